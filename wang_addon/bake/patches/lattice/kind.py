"""Patches with fixed outlines as a kind of bake."""

import numpy as np

from .....shader_nodes.blocks.patches.lattice import PatchMap, mapped_exchange
from .....shader_nodes.graph.block import Function
from ....analysis.symmetry import Design
from ....core.steps import Steps
from ....store.bakes import Bake
from ....store.manifest import Damage
from ....store.rules import FRACTION, SIZE, check, check_images
from ...kind import Kind, period_of, texture
from ...settings import BakeSettings
from ..plan import TURN_RULES, Plan, contents_of, patch_memory
from .plan import plan_mapped

_LAYOUT = TURN_RULES | {
    "period": SIZE,
    "origin": [FRACTION] * 2,
    "span": SIZE,
    "patches": SIZE,
    "softness": [FRACTION] * 2,
    "least_step?": (-4.0, -1.0),
}


def _plan(
    design: Design, layout: str, settings: BakeSettings, random: np.random.Generator
) -> Steps[Plan | None]:
    design = design.as_layout(layout)
    if len(design.moves) == 1 and not any(design.slides) and settings.filter != "atlas":
        return None
    return (yield from plan_mapped(design, settings, random))


def _check(bake: Bake) -> None:
    check(bake.layout, _LAYOUT)
    check_images(bake, "table", "outlines")
    table, (across, up) = bake.images["table"], bake.layout["patches"]
    if table.width % across or table.height % up:
        raise Damage("the table does not have room for each patch")


def _surface(bake: Bake) -> Function:
    origin, span, patches, softness = (
        tuple(bake.layout[key]) for key in ("origin", "span", "patches", "softness")
    )
    has_slopes = "slopes" in bake.images and "height" in bake.maps
    slopes = texture(bake, "slopes", "linear") if has_slopes else None
    table, outlines = texture(bake, "table"), texture(bake, "outlines", "linear")
    least_step = bake.layout.get("least_step") or -1.5
    layout = PatchMap(
        period_of(bake), origin, span, patches, softness, least_step, table, outlines, slopes
    )
    return mapped_exchange.function(layout=layout, contents=contents_of(bake))


MAPPED = Kind("patches", "mapped", _plan, _check, _surface, patch_memory)
