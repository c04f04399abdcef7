"""Lets a bake read the artist's own images wherever it would only have stored copies of them."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....shader_nodes.blocks.maps import THREE_CHANNEL_ROLES
from ....shader_nodes.images.raster import Raster
from ...core.steps import Progress, Steps
from ...sources.texture_set import TextureSet
from ...store.bakes import Bake
from ...store.manifest import StoredImage
from ..image_values import weighs_by_alpha
from ..material.groups import LentBake
from .image_statistics import is_gray
from .reader import Reader
from .records import Roles

#: What storing a map at another depth, to stack it beside a deeper one, may add.
_ROUNDING = 1e-5


def unchanged_roles(bake: Bake, textures: TextureSet) -> Steps[set[str]]:
    """Those whose maps the bake holds exactly as they came."""
    roles = set()
    for name in dict.fromkeys(name for name, _ in bake.maps.values()):
        if (bake.images[name].width, bake.images[name].height) != textures.size:
            continue
        yield Progress(0, "Looking for images to reuse")
        stored = bake.raster(name)
        for role, (image, channel) in bake.maps.items():
            if image == name and role in textures.maps:
                pixels = stored.pixels if channel is None else stored.pixels[..., channel, None]
                roles |= {role} if _same(stored.with_pixels(pixels), textures.maps[role]) else set()
    return roles


def _same(one: Raster, other: Raster) -> bool:
    if one.pixels.shape != other.pixels.shape:
        return False
    if (one.pixels.dtype, one.srgb) == (other.pixels.dtype, other.srgb):
        return np.array_equal(one.pixels, other.pixels)
    return np.allclose(one.linear(), other.linear(), rtol=0, atol=_ROUNDING)


def with_own_images(
    bake: Bake, nodes: dict[Any, Roles], unchanged: set[str], reader: Reader
) -> Bake:
    """`unchanged` are the roles that the bake holds as the nodes give them."""
    offers = {
        role: (node.image, roles)
        for node, roles in nodes.items()
        for role in roles
        if role in unchanged and _serves(node.image, role, roles, reader)
    }
    # An image of the bake that must stay for one of its maps may as well give the others.
    needed = {name for role, (name, _) in bake.maps.items() if role not in offers}
    spare = {name for name, _ in bake.maps.values()} - needed
    images = {name: stored for name, stored in bake.images.items() if name not in spare}
    maps, lent = dict(bake.maps), {}
    for role, (image, roles) in offers.items():
        if bake.maps[role][0] in spare:
            name, values = f"own_{min(roles)}", reader.values(image, "A" in roles.values())
            size, bits = bake.source_size, 8 * values.pixels.itemsize
            images[name] = StoredImage(f"{name}-{0:012}.png", *size, 3, bits, values.is_color)
            lane = None if role in THREE_CHANNEL_ROLES else "RGB".index(roles[role] or "G")
            maps[role], lent[name] = (name, lane), image
    return LentBake.of(replace(bake, images=images, maps=maps), lent)


def _serves(image: Any, role: str, roles: Roles, reader: Reader) -> bool:
    """Whether reading the image's Color gives this map, now and after the file is reopened."""
    if image.source != "FILE" or image.is_dirty or roles[role] == "A":
        return False
    if "A" in roles.values() and weighs_by_alpha(image):
        return False
    whole = role in THREE_CHANNEL_ROLES or roles[role]
    return bool(whole) or is_gray(reader.values(image, "A" in roles.values()))
