"""The complete tile set's packing, its corner pack, and the tables that map tiles (Wei 2004)."""

import numpy as np

from ....shader_nodes.images.raster import Array, Raster
from ...core.errors import InputError
from ..settings import BakeSettings

CORNER_RADIUS = 0.125  # In tiles: how far from a corner the corner pack is blended in. By eye.


def tour(colors: int) -> list[int]:
    """Return the edge colors along a row of the pack, with each ordered pair once (Appendix A)."""
    visits = [0, 0]
    for newest in range(1, colors):
        for older in range(1, newest):
            visits += [newest, older]
        visits += [newest, newest, 0]
    return visits


def positions(colors: int) -> Array:
    """Tabulate Equation 6: the position in the pack, by first and second color."""
    visits = tour(colors)
    table = np.zeros((colors, colors), int)
    table[visits[:-1], visits[1:]] = np.arange(colors**2)
    return table


def corner_pack(pack: Array, horizontal: int, vertical: int) -> Array:
    """Return the dual pack of Appendix B, whose corners, not tiles, have every combination."""
    tiles = pack.reshape(
        horizontal**2, -1, vertical**2, pack.shape[1] // vertical**2, pack.shape[2]
    )
    columns = positions(vertical).diagonal()[tour(vertical)[:-1]]
    rows = positions(horizontal).diagonal()[tour(horizontal)[:-1]]
    lines = [np.hstack([tiles[row, :, column] for row in rows]) for column in columns]
    return np.vstack(lines)


def mapping_tables(settings: BakeSettings) -> dict[str, Raster]:
    random = np.random.default_rng([settings.seed, 1])
    if settings.mapping == "hash":
        return {}
    if settings.mapping == "permutation":
        return {
            "table": Raster(random.permutation(settings.period).astype(np.float32)[None, :, None])
        }
    horizontal, vertical = settings.colors
    south, west = (random.integers(count, size=(settings.period,) * 2) for count in settings.colors)
    across, up = positions(vertical), positions(horizontal)
    indices = {"table": (across[west, np.roll(west, -1, 1)], up[south, np.roll(south, -1, 0)])}
    if settings.corners:
        indices["corner_table"] = (
            up[np.roll(south, 1, 1), south],
            across[np.roll(west, 1, 0), west],
        )
    return {
        name: Raster(np.dstack([x, y, np.zeros_like(x)]).astype(np.uint8))
        for name, (x, y) in indices.items()
    }


def pack_tile_size(name: str, size: tuple[int, int], settings: BakeSettings) -> tuple[int, int]:
    """Return the size of the tiles in a pack that a user drew."""
    horizontal, vertical = settings.colors
    if size[0] % vertical**2 or size[1] % horizontal**2:
        raise InputError(
            f"The pack {name} is {size[0]} × {size[1]} pixels, which does not divide into the "
            f"{vertical**2} × {horizontal**2} tiles of {horizontal} and {vertical} edge colors. "
            "Give the pack's own numbers of colors, or resize it."
        )
    return size[0] // vertical**2, size[1] // horizontal**2
