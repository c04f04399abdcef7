"""A set's maps are read exactly as its nodes output them, since later nodes are tuned to that."""

from dataclasses import replace

import numpy as np
from bpy.types import Image

from ....shader_nodes.blocks.maps import ROLES, THREE_CHANNEL_ROLES
from ....shader_nodes.images.raster import Array, Raster, from_normalized, linear_to_srgb
from ...core.errors import InputError
from ...core.files import WriteError
from ...core.paths import file_name
from ...core.steps import Progress, Steps
from ...imaging.channels import LUMINANCE, inverted, with_channels
from ...imaging.resample import resized
from ...sources.naming.found import largest
from ...sources.naming.names import read_name
from ...sources.normals import infer_convention
from ...sources.options import SEAMLESS, SourceOptions
from ...sources.prepare import prepare
from ...sources.texture_set import TextureSet
from ..image_values import node_values
from .image_statistics import edge_map, is_gray
from .records import NodeRoles


def name_of(image: Image) -> str:
    """Return the name of the image's file, or its own name if it has none."""
    return file_name(image.filepath) or image.name


class Reader:
    """A Reader keeps pixels until `forget` is called, and edge maps for good."""

    def __init__(self) -> None:
        self._values: dict[tuple[Image, bool], Raster] = {}
        self._edge_maps: dict[Image | None, Array | None] = {}

    def values(self, image: Image, alpha_is_read: bool = False) -> Raster:
        plain = self._values.get((image, False))
        if plain and plain.channels < 4:
            return plain
        if (image, alpha_is_read) not in self._values:
            raster = node_values(image, alpha_is_read)
            self._values[image, alpha_is_read and raster.channels == 4] = raster
            return raster
        return self._values[image, alpha_is_read]

    def edge_map(self, image: Image | None) -> Array | None:
        """Return None for an unreadable image, whose error is reported with its set."""
        if image not in self._edge_maps:
            try:
                self._edge_maps[image] = edge_map(self.values(image)) if image else None
            except WriteError:
                raise
            except InputError:
                self._edge_maps[image] = None
        return self._edge_maps[image]

    def forget(self) -> None:
        self._values.clear()


def is_directx(nodes: NodeRoles, reader: Reader, convention: str) -> bool:
    """Return whether the normal map's green points down. A bake needs it to point up."""
    for node, roles in nodes.items():
        if "normal" in roles:
            reading = read_name(name_of(node.image))
            normal = with_channels(reader.values(node.image, "A" in roles.values()), 3)
            stated = reading and reading.convention if convention == "auto" else convention
            return (stated or infer_convention(normal, None)[0]) == "directx"
    return False


def read_maps(name: str, nodes: NodeRoles, directx: bool, reader: Reader) -> Steps[TextureSet]:
    maps: dict[str, Raster] = {}
    nearest: set[str] = set()
    for index, (node, roles) in enumerate(nodes.items()):
        yield Progress(index / len(nodes), f"Reading {node.image.name}")
        values = reader.values(node.image, "A" in roles.values())
        maps |= {role: _map_of(values, role, channel) for role, channel in roles.items()}
        nearest |= set(roles) if node.interpolation == "Closest" else set()
    if not maps:
        raise InputError(f"Only the alpha of {name} is used, and it has none. Plug its Color in.")
    if directx and "normal" in maps:
        pixels = maps["normal"].pixels.copy()
        pixels[..., 1] = inverted(pixels[..., 1])
        maps["normal"] = maps["normal"].with_pixels(pixels)
    size = largest((raster.width, raster.height) for raster in maps.values())
    for role, raster in maps.items():
        yield Progress(1, f"Reading {name}")
        maps[role] = _resized_nearest(raster, *size) if role in nearest else resized(raster, *size)
    return TextureSet(name, {role: maps[role] for role in ROLES if role in maps})


def repaired(textures: TextureSet, options: SourceOptions) -> Steps[TextureSet]:
    """Make only the repairs that were asked for, since the user chose this lighting."""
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
    """Encode as sRGB or floats, as a bake's colors are, even if tagged as linear or as data."""
    if raster.is_color or raster.pixels.dtype.kind == "f":
        return Raster(raster.pixels, True, raster.origin)
    return Raster(from_normalized(linear_to_srgb(raster.linear()), np.uint16), True)


def _as_data(raster: Raster) -> Raster:
    """Decode a map that was left tagged as sRGB, as Blender does."""
    if raster.srgb:
        return Raster(from_normalized(raster.linear(), np.uint16))
    return Raster(np.ascontiguousarray(raster.pixels), False, raster.origin)


def _resized_nearest(raster: Raster, width: int, height: int) -> Raster:
    if (raster.width, raster.height) == (width, height):
        return raster
    rows = (np.arange(height) * 2 + 1) * raster.height // (2 * height)
    columns = (np.arange(width) * 2 + 1) * raster.width // (2 * width)
    return raster.with_pixels(raster.pixels[rows[:, None], columns])
