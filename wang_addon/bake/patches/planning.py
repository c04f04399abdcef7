"""Chooses a plan: each layout that might suit the source is planned and evaluated."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ....shader_nodes.images.raster import Raster
from ...analysis.structure import BANDS, Structure
from ...core.steps import Progress, Steps, stage
from ...store.result import MapPlaces, share_images
from ..settings import BakeSettings
from .courses.plan import plan_courses
from .evaluation import ErrorTerms, Evaluation
from .exact.atlas import ExactPlan, build_atlas
from .kind import PatchKind, atlas_contents
from .lattice.plan import plan_lattice
from .plan import PlainPlan, Plan, mean_normal
from .stones.plan import plan_stones
from .unit_image import unit_image

#: A planner returns None where the source has nothing of its kind.
Planner = Callable[[Structure, BakeSettings, np.random.Generator], Steps[Plan | None]]
_PLANNERS: dict[str, Planner] = {"rows": plan_courses, "stones": plan_stones}
_MARGIN = 0.1  # In cost. A later plan must win by this, and a cheaper one ends the search. Tuned.
#: In cost. A plan that only slides along courses leaves them in one order and cuts their boards.
#: The evaluation sees neither, so such a plan must beat that of the courses by this much. Tuned.
_SLIDING_MARGIN = 0.4
_MAX_IMAGES = 8  # This leaves room for the artist's own within the 14 that some Macs allow.


@dataclass(frozen=True)
class Candidate:
    """A Candidate is the plan for one `layout`, or for "plain", with its evaluation."""

    layout: str
    plan: Plan
    tables: dict[str, Raster]
    errors: ErrorTerms


def _layouts(structure: Structure, settings: BakeSettings) -> list[str]:
    """Return the layouts that are worth trying, the likeliest first."""
    if settings.layout != "auto" or settings.counts:
        return ["pattern" if settings.layout == "auto" else settings.layout]
    regularity = structure.regularity
    has_lines = regularity.line_fraction(0) or regularity.line_fraction(1)
    rows = ["rows"] if has_lines and not regularity.symmetric else []
    if structure.layout == "free":
        return ["stones", "free", *rows]
    if structure.layout == "pattern" and structure.moves.is_discrete:
        # Where stones are set by hand, only courses find a joint in both of two contents.
        return ["pattern", *rows] if regularity.is_machine_made else [*rows, "pattern"]
    # Lines along one axis alone leave it free to slide, should nothing finer hold.
    lined = [axis for axis in (0, 1) if regularity.clear_lines(axis)]
    sliding = [BANDS[lined[0]]] if rows and len(lined) == 1 else []
    return list(dict.fromkeys([*rows, structure.layout, *sliding]))


def _plan(structure: Structure, layout: str, settings: BakeSettings) -> Steps[Plan | None]:
    if layout == "plain":
        return PlainPlan(structure)
    reading = structure if layout == "rows" else structure.as_layout(layout)
    planner = _PLANNERS.get(layout, plan_lattice)
    return (yield from planner(reading, settings, np.random.default_rng(settings.seed)))


def _beats(later: Candidate, best: Candidate) -> bool:
    margin = 0.0 if later.layout == "plain" else _MARGIN
    if margin and best.layout == "rows" and not later.plan.structure.moves.is_discrete:
        margin = _SLIDING_MARGIN
    return later.errors.cost < best.errors.cost - margin


def evaluate_candidates(structure: Structure, settings: BakeSettings) -> Steps[list[Candidate]]:
    """Return all the plans that were tried, the winner first."""
    evaluation, layouts = Evaluation(structure), [*_layouts(structure, settings), "plain"]
    # What the user asked for is delivered if it can be, and an atlas needs patches.
    is_forced = settings.layout != "auto" or settings.counts or settings.filter == "atlas"
    candidates: list[Candidate] = []
    for index, layout in enumerate(layouts):
        if candidates and (
            candidates[0].errors.cost < _MARGIN or (layout == "plain" and is_forced)
        ):
            break
        start, end = index / len(layouts), (index + 0.7) / len(layouts)
        if plan := (yield from stage(_plan(structure, layout, settings), start, end)):
            yield Progress(end, "Checking the result")
            tables = plan.tables()
            yield Progress(end, "Checking the result")
            candidate = Candidate(layout, plan, tables, evaluation.errors(plan.kind(), tables))
            wins = not candidates or _beats(candidate, candidates[0])
            candidates.insert(0 if wins else len(candidates), candidate)
    return candidates


def packed(
    name: str, winner: Candidate, settings: BakeSettings
) -> Steps[tuple[PatchKind, dict[str, Raster], MapPlaces]]:
    """Return the parameters and all the images of the bake, and where its maps are in them."""
    yield Progress(0, "Packing maps")
    plan, maps = winner.plan, winner.plan.thumbnail.maps
    images, places = share_images(maps)
    if settings.filter == "atlas" and isinstance(plan, ExactPlan):
        contents, random = atlas_contents(settings), np.random.default_rng(settings.seed)
        return *(yield from build_atlas(name, images, plan, contents, random)), places
    kind = (
        replace(plan.kind(), lean=mean_normal(maps["normal"])) if "normal" in maps else plan.kind()
    )
    images |= winner.tables
    if len(images) > _MAX_IMAGES:
        images.pop("slopes", None)
    yield Progress(0.5, "Telling units apart")
    if len(images) < _MAX_IMAGES and (units := plan.units()) and (image := unit_image(units)):
        images["units"] = image
    return kind, images, places
