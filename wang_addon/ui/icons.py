"""The panel's thumbnails are stored in the material as Base64 text, and shown as icons."""

import base64

import bpy.utils.previews
import numpy as np

from ...shader_nodes.images.raster import Array, srgb_to_linear, to_normalized
from ..render.preview import SIDE, fill_preview, icon_bytes

_MAX_CACHED_ICONS = 64  # set by trial; a texture set has up to three
_collections: list[bpy.utils.previews.ImagePreviewCollection] = []


def encode_icons(*pictures: Array) -> str:
    return " ".join(base64.b64encode(icon_bytes(picture)).decode() for picture in pictures)


def decode_icons(text: str) -> list[Array]:
    """Return the thumbnails as linear RGBA."""
    pictures = (np.frombuffer(base64.b64decode(picture), np.uint8) for picture in text.split())
    return [srgb_to_linear(to_normalized(pixels.reshape(SIDE, SIDE, 4))) for pixels in pictures]


def mean_color(text: str) -> tuple[float, ...]:
    """Return the mean linear color of the second thumbnail, which shows the bake."""
    return tuple(decode_icons(text)[1].mean((0, 1), dtype=float).tolist())


def icons_of(text: str) -> list[int]:
    """Return the icon ids of the encoded thumbnails."""
    (collection,) = _collections
    if len(collection) > _MAX_CACHED_ICONS:
        collection.clear()
    icons = []
    for picture in text.split():
        key = str(hash(picture))
        if key not in collection:
            fill_preview(collection.new(key), base64.b64decode(picture))
        icons.append(collection[key].icon_id)
    return icons


def register() -> None:
    _collections.append(bpy.utils.previews.new())


def unregister() -> None:
    bpy.utils.previews.remove(_collections.pop())
