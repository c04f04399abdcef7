"""The numpy target evaluates a function over a grid of pixels, in float32 like a GPU.

A Float is an array that broadcasts to (rows, columns), and a Vector is a tuple of three. So work
that depends on one axis alone, or on neither, is done once for the whole grid.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np

from ...graph.block import Function
from ...graph.capabilities import Capability
from ...graph.expressions import Expr, Vector, ordered
from ...graph.rewrite import RESOLVED_OPERATIONS, specialized
from ...graph.texture import Texture
from ...images.raster import Array, Raster
from .sampler import Sampler, bilinear

CAPABILITIES: frozenset[Capability] = frozenset()

Components = tuple[Array, Array, Array]
_ZERO, _ONE = np.zeros((), np.float32), np.ones((), np.float32)


def white_noise(x: Array, y: Array, z: Array) -> Array:
    """Hash the bits of three floats as Blender's White Noise does (Jenkins 2006, lookup3)."""
    keys = np.broadcast_arrays(*(np.asarray(part, np.float32) for part in (x, y, z)))
    state = [key.ravel().view(np.uint32) + np.uint32(0xDEADBEEF + (3 << 2) + 13) for key in keys]
    for step, bits in enumerate((14, 11, 25, 16, 4, 14, 24)):
        changed, source = state[(step + 2) % 3], state[(step + 1) % 3]
        changed ^= source
        changed -= (source << np.uint32(bits)) | (source >> np.uint32(32 - bits))
    return (state[2].astype(np.float32) / np.float32(0xFFFFFFFF)).reshape(keys[0].shape)


def _equals(value: Array, number: float) -> bool:
    return np.ndim(value) == 0 and bool(value == number)


def _multiply(left: Array, right: Array) -> Array:
    # Without this, a rotation of zero would spread each axis over the whole grid.
    if _equals(left, 0) or _equals(right, 0):
        return _ZERO
    return left if _equals(right, 1) else left * right


def _divide(left: Array, right: Array) -> Array:
    """Divide, giving zero for a division by zero, as Blender does."""
    if np.all(right):
        return left / right
    return np.where(right == 0, _ZERO, left / np.where(right == 0, _ONE, right))


def _power(base: Array, exponent: Array) -> Array:
    real = (base > 0) | np.where(base == 0, exponent == 0, exponent == np.floor(exponent))
    return np.where(real, np.power(np.where(real, base, _ONE), exponent), _ZERO)


def _mix(start: Array, end: Array, factor: Array) -> Array:
    return _multiply(start, _ONE - factor) + _multiply(end, factor)


def _dot(left: Components, right: Components) -> Array:
    x, y, z = map(_multiply, left, right)
    return x + y + z


def _cross(left: Components, right: Components) -> tuple[Array, ...]:
    pairs = ((1, 2), (2, 0), (0, 1))
    return tuple(_multiply(left[i], right[j]) - _multiply(left[j], right[i]) for i, j in pairs)


def _normalize(value: Components) -> tuple[Array, ...]:
    size = np.sqrt(_dot(value, value))
    return tuple(_divide(part, size) for part in value)


def _derivative(value: Array, axis: int) -> Array:
    """Return the difference within each pair of pixels, as a GPU takes it."""
    if np.ndim(value) < 2 or value.shape[axis] < 2:
        return _ZERO
    first = np.minimum(np.arange(value.shape[axis]) & ~1, value.shape[axis] - 2)
    return value.take(first + 1, axis) - value.take(first, axis)


_COMPONENTWISE: dict[str, Callable[..., Array]] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": _multiply,
    "divide": _divide,
    "minimum": np.minimum,
    "maximum": np.maximum,
    "floor": np.floor,
    "fract": lambda x: x - np.floor(x),
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "less": lambda left, right: np.less(left, right).astype(np.float32),
    "power": _power,
    "sqrt": lambda x: np.sqrt(np.maximum(x, _ZERO)),
    "log2": lambda x: np.log2(np.where(x > 0, x, _ONE)),
    "mix": _mix,
    "ddx": lambda x: _derivative(x, 1),
    "ddy": lambda x: _derivative(x, 0),
}
_ON_VECTORS: dict[str, Callable[..., Any]] = {
    "combine": lambda *parts: parts,
    "dot": _dot,
    "cross": _cross,
    "length": lambda value: np.sqrt(_dot(value, value)),
    "normalize": _normalize,
    "hash": lambda point: white_noise(*point),
    "alpha": lambda sample: sample[3],
}
OPERATIONS = frozenset(
    {*_COMPONENTWISE, *_ON_VECTORS, *RESOLVED_OPERATIONS, "component", "sample", "total", "blend"}
)


class Program:
    """A Program is a function ready to evaluate. `images` gives the pixels for a texture's name."""

    def __init__(
        self,
        function: Function,
        images: Callable[[str], Raster],
        outputs: Iterable[str] | None = None,
    ) -> None:
        self._function = function
        self._sampler = cache(lambda name: Sampler(images(name)))
        self._loop_bodies: dict[Function, Program] = {}
        inlined = inline(specialized(function, CAPABILITIES))
        self._outputs = {name: inlined[name] for name in outputs or inlined}
        self._steps = ordered(self._outputs.values())
        self._last_reader = {arg: node for node in self._steps for arg in node.args}
        for loop in (node for node in self._steps if node.op == "total"):
            self._loop_bodies[loop.data] = Program(loop.data, images)

    def __call__(self, **inputs: Any) -> dict[str, Array]:
        """Evaluate on numbers or arrays, three to a Vector. Inputs default as their sockets do.

        A Vector comes back with its components on the last axis.
        """
        given: dict[str, Any] = {}
        for parameter, value in self._function.with_defaults(inputs).items():
            if issubclass(parameter.kind, Vector):
                parts = value if isinstance(value, tuple | list) else (value,) * 3
                given[parameter.name] = tuple(np.asarray(part, np.float32) for part in parts)
            else:
                given[parameter.name] = np.asarray(value, np.float32)
        return {
            name: np.stack(np.broadcast_arrays(*value[:3]), axis=-1)
            if isinstance(value, tuple)
            else np.asarray(value)
            for name, value in self._run(given).items()
        }

    def _run(self, given: Mapping[str, Any]) -> dict[str, Any]:
        values: dict[Expr, Any] = {}
        kept = set(self._outputs.values())
        for node in self._steps:
            values[node] = self._evaluate(node, [values[arg] for arg in node.args], given)
            for arg in set(node.args) - kept:
                if self._last_reader[arg] is node:
                    del values[arg]
        return {name: values[node] for name, node in self._outputs.items()}

    def _total(self, count: Array, *others: Any) -> dict[str, Any]:
        """Sum this program's outputs as the body of a loop."""
        names = [parameter.name for parameter in self._function.parameters]
        kinds = self._outputs.items()
        sums = {name: [_ZERO] * (3 if isinstance(node, Vector) else 1) for name, node in kinds}
        for index in np.arange(self._function.parameters[0].socket.high + 1, dtype=np.float32):
            if not np.any(index < count):
                break
            for name, term in self._run(dict(zip(names, (index, *others), strict=True))).items():
                parts = term if isinstance(term, tuple) else (term,)
                sums[name] = [
                    total + np.where(index < count, part, _ZERO)
                    for total, part in zip(sums[name], parts, strict=False)
                ]
        return {name: tuple(parts) if parts[1:] else parts[0] for name, parts in sums.items()}

    def _evaluate(self, node: Expr, args: list[Any], given: Mapping[str, Any]) -> Any:
        if node.op in _ON_VECTORS:
            return _ON_VECTORS[node.op](*args)
        if node.op in _COMPONENTWISE:
            if not isinstance(node, Vector):
                return _COMPONENTWISE[node.op](*args)
            parts = [arg[:3] if isinstance(arg, tuple) else (arg,) * 3 for arg in args]
            return tuple(map(_COMPONENTWISE[node.op], *parts))
        if node.op in ("component", "output"):
            return args[0][node.data]
        if node.op == "total":
            return self._loop_bodies[node.data]._total(*args)
        if node.op == "sample":
            return self._sample(node.data, *args)
        if node.op == "parameter":
            return given[node.data]
        if isinstance(node, Vector):
            return tuple(np.float32(part) for part in node.data)
        return np.float32(node.data)

    def _sample(
        self, texture: Texture, uv: Components, *gradients: Components
    ) -> tuple[Array, ...]:
        sampler = self._sampler(texture.name)
        if gradients:
            x, y = ((g[0] * texture.width) ** 2 + (g[1] * texture.height) ** 2 for g in gradients)
            level = np.asarray(np.log2(np.maximum(np.maximum(x, y), 1)) / 2, np.float32)
            texels = sampler.trilinear(texture, uv[0], uv[1], level)
        elif texture.interpolation == "bilinear":
            texels = bilinear(sampler.base, texture, uv[0], uv[1])
        else:
            texels = sampler.closest(texture, uv[0], uv[1])
        channels = tuple(np.moveaxis(texels, -1, 0))
        return (*(channels * 3 if len(channels) == 1 else channels), _ONE)[:4]


def inline(function: Function, arguments: Mapping[str, Expr] | None = None) -> dict[str, Expr]:
    """Return the function's outputs with every call expanded. Loops stay as they are."""
    new: dict[Expr, Any] = {}
    for node in function.body:
        args = [new[arg] for arg in node.args]
        if node.op == "parameter" and arguments is not None:
            new[node] = arguments[node.data]
        elif node.op == "call":
            names = (parameter.name for parameter in node.data.parameters)
            new[node] = inline(node.data, dict(zip(names, args, strict=True)))
        elif node.op == "output" and node.args[0].op == "call":
            new[node] = args[0][node.data]
        elif node.op == "blend":
            new[node] = sum(value * args[0].component(k) for k, value in enumerate(args[1:]))
        else:
            new[node] = node.rebuilt(*args)
    return {name: new[node] for name, node in function.outputs.items()}
