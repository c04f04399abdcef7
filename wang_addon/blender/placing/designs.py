"""What a bake's layout means for the unrolling of a mesh."""

from ...bake.kinds import kind_of
from ...geometry.unrolling import Laying
from ...store.bakes import Bake


def laying_of(bake: Bake, fit: float = 0) -> Laying:
    kind = kind_of(bake)
    return Laying(kind.band_axis or 0, fit, not kind.is_unstructured)
