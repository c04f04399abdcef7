"""Packs the maps of a terrain's layer into four channels an image, and reads them back.

Color, roughness, normal, height and occlusion then take two of EEVEE's samplers instead of four.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ....shader_nodes.blocks.maps import COLOR_ROLES
from ....shader_nodes.blocks.patterns.unpacking import read_instead, whole_normal, with_lookups
from ....shader_nodes.blocks.wang import corner_pack_name
from ....shader_nodes.graph.block import Function
from ....shader_nodes.graph.expressions import Expr, color, constant
from ....shader_nodes.graph.texture import Texture, alpha
from ....shader_nodes.images.raster import Array, Raster, from_normalized, to_normalized
from ...store.bakes import Bake
from ...store.manifest import Damage, StoredImage
from ...store.result import BakeResult
from ...store.rules import NUMBER, check

#: A map that varies by less than this is stored as a number. A surface is metal or it is not, so
#: what varies by less than the second in that map is the noise of a JPEG.
_EVEN, _EVEN_METAL = 2.5 / 255, 0.25

#: The name of an image, and one of its channels.
Lane = tuple[str, int]


def with_packed_maps(inner: BakeResult) -> BakeResult:
    """Its `maps` still name the old images. Its layout's `channels` says where they are."""
    sizes = {inner.images[name].pixels.shape[:2] for name, _ in inner.maps.values()}
    if inner.method == "pattern" or len(sizes) > 1:
        return inner
    evens, groups = _arranged(inner)
    names = {name for name, _ in inner.maps.values()}
    if len(groups) >= len(names) or not groups:
        return inner
    images, channels = dict(inner.images), {}
    twins: list[Callable[[str], str]] = [str, corner_pack_name]
    for twin in (twin for twin in twins if twin(min(names)) in inner.images):
        places: dict[Lane, Any] = dict(evens)
        for number, lanes in enumerate(groups):
            packed = twin(f"packed_{number}")
            images[packed] = _stacked([(inner.images[twin(n)], channel) for n, channel in lanes])
            places |= {lane: [packed, channel] for channel, lane in enumerate(lanes)}
        for name in names:
            count = images.pop(twin(name)).channels
            channels[twin(name)] = [places.get((name, lane)) for lane in range(min(count, 3))]
    return replace(inner, images=images, layout=inner.layout | {"channels": channels})


def _arranged(inner: BakeResult) -> tuple[dict[Lane, float], list[list[Lane]]]:
    """The value of each gray map that is even, and the lanes of each new image."""
    evens, grays = {}, []
    # Height comes last, to lie with the normals: it may need more bits than a color has.
    for role, (name, channel) in sorted(inner.maps.items(), key=lambda item: item[0] == "height"):
        if channel is not None:
            values = inner.images[name].pixels[..., channel]
            low, high = to_normalized(np.array([values.min(), values.max()]))
            if high - low < (_EVEN_METAL if role == "metallic" else _EVEN):
                evens[name, channel] = round(float(to_normalized(values).mean()), 4)
            else:
                grays.append((name, channel))
    groups = []
    for name in (inner.maps[role][0] for role in COLOR_ROLES if role in inner.maps):
        groups.append([(name, lane) for lane in range(3)])
        if grays and (
            grays[0] != inner.maps.get("height") or inner.images[grays[0][0]].pixels.itemsize == 1
        ):
            groups[-1].append(grays.pop(0))
    if "normal" in inner.maps:
        has_room = math.ceil((len(grays) + 3) / 4) == math.ceil((len(grays) + 2) / 4)
        grays = [(inner.maps["normal"][0], lane) for lane in range(2 + has_room)] + grays[::-1]
    return evens, groups + [grays[start : start + 4] for start in range(0, len(grays), 4)]


def _stacked(lanes: list[tuple[Raster, int]]) -> Raster:
    first = lanes[0][0]
    planes: list[Array] = [raster.pixels[..., channel] for raster, channel in lanes]
    if first.is_color:
        dtype = first.pixels.dtype
    elif any(
        plane.dtype.kind == "f" and not 0 <= plane.min() <= plane.max() <= 1 for plane in planes
    ):
        dtype = np.dtype(np.float32)
    else:
        dtype = np.dtype(np.uint16 if any(plane.itemsize > 1 for plane in planes) else np.uint8)
    planes = [p if p.dtype == dtype else from_normalized(to_normalized(p), dtype) for p in planes]
    return Raster(np.stack(planes + planes[:1] * (len(planes) == 2), axis=-1), first.is_color)


def unpacked_images(
    images: dict[str, StoredImage], layout: dict[str, Any]
) -> dict[str, StoredImage]:
    """Also those that were packed away, as the layer's own kind of bake expects to find them."""
    check(layout, {"channels?": dict})
    found = dict(images)
    for name, lanes in (layout.get("channels") or {}).items():
        if not isinstance(lanes, list) or len(lanes) not in (1, 3) or "packed_0" not in images:
            raise Damage(f"the channels of {name} are not listed")
        for lane in (lane for lane in lanes if lane is not None):
            check(lane, [frozenset(images), range(4)] if isinstance(lane, list) else NUMBER, name)
        found[name] = replace(images["packed_0"], channels=len(lanes))
    return found


def reading_channels(function: Function, bake: Bake) -> Function:
    """The function of a layer, reading each map from where it was packed."""
    channels = bake.layout.get("channels") or {}
    normal = bake.maps.get("normal", ("",))[0]

    def lookup(texture: Texture, args: list[Any]) -> Expr | None:
        if not (places := channels.get(texture.name)):
            return None

        def component(place: Any) -> Any:
            if not isinstance(place, list):
                return constant(place or 0)
            texel = read_instead(texture, args, name=place[0])
            return alpha(texel) if place[1] == 3 else texel.component(place[1])

        if isinstance(places[0], list) and places == [[places[0][0], n] for n in range(3)]:
            return read_instead(texture, args, name=places[0][0])
        if texture.name in (normal, corner_pack_name(normal)) and places[-1] is None:
            return whole_normal(*map(component, places[:2]))
        return color(*map(component, (places * 3)[:3]))

    return with_lookups(function, lookup) if channels else function
