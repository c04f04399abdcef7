"""Generated sources with known structure. All of them wrap."""

import numpy as np
from support import color_set

import wang_textures
from wang_textures.shader_nodes.images.raster import Raster, from_normalized
from wang_textures.wang_addon.imaging.arrays import blur, standardized


def noise(height, width, sigma, seed=0, sigma_x=None):
    white = np.random.default_rng(seed).standard_normal((height, width))
    return standardized(blur(white, sigma, sigma_x))


def gravel(height, width, seed=0):
    """No structure: grains of many colours."""
    grains = np.dstack(
        [
            noise(height, width, 1.5, seed + k) + 2 * noise(height, width, 2, seed)
            for k in range(1, 4)
        ]
    )
    return color_set(from_normalized(0.5 + 0.06 * grains, np.uint8), "Gravel")


def masonry(stones, seed=0, joint=1, name="Masonry"):
    """From a map of stone numbers. Each stone has one red value, and joints are dark and low."""
    random = np.random.default_rng(seed)
    joints = np.zeros(stones.shape, bool)
    for axis in (0, 1):
        for shift in (joint, -joint):
            joints |= stones != np.roll(stones, shift, axis)
    _, numbers = np.unique(stones, return_inverse=True)
    tints = random.uniform(0.45, 0.8, (numbers.max() + 1, 3))[numbers.reshape(stones.shape)]
    tints[..., 1:] += 0.03 * noise(*stones.shape, 1, seed)[..., None]
    textures = color_set(from_normalized(np.where(joints[..., None], 0.12, tints), np.uint8), name)
    textures.maps["height"] = Raster(
        from_normalized(blur(0.8 - 0.6 * joints, 0.7)[..., None], np.uint16)
    )
    return textures


def bricks(size, courses=8, per_course=4, stagger=0.5, joint=2):
    y, x = np.indices((size, size)) + 0.5
    course = (y * courses / size + 0.3).astype(int) % courses
    along = (x * per_course / size + stagger * course + 0.2).astype(int) % per_course
    return masonry(course * per_course + along, joint=joint, name="Bricks")


def planks(size, count=7, seed=0):
    """Upright, endless and of unequal widths, with grain along them."""
    widths = 1 + 0.6 * np.random.default_rng(seed).permutation(count) / count
    plank = np.searchsorted(np.cumsum(widths) * size / widths.sum(), np.arange(size) + 0.5)
    textures = masonry(np.roll(np.tile(plank, (size, 1)), 5, 1), seed, name="Planks")
    pixels = textures.maps["color"].pixels
    pixels[..., 1] = np.clip(pixels[..., 1] + 12 * noise(size, size, size / 40, seed, 0.8), 0, 255)
    return textures


def flagstones(size, across=7, seed=0):
    """Irregular stones in no courses: the cells around randomly moved points."""
    random = np.random.default_rng(seed)
    points = (
        np.indices((across, across)).reshape(2, -1).T + random.random((across**2, 2))
    ) / across
    apart = ((np.indices((size, size))[..., None] + 0.5) / size - points.T[:, None, None] + 0.5) % 1
    return masonry(((apart - 0.5) ** 2).sum(0).argmin(-1), seed, joint=2, name="Flagstones")


def herringbone(size, cells=24, length=4):
    y, x = np.indices((size, size)) * cells // size
    step = (x - y) % (2 * length)
    flat, upright = (x - step) % cells * cells + y, x * cells + (y + step - length) % cells
    return masonry(np.where(step < length, flat, cells**2 + upright), name="Herringbone")


def halved_stones(bake, span=4):
    """For a bake of `masonry`: the share of texels at which a stone changes color with no joint."""
    view = {"span": span, "size": span * bake.source_size[0], "offset": (1, 1, 0)}
    red = wang_textures.render(bake, **view)[..., 0]
    on_stone = wang_textures.render(bake, map="height", **view)[..., 0] > 0.795
    changes = [
        on_stone & np.roll(on_stone, 1, axis) & (np.abs(red - np.roll(red, 1, axis)) > 0.004)
        for axis in (0, 1)
    ]
    return float(np.mean((changes[0] | changes[1])[1:, 1:]))
