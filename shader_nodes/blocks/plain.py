"""Plain tiling is the baseline that the other methods are compared with."""

from ..graph.block import block
from ..graph.expressions import vector
from .maps import Channels, Map, Point, Seed, read_maps


@block("Plain Tiling")
def plain_tiling(point: Point, seed: Seed, aspect: float, maps: tuple[Map, ...]) -> Channels:
    """Repeat the source, as an Image Texture node does. `aspect` is width / height."""
    return read_maps(maps, lambda source: source.sample(point * vector(1, aspect)))
