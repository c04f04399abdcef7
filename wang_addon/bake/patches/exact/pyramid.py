"""Every mip level of a patch atlas, filtered exactly (Lutz et al. 2019, sections 4.1 to 4.4).

The hardware's levels of the atlas are right only while a texel is smaller than the cells' margins.
Here each content is cut close and reduced alone, and a patch map says which reach each texel.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from .....shader_nodes.blocks.patches.grid import Grid
from .....shader_nodes.images.mip_levels import halve
from .....shader_nodes.images.raster import Array, Raster
from ....store.rules import Count, Fraction, Size
from ..kind import Turns

_MEMBERS_WIDTH = 1024  # In texels. The lists are folded into rows of any convenient width.
_Coordinate = Annotated[int, range(-(1 << 16), 1 << 16)]


@dataclass(frozen=True)
class Atlas:
    """An Atlas has `contents` cells for each patch of a `period`. Sizes are in texels.

    Each of `patches` is a column, a row, and the position of the cell's corner on the plane.
    `turns` and `lean` are for reading level 0 from the source.
    """

    period: Size
    cell: Size
    contents: Count
    patches: tuple[tuple[_Coordinate, _Coordinate, _Coordinate, _Coordinate], ...]
    turns: Turns = "none"
    lean: tuple[Fraction, Fraction] = (0.5, 0.5)


@dataclass(frozen=True)
class _Piece:
    """A piece holds one level of all contents of a patch, as (contents, y, x, channels)."""

    corner: Array
    values: Array

    def halved(self) -> "_Piece":
        """Halve it, after adding black so that texels pair up as they do in the whole texture."""
        before = self.corner % 2
        after = (before + self.values.shape[1:3]) % 2
        padded = np.pad(self.values, [(0, 0), *zip(before, after, strict=True), (0, 0)])
        return _Piece(self.corner // 2, np.stack([halve(content) for content in padded]))


class _Shelves:
    """Shelves pack sets of equal pieces, tallest first. A size is their count, height and width.

    `corners` has each piece's (y, x), for each key.
    """

    def __init__(self, sizes: Mapping[tuple[int, int], tuple[int, ...]]) -> None:
        area = sum(math.prod(size) for size in sizes.values())
        width = max([math.isqrt(area), 1, *(size[2] for size in sizes.values())])
        self.corners: dict[tuple[int, int], Array] = {}
        y = x = top = 0
        for key in sorted(sizes, key=lambda key: -sizes[key][1]):
            count, rows, columns = sizes[key]
            self.corners[key] = np.zeros((count, 2), int)
            for corner in self.corners[key]:
                if x + columns > width:
                    y, x = top, 0
                corner[:], x, top = (y, x), x + columns, max(top, y + rows)
        self.shape = max(top, 1), width

    def put(self, packed: Array, key: tuple[int, int], pieces: Array) -> None:
        for (y, x), piece in zip(self.corners[key], pieces, strict=True):
            packed[y : y + piece.shape[0], x : x + piece.shape[1]] = piece


def _or_parents(masks: Array) -> Array:
    rows = masks[0::2] | masks[1::2]
    return rows[:, 0::2] | rows[:, 1::2]


class PatchPyramid:
    """A PatchPyramid builds the tables for Equation 2 from a bake's atlases.

    One bit of the patch map stands for one appearance of a patch in the period: a patch that
    crosses the period's edge appears twice, with different contents. Given the `weights` of the
    atlases' cells, level 0 is left out of the contents, and only those are packed for it.
    """

    def __init__(
        self,
        record: Atlas,
        grid: Grid,
        cycle: int,
        atlases: dict[str, Raster],
        weights: Raster | None,
    ) -> None:
        self._atlases, self._record = atlases, record
        self._along = 0 if grid.transposed else 1
        self._steps = (2 * grid.per_row, grid.rows)
        self.shape = np.array(self._record.period[::-1])
        self.shape[1 - self._along] *= cycle
        self.level_count = int(np.log2((self.shape & -self.shape).min())) + 1
        self._supports = [self._support(number) for number in range(len(self._record.patches))]
        self._appearances, masks = self._patch_map()
        self.masks = [masks]
        while len(self.masks) < self.level_count:
            self.masks.append(_or_parents(self.masks[-1]))
        self._pieces = [self._reduced(support) for _, support in self._supports]
        # Coarse texels hold small parts of a sum. Divided by these, they keep all their bits.
        self._gains = [[float(p.values.max()) or 1.0 for p in levels] for levels in self._pieces]
        self._shelves = _Shelves(
            {
                (patch, level): (self._record.contents, *piece.values.shape[1:3])
                for patch, levels in enumerate(self._pieces)
                for level, piece in enumerate(levels)
                if level or not weights
            }
        )
        patches = range(len(self._supports))
        self._own_weights = [self._weights_of(p, weights) for p in patches] if weights else []
        self._weight_shelves = _Shelves(
            {(patch, 0): own.shape[:3] for patch, own in enumerate(self._own_weights)}
        )

    @property
    def atlas_shape(self) -> tuple[int, int]:
        return self._shelves.shape

    def _reduced(self, piece: _Piece) -> list[_Piece]:
        levels = [piece]
        while len(levels) < self.level_count:
            levels.append(levels[-1].halved())
        return levels

    def _weights_of(self, patch: int, weights: Raster) -> Array:
        """Return the weights of each content, or of one where all have the same outline."""
        own = self._cells(weights, patch)[:, *self._supports[patch][0]]
        return own[:1] if np.all(own == own[0]) else own

    def _cells(self, atlas: Raster, patch: int) -> Array:
        width, height = self._record.cell
        contents = self._record.contents
        places = (divmod(patch * contents + c, atlas.width // width) for c in range(contents))
        return np.stack(
            [atlas.pixels[y * height :, x * width :][:height, :width] for y, x in places]
        )

    def _support(self, patch: int) -> tuple[tuple[slice, slice], _Piece]:
        """Return the part of its cell that a patch uses, and there, the texels that it reaches."""
        used = np.any([self._cells(a, patch).any((0, 3)) for a in self._atlases.values()], 0)
        rows, columns = (np.flatnonzero(used.any(axis)).tolist() or [0] for axis in (1, 0))
        area = (slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1))
        corner = np.add(self._record.patches[patch][:1:-1], (rows[0], columns[0]))
        return area, _Piece(corner, used[area][None, ..., None].astype(np.float32))

    def _patch_map(self) -> tuple[list[tuple[int, Array]], Array]:
        """Return each appearance's patch and shift in periods, and the bitmasks of level 0."""
        appearances: list[tuple[int, Array]] = []
        reached: list[Array] = []
        for patch, (_, piece) in enumerate(self._supports):
            periods, texels = np.divmod(
                np.argwhere(piece.values[0, ..., 0]) + piece.corner, self.shape
            )
            codes = periods @ (16, 1)
            for first in np.unique(codes, return_index=True)[1]:
                appearances.append((patch, -periods[first]))
                reached.append(texels[codes == codes[first]])
        masks = np.zeros((*self.shape, len(reached) // 8 + 1), np.uint8)
        for bit, texels in enumerate(reached):
            masks[texels[:, 0], texels[:, 1], bit // 8] |= np.uint8(1 << bit % 8)
        return appearances, masks

    def contents(self, image: str) -> Raster:
        """Pack every stored level of every content of an image, at the image's own depth."""
        atlas = self._atlases[image]
        packed = np.zeros((*self.atlas_shape, atlas.channels), atlas.pixels.dtype)
        for patch, (area, support) in enumerate(self._supports):
            whole = _Piece(support.corner, atlas.decode(self._cells(atlas, patch)[:, *area]))
            for level, piece in enumerate(self._reduced(whole)):
                if (patch, level) in self._shelves.corners:
                    stored = atlas.encode(piece.values / np.float32(self._gains[patch][level]))
                    self._shelves.put(packed, (patch, level), stored)
        return atlas.with_pixels(packed)

    def weights(self) -> Raster:
        packed = np.zeros((*self._weight_shelves.shape, 1), self._own_weights[0].dtype)
        for patch, own in enumerate(self._own_weights):
            self._weight_shelves.put(packed, (patch, 0), own)
        return Raster(packed)

    def for_appearances(self, table: Raster) -> Raster:
        """Expand a table with a row for each patch to one with a row for each appearance."""
        return Raster(table.pixels[[patch for patch, _ in self._appearances] or [0]])

    def origins(self) -> Raster:
        """Return a table with a row for each appearance, and a column for each level and content.

        An entry leads from a texel to the contents, or to the weights, and has their gain in blue.
        """
        count = self._record.contents
        table = np.zeros((len(self._appearances) or 1, self.level_count, count, 3), np.float32)
        for row, (patch, shift) in enumerate(self._appearances):
            for level, piece in enumerate(self._pieces[patch]):
                shelves = self._shelves if level or not self._own_weights else self._weight_shelves
                start = piece.corner + shift * (self.shape >> level)
                table[row, level, :, 1::-1] = shelves.corners[patch, level] - start
                table[row, level, :, 2] = self._gains[patch][level]
        return Raster(table.reshape(len(table), -1, 3))

    def member_lists(self) -> tuple[Raster, Raster]:
        """Return the patch map as pointers to lists, since a shader has no bit operations.

        The levels stand side by side. A texel has where its list starts, in three bytes. A list has
        its length, then for each member the patch's column and row, and its row in `origins`.
        """
        known = np.zeros((len(self._appearances), 3))
        for row, (patch, shift) in enumerate(self._appearances):
            moved = shift[[self._along, 1 - self._along]] * self._steps
            known[row] = (*(self._record.patches[patch][:2] + moved), row)
        patch_map = np.zeros((self.shape[0], 2 * self.shape[1], 3), np.uint8)
        members: Array = np.zeros((0, 3))
        left = 0
        for masks in self.masks:
            height, width, words = masks.shape
            bitmasks, which = np.unique(
                np.ascontiguousarray(masks).view(f"V{words}"), return_inverse=True
            )
            bits = np.unpackbits(
                bitmasks.view(np.uint8).reshape(-1, words), axis=1, bitorder="little"
            )
            lists = [np.vstack([(row.sum(), 0, 0), known[np.flatnonzero(row)]]) for row in bits]
            heads = np.cumsum([len(members), *map(len, lists[:-1])]).astype("<u4")
            digits = heads.view(np.uint8).reshape(-1, 4)[:, :3]
            patch_map[:height, left : left + width] = digits[which.reshape(height, width)]
            members, left = np.vstack([members, *lists]), left + width
        padded = np.pad(members, [(0, _MEMBERS_WIDTH - len(members) % _MEMBERS_WIDTH), (0, 0)])
        return Raster(patch_map), Raster(padded.reshape(-1, _MEMBERS_WIDTH, 3).astype(np.float32))
