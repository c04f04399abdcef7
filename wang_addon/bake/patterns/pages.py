"""A page is an image that holds tables, and is small enough that no texture limit shrinks it.

Tables that share a page also share one of EEVEE's samplers.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from ....shader_nodes.blocks.patterns.unpacking import place_on_page, read_instead, with_lookups
from ....shader_nodes.graph.block import Function
from ....shader_nodes.graph.expressions import Expr, constant, vector
from ....shader_nodes.graph.texture import Texture
from ....shader_nodes.images.raster import Array, Raster, from_normalized, to_normalized
from ...store.bakes import Bake
from ...store.rules import Size
from ..kind import texture
from ..patches.plan import TABLE_SIDE

PAGE_TEXELS = TABLE_SIDE**2


@dataclass(frozen=True)
class PagedTable:
    page: str
    start: Annotated[int, range(PAGE_TEXELS)]
    size: Size


def assign_pages(tables: Mapping[str, Array], shared: bool) -> list[list[str]]:
    """Return the tables of each page, by first fit. A table that is too large is on none."""
    areas = {name: table[..., 0].size for name, table in tables.items()}
    pages: list[list[str]] = []
    for name in sorted(tables, key=lambda name: -areas[name]):
        room = PAGE_TEXELS - areas[name]
        page = next((p for p in pages if shared and sum(map(areas.__getitem__, p)) <= room), None)
        if page:
            page.append(name)
        elif room >= 0:
            pages.append([name])
    return pages


def build_page(tables: Mapping[str, Array], page: str) -> tuple[Raster, dict[str, PagedTable]]:
    depths = {table.dtype for table in tables.values()}
    dtype = depths.pop() if len(depths) == 1 else np.dtype(np.float32)
    channels = max(table.shape[2] for table in tables.values())
    total = sum(table[..., 0].size for table in tables.values())
    texels = np.ones((math.ceil(total / TABLE_SIDE) * TABLE_SIDE, channels), np.float32)
    entries, start = {}, 0
    for name, table in tables.items():
        height, width, used = table.shape
        values = to_normalized(table).reshape(-1, used)
        texels[start : start + len(values), : max(used, 3)] = values
        entries[name] = PagedTable(page, start, (width, height))
        start += len(values)
    return Raster(from_normalized(texels, dtype).reshape(-1, TABLE_SIDE, channels)), entries


def reading_pages(
    function: Function, bake: Bake, pages: dict[str, PagedTable], same: dict[str, str]
) -> Function:
    """Make a function read its tables from their pages, and only one of any equal images."""

    def lookup(image: Texture, args: list[Any]) -> Expr | None:
        name = same.get(image.name, image.name)
        if entry := pages.get(name):
            page = texture(bake, entry.page)
            sizes = vector(*entry.size), vector(page.width, page.height, 1)
            return page.sample(place_on_page(args[0], sizes[0], constant(entry.start), sizes[1]))
        return read_instead(image, args, name)

    return with_lookups(function, lookup) if pages or same else function
