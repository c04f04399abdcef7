"""Finds the period of a source, which is the part of it that wraps, and that part's structure."""

from dataclasses import replace

import numpy as np

from ...shader_nodes.images.raster import Raster
from ..analysis.homogeneity import homogeneous_part
from ..analysis.layouts import BANDS
from ..analysis.regularity import whole_copies
from ..analysis.structure import Structure, find_structure
from ..analysis.thumbnail import Thumbnail, thumbnail_of
from ..analysis.wrapping import make_wrap
from ..core.steps import Progress, Steps, stage
from ..imaging.seams import Band, find_band
from ..sources.texture_set import TextureSet
from .settings import BakeSettings


def period_structure(
    textures: TextureSet, settings: BakeSettings
) -> Steps[tuple[Structure, list[str]]]:
    """Make the source wrap wherever it has to. Return its structure, and notes on what was done."""

    def measured(thumbnail: Thumbnail, start: float, end: float) -> Steps[Structure]:
        counts = None if settings.layout == "rows" else settings.counts
        return stage(find_structure(thumbnail, settings.turns, counts), start, end)

    yield Progress(0, "Finding the layout")
    # A band need not wrap across itself, and one motif is better left whole.
    cut = [
        not wraps and settings.layout not in ("fixed", BANDS[1 - axis])
        for axis, wraps in enumerate(textures.wrapping())
    ]
    thumbnail, is_auto = thumbnail_of(textures.maps), settings.layout == "auto"
    used = None
    band = find_band(textures.maps, [not way for way in cut]) if is_auto else None
    if band and band.only_lines:
        structure = yield from measured(thumbnail, 0, 0.2)
        if not (yield from stage(structure.in_courses(), 0.2, 0.3)):
            return _as_band(structure, band), []
        band = None
    if band:
        cut[band.across] = False
    if all(cut) and is_auto and (part := homogeneous_part(thumbnail)):
        structure = yield from measured(thumbnail, 0, 0.2)
        if structure.layout != "pattern" and not structure.regularity.has_clear_lines:
            thumbnail, used = thumbnail_of(part_of(thumbnail.maps, part)), part
    if any(cut):
        thumbnail = thumbnail_of((yield from stage(make_wrap(thumbnail.maps, cut), 0.3, 0.5)))
    height, width = thumbnail.full_shape
    notes = cut_notes(textures.size, (width, height), used)
    yield Progress(0.5, "Finding the layout")
    # A source that is a smaller one tiled would pass for a pattern.
    up, across = whole_copies(thumbnail.appearance)
    if up * across > 1 and not (height % up or width % across or settings.counts):
        thumbnail = thumbnail_of(part_of(thumbnail.maps, np.s_[: height // up, : width // across]))
    structure = yield from measured(thumbnail, 0.6, 1)
    return _as_band(structure, band) if band else structure, notes


def _as_band(structure: Structure, band: Band) -> Structure:
    return replace(structure.as_layout(BANDS[1 - band.across]), wraps=False)


def part_of(maps: dict[str, Raster], part: tuple[slice, slice]) -> dict[str, Raster]:
    return {role: raster.with_pixels(raster.pixels[part].copy()) for role, raster in maps.items()}


def cut_notes(
    size: tuple[int, int], period: tuple[int, int], part: tuple[slice, slice] | None
) -> list[str]:
    """Say which `part` of a source was used, and that it was cut down to the `period`."""
    notes = []
    if part:
        rows, columns = part
        notes.append(
            f"The photo is not an even texture, so only its part from {columns.start},"
            f"{size[1] - rows.stop} to {columns.stop},{size[1] - rows.start} is used. "
            "Crop it to choose another."
        )
    if period != size:
        notes.append(f"The source did not wrap, so it was cut to {period[0]} × {period[1]} pixels.")
    return notes
