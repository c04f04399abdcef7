"""Bakes patch exchange: finds the structure, plans the patches, and makes the shader's images."""

from dataclasses import dataclass, replace

import numpy as np

from ...shader_nodes.raster import Raster
from ..settings import BakeSettings
from ..sources.resample import resized
from ..sources.texture_set import TextureSet
from ..steps import Progress, Steps, stage
from .analysis import analyze
from .course_plan import Extent, plan_courses
from .lattice_plan import plan_lattice
from .patch_atlas import ALIGNMENT, build_atlas
from .patch_tables import Plan, grid_layout, source_tables
from .result import BakeResult, image_groups, share_images
from .stone_plan import StonePlan, plan_stones
from .stones import find_stones
from .structure import Structure, find_structure

#: Contents for a free-form patch. Detail recurs with strength 1 / this, and each is only an offset.
_CONTENTS = 64
#: A row with fewer contents than this has too few clear cross joints to be cut at those alone.
_FEWEST_AT_JOINTS = 6


@dataclass(frozen=True)
class Planned:
    """`choices` is how many contents a typical patch has."""

    maps: dict[str, Raster]
    plan: Plan | StonePlan
    choices: int
    summary: str


def _atlas_contents(settings: BakeSettings) -> int:
    """Here each content costs memory. The default is the 6 of Lutz et al."""
    return round(2 + 8 * settings.variety)


def _extent(structure: Structure, settings: BakeSettings) -> Extent:
    if settings.filter == "atlas":
        return Extent(cycle=1 + structure.count % 2, run=1, variants=_atlas_contents(settings))
    # A plank keeps its colour all along, so their order shows from farther away than stones' does.
    few = structure.planks or structure.count <= 6
    cycle = 16 if few else 8 if structure.count <= 20 else 4
    return Extent(cycle, run=4, variants=16 if structure.count <= 6 else 8)


def plan_patches(maps: dict[str, Raster], settings: BakeSettings) -> Steps[Planned]:
    """`maps` must wrap."""
    random = np.random.default_rng(settings.seed)
    yield Progress(0, "Finding the structure")
    if settings.filter == "atlas":
        maps = {role: _halving_evenly(raster) for role, raster in maps.items()}
    coarse = analyze(maps, 256)
    yield Progress(0.1, "Finding the structure")
    structure = yield from stage(find_structure(coarse), 0.15, 0.3)
    if structure:
        extent = _extent(structure, settings)
        courses = yield from stage(
            plan_courses(structure, extent, settings.variety, random), 0.3, 0.9
        )
        if courses.choices < _FEWEST_AT_JOINTS and not (structure.planks or structure.bonded):
            structure = replace(structure, cut_anywhere=True)
            courses = yield from stage(
                plan_courses(structure, extent, settings.variety, random), 0.9, 1
            )
        return Planned(maps, courses, courses.choices, f"follows {structure.describe()}")
    yield Progress(0.3, "Finding the structure")
    if settings.filter != "atlas" and not coarse.periodic and (stones := find_stones(coarse)):
        height, width = coarse.full_shape
        budget = max(0.6, 0.25 * len(image_groups(maps))) * height * width
        outlined = yield from stage(plan_stones(stones, budget, settings.variety, random), 0.35, 1)
        return Planned(maps, outlined, len(outlined.middles), f"outlines {stones.count} stones")
    most, spans = (
        (_atlas_contents(settings), (1,)) if settings.filter == "atlas" else (_CONTENTS, (1, 2))
    )
    lattice = yield from stage(plan_lattice(coarse, most, spans, settings.variety, random), 0.35, 1)
    choices = int(np.median([len(offsets) for offsets in lattice.contents.values()]))
    summary = f"has {len(lattice.contents)} free-form patches of about {choices} contents each"
    return Planned(maps, lattice, choices, summary)


def _halving_evenly(raster: Raster) -> Raster:
    """A period must be a whole number of texels at a mip level for that level to be exact."""
    width, height = (-(-side // ALIGNMENT) * ALIGNMENT for side in (raster.width, raster.height))
    return resized(raster, width, height)


def patch_result(
    textures: TextureSet, period: tuple[int, int], planned: Planned, settings: BakeSettings
) -> Steps[BakeResult]:
    """`period` is the size of the source once it wraps."""
    yield Progress(0, "Packing maps")
    images, places = share_images(planned.maps)
    layout = {"period": period, **grid_layout(planned.plan), "atlas": None}
    if settings.filter == "atlas" and not isinstance(planned.plan, StonePlan):
        count = _atlas_contents(settings)
        images, layout["atlas"] = yield from build_atlas(textures.name, images, planned.plan, count)
    else:
        images |= source_tables(planned.plan, _CONTENTS)
    return BakeResult(textures.name, "patches", textures.size, images, places, layout)
