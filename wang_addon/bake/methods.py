"""Finds a source's design, and runs the method that the settings ask for."""

from dataclasses import asdict, replace
from typing import Any

from ..analysis.color_ranges import find_ranges
from ..analysis.finding import describe
from ..analysis.symmetry import Design
from ..core.errors import InputError
from ..core.steps import Steps, stage
from ..sources.texture_set import TextureSet
from ..store.result import BakeResult
from .kind import Kind
from .legacy.format_1 import FORMAT_1_KINDS
from .patches.exact.atlas import halving_evenly
from .patches.planning import PATCH_KINDS, compete, patch_result
from .patches.report import report
from .period import wrapping_design
from .settings import BakeSettings
from .wang.kind import WANG
from .wang.pack import pack_tile_size, wang_result

TEXTURE_KINDS: tuple[Kind[Any], ...] = (WANG, *dict.fromkeys(PATCH_KINDS.values()), *FORMAT_1_KINDS)
#: Patches need room for their borders to wander, in texels.
_SMALLEST_FOR_PATCHES = 32


def bake_texture_set(textures: TextureSet, settings: BakeSettings) -> Steps[BakeResult]:
    if settings.pack:
        pack_tile_size(textures.name, textures.size, settings)
        result = wang_result(textures.name, textures.size, textures.maps, settings)
        result.layout["ranges"] = find_ranges(textures.maps)
        return result
    design, notes = yield from stage(wrapping_design(textures, settings), 0, 0.3)
    height, width = design.analysis.full_shape
    reason = (
        "settings for them were given" if settings.method == "auto" and settings.wants_tiles else ""
    )
    if settings.method != "wang" and min(height, width) < _SMALLEST_FOR_PATCHES:
        reason = f"under {_SMALLEST_FOR_PATCHES} pixels a side there is no room for patches"
        if settings.method == "patches":
            raise InputError(
                f"{textures.name} is too small: {reason}. Use a larger source, or Wang tiles."
            )
    if reason or settings.method == "wang":
        result = yield from stage(_wang(textures, design, settings, reason), 0.3, 1)
    else:
        result = yield from stage(_patches(textures, design, settings), 0.3, 1)
    result.notes[:0] = notes
    result.layout["ranges"] = find_ranges(design.analysis.maps)
    return result


def _patches(textures: TextureSet, design: Design, settings: BakeSettings) -> Steps[BakeResult]:
    period = design.analysis.full_shape[::-1]
    if settings.filter == "atlas":
        maps = {role: halving_evenly(raster) for role, raster in design.analysis.maps.items()}
        design = replace(design, analysis=replace(design.analysis, maps=maps))
    entrants = yield from stage(compete(design, settings), 0, 0.9)
    steps = patch_result(textures.name, textures.size, design.analysis.maps, entrants[0], settings)
    result = yield from stage(steps, 0.9, 1)
    finding, note = report(entrants, settings)
    result.layout |= {"period": period, "design": asdict(finding)}
    result.notes.append(note)
    return result


def _wang(
    textures: TextureSet, design: Design, settings: BakeSettings, reason: str
) -> Steps[BakeResult]:
    if settings.layout not in ("auto", "rows"):
        design = design.as_layout(settings.layout)
    packs = yield from WANG.plan(design, settings)
    result = wang_result(textures.name, textures.size, packs, settings)
    width, height = result.layout["tile_size"]
    result.layout["design"] = asdict(describe(design))
    result.notes.append(
        f"Used Wang tiles of {width} × {height} pixels{reason and ', since '}{reason}."
    )
    return result
