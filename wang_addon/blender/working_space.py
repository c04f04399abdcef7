"""Colors between linear Rec.709, in which a bake holds them, and the file's working space.

Blender converts the images that nodes read, and nothing else: no constant, no image that OSL reads,
and no result of a render. From Blender 5 on, the working space may be ACEScg or Rec.2020.
"""

from functools import cache
from typing import Any

import bpy
import numpy as np

from ...shader_nodes.graph.block import block
from ...shader_nodes.graph.expressions import Color, vector
from ...shader_nodes.graph.texture import Texture
from ...shader_nodes.images.raster import Array, Raster
from ...shader_nodes.targets.blender.groups import node_group
from ..core.quiet import quiet
from ..imaging.encode import encode
from ..sources.files.decode import pixels_of
from .material.groups import packed_image, set_linear

_PRIMARIES = np.eye(3, dtype=np.float32)[None]


def as_loaded(values: Array, space: str | None) -> Array:
    """A float image of this color space, once Blender has converted it. None is linear Rec.709."""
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
                set_linear(image)
            return pixels_of(image)[..., :3]
        finally:
            images.remove(image)


@cache
def _primaries_in(working_space: str | None) -> Array:
    return as_loaded(_PRIMARIES, None)[0]


def _primaries() -> Array:
    settings = getattr(bpy.data, "colorspace", None)
    return _primaries_in(settings and settings.working_space)


def from_working(colors: Any) -> Array:
    """Red, green and blue are on the last axis."""
    return np.asarray(colors, np.float32) @ np.linalg.inv(_primaries())


@block("From Rec.709", output="color")
def from_rec709(color: Color, primaries: Texture) -> Color:
    """A linear Rec.709 color in the file's working space, whichever that is when it is rendered."""
    red, green, blue = (primaries.fetch(vector(k, 0)) * color.component(k) for k in range(3))
    return red + green + blue


def from_rec709_group() -> Any:
    image = packed_image("Rec.709", "primaries", Raster(_PRIMARIES, is_color=True))
    function = from_rec709.function(primaries=Texture("primaries", 3, 1, "closest"))
    return node_group(function, {"primaries": image})
