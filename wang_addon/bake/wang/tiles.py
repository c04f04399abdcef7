"""Builds the complete set of Wang tiles from a source that wraps."""

from dataclasses import replace

import numpy as np

from ....shader_nodes.images.raster import Raster
from ...analysis.course_detection import find_courses
from ...analysis.symmetry import Design
from ...analysis.thumbnail import analyze
from ...core.limits import require_memory
from ...core.steps import Progress, Steps, stage
from ..settings import BakeSettings
from .masonry import Mason, courses_in_tile
from .pack import tour
from .quilt import Quilter
from .size import choose_tile_size


def _builder(design: Design, settings: BakeSettings) -> Steps[Mason | Quilter]:
    yield Progress(0, "Fitting tiles to the source")
    maps, order = design.analysis.maps, design.order
    masonry = None
    asked, is_lined = settings.layout == "rows", order.plain_lines(0) or order.plain_lines(1)
    if not settings.tile_size and (asked or (settings.layout == "auto" and is_lined)):
        counts = settings.counts if asked else None
        masonry = yield from stage(find_courses(design, asked, counts), 0, 0.4)
    # Courses can stand in for one another in more ways than whole parts of the source can.
    loose = choose_tile_size(design.as_layout("free"), settings)
    is_pattern = design.layout == "pattern" and not any(design.slides)
    # Where not every unit can stand in for any other, as in a chequer, courses would mix them up.
    is_pattern = is_pattern and not (masonry and len(design.shifts) >= masonry.stones > 0)
    by_courses = masonry and not is_pattern and courses_in_tile(masonry, loose)
    tile = loose if by_courses else choose_tile_size(design, settings)
    texels = tile[0] * tile[1] * (settings.colors[0] * settings.colors[1]) ** 2
    require_memory(
        (3 if settings.corners else 1.5)
        * texels
        * sum(m.pixels[0, 0].nbytes for m in maps.values()),
        f"A pack of {tile[1]} × {tile[0]} pixel tiles",
        "Use smaller tiles or fewer colors.",
    )
    yield Progress(0.6, "Choosing edges")
    if masonry and by_courses:
        mason = Mason(replace(masonry, flips=(0,)), tile, settings)
        yield from stage(mason.choose_edges(), 0.6, 1)
        return mason
    return Quilter(design, analyze(maps, 384), tile, bool(masonry and masonry.planks), settings)


def build_packs(design: Design, settings: BakeSettings) -> Steps[dict[str, Raster]]:
    """Each map's tiles, in the packing of Equation 7 of Wei 2004."""
    maps, builder = design.analysis.maps, (yield from stage(_builder(design, settings), 0, 0.2))
    height, width = builder.tile
    rows, columns = (tour(colors) for colors in settings.colors)
    down, across = len(rows) - 1, len(columns) - 1
    packs = {
        role: np.empty((down, height, across, width, raster.channels), raster.pixels.dtype)
        for role, raster in maps.items()
    }
    for done, (row, column) in enumerate(np.ndindex(down, across)):
        progress = Progress(0.2 + 0.8 * done / (down * across), "Cutting tiles")
        yield progress
        layers = builder.layers(rows[row], rows[row + 1], columns[column], columns[column + 1])
        for role, raster in maps.items():
            yield progress
            for layer in layers:
                layer.paint(raster, packs[role][row, :, column])
    shape = (down * height, across * width, -1)
    return {role: maps[role].with_pixels(pack.reshape(shape)) for role, pack in packs.items()}
