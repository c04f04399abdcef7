"""The maps that a material can have, and which image and channel holds each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from ..graph.block import Socket
from ..graph.expressions import Color, Float, Vector, color, constant
from ..graph.texture import Texture


class Role(NamedTuple):
    """A Role is a kind of map. `plain` is the value of a material that lacks it.

    `principled` is the input of the Principled BSDF that it plugs straight into.
    """

    plain: tuple[float, ...]
    principled: str | None = None
    is_color: bool = False


#: The maps that a material can have, in the order of its node group's outputs.
ROLES = {
    "color": Role((0.5, 0.5, 0.5), "Base Color", is_color=True),
    "alpha": Role((1,), "Alpha"),
    "roughness": Role((0.6,), "Roughness"),
    "metallic": Role((0,), "Metallic"),
    "normal": Role((0.5, 0.5, 1)),
    "height": Role((0.5,)),
    "ao": Role((1,)),
    "emission": Role((0, 0, 0), "Emission Color", is_color=True),
    "specular": Role((0.5,), "Specular IOR Level"),
}
RELIEF_DEPTH = 0.02  # The depth of a height map's whole range, in source widths. Chosen by eye.
THREE_CHANNEL_ROLES = tuple(name for name, role in ROLES.items() if len(role.plain) == 3)
COLOR_ROLES = tuple(name for name, role in ROLES.items() if role.is_color)

Point = Annotated[Vector, Socket("Position, in source widths", hide_value=True)]
Seed = Annotated[Float, Socket("Each value gives another arrangement")]
Channels = dict[str, Float | Color]


def as_channels(values: Mapping[str, Sequence[float]]) -> Channels:
    return {role: color(*v) if len(v) == 3 else constant(*v) for role, v in values.items()}


PLAIN = as_channels({name: role.plain for name, role in ROLES.items()})


@dataclass(frozen=True)
class Map:
    role: str
    texture: Texture
    channel: int | None = None


def read_maps(maps: tuple[Map, ...], read: Callable[[Texture], Color]) -> Channels:
    """Return each map's value by role. Maps that share an image share its lookups and blending."""
    return {
        map_.role: read(map_.texture)
        if map_.channel is None
        else read(map_.texture).component(map_.channel)
        for map_ in maps
    }
