"""Keeps pixel art to its own colors, where a bake has blended them along its cuts."""

from dataclasses import replace

import numpy as np

from ...shader_nodes.images.raster import Array, to_normalized
from ..core.files import replacing
from ..imaging.encode import encode, suffix_for
from ..sources.files.listing import SourceFile
from ..sources.texture_set import TextureSet
from ..store.bakes import Bake

#: A source is pixel art if it has no more texels than this, and no map has more values.
_MOST_TEXELS, _MOST_VALUES = 128 * 128, 256


def on_palette(bake: Bake, textures: TextureSet) -> Bake:
    """The same bake, unless its source is pixel art. New images are written to its folder."""
    if np.prod(textures.size) > _MOST_TEXELS or bake.layout.get("atlas"):
        return bake
    palettes = {role: _values(raster.pixels)[0] for role, raster in textures.maps.items()}
    if max(map(len, palettes.values())) > _MOST_VALUES:
        return bake
    images = dict(bake.images)
    for name in dict.fromkeys(name for name, _ in bake.maps.values()):
        before = bake.raster(name).pixels
        pixels = before.copy()
        for role, (image, channel) in bake.maps.items():
            if image == name and role in palettes and palettes[role].dtype == pixels.dtype:
                lanes = pixels[..., :3] if channel is None else pixels[..., channel, None]
                lanes[:] = _nearest(lanes, palettes[role])
        if not np.array_equal(pixels, before):
            data = b"".join(encode(pixels))
            file = f"{name}-{SourceFile(bake.folder, data=data).digest()}{suffix_for(pixels)}"
            with replacing(bake.folder / file) as partial:
                partial.write_bytes(data)
            images[name] = replace(images[name], file=file)
    return replace(bake, images=images)


def _values(pixels: Array) -> tuple[Array, Array]:
    """The different ones, and which of them each texel has."""
    values, which = np.unique(pixels.reshape(-1, pixels.shape[2]), axis=0, return_inverse=True)
    return values, which.reshape(pixels.shape[:2])


def _nearest(pixels: Array, palette: Array) -> Array:
    values, which = _values(pixels)
    distances = np.square(to_normalized(values)[:, None] - to_normalized(palette)).sum(-1)
    return palette[distances.argmin(1)][which]
