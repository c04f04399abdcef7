"""Contents weighted before they are filtered, and packed in an atlas (Lutz et al. 2019).

Each content gets a cell that covers all the ground on which its lookup is made. The cell is black
beyond the patch, so the hardware's mip levels of three cells add up to those of the texture.
"""

import math
from typing import Any

import numpy as np

from .....shader_nodes.blocks.patches.atlas import atlas_exchange
from .....shader_nodes.blocks.patches.grid import Courses
from .....shader_nodes.graph.block import Function
from .....shader_nodes.images.raster import Array, Raster, from_normalized, to_normalized
from ....core.errors import InputError
from ....core.limits import MAX_SOURCE_SIDE, require_memory
from ....core.steps import Progress, Steps
from ....imaging.arrays import shrink, window
from ....imaging.resample import resized
from ....imaging.turns import FLIP_X, FLIP_Y, SWAP, turned
from ....store.bakes import Bake
from ....store.manifest import Damage
from ....store.rules import COUNT, FRACTION, SIZE, check, check_images
from ...kind import maps_of, texture
from ..plan import (
    TURN_RULES,
    PeriodicPlan,
    as_uv,
    lean_of,
    move_entries,
    patch_grid,
    probe_image,
    turns_of,
)

#: Cells keep their place modulo this many texels, so that five mip levels stay in step.
ALIGNMENT = 32
#: The weights themselves are kept this many times smaller.
_COVERAGE_STEP = 4
#: Before an image's name, this names the source that its atlas was made from.
SOURCE_PREFIX = "source_"
_RECORD = TURN_RULES | {
    "lean?": [FRACTION] * 2,
    "period": SIZE,
    "cell": SIZE,
    "contents": COUNT,
    "patches": [[range(-(1 << 16), 1 << 16)] * 4],
}


def _as_turned(pixels: Array, turn: int) -> Array:
    return np.moveaxis(turned(np.moveaxis(pixels, -1, 0), turn), 0, -1)


def _turn_normals(normals: Array, turn: int, transposed: bool, lean: Array) -> None:
    tilt = to_normalized(normals[..., :2]) - lean.astype(np.float32)
    for bit, channel in ((FLIP_X, int(transposed)), (FLIP_Y, int(not transposed))):
        if turn & bit:
            tilt[..., channel] *= -1
    normals[..., :2] = from_normalized(tilt[..., :: -1 if turn & SWAP else 1] + lean, normals.dtype)


def build_atlas(
    name: str, images: dict[str, Raster], plan: PeriodicPlan, contents: int
) -> Steps[tuple[dict[str, Raster], dict[str, Any]]]:
    """The atlases and tables, and what bake.json records of them."""
    patches = list(plan.cells())
    lows = np.floor(np.array([patch.low for patch in patches]) / ALIGNMENT).astype(int) * ALIGNMENT
    cell = (
        np.ceil(([patch.high for patch in patches] - lows).max(0) / ALIGNMENT).astype(int)
        * ALIGNMENT
    )
    count = len(patches) * contents
    # Cells are numbered along the image's rows, whichever way the plan is turned.
    frame = slice(None, None, -1 if plan.turned else 1)
    columns = math.ceil(math.sqrt(count * cell[frame][0] / cell[frame][1]))
    shape = cell * (math.ceil(count / columns), columns)[frame]
    remedy = "Use the Standard filter (--storage source), a smaller source or less variety."
    if shape.max() > MAX_SOURCE_SIDE:
        raise InputError(
            f"The atlas of {name} would be {shape.max()} pixels a side, and the limit is "
            f"{MAX_SOURCE_SIDE}. {remedy}"
        )
    texel_bytes = sum(raster.pixels[0, 0].nbytes for raster in images.values())
    require_memory(1.2 * texel_bytes * int(shape.prod()), f"The atlas of {name}", remedy)

    def in_frame(pixels: Array) -> Array:
        return pixels.swapaxes(0, 1) if plan.turned else pixels

    def xy(pair: Array) -> list[int]:
        return [int(n) for n in pair[frame][::-1]]

    atlases = {
        image: np.zeros((*xy(shape)[::-1], raster.channels), raster.pixels.dtype)
        for image, raster in images.items()
    }
    coverage = np.zeros((*(shape // _COVERAGE_STEP), 1), np.float32)
    is_deep = any(raster.pixels.dtype != np.uint8 for raster in images.values())
    weights = np.zeros((*xy(shape)[::-1], 1), np.uint16 if is_deep else np.uint8)
    moves = np.zeros((len(patches), contents, 3), int)
    lean = lean_of(images["normal"]) if "normal" in images else np.zeros(2)
    entries = np.zeros((len(patches), contents, 2))
    for number, (index, choice) in enumerate(np.ndindex(len(patches), contents)):
        yield Progress(number / count, "Weighting contents")
        patch, corner = patches[index], cell * divmod(number, columns)[frame]
        centers = (low + np.arange(size) + 0.5 for low, size in zip(lows[index], cell, strict=True))
        move, weight = plan.content(patch, choice, *centers)
        moves[index, choice] = move
        in_cell = np.s_[corner[0] : corner[0] + cell[0], corner[1] : corner[1] + cell[1]]
        in_frame(weights)[in_cell] = from_normalized(weight[..., None], weights.dtype)
        (y, x), (height, width) = corner // _COVERAGE_STEP, cell // _COVERAGE_STEP
        coverage[y : y + height, x : x + width, 0] = shrink(weight, height, width)
        for image, raster in images.items():
            whole = _as_turned(in_frame(raster.pixels), move[0])
            sample = window(whole, *(lows[index] + move[1:]), *cell)
            if image == "normal":
                _turn_normals(sample, move[0], plan.turned, lean)
            sample[weight <= 0] = 0
            rim = (weight > 0) & (weight < 1)
            sample[rim] = raster.encode(raster.decode(sample[rim]) * weight[rim, None])
            in_frame(atlases[image])[in_cell] = sample
        entries[index, choice] = (patch.middle - lows[index] + corner) / shape

    record = {
        "period": xy(np.array(plan.shape)),
        "cell": xy(cell),
        "contents": contents,
        "turns": turns_of(moves),
        "lean": lean.tolist(),
        "patches": [[p.column, p.row, *xy(low)] for p, low in zip(patches, lows, strict=True)],
    }
    packed = {image: images[image].with_pixels(pixels) for image, pixels in atlases.items()}
    packed["coverage"] = Raster(
        np.ascontiguousarray(in_frame(from_normalized(coverage, np.uint16)))
    )
    packed["probe"] = probe_image()
    # With these, the exact filter can do without the atlas at full size.
    packed |= {SOURCE_PREFIX + image: raster for image, raster in images.items()}
    packed |= {"cell_weights": Raster(weights), "moves": Raster(move_entries(plan, moves))}
    return packed | plan.atlas_tables(as_uv(plan, entries)), record


def has_source(bake: Bake) -> bool:
    """Those of format 1 have only their atlases."""
    sources = {SOURCE_PREFIX + image for image, _ in bake.maps.values()}
    return {*sources, "cell_weights", "moves"} <= bake.images.keys()


def check_atlas(bake: Bake) -> None:
    check(bake.layout, {"atlas?": _RECORD})
    if record := bake.layout.get("atlas"):
        check_images(bake, "coverage", "probe")
        width, height = record["cell"]
        for atlas in (map_.texture for map_ in maps_of(bake)):
            cells = (atlas.width // width) * (atlas.height // height)
            if cells < len(record["patches"]) * record["contents"]:
                raise Damage(f"the atlas {atlas.name} has too few cells")


def atlas_surface(bake: Bake, courses: Courses | None) -> Function:
    maps, (width, height) = maps_of(bake), bake.layout["atlas"]["period"]
    return atlas_exchange.function(
        grid=patch_grid(bake),
        courses=courses,
        table=texture(bake, "table"),
        periods_in_atlas=(maps[0].texture.width / width, maps[0].texture.height / height),
        coverage=texture(bake, "coverage", "linear"),
        probe=texture(bake, "probe", "linear"),
        maps=maps,
    )


def halving_evenly(raster: Raster) -> Raster:
    """A period must be a whole number of texels at a mip level for that level to be exact."""
    width, height = (-(-side // ALIGNMENT) * ALIGNMENT for side in (raster.width, raster.height))
    return resized(raster, width, height)
