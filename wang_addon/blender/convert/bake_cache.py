"""Bakes sets of Image Texture nodes, and the same images only once."""

import hashlib
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....shader_nodes.images.raster import Array
from ...bake.interpolation import with_interpolation
from ...bake.settings import BakeSettings
from ...core.steps import Progress, Steps, stage
from ...sources.options import SourceOptions
from ...sources.texture_set import TextureSet
from ...store.bakes import Bake
from ..material.baking import bake_with_pictures
from .image_reuse import unchanged_roles, with_own_images
from .maps import repaired
from .reader import Reader
from .records import Roles


class Baked(NamedTuple):
    """`pictures` are those of `bake_with_pictures`."""

    bake: Bake
    pictures: tuple[Array, ...]


class Bakery:
    def __init__(self, folder: Path, reader: Reader) -> None:
        self._folder, self._reader = folder, reader
        self._done: dict[Hashable, tuple[Baked, set[str]]] = {}

    def bake(
        self,
        textures: TextureSet,
        nodes: dict[Any, Roles],
        directx: bool,
        settings: BakeSettings,
        options: SourceOptions,
    ) -> Steps[Baked]:
        """`textures` are the maps as read from the nodes."""
        yield Progress(0, f"Baking {textures.name}")
        key = _digest(textures), settings, repr(options)
        if key not in self._done:
            folder = self._folder / str(len(self._done))
            loading = repaired(replace(textures, maps=dict(textures.maps)), options)
            steps = bake_with_pictures(loading, settings, folder)
            baked = Baked(*(yield from stage(steps, 0, 0.9)))
            unchanged = yield from stage(unchanged_roles(baked.bake, textures), 0.9, 1)
            self._done[key] = baked, unchanged
        (bake, pictures), unchanged = self._done[key]
        unchanged = unchanged - {"normal"} if directx else unchanged
        bake = with_own_images(bake, nodes, unchanged, self._reader)
        ways = {role: node.interpolation for node, roles in nodes.items() for role in roles}
        return Baked(with_interpolation(bake, ways), pictures)


def _digest(textures: TextureSet) -> bytes:
    """By pixels, since importers and appended files load the same image many times."""
    digest = hashlib.sha256()
    for role, raster in textures.maps.items():
        digest.update(repr((role, raster.pixels.shape, raster.is_color)).encode())
        digest.update(np.ascontiguousarray(raster.pixels).data)
    return digest.digest()
