"""What a bake's layout means for the unrolling of a mesh."""

from ...bake.kinds import kind_of
from ...geometry.unrolling import UnrollOptions
from ...store.bakes import Bake


def laying_of(bake: Bake, fit: float = 0) -> UnrollOptions:
    kind = kind_of(bake)
    return UnrollOptions(kind.band_axis or 0, fit, not kind.is_unstructured)
