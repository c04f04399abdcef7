"""Folds a bake's tables onto pages that no texture limit shrinks, and reads them back.

Tables that share a page also share one of EEVEE's samplers.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....shader_nodes.blocks.patterns.unpacking import place_on_page, read_instead, with_lookups
from ....shader_nodes.graph.block import Function
from ....shader_nodes.graph.expressions import Expr, constant, vector
from ....shader_nodes.graph.texture import Texture
from ....shader_nodes.images.raster import Array, Raster, from_normalized, to_normalized
from ...store.bakes import Bake
from ...store.rules import SIZE, check
from ..kind import texture
from ..patches.plan import TABLE_SIDE

PAGE_TEXELS = TABLE_SIDE**2


def arranged(tables: Mapping[str, Array], shared: bool) -> list[list[str]]:
    """The tables of each page. One that is too large for a page is on none."""
    areas = {name: math.prod(table.shape[:2]) for name, table in tables.items()}
    pages: list[list[str]] = []
    for name in sorted(tables, key=lambda name: -areas[name]):
        room = PAGE_TEXELS - areas[name]
        page = next((p for p in pages if shared and sum(map(areas.__getitem__, p)) <= room), None)
        if page:
            page.append(name)
        elif room >= 0:
            pages.append([name])
    return pages


def folded(tables: Mapping[str, Array], page: str) -> tuple[Raster, dict[str, Any]]:
    """A page of these tables, and for each the entry that `reading_pages` needs."""
    depths = {table.dtype for table in tables.values()}
    dtype = depths.pop() if len(depths) == 1 else np.dtype(np.float32)
    channels = max(table.shape[2] for table in tables.values())
    total = sum(math.prod(table.shape[:2]) for table in tables.values())
    texels = np.ones((math.ceil(total / TABLE_SIDE) * TABLE_SIDE, channels), np.float32)
    entries, start = {}, 0
    for name, table in tables.items():
        height, width, own = table.shape
        texels[start : start + height * width, : max(own, 3)] = to_normalized(table).reshape(
            -1, own
        )
        entries[name] = {"page": page, "start": start, "size": [width, height]}
        start += height * width
    return Raster(from_normalized(texels, dtype).reshape(-1, TABLE_SIDE, channels)), entries


def check_pages(bake: Bake) -> None:
    images = frozenset(bake.images)
    check(bake.layout, {"pages?": dict, "same?": dict})
    for name, entry in (bake.layout.get("pages") or {}).items():
        check(entry, {"page": images, "start": range(PAGE_TEXELS), "size": SIZE}, name)
    for name, other in (bake.layout.get("same") or {}).items():
        check(other, images, name)


def reading_pages(function: Function, bake: Bake) -> Function:
    """The function, reading its tables from their pages, and one of each set of equal images."""
    pages, same = (bake.layout.get(key) or {} for key in ("pages", "same"))

    def lookup(image: Texture, args: list[Any]) -> Expr | None:
        name = same.get(image.name, image.name)
        if entry := pages.get(name):
            page = texture(bake, entry["page"])
            sizes = vector(*entry["size"]), vector(page.width, page.height, 1)
            return page.sample(place_on_page(args[0], sizes[0], constant(entry["start"]), sizes[1]))
        return read_instead(image, args, name=name)

    return with_lookups(function, lookup) if pages or same else function
