"""Completes a sheet's transitions: what is not drawn is put together from what is."""

from itertools import product

import numpy as np

from ....shader_nodes.blocks.patterns.transitions import BORDER_CASES
from ....shader_nodes.images.raster import Array
from ...imaging.arrays import blur, standardized
from ...sources.sprites.stack import ALPHA, Stack
from .ground import CLEAR, Drawn
from .tables import Material

_ALL = BORDER_CASES - 1
#: The two diagonal cases, each with its corner on the left and its corner on the right.
_DIAGONALS = {0b1001: (0b0001, 0b1000), 0b0110: (0b0100, 0b0010)}


class Transitions:
    """Gives the rows of a materials map, and collects the tiles that it had to make for them."""

    def __init__(self, stack: Stack, families: list[Material], drawn: Drawn, seed: int) -> None:
        self._stack, self._families, self._drawn = stack, families, drawn
        self._made: list[Array] = []
        noise = np.random.default_rng(seed).normal(size=(stack.height, stack.width))
        # It wraps, so a border that leaves one tile goes on in the next.
        self._wobble = standardized(blur(noise, stack.width / 14)) * 0.09
        # Drawn transitions all lead to one family, which the others are then laid on.
        touching = [family for pair in drawn if CLEAR not in pair for family in pair]
        self._hub = max(range(len(families)), key=touching.count)

    @property
    def stack(self) -> Stack:
        return self._stack.with_pixels([*self._stack.pixels, *self._made])

    def table(self) -> list[Material]:
        """The m^4 tiles, in the order of Transition Tiles' Case."""
        count = len(self._families)
        return [self._tile(corners[::-1]) for corners in product(range(count), repeat=4)]

    def borders(self) -> list[Material]:
        """16 for each family but the first, in the order of Border Tiles' Case."""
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
        if (
            len(present) == 2
            and (found := self._between(present[0], present[1], cases[present[1]])) is not None
        ):
            return self._add(found)
        # Each family's border must look the same whatever lies beside it, or edges would not match.
        tile = self._plain(self._hub).copy()
        for family in (family for family in present if family != self._hub):
            border = self._border(family, cases[family], self._hub)
            tile += (border - tile) * border[..., ALPHA, None]
        tile[..., ALPHA] = 1
        return self._add(tile)

    def _between(self, under: int, over: int, case: int) -> Array | None:
        """The drawn tile with `over` at the corners of the case. A diagonal can be two halves."""
        flip = _ALL * (under > over)
        pair = self._drawn.get((min(under, over), max(under, over)), {})
        tiles = {drawn ^ flip: self._stack.pixels[index] for drawn, index in pair.items()}
        if case in tiles or case not in _DIAGONALS:
            return tiles.get(case)
        # Either two corners of `over` or two of `under`: whichever are smaller keep to their half.
        options = [_DIAGONALS[case], tuple(_ALL ^ corner for corner in _DIAGONALS[_ALL ^ case])]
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
        height, width = self._wobble.shape
        x, y = np.linspace(0, 1, width), np.linspace(0, 1, height)[:, None]
        a, b, c, d = (case >> bit & 1 for bit in range(4))
        share = (a + (b - a) * x) * (1 - y) + (c + (d - c) * x) * y
        level = share - 0.42 + self._wobble * 4 * share * (1 - share)
        return level > 0 if self._stack.sharp else np.clip(level * 12 + 0.5, 0, 1)
