"""Free-form patches as a kind of bake."""

import numpy as np

from .....shader_nodes.blocks.patches.exchange import patch_exchange
from .....shader_nodes.graph.block import Function
from ....core.steps import Steps
from ....imaging.analysis import Analysis
from ....store.bakes import Bake
from ....store.rules import COUNT, check, check_images
from ...kind import Kind, maps_of, texture
from ...settings import BakeSettings
from ..atlas import atlas_surface, check_atlas
from ..plan import GRID_RULES, Plan, atlas_contents, patch_grid, patch_memory
from .plan import CONTENTS, plan_lattice


def _plan(
    coarse: Analysis, settings: BakeSettings, random: np.random.Generator
) -> Steps[Plan | None]:
    most, spans = (
        (atlas_contents(settings), (1,)) if settings.filter == "atlas" else (CONTENTS, (1, 2))
    )
    return plan_lattice(coarse, most, spans, settings.variety, random)


def _check(bake: Bake) -> None:
    check(bake.layout, GRID_RULES | {"span": COUNT})
    check_images(bake, "table", "coverage" if bake.layout.get("atlas") else "weights")
    check_atlas(bake)


def _surface(bake: Bake) -> Function:
    if bake.layout.get("atlas"):
        return atlas_surface(bake, None)
    return patch_exchange.function(
        grid=patch_grid(bake),
        span=bake.layout["span"],
        table=texture(bake, "table"),
        weights=texture(bake, "weights", "linear"),
        maps=maps_of(bake),
    )


FREE = Kind("patches", "free", _plan, _check, _surface, patch_memory)
