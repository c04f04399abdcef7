"""The table of all kinds of bake, and the way from a stored bake to its shader."""

from ...shader_nodes.blocks.material import material_function
from ...shader_nodes.blocks.variation import varied_function
from ...shader_nodes.graph.block import Function
from ...shader_nodes.graph.rewrite import with_outputs
from ..store.bakes import Bake
from ..store.manifest import MANIFEST, Damage, damaged
from .interpolation import is_sharp
from .kind import Kind, kind_among
from .methods import TEXTURE_KINDS
from .patches.kind import patch_memory
from .patterns.kind import PatternKind
from .settings import BakeSettings
from .wang.kind import wang_memory

KINDS: tuple[type[Kind], ...] = (*TEXTURE_KINDS, PatternKind)


def kind_of(bake: Bake, check: bool = False) -> Kind:
    """Read a bake's typed parameters. `check` also makes sure that its shader can be built."""
    try:
        kind = kind_among(KINDS, bake.method, bake.layout)
        if "coverage" in bake.images and not kind.has_atlas:
            raise Damage("atlas is missing, though its images are an atlas's")
        if check:
            kind.check(bake)
    except Damage as cause:
        raise damaged(bake.folder / MANIFEST, cause) from cause
    return kind


def shader(bake: Bake) -> Function:
    """Return the material's group, which takes Vector, Scale, Seed and so on and gives the maps."""
    return material_of(bake, kind_of(bake, check=True).surface(bake))


def material_of(bake: Bake, surface: Function) -> Function:
    """Wrap any function that gives the bake's maps in the material's group."""
    ranges = kind_of(bake).variation_ranges
    surface = varied_function(surface, ranges) if ranges else with_outputs(surface, bake.maps)
    return material_function(surface, snap_to=bake.source_size[0] if is_sharp(bake) else 0)


def memory_with(bake: Bake, settings: BakeSettings) -> int:
    """Estimate the most bytes that the same maps would take if baked with these settings."""
    estimate = wang_memory if settings.method == "wang" or settings.pack else patch_memory
    return round(estimate(bake, settings))
