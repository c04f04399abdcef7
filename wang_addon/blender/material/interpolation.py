"""Maps that are read as Closest, for pixel art, or as Cubic, in place of Linear."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, cast

from ....shader_nodes.blocks.material import place
from ....shader_nodes.graph.block import Function
from ....shader_nodes.graph.expressions import Expr, Vector, floor, less, ordered
from ....shader_nodes.graph.rewrite import rewritten
from ...store.bakes import Bake

#: Among a bake's settings: for each role that is not Linear, what its Image Texture nodes are.
_SETTING = "interpolation"


def interpolation_of(settings: Mapping[str, Any]) -> dict[str, str]:
    given = settings.get(_SETTING)
    return given if isinstance(given, dict) else {}


def with_interpolation(bake: Bake, ways: Mapping[str, str]) -> Bake:
    settings = {name: value for name, value in bake.settings.items() if name != _SETTING}
    special = {role: way for role, way in ways.items() if way != "Linear" and role in bake.maps}
    return replace(bake, settings=settings | ({_SETTING: special} if special else {}))


def is_sharp(settings: Mapping[str, Any], roles: Iterable[str]) -> bool:
    return all(interpolation_of(settings).get(role) == "Closest" for role in roles)


def image_ways(bake: Bake) -> dict[str, str]:
    """The same by the names of the bake's images."""
    ways = interpolation_of(bake.settings)
    return {name: ways[role] for role, (name, _) in bake.maps.items() if role in ways}


def interpolated(function: Function, bake: Bake) -> Function:
    """The bake's function, or one around it, reading its maps in the ways that the bake asks for.

    If all are Closest, each texel of the result is one texel of the source: positions snap to the
    texels' middles, and where two patches would blend, one of them is taken.
    """
    ways = image_ways(bake)
    if not ways:
        return function
    blocky = is_sharp(bake.settings, bake.maps)
    point, texels = place.function().outputs["point"], bake.source_size[0]

    def is_map(node: Expr) -> bool:
        return node.op == "sample" and node.data.name in ways

    def blends_patches(node: Expr) -> bool:
        is_blend = node.op == "mix" and node.data
        return is_blend and all(any(map(is_map, ordered([end]))) for end in node.args[:2])

    def rule(node: Expr, args: list[Any]) -> Expr | None:
        if is_map(node):
            # Cubic has no mip levels either. The graph lacks it, so it is set on the built nodes.
            way = "closest" if ways[node.data.name] == "Closest" else "bilinear"
            return replace(node.data, interpolation=way).sample(args[0])
        if blocky and blends_patches(node):
            return node.rebuilt(args[0], args[1], less(0.5, args[2]))
        if blocky and node is point:
            return (floor(cast(Vector, node) * texels) + 0.5) * (1 / texels)
        return None

    return rewritten(function, rule)
