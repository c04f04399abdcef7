"""Bakes patch exchange: the plans that might suit a source compete, and plain tiling is last."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....shader_nodes.images.raster import Raster
from ...analysis.symmetry import ALONG, Design
from ...core.steps import Progress, Steps, stage
from ...store.result import BakeResult, share_images
from ..kind import Kind
from ..settings import BakeSettings
from .courses.kind import RUNS
from .evaluation import Faults, Trial
from .exact.atlas import build_atlas
from .lattice.kind import MAPPED
from .plain import PLAIN
from .plan import PeriodicPlan, Plan, Planner, atlas_contents, lean_of
from .stones.kind import STONES

#: The kind of patch that keeps each layout.
PATCH_KINDS: dict[str, Kind[Planner]] = {
    "rows": RUNS,
    "stones": STONES,
    **dict.fromkeys(("free", "pattern", *ALONG, "fixed"), MAPPED),
    "plain": PLAIN,
}
#: A later plan must cost this much less to win, and one that costs less than that ends the search.
_CLEARLY = 0.1
#: A plan that only slides along courses leaves them in one order, and cuts through their boards.
#: The trial sees neither, so such a plan must beat that of the courses by this much.
_UNSHUFFLED = 0.4
#: So many images leave room for the artist's own within the 14 that some Macs allow. Those that a
#: material can do without go first.
_MOST_IMAGES = 8


@dataclass(frozen=True)
class Entrant:
    """`asked` is the layout that it was planned for."""

    asked: str
    plan: Plan
    layout: dict[str, Any]
    tables: dict[str, Raster]
    faults: Faults


def _layouts(design: Design, settings: BakeSettings) -> list[str]:
    """Those worth trying, the likeliest first."""
    if settings.layout != "auto" or settings.counts:
        return ["pattern" if settings.layout == "auto" else settings.layout]
    shares = [design.order.line_share(axis) for axis in (0, 1)]
    rows = ["rows"] if any(shares) and not design.order.symmetric else []
    if design.layout == "free":
        return ["stones", "free", *rows]
    if design.layout == "pattern" and not any(design.slides):
        # Where stones are laid by hand, only courses find a joint in both of two contents.
        return ["pattern", *rows][:: 1 if design.order.is_exact else -1]
    # Lines along one axis alone leave it free to slide, should nothing finer hold.
    lined = [axis for axis in (0, 1) if design.order.plain_lines(axis)]
    sliding = [ALONG[lined[0]]] if rows and len(lined) == 1 else []
    return list(dict.fromkeys([*rows, design.layout, *sliding]))


def _beats(later: Entrant, best: Entrant, design: Design) -> bool:
    margin = 0.0 if later.asked == "plain" else _CLEARLY
    if margin and best.asked == "rows" and any(design.as_layout(later.asked).slides):
        margin = _UNSHUFFLED
    return later.faults.cost < best.faults.cost - margin


def compete(design: Design, settings: BakeSettings) -> Steps[list[Entrant]]:
    """All that were tried, the winner first."""
    trial = Trial(design)
    entrants: list[Entrant] = []
    layouts = _layouts(design, settings)
    for index, asked in enumerate([*layouts, "plain"]):
        # What the user asked for is delivered if it can be, and an atlas needs patches.
        settled = settings.layout != "auto" or settings.counts or settings.filter == "atlas"
        if entrants and (entrants[0].faults.cost < _CLEARLY or (asked == "plain" and settled)):
            break
        kind, random = PATCH_KINDS[asked], np.random.default_rng(settings.seed)
        done = index / (len(layouts) + 1), (index + 0.7) / (len(layouts) + 1)
        if plan := (yield from stage(kind.plan(design, asked, settings, random), *done)):
            yield Progress(done[1], "Checking the result")
            layout = {
                "period": design.analysis.full_shape[::-1],
                "kind": kind.name,
                **plan.layout(),
            }
            tables = plan.tables()
            yield Progress(done[1], "Checking the result")
            entrant = Entrant(
                asked, plan, layout, tables, trial.faults(kind.surface, layout, tables)
            )
            wins = not entrants or _beats(entrant, entrants[0], design)
            entrants.insert(0 if wins else len(entrants), entrant)
    return entrants


def patch_result(
    name: str,
    source_size: tuple[int, int],
    maps: dict[str, Raster],
    winner: Entrant,
    settings: BakeSettings,
) -> Steps[BakeResult]:
    yield Progress(0, "Packing maps")
    plan, (images, places) = winner.plan, share_images(maps)
    layout = {**winner.layout, "atlas": None}
    if settings.filter == "atlas" and isinstance(plan, PeriodicPlan):
        images, record = yield from build_atlas(name, images, plan, atlas_contents(settings))
        layout = {**plan.atlas_layout(), "atlas": record}
    else:
        images |= winner.tables
        if "normal" in maps:
            layout["lean"] = lean_of(maps["normal"]).tolist()
        if len(images) > _MOST_IMAGES:
            images.pop("slopes", None)
        yield Progress(0.5, "Telling units apart")
        if len(images) < _MOST_IMAGES and (units := plan.units()):
            images["units"] = units
    return BakeResult(name, "patches", source_size, images, places, layout)
