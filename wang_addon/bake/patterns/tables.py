"""These tables steer the pattern blocks, with indices, probabilities, areas and positions."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np

from ....shader_nodes.blocks.maps import COLOR_ROLES
from ....shader_nodes.blocks.patterns import placing
from ....shader_nodes.blocks.patterns.filtering import PROBE
from ....shader_nodes.blocks.patterns.placing import CENTER_BIAS, POSITION_STEP, ROTATION_STEP
from ....shader_nodes.blocks.patterns.transitions import PIXEL_BLOCK
from ....shader_nodes.images.raster import Array, Raster, to_normalized
from ...core.errors import InputError
from ...imaging.channels import LUMINANCE
from ...sources.files.decode import decode_image
from ...sources.sprites.options import PathLike
from ...store.rules import Count, Positive
from ..patches.plan import TABLE_SIDE
from .settings import Spot

Material = Sequence[tuple[int, float]]  # As in the paper, a material is patterns with weights.

MAX_POSITIONING_CELLS = 512  # along a side of a positioning map, to bound its memory
MAX_SPRITES_A_CELL = 8  # Each costs a lookup of every map at every pixel.
SPLAT_MAPS = ("shares", "more_shares")  # Each of these images holds the weights of four families.
_PROBABILITY_ENTRIES = 1024  # in a row, so the rarest pattern is one in this many
_MIN_PAINTED_GRAY = 32  # of 255; a darker map holds indices, since nobody paints that dark
_SAME_PAINT_TOLERANCE = 0.2  # Colors this close in every channel are one paint; set by trial.
_CELL_GROWTH = 1.25  # the factor between the cell sizes that are tried; set by trial


@dataclass(frozen=True)
class PositioningMap:
    """`size` is its columns, rows and layers. Lengths are in source widths."""

    size: tuple[Count, Count, Annotated[int, range(1, MAX_SPRITES_A_CELL + 1)]]
    origin: tuple[float, float]
    cell_size: Positive


def footprint_probe() -> Raster:
    up, across = np.indices((PROBE.texture.height, PROBE.texture.width))
    return Raster(np.dstack([up, across // 2, (across + 1) // 2 % 2]).astype(np.uint8) * 255)


def mean_colors(means: Sequence[dict[str, list[float]]]) -> Raster:
    """Store the means as an image, which Blender converts to its working space, unlike numbers."""
    colors = np.array([mean[role] for mean in means for role in COLOR_ROLES if role in mean])
    width = min(len(colors), TABLE_SIDE)
    rows = np.pad(colors, ((0, -len(colors) % width), (0, 0))).reshape(-1, width, 3)
    return Raster(rows.astype(np.float32), is_color=True)


def area_table(values: Array, cells: float) -> Raster:
    """Subsample a painted map to fit any texture limit, but keep a texel for each of `cells`."""
    height, width = values.shape
    step = min(math.sqrt(width * height) / TABLE_SIDE, width / cells)
    if step <= 1:
        return index_table(values)
    sizes = [(size, max(int(size / step), 1)) for size in values.shape]
    centers = (((np.arange(count) + 0.5) * size / count).astype(int) for size, count in sizes)
    return index_table(values[np.ix_(*centers)])


def index_table(indices: Array) -> Raster:
    """Encode indices from -1 to 65535 for `read_index`."""
    high, low = np.divmod(np.asarray(indices, np.int64), 256)
    return Raster(np.stack([low, np.maximum(high, 0), high < 0], axis=-1).astype(np.uint8))


def check_weights(material: Material, owner: str) -> None:
    weights = [weight for _, weight in material]
    if not all(0 <= weight < math.inf for weight in weights):
        raise InputError(f"A weight for {owner} is negative or not a number. Use 0 or more.")
    if not any(weights):
        raise InputError(f"The weights for {owner} sum to zero. Give at least one above zero.")


def materials_table(materials: Sequence[Material]) -> Raster:
    """Return one probability map a row. However rare a pattern is, it gets an entry."""
    size = max(_PROBABILITY_ENTRIES, 4 * max(map(len, materials)))
    rows = []
    for material in materials:
        patterns, weights = np.array([entry for entry in material if entry[1] > 0]).T
        relative = weights / weights.max()
        exact = relative / relative.sum() * size
        counts = np.maximum(exact.astype(int), 1)
        while missing := size - counts.sum():
            error = exact - counts if missing > 0 else np.where(counts > 1, counts - exact, -size)
            counts[error.argmax()] += np.sign(missing)
        rows.append(np.repeat(patterns, counts))
    return index_table(np.array(rows))


def read_areas(path: PathLike, families: int) -> Array:
    """Return the family of each pixel of a painted map. The darkest paint is the first."""
    pixels = to_normalized(decode_image(Path(path), False, 4).pixels)
    colors = np.clip(pixels[..., :3] * pixels[..., 3:], 0, 1)
    if np.ptp(colors, axis=-1).max() > 0.05:
        return _by_paint(colors, families, path)
    gray = colors[..., 0]
    largest = round(float(gray.max()) * 255)
    if largest >= _MIN_PAINTED_GRAY:
        return np.round(gray * (families - 1)).astype(np.uint8)
    if largest >= families:
        raise InputError(
            f"{path} holds the index {largest}, which is out of range for {families} families. "
            f"Use 0 to {families - 1}, or give more families."
        )
    return np.round(gray * 255).astype(np.uint8)


def _by_paint(colors: Array, families: int, path: PathLike) -> Array:
    codes = np.round(colors * 15).astype(np.int32) @ np.array([256, 16, 1], np.int32)
    counts = np.bincount(codes.ravel(), minlength=4096)
    palette = np.stack(np.unravel_index(np.arange(4096), (16, 16, 16)), axis=-1) / 15
    paints: list[Array] = []
    for code in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]:
        if any(np.abs(palette[code] - paint).max() < _SAME_PAINT_TOLERANCE for paint in paints):
            continue
        if len(paints) < families:
            paints.append(palette[code])
        elif counts[code] > 0.02 * codes.size:  # anything rarer is a soft brush's edge
            raise InputError(
                f"{path} is painted in more than {families} colors, so an index is out of range. "
                "Give a family for each color."
            )
    paints.sort(key=lambda paint: float(paint @ LUMINANCE))
    nearest = np.linalg.norm(palette[:, None] - np.array(paints), axis=-1).argmin(1)
    return nearest.astype(np.uint8)[codes]


def splat_maps(areas: Array, families: int) -> dict[str, Raster]:
    """Return images with a channel for each family but the first."""
    masks = (areas[..., None] == np.arange(1, 4 * len(SPLAT_MAPS) + 1)) * np.uint8(255)
    return {
        name: Raster(masks[..., first : first + (4 if families > first + 4 else 3)].copy())
        for name, first in zip(SPLAT_MAPS, range(0, families - 1, 4), strict=False)
    }


def pixel_map_tables(families: Array) -> tuple[Raster, Raster]:
    """Return a pixel map's directory, and its pack of distinct blocks."""
    side = PIXEL_BLOCK
    whole = np.pad(families, [(0, -size % side) for size in families.shape], "edge")
    rows, columns = (size // side for size in whole.shape)
    blocks = whole.astype(np.uint8).reshape(rows, side, columns, side).swapaxes(1, 2)
    slots: dict[bytes, int] = {}
    found = [slots.setdefault(block.tobytes(), len(slots)) for row in blocks for block in row]
    across = math.ceil(math.sqrt(len(slots)))
    if across > 256:
        raise InputError(
            f"The painted map has {len(slots)} different blocks along its borders, and the limit "
            "is 65536. Paint it with less noise, or make it smaller."
        )
    up = math.ceil(len(slots) / across)
    stored = np.frombuffer(b"".join(slots).ljust(up * across * side**2, b"\0"), np.uint8)
    pack = stored.reshape(up, across, side, side).swapaxes(1, 2).reshape(up * side, -1, 1)
    row, column = np.divmod(np.reshape(found, (rows, columns)), across)
    directory = np.stack([column, row, np.zeros_like(row)], axis=-1).astype(np.uint8)
    return Raster(directory), Raster(pack.copy())


def positioning_map(spots: Sequence[Spot]) -> tuple[Raster, PositioningMap]:
    """Return a table for sprites anywhere and of any size, and where it is on the plane.

    Cells are smaller than the paper's, so that only sprites that nearly touch need another layer.
    """
    x, y, sizes = np.array([spot[:3] for spot in spots], np.float64).T
    extent = max(np.ptp(x), np.ptp(y))
    smallest = max(sizes.max() / placing.MAX_SPRITE_CELLS, extent / MAX_POSITIONING_CELLS)
    cell = float(max(sizes.min() / 4, smallest))
    best = _positioned(spots, cell)
    # Grow the cells until no texture limit shrinks the table or the sprites crowd each other.
    with suppress(InputError):
        while best[0].width * best[0].height > TABLE_SIDE**2:
            best = _positioned(spots, cell := cell * _CELL_GROWTH)
    return best


def _positioned(spots: Sequence[Spot], cell: float) -> tuple[Raster, PositioningMap]:
    x, y, sizes = np.array([spot[:3] for spot in spots], np.float64).T
    left, bottom = (float((along - sizes / 2).min()) - 1.25 * cell for along in (x, y))
    moved = (Spot((s.x - left) / cell, (s.y - bottom) / cell, s.size / cell, *s[3:]) for s in spots)
    table, size = positioning_table(list(moved))
    return table, PositioningMap(size, (left, bottom), cell)


def positioning_table(spots: Sequence[Spot]) -> tuple[Raster, tuple[int, int, int]]:
    """Encode spots that are given in cells, and return the table's columns, rows and layers."""
    columns = int(max(spot.x + spot.size / 2 for spot in spots)) + 2
    rows = int(max(spot.y + spot.size / 2 for spot in spots)) + 2
    layers: list[Array] = []
    for number, spot in enumerate(spots):
        x, y = _touched_cells(spot)
        layer = next((free for free in layers if not free[y, x].any()), None)
        if layer is None:
            if len(layers) == MAX_SPRITES_A_CELL:
                raise InputError(
                    f"More than {MAX_SPRITES_A_CELL} sprites crowd around sprite {number + 1}. "
                    "Spread them out, or scatter them."
                )
            layers.append(layer := np.zeros((rows, columns, 2, 3), np.uint16))
        for axis, (cells, at) in enumerate(((x, spot.x), (y, spot.y))):
            center = round(at / POSITION_STEP)
            layer[y, x, 0, axis] = center - (cells - CENTER_BIAS) / POSITION_STEP
        layer[y, x, 0, 2] = (spot.pattern or 0) + 1
        layer[y, x, 1, 0] = round(spot.size / POSITION_STEP)
        layer[y, x, 1, 1] = round(spot.rotation / ROTATION_STEP) % 2**16
    return Raster(np.concatenate(layers).reshape(-1, columns * 2, 3)), (columns, rows, len(layers))


def _touched_cells(spot: Spot) -> tuple[Array, Array]:
    """Return the cells that a sprite's circle reaches (Lefebvre and Neyret 2003, Figure 6)."""
    radius = spot.size / 2
    x, y = np.meshgrid(*(np.arange(int(at - radius), int(at + radius) + 1) for at in spot[:2]))
    gaps = np.maximum(np.abs([x + 0.5 - spot.x, y + 0.5 - spot.y]) - 0.5, 0)
    touched = np.hypot(*gaps) <= radius
    return x[touched], y[touched]
