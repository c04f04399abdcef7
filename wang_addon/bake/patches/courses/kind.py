"""Courses as a kind of bake."""

from dataclasses import replace

import numpy as np

from .....shader_nodes.blocks.patches.exchange import Courses, course_exchange
from .....shader_nodes.graph.block import Function
from ....core.steps import Steps, stage
from ....imaging.analysis import Analysis
from ....store.bakes import Bake
from ....store.rules import COUNT, check, check_images
from ...design.structure import Structure, find_structure
from ...kind import Kind, maps_of, texture
from ...settings import BakeSettings
from ..atlas import atlas_surface, check_atlas
from ..plan import GRID_RULES, Plan, atlas_contents, patch_grid, patch_memory
from .plan import Extent, plan_courses

_LAYOUT = GRID_RULES | {
    "cycle": COUNT,
    "run": COUNT,
    "variants": COUNT,
    "softness": [(1e-6, 1.0)] * 2,
}
#: A row with fewer contents than this has too few clear cross joints to be cut at those alone.
_FEWEST_AT_JOINTS = 6


def _extent(structure: Structure, settings: BakeSettings) -> Extent:
    if settings.filter == "atlas":
        return Extent(cycle=1 + structure.count % 2, run=1, variants=atlas_contents(settings))
    # A plank keeps its colour all along, so their order shows from farther away than stones' does.
    few = structure.planks or structure.count <= 6
    cycle = 16 if few else 8 if structure.count <= 20 else 4
    return Extent(cycle, run=4, variants=16 if structure.count <= 6 else 8)


def _plan(
    coarse: Analysis, settings: BakeSettings, random: np.random.Generator
) -> Steps[Plan | None]:
    structure = yield from stage(find_structure(coarse), 0, 0.2)
    if not structure:
        return None
    extent = _extent(structure, settings)
    plan = yield from stage(plan_courses(structure, extent, settings.variety, random), 0.2, 0.9)
    if plan.choices >= _FEWEST_AT_JOINTS or structure.planks or structure.bonded:
        return plan
    structure = replace(structure, cut_anywhere=True)
    return (yield from stage(plan_courses(structure, extent, settings.variety, random), 0.9, 1))


def _check(bake: Bake) -> None:
    check(bake.layout, _LAYOUT)
    check_images(bake, "table", "joints")
    check_atlas(bake)


def _surface(bake: Bake) -> Function:
    layout, joints = bake.layout, texture(bake, "joints")
    along, across = layout["softness"]
    courses = Courses(joints, layout["cycle"], layout["run"], layout["variants"], (along, across))
    if layout.get("atlas"):
        return atlas_surface(bake, courses)
    table = texture(bake, "table")
    return course_exchange.function(
        grid=patch_grid(bake), courses=courses, table=table, maps=maps_of(bake)
    )


COURSES = Kind("patches", "courses", _plan, _check, _surface, patch_memory)
