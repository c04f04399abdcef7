"""The transitions that a sheet lacks are composed from the tiles that it has."""

from itertools import product

import numpy as np

from ....shader_nodes.blocks.patterns.transitions import BORDER_CASES
from ....shader_nodes.images.raster import Array
from ...imaging.arrays import blur, standardized
from ...sources.sprites.stack import ALPHA, Stack
from .ground import CLEAR, Drawn
from .tables import Material

_ALL_CORNERS = BORDER_CASES - 1
_BORDER_NOISE = 0.09  # the deviation of a made border, in corner weights; chosen by eye
_BORDER_THRESHOLD = 0.42  # the bilinear weight at which a made border is drawn; chosen by eye
#: Each diagonal case is the union of a corner on the left and one on the right.
_DIAGONALS = {0b1001: (0b0001, 0b1000), 0b0110: (0b0100, 0b0010)}


class Transitions:
    """It gives the rows of a materials map, and collects the tiles that it makes for them."""

    def __init__(self, stack: Stack, families: list[Material], drawn: Drawn, seed: int) -> None:
        self._stack, self._families, self._drawn = stack, families, drawn
        self._made: list[Array] = []
        noise = np.random.default_rng(seed).normal(size=(stack.height, stack.width))
        # It wraps, so a border that leaves one tile goes on in the next.
        self._noise = standardized(blur(noise, stack.width / 14)) * _BORDER_NOISE
        # Drawn transitions all lead to one family, which the others are then drawn over.
        touching = [family for pair in drawn if CLEAR not in pair for family in pair]
        self._hub = max(range(len(families)), key=touching.count)

    @property
    def stack(self) -> Stack:
        return self._stack.with_pixels([*self._stack.pixels, *self._made])

    def table(self) -> list[Material]:
        """Return the m^4 tiles, in the order of Transition Tiles' Case."""
        count = len(self._families)
        return [self._tile(corners[::-1]) for corners in product(range(count), repeat=4)]

    def borders(self) -> list[Material]:
        """Return 16 borders for each family but the first, in the order of Border Tiles' Case."""
        return [
            self._add(self._border(family, case, family - 1))
            for family in range(1, len(self._families))
            for case in range(BORDER_CASES)
        ]

    def _add(self, tile: Array) -> Material:
        self._made.append(tile)
        return [(len(self._stack) + len(self._made) - 1, 1.0)]

    def _plain(self, family: int) -> Array:
        return self._stack.pixels[max(self._families[family], key=lambda entry: entry[1])[0]]

    def _tile(self, corners: tuple[int, ...]) -> Material:
        present = sorted(set(corners), key=lambda family: (family != self._hub, family))
        if len(present) == 1:
            return self._families[present[0]]
        cases = {f: sum((c == f) << bit for bit, c in enumerate(corners)) for f in present}
        under, over, *others = present
        if not others and (found := self._between(under, over, cases[over])) is not None:
            return self._add(found)
        # Each family's border must look the same whatever is beside it, or edges would not match.
        tile = self._plain(self._hub).copy()
        for family in (family for family in present if family != self._hub):
            border = self._border(family, cases[family], self._hub)
            tile += (border - tile) * border[..., ALPHA, None]
        tile[..., ALPHA] = 1
        return self._add(tile)

    def _between(self, under: int, over: int, case: int) -> Array | None:
        """Find the drawn tile with `over` at the case's corners, or join two for a diagonal."""
        flip = _ALL_CORNERS * (under > over)
        pair = self._drawn.get((min(under, over), max(under, over)), {})
        tiles = {drawn ^ flip: self._stack.pixels[index] for drawn, index in pair.items()}
        if case in tiles or case not in _DIAGONALS:
            return tiles.get(case)
        # Either two corners of `over` or two of `under`: whichever are smaller keep to their half.
        inverted = tuple(_ALL_CORNERS ^ corner for corner in _DIAGONALS[_ALL_CORNERS ^ case])
        options = [_DIAGONALS[case], inverted]
        halves = [[tiles[one] for one in two] for two in options if set(two) <= set(tiles)]
        if not halves:
            return None
        middle = self._stack.width // 2
        left, right = min(halves, key=lambda two: np.abs(two[0] - two[1])[:, middle].sum())
        return np.concatenate([left[:, :middle], right[:, middle:]], axis=1)

    def _border(self, family: int, case: int, under: int) -> Array:
        if (drawn := self._between(CLEAR, family, case)) is not None:
            return drawn
        if (drawn := self._between(under, family, case)) is not None:
            ground = np.median(self._plain(under)[..., :ALPHA], axis=(0, 1))
            border, mask = drawn.copy(), np.abs(drawn[..., :ALPHA] - ground).max(-1) > 0.03
        else:
            border, mask = self._plain(family).copy(), self._mask(case)
        border[..., ALPHA] = mask
        return border

    def _mask(self, case: int) -> Array:
        height, width = self._noise.shape
        x, y = np.linspace(0, 1, width), np.linspace(0, 1, height)[:, None]
        a, b, c, d = (case >> bit & 1 for bit in range(4))
        weight = (a + (b - a) * x) * (1 - y) + (c + (d - c) * x) * y
        level = weight - _BORDER_THRESHOLD + self._noise * 4 * weight * (1 - weight)
        return level > 0 if self._stack.sharp else np.clip(level * 12 + 0.5, 0, 1)
