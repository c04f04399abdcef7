"""Stones as a kind of bake."""

import numpy as np

from .....shader_nodes.blocks.patches.stones import stone_exchange
from .....shader_nodes.graph.block import Function
from ....analysis.segmentation import find_stones
from ....analysis.symmetry import Design
from ....core.steps import Progress, Steps
from ....store.bakes import Bake
from ....store.result import image_groups
from ....store.rules import SIZE, check, check_images
from ...kind import Kind, period_of, texture
from ...settings import BakeSettings
from ..plan import (
    TURN_RULES,
    Plan,
    contents_of,
    patch_memory,
)
from .plan import plan_stones

#: All the outlines together may take this share of each of the source's images, or else the second.
_SHARE, _LEAST_SHARE = 0.25, 0.6


def _plan(
    design: Design, layout: str, settings: BakeSettings, random: np.random.Generator
) -> Steps[Plan | None]:
    yield Progress(0, "Finding stones")
    analysis = design.analysis
    if settings.filter == "atlas" or not (
        stones := find_stones(analysis, settings.layout == "stones")
    ):
        return None
    share = max(_LEAST_SHARE, _SHARE * len(image_groups(analysis.maps)))
    budget = share * float(np.prod(analysis.full_shape))
    return (yield from plan_stones(stones, design.turns, budget, settings.variety, random))


def _check(bake: Bake) -> None:
    check(bake.layout, TURN_RULES | {"period": SIZE, "pitch": SIZE, "atlas?": frozenset()})
    check_images(bake, "table", "outlines", "probe")


def _surface(bake: Bake) -> Function:
    return stone_exchange.function(
        period=period_of(bake),
        pitch=period_of(bake, "pitch"),
        table=texture(bake, "table"),
        outlines=texture(bake, "outlines", "linear"),
        probe=texture(bake, "probe", "linear"),
        contents=contents_of(bake),
    )


STONES = Kind("patches", "stones", _plan, _check, _surface, patch_memory)
