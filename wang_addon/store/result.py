"""A bake in memory, before it is stored."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...shader_nodes.blocks.maps import ROLES, THREE_CHANNEL_ROLES
from ...shader_nodes.images.raster import Raster

#: For each role, the name of the image that holds it, and the channel if it is a grey map.
MapPlaces = dict[str, tuple[str, int | None]]


@dataclass
class BakeResult:
    """`layout` is what the method's shader needs, as JSON data. `notes` are for the user."""

    name: str
    method: str
    source_size: tuple[int, int]
    images: dict[str, Raster]
    maps: MapPlaces
    layout: dict[str, Any]
    settings: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)


def image_groups(maps: dict[str, Raster]) -> list[list[str]]:
    """Put grey maps three to an image, which saves lookups, memory and EEVEE's image slots.

    Height stays alone: bump and displacement read it by itself, and several times.
    """
    roles = [role for role in ROLES if role in maps]
    groups = [[role] for role in roles if role in (*THREE_CHANNEL_ROLES, "height")]
    grey = [role for role in roles if [role] not in groups]
    grey.sort(key=lambda role: maps[role].pixels.itemsize)
    return groups + [grey[start : start + 3] for start in range(0, len(grey), 3)]


def share_images(maps: dict[str, Raster]) -> tuple[dict[str, Raster], MapPlaces]:
    images, places = {}, {}
    for group in image_groups(maps):
        name = "_".join(group)
        images[name] = maps[name] if len(group) == 1 else _stack([maps[role] for role in group])
        for channel, role in enumerate(group):
            places[role] = (name, None if role in THREE_CHANNEL_ROLES else channel)
    return images, {role: places[role] for role in ROLES if role in maps}


def _stack(maps: list[Raster]) -> Raster:
    deepest = max(maps, key=lambda raster: raster.pixels.itemsize)
    pixels = np.zeros((deepest.height, deepest.width, 3), deepest.pixels.dtype)
    for channel, raster in enumerate(maps):
        same_depth = raster.pixels.dtype == pixels.dtype
        values = raster.pixels if same_depth else deepest.encode(raster.linear())
        pixels[..., channel] = values[..., 0]
    return Raster(pixels)
