"""How much of the endless texture a tile shows, so that its design closes on itself."""

from dataclasses import replace
from typing import Any, NamedTuple

from ....shader_nodes.graph.block import Function
from ....shader_nodes.graph.expressions import Expr, floor, vector, white_noise
from ....shader_nodes.graph.rewrite import rewritten
from ...store.bakes import Bake

Pair = tuple[float, float]


class Extent(NamedTuple):
    """In source widths: the tile's `size`, and the `overlap` in which its opposite sides meet."""

    size: Pair
    overlap: Pair


def extent_of(bake: Bake, span: float) -> Extent:
    """As near to `span` sources each way as whole periods of the design come."""
    width, height = bake.source_size
    wanted, period = (span, span * height / width), _period(bake)
    if period is None:
        return Extent(wanted, (min(wanted[0], 1), min(wanted[1], height / width)))
    across, up = (max(1, round(a / b)) * b for a, b in zip(wanted, period, strict=True))
    return Extent((across, up), period)


def _period(bake: Bake) -> Pair | None:
    """The shift that keeps joints, stripes or tiles in their places. None if any will do."""
    layout, width = bake.layout, bake.source_size[0]
    design = layout.get("design", {}).get("layout", layout.get("kind"))
    is_laid_freely = design in ("free", "stones") and layout.get("kind") != "plain"
    if bake.method == "patches" and is_laid_freely:
        return None
    texels = layout.get("tile_size") or layout.get("period") or bake.source_size
    return texels[0] / width, texels[1] / width


def with_hashed_tiles(bake: Bake) -> Bake:
    """Wang tiles without the table that lays them, which has a period of its own."""
    if bake.method != "wang":
        return bake
    images = {name: image for name, image in bake.images.items() if not name.endswith("table")}
    return replace(bake, images=images, layout=bake.layout | {"mapping": "hash"})


def closing(function: Function, bake: Bake, extent: Extent) -> Function:
    """Wang tiles need no cut: with their edges' colors repeating, opposite sides match exactly."""
    if bake.method != "wang":
        return function
    across, up = (round(a / b) for a, b in zip(*extent, strict=True))

    def rule(node: Expr, args: list[Any]) -> Expr | None:
        if node.op != "hash":
            return None
        laps = floor(args[0] * vector(1 / across, 1 / up))
        return white_noise(args[0] - laps * vector(across, up))

    return rewritten(function, rule)
