"""Convert colors between a bake's linear Rec.709 and the file's working space.

Blender converts the images that nodes read, and nothing else: no constant, no image that OSL reads,
and no result of a render. From Blender 5 on, the working space may be ACEScg or Rec.2020.
"""

from functools import cache
from typing import Any

import bpy
import numpy as np
from bpy.types import NodeTree

from ...shader_nodes.graph.block import block
from ...shader_nodes.graph.expressions import Color, vector
from ...shader_nodes.graph.texture import Texture
from ...shader_nodes.images.raster import Array, Raster
from ...shader_nodes.targets.blender.groups import node_group
from ..core.quiet import quiet
from ..imaging.encode import encode
from ..sources.files.decode import pixels_of
from .material.groups import packed_image, set_encoding

_PRIMARIES = np.eye(3, dtype=np.float32)[None]


def as_loaded(values: Array, space: str | None) -> Array:
    """Return pixels as Blender converts them from a color space, by default linear Rec.709."""
    images: Any = bpy.data.images
    data = b"".join(encode(np.ascontiguousarray(values)))
    with quiet():
        image = images.new("Wang Textures colors", 1, 1)
        try:
            image.pack(data=data, data_len=len(data))
            image.source = "FILE"
            if space:
                image.colorspace_settings.name = space
            else:
                set_encoding(image, is_color=True, is_linear=True)
            return pixels_of(image)[..., :3]
        finally:
            images.remove(image)


@cache
def _matrix_to_rec709(working_space: str | None) -> Array:
    return np.linalg.inv(as_loaded(_PRIMARIES, None)[0])


def from_working(colors: Any) -> Array:
    """Convert colors, with RGB on the last axis, from the working space to linear Rec.709."""
    settings = getattr(bpy.data, "colorspace", None)
    return np.asarray(colors, np.float32) @ _matrix_to_rec709(settings and settings.working_space)


@block("From Rec.709", output="color")
def from_rec709(color: Color, primaries: Texture) -> Color:
    """A linear Rec.709 color in the file's working space, whichever that is when it is rendered."""
    red, green, blue = (primaries.fetch(vector(k, 0)) * color.component(k) for k in range(3))
    return red + green + blue


def from_rec709_group() -> NodeTree:
    image = packed_image("Rec.709", "primaries", Raster(_PRIMARIES, is_color=True))
    function = from_rec709.function(primaries=Texture("primaries", 3, 1, "closest"))
    return node_group(function, {"primaries": image})
