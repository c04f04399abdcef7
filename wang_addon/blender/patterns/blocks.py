"""Each pattern block becomes a node group, for the Add menu and for asset libraries."""

import tempfile
from pathlib import Path
from typing import Any

from ....shader_nodes.images.raster import Raster
from ....shader_nodes.targets.blender.groups import node_group
from ...bake.patterns.library import BLOCKS, block_function
from ...core.steps import finish
from ...store.bakes import save_bake
from ...store.result import BakeResult
from ..material.groups import bake_image


def block_groups() -> list[Any]:
    return [block_group(title) for title in BLOCKS]


def block_group(title: str, data: str = "", families: int = 2) -> Any:
    function, rasters = block_function(title, data, families)
    return node_group(function, _packed(rasters, title) if rasters else {})


def _packed(rasters: dict[str, Raster], title: str) -> dict[str, Any]:
    """Pack images by way of a bake, which gives them the right color spaces and reuses them."""
    result = BakeResult(title, "pattern", (1, 1), rasters, {"height": (min(rasters), 0)}, {})
    with tempfile.TemporaryDirectory() as folder:
        bake = finish(save_bake(result, Path(folder)))
        return {name: bake_image(bake, name) for name in rasters}
