"""Stones as a kind of bake."""

import numpy as np

from .....shader_nodes.blocks.patches.exchange import stone_exchange
from .....shader_nodes.graph.block import Function
from ....core.steps import Progress, Steps
from ....imaging.analysis import Analysis
from ....store.bakes import Bake
from ....store.result import image_groups
from ....store.rules import SIZE, check, check_images
from ...design.stones import find_stones
from ...kind import Kind, maps_of, texture
from ...settings import BakeSettings
from ..plan import Plan, patch_memory
from .plan import plan_stones


def _plan(
    coarse: Analysis, settings: BakeSettings, random: np.random.Generator
) -> Steps[Plan | None]:
    yield Progress(0, "Finding the structure")
    if settings.filter == "atlas" or coarse.periodic or not (stones := find_stones(coarse)):
        return None
    budget = max(0.6, 0.25 * len(image_groups(coarse.maps))) * float(np.prod(coarse.full_shape))
    return (yield from plan_stones(stones, budget, settings.variety, random))


def _check(bake: Bake) -> None:
    check(bake.layout, {"period": SIZE, "pitch": SIZE, "atlas?": frozenset()})
    check_images(bake, "table", "outlines", "probe")


def _surface(bake: Bake) -> Function:
    period, pitch = (
        tuple(texels / bake.source_size[0] for texels in bake.layout[name])
        for name in ("period", "pitch")
    )
    return stone_exchange.function(
        period=period,
        pitch=pitch,
        table=texture(bake, "table"),
        outlines=texture(bake, "outlines", "linear"),
        probe=texture(bake, "probe", "linear"),
        maps=maps_of(bake),
    )


STONES = Kind("patches", "stones", _plan, _check, _surface, patch_memory)
