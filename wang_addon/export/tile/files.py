"""A tile as image files, under the names and in the channels that engines expect."""

from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from ....shader_nodes.blocks.maps import ROLES
from ....shader_nodes.graph.block import socket_title
from ....shader_nodes.images.raster import Array, Raster, from_normalized, to_normalized
from ...core.errors import InputError
from ...core.keywords import from_keywords
from ...core.paths import as_file_name
from ...core.steps import Progress, Steps, stage
from ...imaging.channels import inverted
from ...imaging.encode import encode, suffix_for
from ...render.flat import MAX_SIDE, check_inputs
from ...store.bakes import Bake
from ..folder import export_folder
from .drawing import draw_tile
from .extent import Extent, extent_of
from .settings import LEAST_SIZE, NORMAL_WORDS, PACKINGS, TileSettings

_DEFAULT_MAX_SIDE = 4096  # In pixels. Every current game engine takes this size.
_MAX_STRETCH = 0.05  # A tile gets the source's shape if that stretches it no more. Chosen by eye.
#: The inputs that would take the layout off the tile's sides.
PLACING_INPUTS = frozenset(("vector", "scale", "rotation", "offset"))


def export_tile(bake: Bake, folder: Path, /, **given: Any) -> Steps[dict[str, Any]]:
    """Write a tile and return its manifest. `given` are TileSettings and the group's inputs."""
    own = {field.name for field in fields(TileSettings)}
    settings = from_keywords(TileSettings, **{n: v for n, v in given.items() if n in own})
    inputs = {name: value for name, value in given.items() if name not in own}
    if placing := inputs.keys() & PLACING_INPUTS:
        raise InputError(f"A tile has no {min(placing)}, or it would not wrap. Leave it out.")
    check_inputs(bake, inputs)
    extent, name = extent_of(bake, settings.span), as_file_name(bake.name)
    size = _size(bake, extent, settings.size)
    sources = extent.size[0], extent.size[1] * bake.source_size[0] / bake.source_size[1]
    manifest = {
        "tile": name,
        "size": size,
        "sources": [round(count, 4) for count in sources],
        "packing": settings.packing,
        "normal_convention": settings.normal_convention,
    }
    with export_folder(folder, manifest) as scratch:
        maps = yield from stage(draw_tile(bake, bake.maps, extent, size, inputs), 0, 0.85)
        for index, (word, pixels) in enumerate(_images(maps, settings)):
            with (scratch / f"{name}_{word}{suffix_for(pixels)}").open("wb") as file:
                for piece in encode(pixels):
                    yield Progress(0.85 + 0.15 * index / len(maps), f"Writing {word}")
                    file.write(piece)
    return manifest


def _size(bake: Bake, extent: Extent, width: int | None) -> tuple[int, int]:
    (across, up), (source_width, source_height) = extent.size, bake.source_size
    if width is None:
        density = min(source_width, _DEFAULT_MAX_SIDE / max(across, up))
        width, height = (max(LEAST_SIZE, round(length * density)) for length in extent.size)
        return width, height
    exact, like_source = width * up / across, width * source_height / source_width
    height = round(like_source if abs(like_source / exact - 1) <= _MAX_STRETCH else exact)
    if not LEAST_SIZE <= height <= MAX_SIDE:
        raise InputError(
            f"The tile would be {width} × {height} pixels. Use {LEAST_SIZE} to {MAX_SIDE} a side."
        )
    return width, height


def _images(maps: dict[str, Raster], settings: TileSettings) -> Iterator[tuple[str, Array]]:
    """Yield each image with the last word of its file's name."""
    word, channels = PACKINGS[settings.packing]
    packed = {"roughness" if role == "smoothness" else role for role in channels}
    for role, raster in maps.items():
        pixels = raster.pixels
        if role in packed or (role == "alpha" and "color" in maps):
            continue
        if role == "color" and "alpha" in maps:
            pixels = np.dstack(
                [pixels, from_normalized(to_normalized(maps["alpha"].pixels), pixels.dtype)]
            )
        if role == "normal":
            if settings.normal_convention == "directx":
                pixels[..., 1] = inverted(pixels[..., 1])
            yield NORMAL_WORDS[settings.normal_convention], pixels
        else:
            yield socket_title(role), pixels
    if channels:
        yield word, np.dstack([_channel(maps, role) for role in channels])


def _channel(maps: dict[str, Raster], role: str | None) -> Array:
    """Return 8 bits of one map, or of the value that a material without it has."""
    if role == "smoothness":
        return inverted(_channel(maps, "roughness"))
    if role in maps:
        return from_normalized(to_normalized(maps[role].pixels), np.uint8)
    plain = from_normalized(np.array(ROLES[role].plain if role else (0.0,)), np.uint8)
    return np.broadcast_to(plain, (*next(iter(maps.values())).pixels.shape[:2], 1))
