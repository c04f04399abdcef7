"""Which image and channel holds each map of a material."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from ..block import Socket
from ..graph import Color, Float, Vector
from ..texture import Texture

#: The maps that a material can have, in the order of its node group's outputs.
ROLES = (
    *("color", "alpha", "roughness", "metallic", "normal"),
    *("height", "ao", "emission", "specular"),
)
THREE_CHANNEL_ROLES = ("color", "normal", "emission")

Point = Annotated[Vector, Socket("Position, in source widths", hide_value=True)]
Seed = Annotated[Float, Socket("Each value gives another arrangement")]
Channels = dict[str, Float | Color]


@dataclass(frozen=True)
class Map:
    role: str
    texture: Texture
    channel: int | None = None


def read_maps(maps: tuple[Map, ...], read: Callable[[Texture], Color]) -> Channels:
    """Each map's value by role. Maps that share an image share its lookups and blending."""
    return {
        map_.role: read(map_.texture)
        if map_.channel is None
        else read(map_.texture).lane(map_.channel)
        for map_ in maps
    }
