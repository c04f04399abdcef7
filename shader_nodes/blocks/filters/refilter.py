"""Another filter can take the place of a function's mip-mapped lookups."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ...graph.block import Function
from ...graph.expressions import Expr
from ...graph.rewrite import pruned, rewritten, specialized
from ...graph.texture import Texture
from ...images.mip_levels import halve, repaired
from ...images.raster import Raster
from .kernels import image_filter
from .pyramids import Pyramid

Images = Callable[[str], Raster]


def refiltered(
    function: Function, images: Images, name: str, own_mips: bool
) -> tuple[Function, Images]:
    """Return the function with the named filter, and its images, which include the atlases."""
    pyramids: dict[str, Pyramid] = {}
    filtered: dict[Expr, dict[str, Expr]] = {}

    @cache
    def filter_for(image: Texture) -> Function:
        chosen, pyramid = image_filter(name, image, own_mips)
        if pyramid:
            pyramids[pyramid.atlas.name] = pyramid
        return chosen

    def rule(node: Expr, args: list[Any]) -> Expr | None:
        if node.op == "sample" and node.data.interpolation == "linear":
            uv, step_x, step_y = args
            filtered[node] = filter_for(node.data)(uv=uv, step_x=step_x, step_y=step_y)
            return filtered[node]["color"]
        if node.op == "alpha" and node.args[0] in filtered:
            return filtered[node.args[0]]["alpha"]
        return None

    def with_atlases(image: str) -> Raster:
        pyramid = pyramids.get(image)
        return atlas(pyramid, images(pyramid.image.name)) if pyramid else images(image)

    # These filters take their footprint explicitly, so not even EEVEE needs to stagger them.
    return pruned(rewritten(specialized(function, ()), rule)), with_atlases


def atlas(pyramid: Pyramid, raster: Raster) -> Raster:
    """Return the atlas of a pyramid's levels, at the image's own depth."""
    size = pyramid.atlas
    pixels = np.zeros((size.height, size.width, raster.channels), raster.pixels.dtype)
    mode: Any = "wrap" if pyramid.image.extension == "repeat" else "edge"
    reduced = {(0, 0): raster.linear()}
    for x, y in pyramid.levels:
        if pyramid.kind == "mipmap" and x:
            reduced[x, y] = halve(reduced.pop((x - 1, y - 1)))
        elif y:
            reduced[x, y] = halve(reduced.pop((x, y - 1)) if y > 1 else reduced[x, 0], axes=(0,))
        elif x:
            reduced = {(x, 0): halve(reduced[x - 1, 0], axes=(1,))}
        stored = raster.encode(repaired(raster, reduced[x, y])) if x or y else raster.pixels
        left, bottom, width, height = pyramid.place((x, y))
        bordered = np.pad(stored, ((1, 1), (1, 1), (0, 0)), mode)
        pixels[bottom - 1 : bottom + height + 1, left - 1 : left + width + 1] = bordered
    return raster.with_pixels(pixels)
