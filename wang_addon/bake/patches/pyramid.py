"""Every mip level of a patch atlas, filtered exactly (Lutz et al. 2019, sections 4.1 to 4.4).

The hardware's levels of the atlas are right only while a texel is smaller than the cells' margins.
Here each content is reduced alone, and a patch map says which of them reach each texel.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....shader_nodes.images.mip_levels import halve
from ....shader_nodes.images.raster import Array, Raster, from_unit

MEMBERS_WIDTH = 1024


@dataclass(frozen=True)
class _Piece:
    """All contents of one patch at one level, as (contents, rows, columns, channels)."""

    corner: Array
    values: Array

    def halved(self) -> "_Piece":
        """Black is added so that texels pair up as they do in the whole texture."""
        before = self.corner % 2
        after = (before + self.values.shape[1:3]) % 2
        padded = np.pad(self.values, [(0, 0), *zip(before, after, strict=True), (0, 0)])
        return _Piece(self.corner // 2, np.stack([halve(content) for content in padded]))


def _or_parents(masks: Array) -> Array:
    rows = masks[0::2] | masks[1::2]
    return rows[:, 0::2] | rows[:, 1::2]


class PatchPyramid:
    """The tables for Equation 2, from a bake's layout and its atlases.

    One bit of the patch map stands for one appearance of a patch in the period: a patch that
    crosses the period's edge appears twice, with different contents.
    """

    def __init__(self, layout: dict[str, Any], atlases: dict[str, Raster]) -> None:
        self._atlases, self._record = atlases, layout["atlas"]
        self._along = 0 if layout["turned"] else 1
        self._steps = (2 * layout["per_row"], layout["rows"])
        self.shape = np.array(self._record["period"][::-1])
        self.shape[1 - self._along] *= layout.get("cycle", 1)
        self.level_count = int(np.log2((self.shape & -self.shape).min())) + 1
        self._supports = [self._support(number) for number in range(len(self._record["patches"]))]
        self._appearances, masks = self._patch_map()
        self.masks = [masks]
        while len(self.masks) < self.level_count:
            self.masks.append(_or_parents(self.masks[-1]))
        self._shelves, self.atlas_shape = self._pack()

    def _cells(self, atlas: Raster, patch: int) -> Array:
        width, height = self._record["cell"]
        contents = self._record["contents"]
        places = (divmod(patch * contents + c, atlas.width // width) for c in range(contents))
        return np.stack(
            [atlas.pixels[y * height :, x * width :][:height, :width] for y, x in places]
        )

    def _support(self, patch: int) -> tuple[tuple[slice, slice], _Piece]:
        """The part of its cell that a patch uses, and there, the texels that it reaches."""
        used = np.any([self._cells(a, patch).any((0, 3)) for a in self._atlases.values()], 0)
        rows, columns = (np.flatnonzero(used.any(axis)).tolist() or [0] for axis in (1, 0))
        area = (slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1))
        corner = np.add(self._record["patches"][patch][:1:-1], (rows[0], columns[0]))
        return area, _Piece(corner, used[area][None, ..., None].astype(np.float32))

    def _patch_map(self) -> tuple[list[tuple[int, Array]], Array]:
        """Each appearance as its patch and its shift in periods, and the bitmasks of level 0."""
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

    def _pack(self) -> tuple[dict[tuple[int, int], tuple[Array, _Piece]], Array]:
        """Shelves each level of each patch as one row of its contents, tallest first."""
        pieces = {}
        for patch, (_, piece) in enumerate(self._supports):
            for level in range(self.level_count):
                pieces[patch, level], piece = piece, piece.halved()
        sizes = {
            key: np.multiply(p.values.shape[1:3], (1, self._record["contents"]))
            for key, p in pieces.items()
        }
        width = max(
            int(sum(map(np.prod, sizes.values())) ** 0.5 * 1.2), *(s[1] for s in sizes.values())
        )
        shelves, y, x, top = {}, 0, 0, 0
        for key in sorted(sizes, key=lambda key: -sizes[key][0]):
            if x + sizes[key][1] > width:
                y, x = top, 0
            shelves[key] = (np.array([y, x]), pieces[key])
            x, top = x + sizes[key][1], max(top, y + sizes[key][0])
        return shelves, np.array([top, width])

    def contents(self, image: str) -> Raster:
        """Every level of every content of an image, in linear values."""
        atlas = self._atlases[image]
        # A coarse texel is a sum of many small parts, which 8 bits would round too far.
        dtype = np.float32 if atlas.pixels.dtype.kind == "f" else np.uint16
        packed = np.zeros((*self.atlas_shape, atlas.channels), dtype)
        for patch, ((rows, columns), support) in enumerate(self._supports):
            piece = _Piece(
                support.corner, atlas.decode(self._cells(atlas, patch)[:, rows, columns])
            )
            for level in range(self.level_count):
                (y, x), _ = self._shelves[patch, level]
                strip = from_unit(np.concatenate(list(piece.values), axis=1), dtype)
                packed[y : y + strip.shape[0], x : x + strip.shape[1]] = strip
                piece = piece.halved()
        return Raster(packed)

    def origins(self) -> Raster:
        """A row for each appearance, a column for each level and content: from texel to atlas."""
        count = self._record["contents"]
        table = np.zeros((len(self._appearances) or 1, self.level_count, count, 3), np.float32)
        for row, (patch, shift) in enumerate(self._appearances):
            for level in range(self.level_count):
                place, piece = self._shelves[patch, level]
                table[row, level, :, 1::-1] = place - piece.corner - shift * (self.shape >> level)
                table[row, level, :, 0] += np.arange(count) * piece.values.shape[2]
        return Raster(table.reshape(len(table), -1, 3))

    def member_lists(self) -> tuple[Raster, Raster]:
        """The patch map as a shader reads it, having no bit operations, and the lists it points to.

        The levels stand side by side. A texel has where its list starts, and its length. A member
        has its patch's column and row, and its row in `origins`.
        """
        known = np.zeros((len(self._appearances), 3))
        for row, (patch, shift) in enumerate(self._appearances):
            moved = shift[[self._along, 1 - self._along]] * self._steps
            known[row] = (*(self._record["patches"][patch][:2] + moved), row)
        patch_map = np.zeros((self.shape[0], 2 * self.shape[1], 3), np.float32)
        members: Array = np.zeros((0, 3))
        left = 0
        for masks in self.masks:
            height, width, words = masks.shape
            kinds, kind = np.unique(
                np.ascontiguousarray(masks).view(f"V{words}"), return_inverse=True
            )
            bits = np.unpackbits(kinds.view(np.uint8).reshape(-1, words), axis=1, bitorder="little")
            counts = bits.sum(1, dtype=int)
            lists = np.column_stack([len(members) + np.cumsum(counts) - counts, counts])
            patch_map[:height, left : left + width, :2] = lists[kind.reshape(height, width)]
            members, left = np.vstack([members, known[np.nonzero(bits)[1]]]), left + width
        padded = np.pad(members, [(0, MEMBERS_WIDTH - len(members) % MEMBERS_WIDTH), (0, 0)])
        return Raster(patch_map), Raster(padded.reshape(-1, MEMBERS_WIDTH, 3).astype(np.float32))
