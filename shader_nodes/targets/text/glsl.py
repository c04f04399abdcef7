"""The GLSL target writes functions that are valid in both GLSL 330 and GLSL ES 300."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from ...graph.block import Function
from ...graph.expressions import Expr, Float, Vector, unswapped
from ...graph.texture import Texture
from .syntax import Code, Scope, identifier
from .writer import Writer

PRECISION = """\
#ifdef GL_ES
precision highp float;
precision highp int;
#endif"""

#: A helper is written only if it is used, with the prefix for @. GLSL leaves undefined what
#: Blender makes 0.
_HELPERS = {
    "hash": """\
// Blender's White Noise: Jenkins' lookup3 over the bits of three floats, from 0 to 1 inclusive.
float @white_noise(vec3 point)
{
    uvec3 key = floatBitsToUint(point) + (0xdeadbeefu + 25u);
    uint a = key.x, b = key.y, c = key.z;
    c = (c ^ b) - (b << 14 | b >> 18);
    a = (a ^ c) - (c << 11 | c >> 21);
    b = (b ^ a) - (a << 25 | a >> 7);
    c = (c ^ b) - (b << 16 | b >> 16);
    a = (a ^ c) - (c << 4 | c >> 28);
    b = (b ^ a) - (a << 14 | a >> 18);
    c = (c ^ b) - (b << 24 | b >> 8);
    return float(c) / 4294967295.0;
}""",
    "divide": """\
float @divide(float a, float b)
{
    return b == 0.0 ? 0.0 : a / b;
}""",
    "divide_vector": """\
vec3 @divide_vector(vec3 a, vec3 b)
{
    return mix(a / b, vec3(0.0), equal(b, vec3(0.0)));
}""",
    "power": """\
float @power(float base, float exponent)
{
    if (base == 0.0) return float(exponent == 0.0);
    if (base > 0.0) return pow(base, exponent);
    return fract(exponent) == 0.0 ? pow(-base, exponent) * (1.0 - 2.0 * mod(exponent, 2.0)) : 0.0;
}""",
    "log2": """\
float @logarithm(float x)
{
    return x > 0.0 ? log2(x) : 0.0;
}""",
    "normalize": """\
vec3 @normalize(vec3 v)
{
    return dot(v, v) > 0.0 ? normalize(v) : vec3(0.0);
}""",
}
_RESERVED = """
    active asm attribute bool break buffer case cast centroid class coherent common const continue
    default discard do double else enum extern external false filter fixed flat float for goto half
    highp if in inline inout input int interface invariant layout long lowp main mediump namespace
    noinline noperspective out output packed partition patch precise precision public readonly
    resource restrict return sample shared short sizeof smooth static struct subroutine superp
    switch template this true typedef uint uniform union unsigned using varying void volatile while
    writeonly abs clamp cos cross dot exp2 floor fract length log2 max min mix sin sqrt texture
"""


class GlslWriter(Writer):
    """Every global name starts with `prefix`, so that several materials fit in one program."""

    CAPABILITIES = frozenset()  # every lookup is given its gradients
    VECTOR = "vec3"
    CONSTANT_QUALIFIER = "const "
    RESERVED = frozenset(_RESERVED.split())
    TEMPLATES = {  # noqa: RUF012
        **Writer.TEMPLATES,
        "fract": "fract({})",
        "sqrt": "sqrt(max({}, 0.0))",
        "combine": "vec3({}, {}, {})",
        "ddx": "dFdx({})",
        "ddy": "dFdy({})",
        "hash": "@white_noise({})",
        "divide": "@divide({}, {})",
        "divide_vector": "@divide_vector({}, {})",
        "power": "@power({}, {})",
        "log2": "@logarithm({})",
        "normalize": "@normalize({})",
    }
    SAME_WIDTH = Writer.SAME_WIDTH | {"divide_vector"}

    def __init__(self, function: Function, prefix: str = "wang") -> None:
        super().__init__(function, prefix)
        self.prefix = identifier(prefix)
        textures = self.function.textures
        repeated = Counter(texture.name for texture in textures)
        #: An image has a uniform for each interpolation that it is read with.
        self.samplers: dict[Texture, str] = {}
        for texture in textures:
            suffix = texture.interpolation if repeated[texture.name] > 1 else ""
            name = f"{self.prefix}_{identifier(f'{texture.name} {suffix}')}_image"
            self.samplers[texture] = self.globals.new(name)

    def struct_name(self, function: Function) -> str:
        name = f"{self.prefix}_maps" if function is self.function else self.names[function]
        return "".join(word.capitalize() for word in name.split("_"))

    def fields(self, function: Function) -> dict[str, str]:
        """Return the struct member for each output."""
        members = Scope((), self.RESERVED)
        return {name: members.new(name) for name in function.outputs}

    def source(self) -> str:
        """Return the samplers and functions. The last returns a struct, even of one member."""
        functions = [self._function(part) for part in self.function.parts]
        helpers = [self._prefixed(text) for op, text in _HELPERS.items() if op in self.used_helpers]
        uniforms = "\n".join(f"uniform highp sampler2D {name};" for name in self.samplers.values())
        return "\n\n".join(filter(None, (PRECISION, uniforms, *helpers, *functions))) + "\n"

    def _prefixed(self, text: str) -> str:
        return text.replace("@", f"{self.prefix}_")

    def _function(self, function: Function) -> str:
        self.begin(function)
        if len(function.outputs) == 1 and function is not self.function:
            return self.single_output_definition(self.parameters())
        struct = self.struct_name(function)
        members = "".join(
            f"    {self.type_name(function.outputs[name])} {field};\n"
            for name, field in self.fields(function).items()
        )
        outputs = ", ".join(code.text for code in self.translate_body().values())
        self.lines.append(f"return {struct}({outputs});")
        return f"struct {struct} {{\n{members}}};\n\n{self.definition(struct, self.parameters())}"

    def from_template(self, node: Expr, op: str = "", args: Iterable[Expr] = ()) -> Code:
        return Code(self._prefixed(super().from_template(node, op, args).text))

    def call(self, node: Expr, arguments: list[str]) -> dict[str, Code]:
        callee: Function = node.data
        text = f"{self.names[callee]}({', '.join(arguments)})"
        if len(callee.outputs) == 1:
            return dict.fromkeys(callee.outputs, Code(text))
        names = self.names_for(node) if self.is_named(node) else [identifier(callee.name)]
        result = self.declare(self.struct_name(callee), text, *names).text
        return {name: Code(f"{result}.{field}") for name, field in self.fields(callee).items()}

    def op_divide(self, node: Expr) -> Code:
        divisor = node.args[1]
        if divisor.op == "constant" and np.all(divisor.data):
            return self.infix(node)
        return self.from_template(node, "divide_vector" if isinstance(node, Vector) else "divide")

    def op_power(self, node: Expr) -> Code:
        base, exponent = node.args
        if base.op == "constant" and base.data == 2:
            return Code(f"exp2({self.code[exponent].text})")
        return self.from_template(node)

    def op_component(self, node: Expr) -> Code:
        whole = self.code[node.args[0]].operand()
        if whole.endswith(".rgb"):
            return Code(whole[:-3] + "rgb"[node.data])
        return Code(f"{whole}.{'xyz'[node.data]}")

    def op_combine(self, node: Expr) -> Code:
        if (whole := unswapped(node)) is not None:
            return Code(f"{self.code[whole].operand()}.yxz")
        return self.from_template(node)

    def _xy(self, value: Expr) -> str:
        code = self.code[value]
        if value.op == "combine" and not code.text.isidentifier():
            x, y, z = value.args
            if z.op == "constant":
                return f"vec2({self.code[x].text}, {self.code[y].text})"
        return f"{code.operand()}.xy"

    def op_sample(self, node: Expr) -> Code:
        coordinates = ", ".join(map(self._xy, node.args))
        sampler = self.samplers[node.data]
        if len(node.args) == 1:
            text = f"textureLod({sampler}, {coordinates}, 0.0)"
        else:
            text = f"textureGrad({sampler}, {coordinates})"
        if Float("alpha", node) in self.uses:
            text = self.declare("vec4", text, *self.names_for(node)).text
            self.alphas[node] = Code(f"{text}.a")
        return Code(f"{text}.rgb")


OPERATIONS = GlslWriter.operations()
