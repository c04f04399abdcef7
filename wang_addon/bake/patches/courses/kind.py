"""Courses as a kind of bake."""

from dataclasses import replace

import numpy as np

from .....shader_nodes.blocks.patches.courses import run_exchange
from .....shader_nodes.blocks.patches.grid import Courses
from .....shader_nodes.graph.block import Function
from ....analysis.course_detection import find_courses
from ....analysis.symmetry import Design
from ....core.steps import Steps, stage
from ....store.bakes import Bake
from ....store.rules import COUNT, FLAG, check, check_images
from ...kind import Kind, texture
from ...settings import BakeSettings
from ..plan import (
    GRID_RULES,
    Plan,
    contents_of,
    patch_grid,
    patch_memory,
)
from .plan import plan_courses

COURSE_RULES = GRID_RULES | {
    "cycle": COUNT,
    "run": COUNT,
    "variants": COUNT,
    "softness": [(1e-6, 1.0)] * 2,
}
_RUN_RULES = {
    "whole_rows": FLAG,
    "turns?": frozenset(("none", "flips")),
    "height_softness": COURSE_RULES["softness"],
}
#: A row with fewer contents than this has too few clear cross joints to be cut at those alone.
_FEWEST_AT_JOINTS = 6


def _plan(
    design: Design, layout: str, settings: BakeSettings, random: np.random.Generator
) -> Steps[Plan | None]:
    asked = settings.layout == "rows"
    found = yield from stage(
        find_courses(design, asked, settings.counts if asked else None), 0, 0.3
    )
    if not found:
        return None
    plan = yield from stage(plan_courses(found, settings, random), 0.3, 0.9)
    if plan.choices >= _FEWEST_AT_JOINTS or found.cuts_grain or found.bonded:
        return plan
    return (
        yield from stage(plan_courses(replace(found, cut_anywhere=True), settings, random), 0.9, 1)
    )


def _check(bake: Bake) -> None:
    check(bake.layout, COURSE_RULES | _RUN_RULES)
    check_images(bake, "table", "joints")


def courses_of(bake: Bake) -> Courses:
    layout, (along, across) = bake.layout, bake.layout["softness"]
    return Courses(
        texture(bake, "joints"), layout["cycle"], layout["run"], layout["variants"], (along, across)
    )


def _surface(bake: Bake) -> Function:
    return run_exchange.function(
        grid=patch_grid(bake),
        courses=courses_of(bake),
        table=texture(bake, "table"),
        contents=contents_of(bake),
        whole_rows=bake.layout["whole_rows"],
        height_softness=tuple(bake.layout["height_softness"]),
    )


RUNS = Kind("patches", "runs", _plan, _check, _surface, patch_memory)
