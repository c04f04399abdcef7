"""Seeded designs that wrap. Each gives its mask, and a number for each of its units."""

import numpy as np
from samples import noise
from support import color_set

from wang_textures.shader_nodes.images.raster import from_normalized

SIDE = 256


def _places(random, side):
    """(y, x) from 0 to 1, at a random phase."""
    return ((np.indices((side, side)) + 0.5) / side + random.random((2, 1, 1))) % 1


def _joints(units, width=1):
    steps = [(step, axis) for step in range(1, width + 1) for axis in (0, 1)]
    return np.any([units != np.roll(units, step, axis) for step, axis in steps], 0)


def chequer(random, side):
    (y, x), count = _places(random, side), 2 * random.integers(1, 6)
    if random.random() < 0.4:
        y, x, count = (y + x) / 2, (y - x) / 2, 2 * count
    return (np.floor(y * count) + np.floor(x * count)) % 2 > 0, None


def stripes(random, side):
    y, x = _places(random, side)
    up, across = random.permutation([random.integers(3, 9), random.choice([0, 0, 2, -3])])
    return (up * y + across * x) % 1 < random.uniform(0.25, 0.6), None


def bond(random, side):
    (y, x), rows, columns = _places(random, side), 2 * random.integers(2, 8), random.integers(2, 6)
    row = np.floor(y * rows)
    units = row * columns + np.floor(x * columns + row * random.choice([0, 0.5])) % columns
    return _joints(units, 2), units


def herringbone(random, side):
    length = random.integers(2, 5)
    cells = 2 * length * random.integers(2, 4)
    y, x = np.floor(_places(random, side) * cells).astype(int)
    step = (x - y) % (2 * length)
    flat, upright = (x - step) % cells * cells + y, x * cells + (y + step - length) % cells
    units = np.where(step < length, flat, cells**2 + upright)
    return _joints(units, 2), units


def hexagons(random, side):
    (y, x), rows = _places(random, side), 2 * random.integers(2, 6)
    columns = round(rows * 0.87)
    row = np.floor(y * rows) + np.arange(2)[:, None, None]
    column = np.round(x * columns - row / 2) + row / 2
    nearest = np.hypot(y - row / rows, x - column / columns).argmin(0)[None]
    units = np.take_along_axis(row % rows * columns + np.floor(column % columns), nearest, 0)[0]
    return _joints(units, 2), units


def lanes(random, side):
    y, x = (np.indices((side, side)) + 0.5) / side
    left, middle, right = random.uniform((0.04, 0.35, 0.85), (0.15, 0.6, 0.96))
    dashed = (y * random.integers(2, 7) + random.random()) % 1 < random.uniform(0.35, 0.6)
    marks = (np.minimum(abs(x - left), abs(x - right)) < 0.012) | (abs(x - middle) < 0.012) & dashed
    return marks.T if random.random() < 0.5 else marks, None


def two_tones(random, side):
    y = np.indices((side, side))[random.integers(2)] / side
    return y > random.uniform(0.25, 0.75), None


def ornament(random, side):
    y, x = np.abs((np.indices((side, side)) + 0.5) / side - 0.5)
    petals = random.uniform(0.2, 0.3) + 0.08 * np.cos(4 * random.integers(1, 4) * np.arctan2(y, x))
    return (np.hypot(y, x) < petals) ^ (x + y < random.uniform(0.05, 0.12)) | (x + y > 0.85), None


def one_tile(random, side):
    y, x = _places(random, side)
    return np.minimum(y, x) < random.uniform(0.02, 0.05), None


DESIGNS = {
    design.__name__: design
    for design in (
        chequer,
        stripes,
        bond,
        herringbone,
        hexagons,
        lanes,
        two_tones,
        ornament,
        one_tile,
    )
}


def designed(name, seed, side=SIDE):
    """A worn picture of the design at a random contrast, light on dark or not, and its mask."""
    random = np.random.default_rng([seed, len(name)])
    mask, units = DESIGNS[name](random, side)
    contrast = random.uniform(0.2, 0.45) * random.choice([-1, 1])
    tone = (
        0.5
        + contrast * (mask - 0.5)
        + 0.012 * (noise(side, side, 1, seed) + noise(side, side, 6, seed + 1))
    )
    if units is not None:
        numbers = np.unique(units, return_inverse=True)[1].reshape(units.shape)
        tone += ~mask * random.uniform(-0.04, 0.04, numbers.max() + 1)[numbers]
    return color_set(from_normalized(tone[..., None] * (1, 0.95, 0.85), np.uint8), name), mask


def blotches(seed, side=SIDE):
    """Stains of many sizes, which may be a little streaked."""
    random = np.random.default_rng(seed)
    stretch = random.uniform(1, 1.8)
    sizes = (1, random.uniform(3, 8), random.uniform(10, 28))
    tone = sum(
        random.uniform(0.02, 0.07) * noise(side, side, size, 3 * seed + k, size * stretch)
        for k, size in enumerate(sizes)
    )
    return color_set(
        from_normalized((0.5 + tone)[..., None] * (1, 0.95, 0.85), np.uint8), "Blotches"
    )
