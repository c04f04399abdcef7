"""A texture set of the very values that nodes give, since what follows them was tuned to those."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....shader_nodes.blocks.maps import ROLES, THREE_CHANNEL_ROLES
from ....shader_nodes.images.raster import Raster, from_normalized, linear_to_srgb
from ...core.errors import InputError
from ...core.steps import Progress, Steps
from ...imaging.channels import LUMINANCE, inverted, with_channels
from ...imaging.resample import resized
from ...sources.naming.found import largest
from ...sources.naming.names import read_name
from ...sources.normals import infer_convention
from ...sources.options import SEAMLESS, SourceOptions
from ...sources.prepare import prepare
from ...sources.texture_set import TextureSet
from .image_statistics import is_gray
from .reader import Reader, name_of
from .records import Roles


def is_directx(nodes: dict[Any, Roles], reader: Reader, convention: str) -> bool:
    """Whether the normal map's green points down. A bake can only turn those that point up."""
    for node, roles in nodes.items():
        if "normal" in roles:
            reading = read_name(name_of(node.image))
            normal = with_channels(reader.values(node.image, "A" in roles.values()), 3)
            stated = reading and reading.convention if convention == "auto" else convention
            return (stated or infer_convention(normal, None)[0]) == "directx"
    return False


def read_maps(
    name: str, nodes: dict[Any, Roles], directx: bool, reader: Reader
) -> Steps[TextureSet]:
    maps: dict[str, Raster] = {}
    sharp: set[str] = set()
    for index, (node, roles) in enumerate(nodes.items()):
        yield Progress(index / len(nodes), f"Reading {node.image.name}")
        values = reader.values(node.image, "A" in roles.values())
        maps |= {role: _map_of(values, role, channel) for role, channel in roles.items()}
        sharp |= set(roles) if node.interpolation == "Closest" else set()
    if not maps:
        raise InputError(f"Only the alpha of {name} is used, and it has none. Plug its Color in.")
    if directx and "normal" in maps:
        pixels = maps["normal"].pixels.copy()
        pixels[..., 1] = inverted(pixels[..., 1])
        maps["normal"] = maps["normal"].with_pixels(pixels)
    size = largest((raster.width, raster.height) for raster in maps.values())
    for role, raster in maps.items():
        yield Progress(1, f"Reading {name}")
        maps[role] = _blocky(raster, *size) if role in sharp else resized(raster, *size)
    return TextureSet(name, {role: maps[role] for role in ROLES if role in maps})


def repaired(textures: TextureSet, options: SourceOptions) -> Steps[TextureSet]:
    """With only the repairs that were asked for: lighting that an artist kept is meant."""
    if options.crop or options.mask or options.even_lighting == "on":
        return (yield from prepare(textures, options))
    return replace(textures, seamless=SEAMLESS[options.seamless])


def _map_of(values: Raster, role: str, channel: str) -> Raster:
    if role in THREE_CHANNEL_ROLES:
        raster = with_channels(values, 3)
        return _as_data(raster) if role == "normal" else _as_color(raster)
    if channel == "A":
        return Raster(with_channels(values, 4).pixels[..., 3:].copy())
    if values.channels == 1:
        return _as_data(values)
    if channel or is_gray(values):
        return _as_data(values.with_pixels(values.pixels[..., "RGB".index(channel or "G"), None]))
    gray = values.linear()[..., :3] @ LUMINANCE[:, None]
    return Raster(gray if values.pixels.dtype.kind == "f" else from_normalized(gray, np.uint16))


def _as_color(raster: Raster) -> Raster:
    """A bake's colors are sRGB or floats, even where the image was tagged as linear or as data."""
    if raster.is_color or raster.pixels.dtype.kind == "f":
        return Raster(raster.pixels, True, raster.origin)
    return Raster(from_normalized(linear_to_srgb(raster.linear()), np.uint16), True)


def _as_data(raster: Raster) -> Raster:
    """Blender decodes even a map that was left tagged as sRGB."""
    if raster.srgb:
        return Raster(from_normalized(raster.linear(), np.uint16))
    return Raster(np.ascontiguousarray(raster.pixels), False, raster.origin)


def _blocky(raster: Raster, width: int, height: int) -> Raster:
    if (raster.width, raster.height) == (width, height):
        return raster
    rows = (np.arange(height) * 2 + 1) * raster.height // (2 * height)
    columns = (np.arange(width) * 2 + 1) * raster.width // (2 * width)
    return raster.with_pixels(raster.pixels[rows[:, None], columns])
