"""Generates a cobbled street as the demo's source, so that the project ships no textures."""

import numpy as np

from ...shader_nodes.images.raster import Array, Raster, from_normalized
from ..imaging.arrays import blur, standardized
from ..imaging.relief import normals_from_height
from .texture_set import TextureSet

_COURSES = 10  # like every number in this module, chosen by eye
#: sRGB colors of stones, with how common each is.
_STONES = {
    (0.50, 0.48, 0.46): 5,
    (0.58, 0.54, 0.48): 4,
    (0.40, 0.41, 0.43): 3,
    (0.56, 0.46, 0.39): 2,
    (0.70, 0.66, 0.59): 1,
    (0.52, 0.35, 0.29): 0.6,
}
_SOIL = np.array([0.20, 0.17, 0.13])
_MOSS = np.array([0.26, 0.33, 0.12])
_RELIEF_DEPTH = 0.022  # of the height map's range, in source widths


def _borders(random: np.random.Generator, count: int, unevenness: float) -> Array:
    widths = 1 + random.uniform(-unevenness, unevenness, count)
    return np.append(0, np.cumsum(widths) / widths.sum())


def _locate(borders: Array, position: Array) -> tuple[Array, Array, Array]:
    """Return each position's interval, its offset from the middle, and half the width."""
    index = np.minimum(np.searchsorted(borders, position % 1, "right"), len(borders) - 1) - 1
    half = np.diff(borders)[index] / 2
    return index, position % 1 - borders[index] - half, half


def _smoothstep(values: Array, low: float, high: float) -> Array:
    ramp = np.clip((values - low) / (high - low), 0, 1)
    return ramp * ramp * (3 - 2 * ramp)


def cobbles(size: int = 1024) -> TextureSet:
    """Generate a seamless set with color, normal, roughness and 16-bit height."""
    random = np.random.default_rng(0)

    def noise(*scales: float) -> Array:
        white = random.standard_normal((size, size)).astype(np.float32)
        return standardized(
            np.sum([standardized(blur(white, s * size)) * s**0.6 for s in scales], 0)
        )

    v, u = (np.indices((size, size)) + 0.5) / size
    u, v = u + 0.0022 * noise(0.006, 0.02), v + 0.0016 * noise(0.006, 0.02)
    course, dy, half_height = _locate(_borders(random, _COURSES, 0.1), v)
    stone, dx, half_width = np.zeros_like(course), np.zeros_like(u), np.zeros_like(u)
    for index in range(_COURSES):
        here = course == index
        borders = _borders(random, int(random.integers(7, 10)), 0.3)
        stone[here], dx[here], half_width[here] = _locate(borders, u[here] + random.random())
    stone += 10 * course

    def per_stone(low: float, high: float) -> Array:
        return random.uniform(low, high, 10 * _COURSES)[stone]

    radius, gap = per_stone(0.014, 0.028), per_stone(0.003, 0.006)
    qx, qy = np.abs(dx) - half_width + gap + radius, np.abs(dy) - half_height + gap + radius
    outer = np.hypot(np.maximum(qx, 0), np.maximum(qy, 0))
    inside = radius - outer - np.minimum(np.maximum(qx, qy), 0)  # distance to a rounded box

    rough, grain = noise(0.002, 0.005, 0.012), noise(0.0007)
    dome = 0.2 - 0.1 * ((dx / half_width) ** 2 + (dy / half_height) ** 2)
    top = per_stone(0.3, 0.5) + dome + dx * per_stone(-1.5, 1.5) + dy * per_stone(-1.5, 1.5)
    shoulder = np.sqrt(1 - (1 - np.clip(inside / 0.016, 0, 1)) ** 2)
    rock = 0.15 + shoulder * (top + 0.022 * rough) + 0.002 * grain
    ground = 0.27 + 0.02 * noise(0.0015, 0.004, 0.02)
    height = blur(np.maximum(rock, ground), size / 1200)
    bare = _smoothstep(rock - ground, -0.02, 0.08)[..., None]

    frequencies = np.array(list(_STONES.values()))
    tints = random.choice(list(_STONES), 10 * _COURSES, p=frequencies / frequencies.sum())[stone]
    shade = per_stone(0.88, 1.1) + 0.05 * rough + 0.05 * grain + 0.04 * noise(0.02)
    face = tints * (shade * (0.72 + 0.28 * _smoothstep(inside, 0, 0.016)))[..., None]
    mossy = _smoothstep(noise(0.004, 0.02, 0.06), 0, 1)[..., None]
    joint = (_SOIL + (_MOSS - _SOIL) * mossy) * (1 + 0.2 * noise(0.001))[..., None]
    color = joint + (face - joint) * bare

    normal = normals_from_height(height * (size * _RELIEF_DEPTH))
    roughness = 0.95 - bare * (per_stone(0.25, 0.42) - 0.04 * rough)[..., None]
    maps = {
        "color": Raster(from_normalized(color, np.uint8), is_color=True),
        "roughness": Raster(from_normalized(roughness, np.uint8)),
        "normal": Raster(from_normalized(normal, np.uint8)),
        "height": Raster(from_normalized(height[..., None], np.uint16)),
    }
    return TextureSet("Cobbles", maps)
