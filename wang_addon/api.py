"""The public Python API. The root package exports exactly the names in `__all__`."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from ..shader_nodes.blocks.maps import ROLES
from ..shader_nodes.images.raster import Array, Raster
from .bake import job
from .bake.patterns.settings import PatternSettings
from .bake.settings import BakeSettings
from .core.errors import InputError
from .core.keywords import from_keywords
from .core.steps import Progress, finish
from .export import formats
from .export.tile.files import export_tile
from .render import flat
from .render.contact_sheet import RatedLayout, compare_files
from .render.filtering import Filtering
from .render.glsl import draw_glsl
from .sources.options import SourceOptions
from .store.bakes import Bake, load_bake
from .store.outputs import check_output

__all__ = [
    "Bake",
    "InputError",
    "apply_material",
    "bake",
    "bake_pattern",
    "compare",
    "create_material",
    "export",
    "load_bake",
    "render",
]

PathLike = str | Path


def _draw_in_blender(engine: str, bake: Bake, view: flat.View) -> Array:
    from .blender.render.flat import render_flat

    return render_flat(bake, view, engine)


#: Each draws a view as linear values, bottom row first.
_ENGINES: dict[str, Callable[[Bake, flat.View], Array]] = {
    "numpy": flat.draw_numpy,
    **{name: partial(_draw_in_blender, name) for name in ("eevee", "cycles", "osl")},
    "glsl": draw_glsl,
}


def _opened(bake: Bake | PathLike) -> Bake:
    return bake if isinstance(bake, Bake) else load_bake(bake)


def _paths(given: PathLike | Sequence[PathLike] | None) -> list[Path]:
    return [Path(given)] if isinstance(given, str | Path) else [Path(path) for path in given or ()]


def _folders(setting: Any) -> Any:
    """Replace each Bake in a setting by its folder."""
    if isinstance(setting, list | tuple):
        return [item.folder if isinstance(item, Bake) else item for item in setting]
    return setting.folder if isinstance(setting, Bake) else setting


def _bake_keywords(settings: dict[str, Any]) -> tuple[BakeSettings, SourceOptions]:
    if "storage" in settings:
        settings["filter"] = settings.pop("storage")
    source_names = {field.name for field in fields(SourceOptions)} & set(settings)
    options = from_keywords(SourceOptions, **{name: settings.pop(name) for name in source_names})
    return from_keywords(BakeSettings, **settings), options


def bake(
    sources: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    progress: Callable[[Progress], None] | None = None,
    replan: bool = False,
    **settings: Any,
) -> Bake:
    """Bake an image, several maps or a folder into the folder `output`.

    A bake that is there keeps its arrangement while the design is the same, unless `replan`.
    """
    chosen, options = _bake_keywords(settings)
    return finish(job.bake_files(_paths(sources), Path(output), chosen, options, replan), progress)


def compare(
    sources: PathLike | Sequence[PathLike],
    output: PathLike | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> list[RatedLayout]:
    """Return a source's plausible layouts, the best first, and draw them into `output` if given."""
    sheet = None if output is None else Path(output)
    return finish(compare_files(_paths(sources), sheet, *_bake_keywords(settings)), progress)


def bake_pattern(
    setup: str,
    sheets: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> Bake:
    """Bake the set-up "tiles", "scatter", "terrain" or "animate" from sheets of patterns."""
    chosen = from_keywords(PatternSettings, setup, **{n: _folders(v) for n, v in settings.items()})
    return finish(job.bake_pattern(_paths(sheets), Path(output), chosen), progress)


def render(
    bake: Bake | PathLike,
    output: PathLike | None = None,
    *,
    map: str = "color",
    span: float = 4,
    size: int | None = None,
    engine: str = "numpy",
    **inputs: Any,
) -> Array:
    """Draw one map flat and unlit, and write it to `output` if given.

    `inputs` set the node group's sockets, such as `seed=3`. Returns linear float32 values of shape
    (height, width, 1 or 3), top row first.
    """
    bake = _opened(bake)
    view = flat.make_view(bake, map, span, size, **inputs)
    if output is not None:
        flat.check_picture_path(Path(output))
        check_output(bake, Path(output))
    if engine not in _ENGINES:
        raise InputError(f"There is no engine {engine!r}. Use one of {', '.join(_ENGINES)}.")
    picture = _ENGINES[engine](bake, view)[..., : len(ROLES[map].plain)]
    if output is not None:
        image = bake.images[bake.maps[map][0]]
        flat.save_picture(Raster(picture, image.is_color), Path(output), image.bits)
    return picture[::-1]


def export(
    bake: Bake | PathLike,
    output: PathLike,
    *,
    format: str = "blend",
    progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> None:
    """Write the bake in a form that works without Wang Textures.

    OSL and GLSL take `filter` and `mips`. A tile takes `span`, `size`, `packing`,
    `normal_convention`, and inputs of the node group such as `seed` and `variation`.
    For a library, `bake` is a folder of bakes, and `progress` hears what became of each file.
    """
    formats.check_export(Path(output), format, settings)
    if format == "library":
        from .blender.share.library import export_library

        finish(export_library(Path(_folders(bake)), Path(output)), progress)
        return
    bake = _opened(bake)
    check_output(bake, Path(output))
    if format in formats.SHADER_FORMATS:
        formats.SHADER_FORMATS[format](bake, Path(output), from_keywords(Filtering, **settings))
    elif format == "tile":
        finish(export_tile(bake, Path(output), **settings), progress)
    else:
        from .blender.share import blend_files

        blend_files.export(bake, Path(output))


def create_material(
    bake: Bake | PathLike, *, projection: str = "uv", relief: str | None = None
) -> Any:
    """Add a complete Principled material to the open Blender file, and return it."""
    from .blender.material import principled

    return principled.create_material(_opened(bake), _projection(projection), relief)


def apply_material(
    bake: Bake | PathLike,
    objects: Any,
    *,
    projection: str = "auto",
    size: float | None = None,
    relief: str | None = None,
) -> list[Any]:
    """Give a Blender object, or several, the bake's material, and return the materials made.

    `size` is the source's width on them in meters.
    """
    from .blender.placing.assign import DEFAULT_SOURCE_SIZE, apply_bake

    if size is not None and not (isinstance(size, Real) and 0 < size < math.inf):
        raise InputError(f"The size {size!r} is not a length. Give a number of meters above 0.")
    listed = (
        list(objects)
        if isinstance(objects, Iterable) and not isinstance(objects, str)
        else [objects]
    )
    return apply_bake(
        _opened(bake), listed, _projection(projection), size, relief, DEFAULT_SOURCE_SIZE
    )


def _projection(name: str) -> str:
    return "object" if name == "triplanar" else name
