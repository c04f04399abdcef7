"""Python's operators build a graph of typed expressions, and a target translates it.

Equal expressions are one object, so shared work is done once, and arithmetic on constants is
folded as it is written. A Vector is also three Floats side by side: one vector node does the work
of three scalar ones, which is the cheapest speed-up that Cycles offers.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Self, TypeVar, cast, overload
from weakref import WeakValueDictionary

from .naming import record_expression

#: These operations work on a Float, or on each component of a Vector.
COMPONENTWISE: dict[str, Callable[..., float]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": lambda left, right: left / right if right else 0.0,
    "minimum": min,
    "maximum": max,
    "floor": math.floor,
    "fract": lambda x: x - math.floor(x),
    "abs": abs,
    "sin": math.sin,
    "cos": math.cos,
}
#: These work on Floats alone. As in Blender, a result that is not a real number is 0.
SCALAR: dict[str, Callable[..., float]] = {
    "less": operator.lt,
    "power": lambda x, y: math.pow(x, y) if x > 0 or (y % 1 == 0 if x else y == 0) else 0.0,
    "sqrt": lambda x: math.sqrt(max(x, 0)),
    "log2": lambda x: math.log2(x) if x > 0 else 0.0,
}
#: Every target must translate these, besides constants, parameters and calls.
OPERATIONS = frozenset(
    {*COMPONENTWISE, *SCALAR}
    | {"combine", "component", "dot", "cross", "length", "normalize", "mix", "hash"}
    | {"sample", "alpha", "ddx", "ddy", "total", "blend"}
    | {"capability", "per_sample_random", "after", "unvarying"}
)


class Expr:
    """An Expr is an operation, its arguments, and any fixed data such as a texture."""

    __slots__ = ("__weakref__", "args", "data", "label", "op")
    _interned: WeakValueDictionary[object, Expr] = WeakValueDictionary()  # noqa: RUF012
    op: str
    args: tuple[Expr, ...]
    data: Any
    label: str

    def __new__(cls, op: str, *args: Expr, data: Hashable = None, label: str = "") -> Self:
        key = (cls, op, args, data, label)
        node = Expr._interned.get(key)
        if node is None:
            node = Expr._interned[key] = super().__new__(cls)
            node.op, node.args, node.data, node.label = op, args, data, label
        record_expression(node)
        return cast(Self, node)

    def __bool__(self) -> bool:
        raise TypeError("A shader expression has no truth value in Python; use mix or less.")

    def rebuilt(self, *args: Any) -> Expr:
        """Apply this operation to other arguments, and fold it as far as they allow."""
        if self.op in COMPONENTWISE:
            return _componentwise(self.op, *args)
        if self.op in SCALAR:
            return _scalar(self.op, *args)
        if self.op == "mix":
            return mix(args[0], args[1], args[2], self.data)
        if self.op == "component":
            return args[0].component(self.data)
        if self.op == "combine":
            return _combine(cast(type[Vector], type(self)), args)
        return type(self)(self.op, *args, data=self.data, label=self.label)


class Float(Expr):
    __slots__ = ()

    @overload
    def __add__(self, other: Float | float) -> Float: ...
    @overload
    def __add__(self, other: Vector) -> Vector: ...
    def __add__(self, other: Operand) -> Expr:
        return _componentwise("add", self, other)

    @overload
    def __sub__(self, other: Float | float) -> Float: ...
    @overload
    def __sub__(self, other: Vector) -> Vector: ...
    def __sub__(self, other: Operand) -> Expr:
        return _componentwise("subtract", self, other)

    @overload
    def __mul__(self, other: Float | float) -> Float: ...
    @overload
    def __mul__(self, other: Vector) -> Vector: ...
    def __mul__(self, other: Operand) -> Expr:
        return _componentwise("multiply", self, other)

    def __truediv__(self, other: Float | float) -> Float:
        return _componentwise("divide", self, other)

    def __radd__(self, other: float) -> Float:
        return self + other

    def __rsub__(self, other: float) -> Float:
        return _componentwise("subtract", other, self)

    def __rmul__(self, other: float) -> Float:
        return self * other

    def __rtruediv__(self, other: float) -> Float:
        return _componentwise("divide", other, self)

    def __neg__(self) -> Float:
        return self * -1

    def __abs__(self) -> Float:
        return _componentwise("abs", self)

    def __pow__(self, exponent: Float | float) -> Float:
        return _scalar("power", self, exponent)


class Vector(Expr):
    __slots__ = ()

    def __add__(self, other: Operand) -> Self:
        return _componentwise("add", self, other)

    def __sub__(self, other: Operand) -> Self:
        return _componentwise("subtract", self, other)

    def __mul__(self, other: Operand) -> Self:
        return _componentwise("multiply", self, other)

    def __truediv__(self, other: Operand) -> Self:
        return _componentwise("divide", self, other)

    def __radd__(self, other: float) -> Self:
        return self + other

    def __rsub__(self, other: float) -> Self:
        return _componentwise("subtract", other, self)

    def __rmul__(self, other: float) -> Self:
        return self * other

    def __neg__(self) -> Self:
        return self * -1

    def __abs__(self) -> Self:
        return _componentwise("abs", self)

    def component(self, index: int) -> Float:
        if self.op == "constant":
            return constant(self.data[index])
        if self.op == "combine":
            return cast(Float, self.args[index])
        return Float("component", self, data=int(index))

    @property
    def x(self) -> Float:
        return self.component(0)

    @property
    def y(self) -> Float:
        return self.component(1)

    @property
    def z(self) -> Float:
        return self.component(2)


class Color(Vector):
    """A Color is a Vector that gets a color socket."""

    __slots__ = ()


Operand = Float | Vector | float
Value = TypeVar("Value", Float, Vector, Color)


def constant(value: float) -> Float:
    return Float("constant", data=float(value) + 0.0)  # -0.0 would hash differently


@overload
def named(name: str, value: float) -> Float: ...
@overload
def named(name: str, value: Value) -> Value: ...
def named(name: str, value: Operand) -> Expr:
    """Return a constant that OSL and GLSL declare under this name."""
    fixed = lift(value)
    if fixed.op != "constant":
        raise TypeError(f"{name} is not a constant.")
    return type(fixed)("constant", data=fixed.data, label=name)


def lift(value: Operand) -> Float | Vector:
    return value if isinstance(value, Float | Vector) else constant(value)


def _combine(kind: type[Vector], components: Iterable[Float | float]) -> Any:
    parts = [lift(component) for component in components]
    if all(part.op == "constant" for part in parts):
        return kind("constant", data=tuple(part.data for part in parts))
    return kind("combine", *parts)


def vector(x: Float | float, y: Float | float, z: Float | float = 0.0) -> Vector:
    return _combine(Vector, (x, y, z))


def color(red: Float | float, green: Float | float, blue: Float | float) -> Color:
    return _combine(Color, (red, green, blue))


def as_color(value: Vector) -> Color:
    return value if isinstance(value, Color) else Color("add", value, constant(0))


def _constant_components(value: Expr) -> tuple[float, float, float]:
    return value.data if isinstance(value, Vector) else (value.data,) * 3


def _equals(value: Expr, number: float) -> bool:
    return value.op == "constant" and _constant_components(value) == (number,) * 3


def _componentwise(op: str, *operands: Operand) -> Any:
    args = [lift(operand) for operand in operands]
    kind: type[Expr] = next((type(arg) for arg in args if isinstance(arg, Vector)), Float)
    if all(arg.op == "constant" for arg in args):
        folded = list(map(COMPONENTWISE[op], *map(_constant_components, args)))
        return _combine(kind, folded) if issubclass(kind, Vector) else constant(folded[0])
    if op == "multiply" and any(_equals(arg, 0) for arg in args):
        return _combine(kind, (0, 0, 0)) if issubclass(kind, Vector) else constant(0)
    neutral = {"add": 0, "subtract": 0, "multiply": 1, "divide": 1}.get(op)
    if neutral is not None:
        left, right = args
        if _equals(right, neutral) and type(left) is kind:
            return left
        if _equals(left, neutral) and type(right) is kind and op in ("add", "multiply"):
            return right
    return kind(op, *args)


def _scalar(op: str, *operands: Float | float) -> Float:
    args = [lift(operand) for operand in operands]
    if any(isinstance(arg, Vector) for arg in args):
        raise TypeError(f"{op} takes Floats, not Vectors.")
    if all(arg.op == "constant" for arg in args):
        return constant(SCALAR[op](*(arg.data for arg in args)))
    return Float(op, *args)


def floor(value: Value) -> Value:
    return _componentwise("floor", value)


def fract(value: Value) -> Value:
    return _componentwise("fract", value)


def sin(value: Value) -> Value:
    return _componentwise("sin", value)


def cos(value: Value) -> Value:
    return _componentwise("cos", value)


def minimum(value: Value, other: Value | Float | float) -> Value:
    return _componentwise("minimum", value, other)


def maximum(value: Value, other: Value | Float | float) -> Value:
    return _componentwise("maximum", value, other)


def clamp(value: Value, low: Value | float = 0.0, high: Value | float = 1.0) -> Value:
    return minimum(maximum(value, low), high)


def wrap(index: Value, count: Value | Float | float) -> Value:
    """Return a whole number modulo `count`, which is never negative.

    The half keeps it exact on GPUs, where 6 / 3 can come out just under 2.
    """
    return index - floor((index + 0.5) / count) * count


def snap(value: Value | Float, step: Value) -> Value:
    """Round down to a multiple of `step`. This takes one node."""
    return floor(_componentwise("divide", value, step)) * step


def swap_xy(value: Vector) -> Vector:
    return vector(value.y, value.x, value.z)


def unswapped(value: Expr) -> Vector | None:
    """Return the vector of which a combined value is `swap_xy`, if there is one."""
    whole = value.args[0].args[0] if value.args[0].op == "component" else None
    return whole if isinstance(whole, Vector) and value is swap_xy(whole) else None


def less(left: Float | float, right: Float | float) -> Float:
    """Return 1 where left < right, and 0 elsewhere."""
    return _scalar("less", left, right)


def sqrt(value: Float) -> Float:
    return _scalar("sqrt", value)


def log2(value: Float) -> Float:
    return _scalar("log2", value)


def smoothstep(low: Float | float, high: Float | float, value: Float) -> Float:
    ramp = clamp((value - low) / (high - low))
    return ramp * ramp * (ramp * -2 + 3)


def dot(left: Vector, right: Vector) -> Float:
    return Float("dot", left, right)


def cross(left: Vector, right: Vector) -> Vector:
    return Vector("cross", left, right)


def length(value: Vector) -> Float:
    return Float("length", value)


def normalize(value: Vector) -> Vector:
    return Vector("normalize", value)


def mix(start: Value, end: Value, factor: Float | float, varying: bool = False) -> Value:
    """Interpolate linearly, without clamping.

    Set `varying` where the factor is never a constant: Cycles then gets a node that takes a third
    of the time, but whose unused side it cannot drop.
    """
    amount = lift(factor)
    if isinstance(amount, Vector):
        raise TypeError("mix takes a Float as its factor, not a Vector.")
    if start is end or _equals(amount, 0):
        return start
    return end if _equals(amount, 1) else type(start)("mix", start, end, amount, data=varying)


def blend(weights: Vector, values: Sequence[Value]) -> Value:
    """Return the weighted sum of three values. OSL and GLSL skip a value whose weight is 0."""
    first, second, third = values
    return type(first)("blend", weights, first, second, third)


def white_noise(point: Vector, many: bool = False) -> Float:
    """Hash three floats to 0..1 inclusive, as Blender's White Noise does (Jenkins 2006, lookup3).

    0.0 and -0.0 have different bits, so hash `cell + 0.5`. Set `many` where a material may hold
    over 50 hashes: it costs EEVEE more, and keeps Cycles 4 from running out of stack.
    """
    return Float("hash", point, data=many or None)


def pick(random: Value, count: Value | Float | float) -> Value:
    """Return a whole number below `count`, from a random number that may be exactly 1."""
    return floor(_componentwise("multiply", random, lift(count) * (1 - 2**-20)))


def ddx(value: Value) -> Value:
    """Return the change to the next pixel on the right. Blender's nodes give 0."""
    return type(value)("ddx", value)


def ddy(value: Value) -> Value:
    """Return the change to the next pixel above. Blender's nodes give 0."""
    return type(value)("ddy", value)


def after(value: Value, earlier: Float) -> Value:
    """Return the value, which Cycles evaluates after `earlier`. That keeps its stack short."""
    return type(value)("after", value, earlier)


def unvarying(texel: Color) -> Color:
    """Return a table's texel with no derivatives, for use in the coordinates of another lookup.

    Cycles' texture cache takes mip levels from derivatives, and leaves those of a texel unset.
    """
    return Color("unvarying", texel)


def ordered(roots: Iterable[Expr]) -> list[Expr]:
    """Return all that the roots depend on, in topological order."""
    seen: dict[Expr, None] = {}
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, ready = stack.pop()
        if ready:
            seen[node] = None
        elif node not in seen:
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(node.args))
    return list(seen)
