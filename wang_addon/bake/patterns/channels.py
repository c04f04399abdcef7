"""The maps of a terrain's surface are packed into four channels an image.

Color, roughness, normal, height and occlusion then take two of EEVEE's samplers instead of four.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

import numpy as np

from ....shader_nodes.blocks.maps import COLOR_ROLES
from ....shader_nodes.blocks.patterns.unpacking import full_normal, read_instead, with_lookups
from ....shader_nodes.blocks.wang import corner_pack_name
from ....shader_nodes.graph.block import Function
from ....shader_nodes.graph.expressions import Expr, Float, color, constant
from ....shader_nodes.graph.texture import Texture, alpha
from ....shader_nodes.images.raster import Array, Raster, from_normalized, to_normalized
from ...store.manifest import Damage, StoredImage
from ...store.result import BakeResult, MapPlaces
from ...store.rules import parse

_MAX_UNIFORM_RANGE = 2.5 / 255  # A map that varies by less is stored as a number; set by trial.
_MAX_METAL_NOISE = 0.25  # Metal is on or off, so a smaller range is a JPEG's noise.

Channel = tuple[str, Annotated[int, range(4)]]  # It is an image's name and a channel's index.
#: A channel is now another image's channel, a constant, or None for a normal's blue.
Packed = Channel | float | None


@dataclass(frozen=True)
class _Packing:
    channels: dict[str, tuple[Packed, ...]] = field(default_factory=dict)


def packed_channels(parameters: dict[str, Any]) -> dict[str, tuple[Packed, ...]]:
    """Return where the channels are now, for each image that was packed away."""
    return parse(_Packing, parameters).channels


def with_packed_maps(inner: BakeResult) -> BakeResult:
    """Pack a bake's maps. Its `maps` keep the old names, and its `channels` redirect them."""
    sizes = {inner.images[name].pixels.shape[:2] for name, _ in inner.maps.values()}
    if inner.method == "pattern" or len(sizes) > 1:
        return inner
    uniform, groups = _group_channels(inner)
    names = {name for name, _ in inner.maps.values()}
    if len(groups) >= len(names) or not groups:
        return inner
    images, channels = dict(inner.images), {}
    has_corners = corner_pack_name(min(names)) in inner.images
    for named in (str, corner_pack_name) if has_corners else (str,):
        places: dict[Channel, Packed] = dict(uniform)
        for number, sources in enumerate(groups):
            packed = named(f"packed_{number}")
            images[packed] = _stacked([(inner.images[named(n)], channel) for n, channel in sources])
            places |= {source: (packed, index) for index, source in enumerate(sources)}
        for name in names:
            count = images.pop(named(name)).channels
            channels[named(name)] = [places.get((name, n)) for n in range(min(count, 3))]
    return replace(inner, images=images, layout=inner.layout | {"channels": channels})


def _group_channels(inner: BakeResult) -> tuple[dict[Channel, float], list[list[Channel]]]:
    """Return the value of each uniform gray map, and the channels of each new image."""
    uniform, grays = {}, []
    # Height comes last, to join the normals: it may need more bits than a color has.
    for role, (name, channel) in sorted(inner.maps.items(), key=lambda item: item[0] == "height"):
        if channel is not None:
            values = inner.images[name].pixels[..., channel]
            low, high = to_normalized(np.array([values.min(), values.max()]))
            if high - low < (_MAX_METAL_NOISE if role == "metallic" else _MAX_UNIFORM_RANGE):
                uniform[name, channel] = round(float(to_normalized(values).mean()), 4)
            else:
                grays.append((name, channel))
    groups, height = [], inner.maps.get("height")
    deep_height = height if height and inner.images[height[0]].pixels.itemsize > 1 else None
    for name in (inner.maps[role][0] for role in COLOR_ROLES if role in inner.maps):
        groups.append([(name, index) for index in range(3)])
        if grays and grays[0] != deep_height:
            groups[-1].append(grays.pop(0))
    if "normal" in inner.maps:
        has_room = math.ceil((len(grays) + 3) / 4) == math.ceil((len(grays) + 2) / 4)
        grays = [(inner.maps["normal"][0], index) for index in range(2 + has_room)] + grays[::-1]
    return uniform, groups + [grays[start : start + 4] for start in range(0, len(grays), 4)]


def _stacked(sources: list[tuple[Raster, int]]) -> Raster:
    first = sources[0][0]
    planes: list[Array] = [raster.pixels[..., channel] for raster, channel in sources]
    if first.is_color:
        dtype = first.pixels.dtype
    elif any(p.dtype.kind == "f" and not 0 <= p.min() <= p.max() <= 1 for p in planes):
        dtype = np.dtype(np.float32)
    else:
        dtype = np.dtype(np.uint16 if any(plane.itemsize > 1 for plane in planes) else np.uint8)
    planes = [p if p.dtype == dtype else from_normalized(to_normalized(p), dtype) for p in planes]
    return Raster(np.stack(planes + planes[:1] * (len(planes) == 2), axis=-1), first.is_color)


def unpacked_images(
    images: dict[str, StoredImage], parameters: dict[str, Any]
) -> dict[str, StoredImage]:
    """Add the images that were packed away, since the surface's own kind expects them."""
    found = dict(images)
    for name, places in packed_channels(parameters).items():
        sources = {"packed_0", *(place[0] for place in places if isinstance(place, tuple))}
        if len(places) not in (1, 3) or not sources <= images.keys():
            raise Damage(f"the channels of {name} are not listed")
        found[name] = replace(images["packed_0"], channels=len(places))
    return found


def reading_channels(function: Function, maps: MapPlaces, parameters: dict[str, Any]) -> Function:
    """Make a surface's function read each map from where it was packed."""
    channels, normal = packed_channels(parameters), maps.get("normal", ("",))[0]

    def lookup(texture: Texture, args: list[Any]) -> Expr | None:
        if not (places := channels.get(texture.name)):
            return None

        def component(place: Packed) -> Float:
            if not isinstance(place, tuple):
                return constant(place or 0)
            texel = read_instead(texture, args, place[0])
            return alpha(texel) if place[1] == 3 else texel.component(place[1])

        if isinstance(places[0], tuple) and places == tuple((places[0][0], n) for n in range(3)):
            return read_instead(texture, args, places[0][0])
        if texture.name in (normal, corner_pack_name(normal)) and places[-1] is None:
            return full_normal(*map(component, places[:2]))
        return color(*map(component, (places * 3)[:3]))

    return with_lookups(function, lookup) if channels else function
