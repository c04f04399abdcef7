"""Hex tiling (Mikkelsen 2022), the baseline of the benchmarks.

It is as lean as the graph can make it: three lookups, one hash for each, weights to the 7th power,
and neither rotation nor the paper's luminance term.
"""

from wang_textures.shader_nodes.blocks.maps import Channels, Map, Point, Seed, read_maps
from wang_textures.shader_nodes.graph.block import block
from wang_textures.shader_nodes.graph.expressions import (
    Color,
    dot,
    floor,
    less,
    mix,
    vector,
    white_noise,
)
from wang_textures.shader_nodes.graph.texture import Texture


@block("Hex Tiling")
def hex_tiling(point: Point, seed: Seed, aspect: float, maps: tuple[Map, ...]) -> Channels:
    """Three randomly offset lookups, blended over a grid of triangles."""
    uv = point * vector(1, aspect, 1)
    skewed = vector(dot(uv, vector(12**0.5, -2)), dot(uv, vector(0, 4)), seed)
    base = floor(skewed)
    within = skewed - base
    past_diagonal = within.x + within.y - 1
    upper = less(0, past_diagonal)
    corners = [base + vector(upper, upper), base + vector(1, 0), base + vector(0, 1)]
    shares = [
        abs(past_diagonal),
        within.x - past_diagonal * upper,
        within.y - past_diagonal * upper,
    ]
    first, second, third = (share**7 for share in shares)
    uvs = [vector(1, 256) * white_noise(corner) + uv for corner in corners]

    def read(source: Texture) -> Color:
        a, b, c = (source.sample(place, gradients_of=uv) for place in uvs)
        lower = mix(a, b, second / (first + second), varying=True)
        return mix(lower, c, third / (first + second + third), varying=True)

    return read_maps(maps, read)
