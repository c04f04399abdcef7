"""The one table of the kinds of bake, and the way from a stored bake to its shader."""

from typing import Any

from ...shader_nodes.blocks.material import material_function
from ...shader_nodes.blocks.variation import varied_function
from ...shader_nodes.graph.block import Function
from ...shader_nodes.graph.rewrite import with_outputs
from ..store.bakes import Bake
from ..store.manifest import MANIFEST, Damage, damaged
from ..store.rules import FLAG, NUMBER, check
from .kind import RANGES_RULE, Kind, kind_among, ranges_of
from .methods import TEXTURE_KINDS
from .patterns.kind import PATTERNS
from .settings import LAYOUTS, BakeSettings

KINDS: tuple[Kind[Any], ...] = (*TEXTURE_KINDS, PATTERNS)
#: What the layout of any kind may hold.
_COMMON = {
    "lean?": [NUMBER] * 2,
    **RANGES_RULE,
    "design?": {
        "layout": frozenset(LAYOUTS),
        "words": str,
        "rows": list,
        "columns": list,
        "sure": FLAG,
    },
}


def checked_kind(bake: Bake) -> Kind[Any]:
    try:
        kind = kind_among(KINDS, bake)
        kind.check(bake)
        check(bake.layout, _COMMON)
    except Damage as cause:
        raise damaged(bake.folder / MANIFEST, cause) from cause
    return kind


def shader(bake: Bake) -> Function:
    """The bake's material group: Vector, Scale, Seed, Rotation and Offset in, its maps out."""
    return material_of(bake, checked_kind(bake).surface(bake))


def material_of(bake: Bake, surface: Function) -> Function:
    """The group around any function that gives the bake's maps."""
    if ranges := ranges_of(bake.method, bake.layout):
        return material_function(varied_function(surface, ranges))
    return material_function(with_outputs(surface, bake.maps))


def memory_with(manifest: dict[str, Any], settings: BakeSettings) -> int:
    """About the most that the same maps would take if they were baked with these settings."""
    method = "wang" if settings.method == "wang" or settings.pack else "patches"
    kinds = [kind for kind in KINDS if kind.method == method and kind.plan]
    return round(max(kind.memory(manifest, settings) for kind in kinds))
