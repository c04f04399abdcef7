"""Node groups that filter an image themselves, from a footprint that is given to them."""

import hashlib
import tempfile
from pathlib import Path
from typing import Any

import bpy

from ...shader_nodes.block import Function
from ...shader_nodes.raster import Raster
from ...shader_nodes.refilter import Images
from ...shader_nodes.rewrite import with_steps
from ...shader_nodes.targets.blender import FINGERPRINT, made_before, node_group, unused_name
from ..encode import encode, suffix_for
from ..errors import InputError
from ..filtering import Filtering, filtered_shader
from ..quiet import quiet
from ..store import Bake
from .groups import bake_image

#: Nodes have no loops, so the others would be too large for EEVEE to compile.
NODE_FILTERS = ("dipmap", "double", "ripmap", "none")


def filtered_group(bake: Bake, filtering: Filtering) -> Any:
    """The bake's group, with the further inputs Step X and Step Y."""
    if filtering.filter not in NODE_FILTERS:
        raise InputError(
            f"The filter {filtering.filter} does not run in nodes. "
            f"Use one of {', '.join(NODE_FILTERS)}, or use OSL or GLSL."
        )
    if bake.method != "wang":
        raise InputError(
            f"{bake.name} is not made of Wang tiles, so its nodes have no choice of filter. "
            "Bake it with the method wang, or use OSL or GLSL."
        )
    function, images = filtered_shader(bake, filtering, own_mips=False)
    owner = f"{bake.name[:24]} {filtering.filter.title()}"
    loaded = {t.name: bake_image(bake, t.name) for t in function.textures if t.name in bake.images}
    return stepped_group(function, images, owner, loaded)


def stepped_group(function: Function, images: Images, owner: str, loaded: dict[str, Any]) -> Any:
    """`loaded` holds the Images that the file has already. The others are packed now."""
    missing = {texture.name for texture in function.textures} - set(loaded)
    packed = {name: packed_image(f"{owner} {name}", images(name)) for name in sorted(missing)}
    return node_group(with_steps(function), loaded | packed, owner)


def packed_image(title: str, raster: Raster) -> Any:
    """An Image of exactly these pixels, reused if the file has it already."""
    data = b"".join(encode(raster.pixels))
    fingerprint = hashlib.sha256(data + bytes([raster.is_color])).hexdigest()[:16]
    images: Any = bpy.data.images
    if image := made_before(images, fingerprint):
        return image
    title = unused_name(images, title, fingerprint)
    with tempfile.TemporaryDirectory() as folder, quiet():
        path = Path(folder, fingerprint + suffix_for(raster.pixels))
        path.write_bytes(data)
        image = images.load(str(path))
        image.name, image.alpha_mode, image[FINGERPRINT] = title, "CHANNEL_PACKED", fingerprint
        if not raster.is_color:
            image.colorspace_settings.is_data = True
            image.use_half_precision = False
        image.pack()
        image.filepath_raw = f"//{path.name}"
    return image
