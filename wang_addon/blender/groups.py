"""A bake's images and node group in the open file."""

from typing import Any

import bpy

from ...shader_nodes.targets.blender import FINGERPRINT, node_group, unused_name
from ..errors import InputError
from ..quiet import quiet
from ..shading import shader
from ..store import Bake


def bake_image(bake: Bake, name: str) -> Any:
    """One of the bake's images, packed, so that the file does not depend on the bake's folder."""
    stored = bake.images[name]
    images: Any = bpy.data.images
    for image in images:
        if image.get(FINGERPRINT) == stored.file and not image.library:
            return image
    path = bake.folder / stored.file
    title = unused_name(images, f"{bake.name[:32]} {name}", stored.file.rpartition("-")[2])
    with quiet():
        image = images.load(str(path))
        image.name = title
        image[FINGERPRINT] = stored.file
        image.alpha_mode = "CHANNEL_PACKED"
        if not stored.is_color:
            image.colorspace_settings.is_data = True
            image.use_half_precision = False
        image.pack()
        image.filepath_raw = f"//{stored.file}"
        whole = tuple(image.size) == (stored.width, stored.height)
    if not whole:
        images.remove(image)
        raise InputError(f"{path} is damaged. Bake it again.")
    return image


def bake_group(bake: Bake) -> Any:
    """The bake's node group, reused if the file has it already."""
    function = shader(bake)
    images = {texture.name: bake_image(bake, texture.name) for texture in function.textures}
    return node_group(function, images, owner=bake.name[:32])
