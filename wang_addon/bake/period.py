"""From a texture set to the part of it that is laid over and over, and that part's design."""

import numpy as np

from ...shader_nodes.images.raster import Raster
from ..analysis.course_detection import find_courses
from ..analysis.homogeneity import even_part
from ..analysis.regularity import copy_likeness, whole_copies
from ..analysis.symmetry import ALONG, Design, find_design
from ..analysis.thumbnail import Analysis, analyze
from ..analysis.wrapping import make_wrap
from ..core.steps import Progress, Steps, stage
from ..imaging.seams import find_band
from ..sources.texture_set import TextureSet
from .settings import BakeSettings

#: The design is found at this many texels a side.
_SIDE = 256


def wrapping_design(
    textures: TextureSet, settings: BakeSettings
) -> Steps[tuple[Design, list[str]]]:
    """The design of the source once it wraps wherever it has to, and what was done to it."""
    yield Progress(0, "Finding the design")
    # A band need not wrap across itself, and one motif is better left whole.
    cut = [
        not wraps and settings.layout not in ("fixed", ALONG[1 - axis])
        for axis, wraps in enumerate(textures.wrapping())
    ]
    analysis = analyze(textures.maps, _SIDE)
    notes: list[str] = []
    band = find_band(textures.maps, [not way for way in cut]) if settings.layout == "auto" else None
    if band and band.only_lines:
        design = yield from stage(find_design(analysis, settings), 0, 0.2)
        if not (yield from stage(find_courses(design), 0.2, 0.3)):
            return design.as_layout(ALONG[1 - band.across]), notes
        band = None
    if band:
        cut[band.across] = False
    if all(cut) and settings.layout == "auto" and (part := even_part(analysis)):
        design = yield from stage(find_design(analysis, settings), 0, 0.2)
        if design.layout != "pattern" and not any(map(design.order.plain_lines, (0, 1))):
            analysis = _part_of(analysis, part)
            notes.append(_describe_part(part, textures.size[1]))
    if any(cut):
        analysis = analyze((yield from stage(make_wrap(analysis.maps, cut), 0.3, 0.5)), _SIDE)
    if analysis.full_shape[::-1] != textures.size:
        height, width = analysis.full_shape
        notes.append(f"The source did not wrap, so it was cut to {width} × {height} pixels.")
    yield Progress(0.5, "Finding the design")
    # A source that is a smaller one tiled would pass for a pattern.
    (up, across), (height, width) = whole_copies(copy_likeness(analysis.tone)), analysis.full_shape
    if up * across > 1 and not (height % up or width % across or settings.counts):
        analysis = _part_of(analysis, np.s_[: height // up, : width // across])
    design = yield from stage(find_design(analysis, settings), 0.6, 1)
    return design.as_layout(ALONG[1 - band.across]) if band else design, notes


def _part_of(analysis: Analysis, part: tuple[slice, slice]) -> Analysis:
    maps: dict[str, Raster] = {
        role: raster.with_pixels(raster.pixels[part].copy())
        for role, raster in analysis.maps.items()
    }
    return analyze(maps, _SIDE)


def _describe_part(part: tuple[slice, slice], height: int) -> str:
    rows, columns = part
    return (
        f"The photo is not an even texture, so only its part from {columns.start},"
        f"{height - rows.stop} to {columns.stop},{height - rows.start} is used. "
        "Crop it to choose another."
    )
