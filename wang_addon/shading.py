"""From a stored bake to the function that shades it, for any target."""

from collections.abc import Callable
from importlib import import_module
from typing import Literal

from ..shader_nodes.block import Function
from ..shader_nodes.blocks import patches, wang
from ..shader_nodes.blocks.maps import Map
from ..shader_nodes.blocks.material import material_function
from ..shader_nodes.texture import Texture
from .errors import InputError
from .layouts import check_layout
from .store import MANIFEST, Bake


def texture(bake: Bake, name: str, interpolation: Literal["linear", "closest"]) -> Texture:
    return Texture(name, bake.images[name].width, bake.images[name].height, interpolation)


def maps_of(bake: Bake) -> tuple[Map, ...]:
    return tuple(
        Map(role, texture(bake, image, "linear"), channel)
        for role, (image, channel) in bake.maps.items()
    )


def _wang(bake: Bake) -> Function:
    layout = bake.layout
    table, corner_table = (
        texture(bake, name, "closest") if name in bake.images else None
        for name in ("table", "corner_table")
    )
    horizontal, vertical = layout["colors"]
    mapping = wang.Mapping(layout["mapping"], horizontal, vertical, table, corner_table)
    width, height = (texels / bake.source_size[0] for texels in layout["tile_size"])
    tiling = wang.Tiling(mapping, (width, height), layout["corner_radius"])
    return wang.wang_tiles.function(tiling=tiling, maps=maps_of(bake))


def patch_grid(bake: Bake) -> patches.Grid:
    layout = bake.layout
    width, height = (texels / bake.source_size[0] for texels in layout["period"])
    return patches.Grid(
        (width, height), layout["turned"], layout["per_row"], layout["rows"], layout["phase"]
    )


def _stones(bake: Bake) -> Function:
    period, pitch = (
        tuple(texels / bake.source_size[0] for texels in bake.layout[name])
        for name in ("period", "pitch")
    )
    return patches.stone_exchange.function(
        period=period,
        pitch=pitch,
        table=texture(bake, "table", "closest"),
        outlines=texture(bake, "outlines", "linear"),
        probe=texture(bake, "probe", "linear"),
        maps=maps_of(bake),
    )


def _patches(bake: Bake) -> Function:
    layout = bake.layout
    if layout["kind"] == "stones":
        return _stones(bake)
    common = {
        "grid": patch_grid(bake),
        "table": texture(bake, "table", "closest"),
        "maps": maps_of(bake),
    }
    courses = None
    if layout["kind"] == "courses":
        joints = texture(bake, "joints", "closest")
        along, across = layout["softness"]
        courses = patches.Courses(
            joints, layout["cycle"], layout["run"], layout["variants"], (along, across)
        )
    if layout["atlas"]:
        atlas, (width, height) = maps_of(bake)[0].texture, layout["atlas"]["period"]
        periods = (atlas.width / width, atlas.height / height)
        return patches.atlas_exchange.function(
            courses=courses,
            periods_in_atlas=periods,
            coverage=texture(bake, "coverage", "linear"),
            probe=texture(bake, "probe", "linear"),
            **common,
        )
    if courses:
        return patches.course_exchange.function(courses=courses, **common)
    return patches.patch_exchange.function(
        span=layout["span"], weights=texture(bake, "weights", "linear"), **common
    )


def _pattern(bake: Bake) -> Function:
    return import_module(".patterns.shading", __package__).surface(bake)


#: For each method, the function of `point` and `seed` that gives a bake's maps.
SURFACES: dict[str, Callable[[Bake], Function]] = {
    "wang": _wang,
    "patches": _patches,
    "pattern": _pattern,
}


def shader(bake: Bake) -> Function:
    """The bake's material group: Vector, Scale, Seed, Rotation and Offset in, its maps out."""
    try:
        check_layout(bake.method, bake.layout)
        return material_function(SURFACES[bake.method](bake))
    except (KeyError, TypeError, ValueError, IndexError, ZeroDivisionError) as error:
        raise InputError(
            f"{bake.folder / MANIFEST} is damaged ({error!r}). Bake it again."
        ) from error
