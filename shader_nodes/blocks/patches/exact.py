"""Trilinear and anisotropic filtering over the exact mip levels of Lutz et al. 2019."""

from ...graph.block import block
from ...graph.expressions import ddx, ddy, vector
from ..filters.kernels import anisotropic, isotropic, trace_filter
from ..maps import Channels, Point, Seed
from .levels import Levels, between_levels


@block("Exactly Filtered Patches")
def exact_patches(
    point: Point, seed: Seed, levels: Levels, density: tuple[float, float], is_anisotropic: bool
) -> Channels:
    """Filter patch exchange as if the endless texture were stored whole with its mip levels.

    `density` is in texels a source width.
    """
    texels = point * vector(*density)
    source = between_levels.function(levels=levels)
    filtered = trace_filter(anisotropic if is_anisotropic else isotropic, source, size=(1, 1))
    return filtered(uv=texels, step_x=ddx(texels), step_y=ddy(texels), seed=seed)
