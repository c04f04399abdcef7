"""Sources of kinds that are rare among the labelled sets, and whose right plan is known."""

from collections.abc import Callable

import numpy as np

from wang_textures.shader_nodes.images.raster import Array, Raster, from_normalized
from wang_textures.wang_addon.imaging.arrays import blur, standardized
from wang_textures.wang_addon.sources.texture_set import TextureSet

SIDE = 256
SEEDS = range(100, 110)


def _noise(random: np.random.Generator, sigma: float) -> Array:
    return standardized(blur(random.standard_normal((SIDE, SIDE)), sigma))


def road(random: np.random.Generator) -> Array:
    """Draw stained asphalt with three to five painted lines, of which the inner may be dashed."""
    y, x = (np.indices((SIDE, SIDE)) + 0.5) / SIDE
    tone = 0.35 + 0.03 * _noise(random, 0.8) + random.uniform(0.01, 0.04) * _noise(random, 9)
    lines = np.linspace(0.08, 0.92, random.integers(3, 6)) + random.uniform(-0.03, 0.03)
    dashed = y * random.integers(2, 5) % 1 < random.choice([0.5, 1])
    for index, at in enumerate(lines):
        tone[(abs(x - at) < 0.01) & (dashed | (index in (0, len(lines) - 1)))] = 0.8
    return np.dstack([tone] * 3)


def design_print(random: np.random.Generator) -> Array:
    """Draw one repeat of large shapes in a few flat inks."""
    inks, size = random.uniform(0.1, 0.9, (4, 3)), random.uniform(10, 24)
    picture = np.tile(inks[0], (SIDE, SIDE, 1))
    for ink in inks[1:]:
        picture[_noise(random, size) > random.uniform(0, 0.8)] = ink
    return picture


def streaks(random: np.random.Generator) -> Array:
    """Draw brushed marks that run level, with no order among them."""
    white = random.standard_normal((SIDE, SIDE))
    marks = standardized(blur(white, random.uniform(1, 2.5), random.uniform(7, 18)))
    return np.dstack([0.5 + random.uniform(0.04, 0.1) * marks + 0.02 * _noise(random, 1)] * 3)


#: For each maker, the score of the layouts that are right or tolerable. Any other wrecks it.
MAKERS: dict[Callable[[np.random.Generator], Array], dict[str, int]] = {
    road: {"along-y": 9, "pattern": 8, "plain": 5},
    design_print: {"plain": 8, "fixed": 8},
    streaks: {"free": 9, "stones": 6, "rows": 5, "along-x": 5, "plain": 4},
}
WRECKED_SCORE = 2


def generated_sets() -> dict[str, tuple[TextureSet, dict[str, int]]]:
    sets = {}
    for maker, scores in MAKERS.items():
        for seed in SEEDS:
            name, pixels = f"{maker.__name__} {seed}", maker(np.random.default_rng(seed))
            color = Raster(from_normalized(pixels, np.uint8), is_color=True)
            sets[name] = TextureSet(name, {"color": color}), scores
    return sets
