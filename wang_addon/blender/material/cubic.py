"""Maps that are read as Cubic, which only Blender's Image Texture node offers."""

from dataclasses import replace
from typing import Any

from ....shader_nodes.graph.block import Function
from ....shader_nodes.graph.expressions import Expr
from ....shader_nodes.graph.rewrite import rewritten
from ...bake.interpolation import interpolations
from ...store.bakes import Bake


def cubic_images(bake: Bake) -> set[str]:
    return {name for name, way in interpolations(bake).items() if way != "Closest"}


def ready_for_cubic(function: Function, bake: Bake) -> Function:
    """Give the function groups of its own, whose image nodes can then be set to Cubic."""
    names = cubic_images(bake)

    def rule(node: Expr, args: list[Any]) -> Expr | None:
        if node.op == "sample" and node.data.name in names:
            return replace(node.data, interpolation="bilinear").sample(args[0])
        return None

    return rewritten(function, rule) if names else function
