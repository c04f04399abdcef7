"""Finds the period of a source, which is the part of it that wraps, and that part's structure."""

import numpy as np

from ..analysis.homogeneity import homogeneous_part
from ..analysis.regularity import whole_copies
from ..analysis.structure import BANDS, Structure, find_structure
from ..analysis.thumbnail import Thumbnail, thumbnail_of
from ..analysis.wrapping import make_wrap
from ..core.steps import Progress, Steps, stage
from ..imaging.seams import find_band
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
    notes: list[str] = []
    band = find_band(textures.maps, [not way for way in cut]) if is_auto else None
    if band and band.only_lines:
        structure = yield from measured(thumbnail, 0, 0.2)
        if not (yield from stage(structure.in_courses(), 0.2, 0.3)):
            return structure.as_layout(BANDS[1 - band.across]), notes
        band = None
    if band:
        cut[band.across] = False
    if all(cut) and is_auto and (part := homogeneous_part(thumbnail)):
        structure = yield from measured(thumbnail, 0, 0.2)
        if structure.layout != "pattern" and not structure.regularity.has_clear_lines:
            thumbnail = _part_of(thumbnail, part)
            notes.append(_describe_part(part, textures.size[1]))
    if any(cut):
        thumbnail = thumbnail_of((yield from stage(make_wrap(thumbnail.maps, cut), 0.3, 0.5)))
    height, width = thumbnail.full_shape
    if (width, height) != textures.size:
        notes.append(f"The source did not wrap, so it was cut to {width} × {height} pixels.")
    yield Progress(0.5, "Finding the layout")
    # A source that is a smaller one tiled would pass for a pattern.
    up, across = whole_copies(thumbnail.appearance.tone)
    if up * across > 1 and not (height % up or width % across or settings.counts):
        thumbnail = _part_of(thumbnail, np.s_[: height // up, : width // across])
    structure = yield from measured(thumbnail, 0.6, 1)
    return structure.as_layout(BANDS[1 - band.across]) if band else structure, notes


def _part_of(thumbnail: Thumbnail, part: tuple[slice, slice]) -> Thumbnail:
    maps = thumbnail.maps.items()
    return thumbnail_of({role: one.with_pixels(one.pixels[part].copy()) for role, one in maps})


def _describe_part(part: tuple[slice, slice], height: int) -> str:
    rows, columns = part
    return (
        f"The photo is not an even texture, so only its part from {columns.start},"
        f"{height - rows.stop} to {columns.stop},{height - rows.start} is used. "
        "Crop it to choose another."
    )
