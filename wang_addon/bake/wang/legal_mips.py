"""Makes a reduced level of a tile pack a legal set of Wang tiles again (Wei 2005, section 12.5).

Averaging mixes each tile's own interior into its edges, so edges of one color no longer match,
and the filtered texture jumps at tile borders. The cure is to average them across all tiles.
"""

import numpy as np

from ....shader_nodes.images.raster import Array
from .pack import tour


def edge_colors(horizontal: int, vertical: int, corner_pack: bool = False) -> tuple[Array, Array]:
    """Return the colors of the west edges and of the south edges, by a pack's rows and columns."""
    west, south = (np.array(tour(count)[:-1]) for count in (vertical, horizontal))
    pair = (west[:, None], south[None]) if corner_pack else (west[None], south[:, None])
    west, south = np.broadcast_arrays(*pair)
    return west, south


def legalized(level: Array, west: Array, south: Array, corners: bool) -> Array:
    """Return the level with the texels along edges of one color made equal.

    A corner texel lies on two edges, and gets the mean of what they ask for. With `corners` it
    satisfies both, which makes it the same in every tile, and so blurs more.
    """
    result = level.copy()
    columns, sides = _averaged_edges(level, west)
    if corners:
        result[:, columns] = sides
    rows, ends = _averaged_edges((result if corners else level).swapaxes(0, 1), south.T)
    result[:, columns] = sides
    result[rows] = ends.swapaxes(0, 1)
    if not corners:
        crossings = np.ix_(rows, columns)
        result[crossings] = (result[crossings] + sides[rows]) / 2
    return result


def _averaged_edges(level: Array, colors: Array) -> tuple[Array, Array]:
    """Return the columns that a lookup on a vertical tile border reads, and their new values."""
    width, borders = level.shape[1], colors.shape[1]
    left, toward_right = _between(np.arange(borders) * width / borders)
    columns = np.stack([left, left + 1]) % width
    weight = toward_right[:, None]

    def on_border(pair: Array) -> Array:
        return pair[0] + (pair[1] - pair[0]) * weight

    pair = np.stack([level[:, side] for side in columns])
    means = np.stack([_mean_by_color(side, colors) for side in pair])
    # Where a tile is not a whole number of texels, each border falls differently between its two.
    means += _mean_by_color(on_border(pair), colors) - on_border(means)
    # Where it is under two, borders share columns.
    shared = np.unique(columns)
    weights = (columns[..., None] == shared).astype(float)
    return shared, np.einsum("sybc,sbu->yuc", means, weights / weights.sum((0, 1)))


def _mean_by_color(lines: Array, colors: Array) -> Array:
    """Return, by texel row and border, the mean of that place on all edges of its color."""
    height, tile_rows = len(lines), len(colors)
    tile_row, along = np.divmod((np.arange(height) + 0.5) * tile_rows / height, 1)
    below, toward_above = _between((np.arange(tile_rows)[:, None] + along) * height / tile_rows)
    lower, upper = lines[below % height], lines[(below + 1) % height]
    same_place = lower + (upper - lower) * toward_above[..., None, None]
    members = (colors[..., None] == np.arange(colors.max() + 1)).astype(float)
    means = np.einsum("rybc,rbk->ykc", same_place, members / members.sum((0, 1)))
    return means[np.arange(height)[:, None], colors[tile_row.astype(int)]]


def _between(position: Array) -> tuple[Array, Array]:
    """Return the texel whose center is before each position, and the fraction to the next."""
    first = np.floor(position - 0.5 + 1e-9)
    return first.astype(int), position - 0.5 - first
