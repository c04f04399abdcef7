"""From a stored bake to the function that shades it, for any target."""

from collections.abc import Callable
from importlib import import_module
from typing import Literal

from ..shader_nodes.block import Function
from ..shader_nodes.blocks import wang
from ..shader_nodes.blocks.maps import Map
from ..shader_nodes.blocks.material import material_function
from ..shader_nodes.graph import Texture
from .errors import InputError
from .store import MANIFEST, Bake


def texture(bake: Bake, name: str, interpolation: Literal["linear", "closest"]) -> Texture:
    return Texture(name, bake.images[name].width, bake.images[name].height, interpolation)


def maps_of(bake: Bake) -> tuple[Map, ...]:
    return tuple(
        Map(role, texture(bake, image, "linear"), channel)
        for role, (image, channel) in bake.maps.items()
    )


def _wang(bake: Bake) -> Function:
    layout = bake.layout
    table, corner_table = (
        texture(bake, name, "closest") if name in bake.images else None
        for name in ("table", "corner_table")
    )
    horizontal, vertical = layout["colors"]
    mapping = wang.Mapping(layout["mapping"], horizontal, vertical, table, corner_table)
    width, height = (texels / bake.source_size[0] for texels in layout["tile_size"])
    tiling = wang.Tiling(mapping, (width, height), layout["corner_radius"])
    return wang.wang_tiles.function(tiling=tiling, maps=maps_of(bake))


def _pattern(bake: Bake) -> Function:
    return import_module(".patterns.shading", __package__).surface(bake)


#: For each method, the function of `point` and `seed` that gives a bake's maps.
SURFACES: dict[str, Callable[[Bake], Function]] = {
    "wang": _wang,
    "pattern": _pattern,
}


def shader(bake: Bake) -> Function:
    """The bake's material group: Vector, Scale, Seed, Rotation and Offset in, its maps out."""
    try:
        return material_function(SURFACES[bake.method](bake))
    except (KeyError, TypeError, ValueError, IndexError, ZeroDivisionError) as error:
        raise InputError(
            f"{bake.folder / MANIFEST} is damaged ({error!r}). Bake it again."
        ) from error
