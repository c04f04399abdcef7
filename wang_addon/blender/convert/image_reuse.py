"""A bake reads the user's own images wherever it would only have stored copies of them."""

from dataclasses import replace

import numpy as np
from bpy.types import Image

from ....shader_nodes.blocks.maps import THREE_CHANNEL_ROLES
from ....shader_nodes.images.raster import Raster
from ...core.steps import Progress, Steps
from ...sources.texture_set import TextureSet
from ...store.bakes import Bake
from ...store.manifest import StoredImage
from ..image_values import weighs_by_alpha
from ..material.groups import ReusingBake
from .image_statistics import is_gray
from .reader import Reader
from .records import NodeRoles, Roles

_ROUNDING = 1e-5  # allows for storing a map at another bit depth, which errs by up to 0.5 / 65535


def unchanged_roles(bake: Bake, textures: TextureSet) -> Steps[set[str]]:
    """Return the roles whose maps the bake stores exactly as they came."""
    roles = set()
    for name in dict.fromkeys(name for name, _ in bake.maps.values()):
        if (bake.images[name].width, bake.images[name].height) != textures.size:
            continue
        yield Progress(0, "Looking for images to reuse")
        stored = bake.raster(name)
        for role, (image, channel) in bake.maps.items():
            if image == name and role in textures.maps:
                pixels = stored.pixels if channel is None else stored.pixels[..., channel, None]
                if _same(stored.with_pixels(pixels), textures.maps[role]):
                    roles.add(role)
    return roles


def _same(one: Raster, other: Raster) -> bool:
    if one.pixels.shape != other.pixels.shape:
        return False
    if (one.pixels.dtype, one.srgb) == (other.pixels.dtype, other.srgb):
        return np.array_equal(one.pixels, other.pixels)
    return np.allclose(one.linear(), other.linear(), rtol=0, atol=_ROUNDING)


def with_user_images(bake: Bake, nodes: NodeRoles, unchanged: set[str], reader: Reader) -> Bake:
    """Return the bake with the nodes' images in place of its copies of the `unchanged` roles."""
    reusable = {
        role: (node.image, roles)
        for node, roles in nodes.items()
        for role in roles
        if role in unchanged and _can_reuse(node.image, role, roles, reader)
    }
    # An image of the bake that one map still needs may as well hold the others.
    needed = {name for role, (name, _) in bake.maps.items() if role not in reusable}
    redundant = {name for name, _ in bake.maps.values()} - needed
    images = {name: stored for name, stored in bake.images.items() if name not in redundant}
    maps, reused = dict(bake.maps), {}
    for role, (image, roles) in reusable.items():
        if bake.maps[role][0] in redundant:
            name, values = f"own_{min(roles)}", reader.values(image, "A" in roles.values())
            size, bits = bake.source_size, 8 * values.pixels.itemsize
            images[name] = StoredImage(f"{name}-{0:012}.png", *size, 3, bits, values.is_color)
            channel = None if role in THREE_CHANNEL_ROLES else "RGB".index(roles[role] or "G")
            maps[role], reused[name] = (name, channel), image
    return ReusingBake.of(replace(bake, images=images, maps=maps), reused)


def _can_reuse(image: Image, role: str, roles: Roles, reader: Reader) -> bool:
    """Return whether the image's Color gives this map, now and after the file is reopened."""
    if image.source != "FILE" or image.is_dirty or roles[role] == "A":
        return False
    if "A" in roles.values() and weighs_by_alpha(image):
        return False
    whole = role in THREE_CHANNEL_ROLES or roles[role]
    return bool(whole) or is_gray(reader.values(image, "A" in roles.values()))
