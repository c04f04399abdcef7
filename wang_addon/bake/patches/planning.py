"""Bakes patch exchange: finds the kind of patch that suits the source, and makes its images."""

from dataclasses import dataclass

import numpy as np

from ....shader_nodes.images.raster import Raster
from ...core.steps import Progress, Steps, stage
from ...imaging.analysis import analyze
from ...imaging.resample import resized
from ...sources.texture_set import TextureSet
from ...store.result import BakeResult, share_images
from ..kind import Kind
from ..settings import BakeSettings
from .atlas import ALIGNMENT, build_atlas
from .courses.kind import COURSES
from .free.kind import FREE
from .plan import PeriodicPlan, Plan, Planner, atlas_contents
from .stones.kind import STONES

#: The first that makes a plan is used.
PATCH_KINDS: tuple[Kind[Planner], ...] = (COURSES, STONES, FREE)


@dataclass(frozen=True)
class Planned:
    maps: dict[str, Raster]
    kind: Kind[Planner]
    plan: Plan


def plan_patches(maps: dict[str, Raster], settings: BakeSettings) -> Steps[Planned]:
    """`maps` must wrap."""
    random = np.random.default_rng(settings.seed)
    yield Progress(0, "Finding the structure")
    if settings.filter == "atlas":
        maps = {role: _halving_evenly(raster) for role, raster in maps.items()}
    coarse = analyze(maps, 256)
    for kind in PATCH_KINDS:
        if plan := (yield from stage(kind.plan(coarse, settings, random), 0.1, 1)):
            return Planned(maps, kind, plan)
    raise AssertionError("Free-form patches suit any source.")


def _halving_evenly(raster: Raster) -> Raster:
    """A period must be a whole number of texels at a mip level for that level to be exact."""
    width, height = (-(-side // ALIGNMENT) * ALIGNMENT for side in (raster.width, raster.height))
    return resized(raster, width, height)


def patch_result(
    textures: TextureSet, period: tuple[int, int], planned: Planned, settings: BakeSettings
) -> Steps[BakeResult]:
    """`period` is the size of the source once it wraps."""
    yield Progress(0, "Packing maps")
    plan, (images, places) = planned.plan, share_images(planned.maps)
    layout = {"period": period, "kind": planned.kind.name, **plan.layout(), "atlas": None}
    if settings.filter == "atlas" and isinstance(plan, PeriodicPlan):
        count = atlas_contents(settings)
        images, layout["atlas"] = yield from build_atlas(textures.name, images, plan, count)
    else:
        images |= plan.tables()
    return BakeResult(textures.name, "patches", textures.size, images, places, layout)
