"""Keeps pixel art to its own colors, where a bake has blended them along its cuts."""

from dataclasses import replace

import numpy as np

from ...shader_nodes.blocks.wang import corner_pack_name
from ..core.files import replacing
from ..imaging.encode import encode, suffix_for
from ..imaging.palette import palette_of, snapped_to
from ..sources.files.listing import SourceFile
from ..sources.texture_set import TextureSet
from ..store.bakes import Bake
from .kinds import kind_of

_MAX_TEXELS = 128 * 128  # A larger source is not taken for pixel art. Chosen by eye.
_MAX_VALUES = 256  # Nor is one with more values in a map than an indexed image can hold.


def on_palette(bake: Bake, textures: TextureSet) -> Bake:
    """Snap the maps of pixel art to its palette. New images are written to the bake's folder."""
    if np.prod(textures.size) > _MAX_TEXELS or not kind_of(bake).has_source_texels:
        return bake
    palettes = {role: palette_of(raster.pixels) for role, raster in textures.maps.items()}
    if max(map(len, palettes.values())) > _MAX_VALUES:
        return bake
    images = dict(bake.images)
    for name in images.keys() & {*bake.map_images, *map(corner_pack_name, bake.map_images)}:
        before = bake.raster(name).pixels
        pixels = before.copy()
        for role, (image, channel) in bake.maps.items():
            is_here = name in (image, corner_pack_name(image)) and role in palettes
            if is_here and palettes[role].dtype == pixels.dtype:
                values = pixels[..., :3] if channel is None else pixels[..., channel, None]
                values[:] = snapped_to(values, palettes[role])
        if not np.array_equal(pixels, before):
            data = b"".join(encode(pixels))
            file = f"{name}-{SourceFile(bake.folder, data=data).digest()}{suffix_for(pixels)}"
            with replacing(bake.folder / file) as partial:
                partial.write_bytes(data)
            images[name] = replace(images[name], file=file)
    return replace(bake, images=images)
