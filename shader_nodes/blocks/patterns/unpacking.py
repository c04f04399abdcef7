"""These blocks read maps that share an image's channels, and tables that share a page."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

from ...graph.block import Function, Socket, block
from ...graph.expressions import (
    Color,
    Expr,
    Float,
    Vector,
    color,
    dot,
    floor,
    fract,
    pick,
    sqrt,
    vector,
)
from ...graph.texture import Texture

#: It takes a lookup's texture and arguments, and returns a replacement or None.
Lookup = Callable[[Texture, list[Any]], Expr | None]
Tilt = Annotated[Float, Socket("As a normal map holds it", default=0.5, low=0, high=1)]


@block("Normal from Red and Green", output="normal")
def full_normal(red: Tilt, green: Tilt) -> Color:
    """Reconstruct a normal's blue from its length of 1."""
    tilt = vector(red, green) - vector(0.5, 0.5)
    return color(red, green, sqrt(0.25 - dot(tilt, tilt)) + 0.5)


@block("Place on a Page", output="place")
def place_on_page(
    uv: Annotated[Vector, Socket("A place in the table, which repeats", hide_value=True)],
    size: Annotated[Vector, Socket("The table's width and height")],
    start: Annotated[Float, Socket("Texels on the page before the table's first")],
    page: Annotated[Vector, Socket("The page's width and height")],
) -> Vector:
    """Find a table's texel on a page, which holds several tables in row-major order."""
    index = dot(pick(fract(uv), size), vector(1, size.x)) + (start + 0.5)
    return (floor(vector(1, 1 / page.x) * index) + 0.5) / page


def with_lookups(function: Function, lookup: Lookup) -> Function:
    """Rewrite all lookups. Callees without any stay identical, so nested bakes share them."""
    done: dict[Function, Function] = {}
    for part in (*function.callees, function):
        if not part.textures:
            continue
        new: dict[Expr, Expr] = {}
        for node in part.body:
            args = [new[arg] for arg in node.args]
            if isinstance(node.data, Function):
                new[node] = Expr(node.op, *args, data=done.get(node.data, node.data))
            else:
                other = lookup(node.data, args) if node.op == "sample" else None
                new[node] = node.rebuilt(*args) if other is None else other
        done[part] = replace(
            part,
            outputs={name: new[node] for name, node in part.outputs.items()},
            variables={new[node]: name for node, name in part.variables.items() if node in new},
            titles={new[node]: title for node, title in part.titles.items() if node in new},
        )
    return done.get(function, function)


def read_instead(texture: Texture, args: list[Any], name: str) -> Color:
    """Return the same lookup in the image of another name."""
    return Color("sample", *args, data=replace(texture, name=name))
