"""Chooses a plan: every layout that applies to the source is planned, and scored by its errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....shader_nodes.images.raster import Raster
from ...analysis.course_detection import TooManyCourses
from ...analysis.layouts import BANDS
from ...analysis.structure import Structure
from ...core.steps import Progress, Steps, stage
from ..settings import BakeSettings
from .courses.plan import plan_courses
from .evaluation import ErrorTerms, Evaluation, among_rivals
from .lattice.plan import plan_lattice
from .plan import PlainPlan, Plan
from .stones.plan import plan_stones

#: A planner returns None where the source has nothing of its kind.
Planner = Callable[[Structure, BakeSettings, np.random.Generator], Steps[Plan | None]]
_PLANNERS: dict[str, Planner] = {"rows": plan_courses, "stones": plan_stones}


@dataclass(frozen=True)
class Candidate:
    """A Candidate is the plan that a `layout` setting gives. Only rivals have `errors`."""

    layout: str
    plan: Plan
    tables: dict[str, Raster]
    errors: ErrorTerms | None = None


def _layouts(structure: Structure, settings: BakeSettings) -> list[str]:
    """Return every layout that applies."""
    others = []
    if structure.wraps:
        # Lines along one axis alone leave it free to slide.
        bands = [BANDS[axis] for axis in (0, 1) if structure.regularity.clear_lines(axis)]
        others = [*(bands if len(bands) == 1 else ()), "rows", "stones", "free"]
    plain = [] if settings.filter == "atlas" else ["plain"]  # An atlas needs patches.
    return list(dict.fromkeys([structure.layout, *others, *plain]))


def _plan(reading: Structure, layout: str, settings: BakeSettings) -> Steps[Plan | None]:
    if layout == "plain":
        return PlainPlan(reading)
    planner = _PLANNERS.get(layout, plan_lattice)
    return (yield from planner(reading, settings, np.random.default_rng(settings.seed)))


def _reading(structure: Structure, layout: str) -> Structure:
    return structure if layout in ("rows", "plain") else structure.as_layout(layout)


def plan_candidates(structure: Structure, settings: BakeSettings) -> Steps[list[Candidate]]:
    """Return the plan that the settings ask for, or else all that apply, the best first."""
    if settings.layout != "auto" or settings.counts:
        layout = "pattern" if settings.layout == "auto" else settings.layout
        plan = yield from stage(_plan(_reading(structure, layout), layout, settings), 0, 0.9)
        yield Progress(0.9, "Writing tables")
        return [
            Candidate(layout, plan, plan.tables())
            if plan
            else Candidate("plain", PlainPlan(structure), {})
        ]
    stones, layouts = structure.as_layout("stones"), _layouts(structure, settings)
    evaluation, planned, errors = Evaluation(stones), {}, {}
    for index, layout in enumerate(layouts):
        start, end = index / len(layouts), (index + 0.7) / len(layouts)
        reading = stones if layout == "stones" else _reading(structure, layout)
        try:
            plan = yield from stage(_plan(reading, layout, settings), start, end)
        except TooManyCourses:
            continue
        if plan:
            yield Progress(end, "Comparing layouts")
            tables = plan.tables()
            yield Progress(end, "Comparing layouts")
            planned[layout], errors[layout] = (plan, tables), evaluation.errors(plan, tables)
    ranked = sorted(among_rivals(errors).items(), key=lambda pair: pair[1].cost)
    return [Candidate(layout, *planned[layout], terms) for layout, terms in ranked]
