"""Expressions fold, are shared and are typed; rewriting keeps what a function computes."""

from typing import Annotated, NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wang_textures.shader_nodes.graph import expressions as g
from wang_textures.shader_nodes.graph.block import Socket, block
from wang_textures.shader_nodes.graph.capabilities import Capability, target_has, uses_capability
from wang_textures.shader_nodes.graph.expressions import Color, Float, Vector
from wang_textures.shader_nodes.graph.naming import stage
from wang_textures.shader_nodes.graph.rewrite import pruned, specialized, with_steps
from wang_textures.shader_nodes.graph.texture import Texture, alpha
from wang_textures.shader_nodes.targets.numpy.program import Program

X, Y = (Float("parameter", data=name) for name in "xy")
POINT = Vector("parameter", data="point")
IMAGE = Texture("image", 4, 4)


def test_equal_expressions_are_one_object():
    assert g.floor(X * 2 + Y) is g.floor(X * 2.0 + Y)
    assert X + Y is not X - Y
    assert len(g.ordered([(X + Y) * (X + Y)])) == 4


def test_constants_fold_component_by_component():
    assert g.floor(g.vector(1, -3, 5) / 2) is g.vector(0, -2, 2)
    assert g.vector(1, 2) / g.vector(0, 4) is g.vector(0, 0.5)
    assert g.constant(-0.0) is g.constant(0)


def test_neutral_operations_vanish():
    assert (X + 0) * 1 / 1 - 0 is X
    assert POINT * 0 is g.vector(0, 0)
    assert g.mix(X, Y, 0) is g.mix(Y, X, 1) is g.mix(X, X, Y) is X
    assert g.vector(X, Y).y is Y


def test_a_float_times_a_vector_of_ones_is_still_a_vector():
    assert isinstance(X * g.vector(1, 1, 1), Vector)
    assert isinstance(IMAGE.sample(POINT) * X, Color)


class Pair(NamedTuple):
    wanted: Float
    spare: Float


@block("Pair")
def pair(first: Float, second: Float) -> Pair:
    doubled = first * 2
    return Pair(doubled + 1, g.sin(second))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: bool(X), "no truth value"),
        (lambda: g.less(POINT, 1), "takes Floats"),
        (lambda: g.mix(POINT, -POINT, POINT), "takes a Float"),
        (lambda: alpha(IMAGE.sample(POINT) * 2), "direct result"),
        (lambda: pair(POINT, X), "Pair: first takes a Float, not a Vector"),
        (lambda: pair.function().total(first=X, second=Y), "needs an upper limit"),
        (lambda: Program(pair.function(), {}.get)(third=1), "No such input: third"),
    ],
)
def test_type_errors_are_caught_as_a_block_is_written(mistake, message):
    with pytest.raises(TypeError, match=message):
        mistake()


def test_a_block_is_traced_once_and_knows_its_variables():
    assert pair.function() is pair.function()
    assert "doubled" in pair.function().variables.values()


def test_a_variable_that_a_loop_overwrites_names_each_of_its_values():
    @block("Iterated")
    def iterated(x: Float) -> Float:
        for _ in range(3):
            angle = x * 2
            x = g.sin(angle)
        return x

    assert list(iterated.function().variables.values()).count("angle") == 3


@block("Apply")
def apply(x: Float, y: Float, operation: str) -> Float:
    return Float(operation, *(x, y)[: 2 if operation in BINARY else 1])


BINARY = ("add", "subtract", "multiply", "divide", "minimum", "maximum", "less", "power")
quarters = st.integers(-12, 12).map(lambda n: n / 4)


@pytest.mark.parametrize("operation", [*g.COMPONENTWISE, *g.SCALAR])
@given(x=quarters, y=quarters)
def test_folding_gives_what_running_gives(operation, x, y):
    function = apply.function(operation=operation)
    node = function.outputs["result"]
    folded = node.rebuilt(*map(g.constant, (x, y)[: len(node.args)]))
    assert Program(function, {}.get)(x=x, y=y)["result"] == pytest.approx(folded.data, 1e-5, 1e-6)


@block("Outer")
def outer(point: Vector) -> Float:
    extra = IMAGE.sample(point).x * target_has(Capability.IMPLICIT_DERIVATIVES)
    return pair(point.x, g.white_noise(point)).wanted + extra


def test_what_only_eevee_or_nothing_reads_is_dropped():
    smaller = pruned(specialized(outer.function(), ()))
    (callee,) = smaller.callees
    assert not smaller.textures
    assert "hash" not in {node.op for node in smaller.body}
    assert ([p.name for p in callee.parameters], list(callee.outputs)) == (["first"], ["wanted"])
    assert "doubled" in callee.variables.values()
    assert Program(smaller, {}.get)(point=(3, 0, 0))["result"] == 7


def test_a_capability_is_resolved_to_what_the_target_declares():
    function = specialized(outer.function(), {Capability.IMPLICIT_DERIVATIVES})
    assert function.textures == [IMAGE]
    assert not uses_capability(function, Capability.IMPLICIT_DERIVATIVES)
    assert not specialized(outer.function(), {Capability.SAMPLE_AVERAGING}).textures


def test_a_capability_is_found_in_a_callee():
    @block("Caller")
    def caller(point: Vector) -> Float:
        return outer(point)

    for function in (outer.function(), caller.function()):
        assert uses_capability(function, Capability.IMPLICIT_DERIVATIVES)
        assert not uses_capability(function, Capability.SAMPLE_AVERAGING)


@block("Slope")
def slope(point: Vector) -> Vector:
    return g.ddx(point * 3) + g.ddy(point * 3) * 10


@block("Scaled Slope")
def scaled_slope(point: Vector, scale: Float) -> Vector:
    return slope(point * scale + 5)


def test_steps_stand_in_for_derivatives_through_calls():
    program = Program(with_steps(scaled_slope.function()), {}.get)
    result = program(point=(1, 1, 0), scale=2, step_x=(1, 0, 0), step_y=(0, 0.5, 0))["result"]
    assert result.tolist() == [6, 30, 0]


@block("Term")
def term(index: Annotated[Float, Socket(high=3)], base: Float) -> Float:
    return base + index


@block("Series")
def series(count: Float) -> Float:
    return term.function().total(index=count, base=10)["result"]


def test_a_loop_runs_to_each_pixels_own_count_and_stops_at_its_limit():
    totals = Program(series.function(), {}.get)(count=np.arange(-1, 6))["result"]
    assert totals.tolist() == [0, 0, 10, 21, 33, 46, 46]


@block("In Stages")
def in_stages(x: Float, y: Float) -> Float:
    stage("Round")
    whole = g.floor(x + target_has(Capability.SAMPLE_AVERAGING))
    stage("Unused")
    g.sin(y)
    stage("Scale")
    return whole * y


@pytest.mark.parametrize("rewrite", [lambda function: function, lambda f: specialized(f, ())])
def test_a_body_is_told_in_its_stages(rewrite):
    stages = rewrite(in_stages.function()).stages
    assert list(stages) == ["", "Round", "Scale"]
    assert {X, Y} <= set(stages[""])
    assert [nodes[-1].op for nodes in stages.values()][1:] == ["floor", "multiply"]
