"""Finds the patterns in a sheet: the cells of a grid, or loose shapes.

A sheet is an array of shape (rows, columns, channels) with alpha fourth, top row first.
"""

from typing import NamedTuple

import numpy as np

from ....shader_nodes.images.raster import Array
from ...core.errors import InputError
from ...geometry.surface import components
from .options import SheetOptions
from .stack import ALPHA

# The thresholds are chosen by eye.
_MIN_TILE_SIDE = 8  # pixels
_SPACINGS = range(1, 9)  # pixels between tiles that are tried
_MIN_EDGE_STEP = 0.08  # between neighboring pixels, in the square root of linear light
_MIN_GRID_CONTRAST = 1.5  # edges on a packed grid's lines, over those on the lines beside them
_MIN_CELL_FRACTION = 0.7  # of a grid's cells that must hold a sprite
_MIN_SHAPE_AREA = 0.01  # fraction of the largest shape; a smaller one is dust
_SOFT_EDGE = 3  # pixels around a shape that may hold its soft edge
SHAPE_ALPHA = 0.25  # above this, a pixel belongs to a shape


class Grid(NamedTuple):
    width: int
    height: int
    spacing: int = 0
    margin: int = 0

    def counts(self, sheet: Array) -> tuple[int, int]:
        """Return the columns and rows, or zeros if the sheet does not divide evenly."""
        if min(self.width, self.height) <= 0:
            return 0, 0
        extra = self.spacing - 2 * self.margin
        columns, x_rest = divmod(sheet.shape[1] + extra, self.width + self.spacing)
        rows, y_rest = divmod(sheet.shape[0] + extra, self.height + self.spacing)
        return (0, 0) if x_rest or y_rest or min(columns, rows) <= 0 else (columns, rows)

    def cut(self, sheet: Array) -> list[Array]:
        columns, rows = self.counts(sheet)
        tops = self.margin + np.arange(rows) * (self.height + self.spacing)
        lefts = self.margin + np.arange(columns) * (self.width + self.spacing)
        return [sheet[y : y + self.height, x : x + self.width] for y in tops for x in lefts]


def given_grid(sheet: Array, settings: SheetOptions, name: str) -> Grid:
    """Return the grid that the settings describe, detecting the spacing if it is not given."""
    height, width = sheet.shape[:2]
    margin = settings.margin
    for spacing in (*_SPACINGS, 0) if settings.spacing is None else (settings.spacing,):
        size = settings.tile_size or [
            (total - 2 * margin + spacing) // count - spacing
            for total, count in zip((width, height), settings.grid or (1, 1), strict=True)
        ]
        grid = Grid(size[0], size[1], spacing, margin)
        counts = grid.counts(sheet)
        fits = all(counts) and counts == tuple(settings.grid or counts)
        guessed = spacing and settings.spacing is None
        # Sprites with clear rims look spaced too, so a grid that fits as it is comes first.
        if fits and (not guessed or (_blank_gaps(sheet, grid) and not _is_packed(sheet, settings))):
            return grid
    across, up = settings.grid or settings.tile_size or (1, 1)
    wanted = f"a {across} × {up} grid" if settings.grid else f"tiles of {across} × {up} pixels"
    spaced = f" with a spacing of {settings.spacing}" if settings.spacing else ""
    raise InputError(
        f"{name} is {width} × {height} pixels, which does not divide into {wanted}{spaced}. "
        "Check the grid, the spacing and the margin."
    )


def _is_packed(sheet: Array, settings: SheetOptions) -> bool:
    """Return whether the sheet divides with no spacing, and its sprites have clear rims."""
    inner = np.array(sheet.shape[1::-1]) - 2 * settings.margin
    divides = not np.any(inner % (settings.grid or settings.tile_size or 1))
    return divides and bool(np.mean(sheet[0, :, ALPHA] > 0.5) < 0.5)


def find_grid(sheet: Array, settings: SheetOptions) -> Grid | None:
    """Detect a grid of square tiles, by the blank lines or the sharp edges between them."""
    sizes = range(_MIN_TILE_SIDE, min(sheet.shape[:2]) + 1)

    def grids(spacing: int) -> list[Grid]:
        every = (Grid(size, size, spacing, settings.margin) for size in sizes)
        return [grid for grid in every if max(grid.counts(sheet)) > 1]

    packed = grids(0) if not settings.spacing else []
    if found := next((grid for grid in packed if _separates_shapes(sheet, grid)), None):
        return found
    for spacing in _SPACINGS if settings.spacing is None else filter(None, [settings.spacing]):
        for grid in grids(spacing):
            if _blank_gaps(sheet, grid) and _mostly_filled(sheet, grid):
                return grid
    return _by_edges(sheet, packed)


def _lines(sheet: Array, grid: Grid) -> list[tuple[Array, Array]]:
    """Return, for each axis, the sheet with that axis first and where its inner tiles start."""
    columns, rows = grid.counts(sheet)
    axes = (sheet, rows, grid.height), (sheet.swapaxes(0, 1), columns, grid.width)
    return [
        (lines, grid.margin + np.arange(1, count) * (size + grid.spacing))
        for lines, count, size in axes
        if count > 1
    ]


def _blank_gaps(sheet: Array, grid: Grid) -> bool:
    """Return whether all gaps are transparent, or of one color that the tiles' rims lack."""
    gaps, rims = [], []
    for lines, starts in _lines(sheet, grid):
        gaps += [lines[starts - step - 1] for step in range(grid.spacing)]
        rims += [lines[starts], lines[starts - grid.spacing - 1]]
    if not gaps:
        return False
    gap, rim = (np.vstack([part[..., :4].reshape(-1, 4) for part in some]) for some in (gaps, rims))
    if gap[:, ALPHA].max() == 0:
        return True
    return bool((gap == gap[0]).all() and np.mean((rim == gap[0]).all(1)) < 0.5)


def _mostly_filled(sheet: Array, grid: Grid) -> bool:
    filled = [tile[..., ALPHA].max() > 0 for tile in grid.cut(sheet)]
    return sum(filled) > 1 and np.mean(filled) > _MIN_CELL_FRACTION


def _separates_shapes(sheet: Array, grid: Grid) -> bool:
    """Return whether no shape crosses a line of the grid, and most cells hold just one."""
    alpha = sheet[..., ALPHA : ALPHA + 1]
    if any((lines[at] * lines[at - 1]).max() > 0 for lines, at in _lines(alpha, grid)):
        return False

    def is_one(tile: Array) -> bool:
        solid = tile[..., ALPHA] > 0
        changes = (np.diff(solid.any(axis), prepend=False, append=False) for axis in (0, 1))
        return all(np.count_nonzero(along_axis) <= 2 for along_axis in changes)

    if not _mostly_filled(sheet, grid):
        return False
    return bool(np.mean([is_one(tile) for tile in grid.cut(sheet)]) > _MIN_CELL_FRACTION)


def _by_edges(sheet: Array, grids: list[Grid]) -> Grid | None:
    shown = np.sqrt(np.clip(sheet[..., :4], 0, 1)) * sheet[..., ALPHA, None]
    # The fraction of a line that jumps: one strong edge must not pass for a grid.
    edges = (np.abs(np.diff(shown, axis=axis)).max(-1) > _MIN_EDGE_STEP for axis in (0, 1))
    down, across = (is_edge.mean(1 - axis) for axis, is_edge in enumerate(edges))

    def contrast(grid: Grid) -> float:
        on_lines, beside = [], []
        for jumps, size in ((down, grid.height), (across, grid.width)):
            lines = np.arange(grid.margin + size - 1, len(jumps) - grid.margin, size)
            on_lines += list(jumps[lines])
            beside += [*jumps[lines - 1], *jumps[lines + 1]]
        return float(np.mean(on_lines) / (np.mean(beside) + 0.05) * (np.median(on_lines) > 0.15))

    contrasts = [contrast(grid) for grid in grids]
    enough = max(_MIN_GRID_CONTRAST, 0.65 * max(contrasts, default=0))
    return next((grid for grid, c in zip(grids, contrasts, strict=True) if c >= enough), None)


def cut_shapes(sheet: Array) -> list[Array]:
    """Cut out each connected shape, row by row from the top left."""
    labels = _label(sheet[..., ALPHA] > SHAPE_ALPHA)
    areas = np.bincount(labels.ravel())[1:]
    kept = np.flatnonzero(areas >= max(_MIN_SHAPE_AREA * areas.max(initial=0), 4)) + 1
    labels = np.where(np.isin(labels, kept), labels, 0)
    found = []
    for label in kept:
        own = labels == label
        rows, columns = np.flatnonzero(own.any(1)), np.flatnonzero(own.any(0))
        box = tuple(
            slice(max(n[0] - _SOFT_EDGE, 0), n[-1] + _SOFT_EDGE + 1) for n in (rows, columns)
        )
        shape = sheet[box].copy()
        shape[..., ALPHA] *= _dilated(own[box]) & (own[box] | (labels[box] == 0))
        found.append((rows[0], rows[-1], columns[0], shape))
    ordered, row_end, row = [], -1, 0
    for top, bottom, left, shape in sorted(found, key=lambda entry: entry[0]):
        if top > row_end:
            row, row_end = row + 1, (top + bottom) // 2
        ordered.append((row, left, shape))
    return [shape for _, _, shape in sorted(ordered, key=lambda entry: entry[:2])]


def _dilated(mask: Array) -> Array:
    for _ in range(_SOFT_EDGE):
        rim = np.pad(mask, 1)
        mask = mask | rim[2:, 1:-1] | rim[:-2, 1:-1] | rim[1:-1, 2:] | rim[1:-1, :-2]
    return mask


def _label(mask: Array) -> Array:
    """Label the 8-connected shapes, by joining the runs of neighboring rows. 0 is empty."""
    starts = mask & ~np.pad(mask, ((0, 0), (1, 0)))[:, :-1]
    runs = np.cumsum(starts, dtype=np.int32).reshape(mask.shape) * mask
    count = int(runs.max()) + 1
    pairs = []
    for above, below in (
        (runs[:-1], runs[1:]),
        (runs[:-1, 1:], runs[1:, :-1]),
        (runs[:-1, :-1], runs[1:, 1:]),
    ):
        touching = (above > 0) & (below > 0)
        pairs.append(np.unique(above[touching].astype(np.int64) * count + below[touching]))
    return components(count, *np.divmod(np.concatenate(pairs), count))[runs]
