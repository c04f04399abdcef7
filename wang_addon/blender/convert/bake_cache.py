"""The bake cache bakes sets of Image Texture nodes, and identical images only once."""

import hashlib
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...bake.interpolation import with_interpolation
from ...bake.settings import BakeSettings
from ...core.steps import Progress, Steps, stage
from ...sources.options import SourceOptions
from ...sources.texture_set import TextureSet
from ...store.bakes import Bake
from ..material.baking import Baked, bake_with_pictures
from .image_reuse import unchanged_roles, with_user_images
from .reader import Reader, repaired
from .records import NodeRoles


class BakeCache:
    """`earlier` and `offer_side` are passed on to `bake_with_pictures`."""

    def __init__(
        self,
        folder: Path,
        reader: Reader,
        settings: BakeSettings,
        earlier: Bake | None = None,
        offer_side: int = 0,
    ) -> None:
        self._folder, self._reader, self._settings = folder, reader, settings
        self._earlier, self._offer_side = earlier, offer_side
        self._bakes: dict[Hashable, tuple[Baked, set[str]]] = {}

    def bake(
        self, textures: TextureSet, nodes: NodeRoles, directx: bool, options: SourceOptions
    ) -> Steps[Baked]:
        """Bake the maps that were read from the nodes, reusing the nodes' images where possible."""
        yield Progress(0, f"Baking {textures.name}")
        key = _digest(textures), repr(options)
        if key not in self._bakes:
            folder = self._folder / str(len(self._bakes))
            loading = repaired(replace(textures, maps=dict(textures.maps)), options)
            steps = bake_with_pictures(
                loading, self._settings, folder, self._earlier, self._offer_side
            )
            baked = yield from stage(steps, 0, 0.9)
            unchanged = yield from stage(unchanged_roles(baked.bake, textures), 0.9, 1)
            self._bakes[key] = baked, unchanged
        baked, unchanged = self._bakes[key]
        unchanged = unchanged - {"normal"} if directx else unchanged
        bake = with_user_images(baked.bake, nodes, unchanged, self._reader)
        interpolations = {
            role: node.interpolation for node, roles in nodes.items() for role in roles
        }
        return baked._replace(bake=with_interpolation(bake, interpolations))


def _digest(textures: TextureSet) -> bytes:
    """Hash the pixels, since importers and appended files load the same image many times."""
    digest = hashlib.sha256()
    for role, raster in textures.maps.items():
        digest.update(repr((role, raster.pixels.shape, raster.is_color)).encode())
        digest.update(np.ascontiguousarray(raster.pixels).data)
    return digest.digest()
