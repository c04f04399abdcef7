"""The one table of the kinds of bake, and the way from a stored bake to its shader."""

from typing import Any

from ...shader_nodes.blocks.material import material_function
from ...shader_nodes.graph.block import Function
from ..store.bakes import Bake
from ..store.manifest import MANIFEST, Damage, damaged
from .kind import Kind, kind_among
from .methods import TEXTURE_KINDS
from .patterns.kind import PATTERNS
from .settings import BakeSettings

KINDS: tuple[Kind[Any], ...] = (*TEXTURE_KINDS, PATTERNS)


def checked_kind(bake: Bake) -> Kind[Any]:
    try:
        kind = kind_among(KINDS, bake)
        kind.check(bake)
    except Damage as cause:
        raise damaged(bake.folder / MANIFEST, cause) from cause
    return kind


def shader(bake: Bake) -> Function:
    """The bake's material group: Vector, Scale, Seed, Rotation and Offset in, its maps out."""
    return material_function(checked_kind(bake).surface(bake))


def memory_with(manifest: dict[str, Any], settings: BakeSettings) -> int:
    """About the most that the same maps would take if they were baked with these settings."""
    method = "wang" if settings.method == "wang" or settings.pack else "patches"
    return round(max(kind.memory(manifest, settings) for kind in KINDS if kind.method == method))
