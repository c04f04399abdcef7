"""Runs the method that the settings ask for, or that suits the source."""

from typing import Any

from ...shader_nodes.images.raster import Raster
from ..core.errors import InputError
from ..core.steps import Steps, stage
from ..imaging.wrapping import make_wrap
from ..sources.texture_set import TextureSet
from ..store.result import BakeResult
from .kind import Kind
from .patches.planning import PATCH_KINDS, patch_result, plan_patches
from .settings import BakeSettings
from .wang.kind import WANG
from .wang.pack import pack_tile_size, wang_result

TEXTURE_KINDS: tuple[Kind[Any], ...] = (WANG, *PATCH_KINDS)
#: Patches need room for their borders to wander, in texels.
_SMALLEST_FOR_PATCHES = 32
#: With fewer contents than this for a patch, Wang tiles repeat less.
_FEWEST_CHOICES = 3


def bake_texture_set(textures: TextureSet, settings: BakeSettings) -> Steps[BakeResult]:
    if settings.pack:
        pack_tile_size(textures.name, textures.size, settings)
        return wang_result(textures.name, textures.size, textures.maps, settings)
    maps = yield from stage(make_wrap(textures.maps), 0, 0.1)
    result, note = yield from stage(_bake(textures, maps, settings), 0.1, 1)
    width, height = _size(maps)
    if (width, height) != textures.size:
        result.notes.append(f"The source did not wrap, so it was cut to {width} × {height} pixels.")
    result.notes.append(note)
    return result


def _size(maps: dict[str, Raster]) -> tuple[int, int]:
    first = next(iter(maps.values()))
    return first.width, first.height


def _bake(
    textures: TextureSet, maps: dict[str, Raster], settings: BakeSettings
) -> Steps[tuple[BakeResult, str]]:
    """The bake, and a sentence that says which method made it and why."""
    reason, done = "", 0.0
    if settings.method == "auto" and settings.wants_tiles:
        reason = "settings for them were given"
    elif settings.method != "wang" and min(_size(maps)) < _SMALLEST_FOR_PATCHES:
        reason = f"under {_SMALLEST_FOR_PATCHES} pixels a side there is no room for patches"
        if settings.method == "patches":
            raise InputError(
                f"{textures.name} is too small: {reason}. Use a larger source, or Wang tiles."
            )
    elif settings.method != "wang":
        done = 0.8
        planned = yield from stage(plan_patches(maps, settings), 0, done)
        if (
            settings.method == "patches"
            or planned.plan.choices >= _FEWEST_CHOICES
            or settings.filter == "atlas"
        ):
            result = yield from stage(
                patch_result(textures, _size(maps), planned, settings), done, 1
            )
            why = ", which repeats least" if settings.method == "auto" else ""
            return result, f"Used patch exchange{why}. It {planned.plan.summary()}."
        reason = "few parts of the source match well enough to stand in for one another"
    packs = yield from stage(WANG.plan(maps, settings), done, 1)
    result = wang_result(textures.name, textures.size, packs, settings)
    width, height = result.layout["tile_size"]
    return result, f"Used Wang tiles of {width} × {height} pixels{reason and ', since '}{reason}."
