"""Builds the complete set of Wang tiles from a source that wraps."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from ....shader_nodes.blocks.wang import corner_pack_name
from ....shader_nodes.images.raster import Raster
from ...analysis.structure import Structure
from ...analysis.thumbnail import thumbnail_of
from ...core.limits import require_memory
from ...core.steps import Progress, Steps, stage
from ...store.result import MapPlaces, share_images
from ..settings import BakeSettings
from .kind import WangKind
from .masonry import Mason, courses_in_tile
from .pack import CORNER_RADIUS, corner_pack, mapping_tables, pack_tile_size, tour
from .quilt import Quilter
from .size import choose_tile_size


def _builder(structure: Structure, settings: BakeSettings) -> Steps[Mason | Quilter]:
    yield Progress(0, "Fitting tiles to the source")
    maps, courses = structure.thumbnail.maps, None
    insist, is_lined = settings.layout == "rows", structure.regularity.has_clear_lines
    if not settings.tile_size and (insist or (settings.layout == "auto" and is_lined)):
        found = yield from stage(
            structure.in_courses(insist, settings.counts if insist else None), 0, 0.4
        )
        courses = found.courses if found else None
    # Courses can stand in for one another in more ways than whole parts of the source can.
    loose = choose_tile_size(structure.as_layout("free"), settings)
    is_pattern = structure.layout == "pattern" and structure.moves.is_discrete
    # Where not every unit can stand in for any other, as in a chequer, courses would mix them up.
    is_pattern = is_pattern and not (
        courses and len(structure.moves.shifts) >= courses.head_joint_count > 0
    )
    by_courses = courses and not is_pattern and courses_in_tile(courses, loose)
    tile = loose if by_courses else choose_tile_size(structure, settings)
    texels = tile[0] * tile[1] * (settings.colors[0] * settings.colors[1]) ** 2
    require_memory(
        (3 if settings.corners else 1.5)
        * texels
        * sum(m.pixels[0, 0].nbytes for m in maps.values()),
        f"A pack of {tile[1]} × {tile[0]} pixel tiles",
        "Use smaller tiles or fewer colors.",
    )
    yield Progress(0.6, "Choosing edges")
    if courses and by_courses:
        mason = Mason(replace(courses, mirrors=(0,)), tile, settings)
        yield from stage(mason.choose_edges(), 0.6, 1)
        return mason
    return Quilter(
        structure, thumbnail_of(maps, 384), tile, bool(courses and courses.are_planks), settings
    )


def build_packs(structure: Structure, settings: BakeSettings) -> Steps[dict[str, Raster]]:
    """Build each map's tiles, in the packing of Equation 7 of Wei 2004."""
    maps, builder = (
        structure.thumbnail.maps,
        (yield from stage(_builder(structure, settings), 0, 0.2)),
    )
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


def with_tables(
    name: str, packs: dict[str, Raster], settings: BakeSettings
) -> tuple[WangKind, dict[str, Raster], MapPlaces]:
    """Return the parameters and images of a bake of these packs, and where its maps are."""
    first = next(iter(packs.values()))
    kind = WangKind(
        colors=settings.colors,
        tile_size=pack_tile_size(name, (first.width, first.height), settings),
        mapping=cast(Any, settings.mapping),
        corner_radius=CORNER_RADIUS if settings.corners else 0,
    )
    images, places = share_images(packs)
    if settings.corners:
        images |= {
            corner_pack_name(image): pack.with_pixels(corner_pack(pack.pixels, *settings.colors))
            for image, pack in images.items()
        }
    return kind, images | mapping_tables(settings), places
