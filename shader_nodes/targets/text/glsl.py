"""The GLSL target: functions that are valid in both GLSL 330 and GLSL ES 300."""

from collections import Counter
from typing import Any

from ...graph.block import Function
from ...graph.expressions import Expr, Float, Vector, unswapped
from ...graph.texture import Texture
from .syntax import Names, identifier
from .writer import Code, Writer

PRECISION = """\
#ifdef GL_ES
precision highp float;
precision highp int;
#endif"""

#: Written out only where they are used. GLSL leaves undefined what Blender makes 0.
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
    "divide_lanes": """\
vec3 @divide_lanes(vec3 a, vec3 b)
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
vec3 @direction_of(vec3 v)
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
    VECTOR, CONSTANT = "vec3", "const "
    RESERVED = frozenset(_RESERVED.split())
    TEMPLATES = {  # noqa: RUF012
        "minimum": "min({}, {})",
        "maximum": "max({}, {})",
        "clamp": "clamp({}, {}, {})",
        "floor": "floor({})",
        "fract": "fract({})",
        "abs": "abs({})",
        "sin": "sin({})",
        "cos": "cos({})",
        "less": "float({} < {})",
        "sqrt": "sqrt(max({}, 0.0))",
        "combine": "vec3({}, {}, {})",
        "dot": "dot({}, {})",
        "cross": "cross({}, {})",
        "length": "length({})",
        "mix": "mix({}, {}, {})",
        "ddx": "dFdx({})",
        "ddy": "dFdy({})",
        "hash": "@white_noise({})",
        "divide": "@divide({}, {})",
        "divide_lanes": "@divide_lanes({}, {})",
        "power": "@power({}, {})",
        "log2": "@logarithm({})",
        "normalize": "@direction_of({})",
    }
    SAME_WIDTH = Writer.SAME_WIDTH | {"divide_lanes"}

    def __init__(self, function: Function, prefix: str = "wang") -> None:
        super().__init__(function, prefix)
        self.prefix = identifier(prefix)
        self._helpers: set[str] = set()
        textures = self.function.textures
        repeated = Counter(texture.name for texture in textures)
        #: The uniform for each way in which an image is read.
        self.samplers: dict[Texture, str] = {}
        for texture in textures:
            way = texture.interpolation if repeated[texture.name] > 1 else ""
            name = f"{self.prefix}_{identifier(f'{texture.name} {way}')}_image"
            self.samplers[texture] = self.globals.new(name)

    def struct_name(self, function: Function) -> str:
        name = f"{self.prefix}_maps" if function is self.function else self.names[function]
        return "".join(word.capitalize() for word in name.split("_"))

    def fields(self, function: Function) -> dict[str, str]:
        """The struct member for each output."""
        members = Names((), self.RESERVED)
        return {name: members.new(name) for name in function.outputs}

    def source(self) -> str:
        """The samplers and functions. The last function returns a struct, even of one member."""
        functions = [self._function(part) for part in (*self.function.callees, self.function)]
        helpers = [text for op, text in _HELPERS.items() if op in self._helpers]
        uniforms = "\n".join(f"uniform highp sampler2D {name};" for name in self.samplers.values())
        helpers = [text.replace("@", f"{self.prefix}_") for text in helpers]
        return "\n\n".join(filter(None, (PRECISION, uniforms, *helpers, *functions))) + "\n"

    def _function(self, function: Function) -> str:
        self.begin(function)
        self._rgba: dict[Expr, str] = {}
        outputs = self.translate_body()
        if len(outputs) == 1 and function is not self.function:
            ((name, code),) = outputs.items()
            self.lines.append(f"return {code.text};")
            head = f"{self.kind(function.outputs[name])} {self.names[function]}"
            return self.definition(head, self.parameters())
        struct = self.struct_name(function)
        members = "".join(
            f"    {self.kind(function.outputs[name])} {field};\n"
            for name, field in self.fields(function).items()
        )
        self.lines.append(f"return {struct}({', '.join(code.text for code in outputs.values())});")
        definition = self.definition(f"{struct} {self.names[function]}", self.parameters())
        return f"struct {struct} {{\n{members}}};\n\n{definition}"

    def template(self, op: str) -> str:
        self._helpers.add(op)
        return self.TEMPLATES[op].replace("@", f"{self.prefix}_")

    def call(self, node: Expr, arguments: list[str]) -> dict[str, Code]:
        callee: Function = node.data
        text = f"{self.names[callee]}({', '.join(arguments)})"
        if len(callee.outputs) == 1:
            return dict.fromkeys(callee.outputs, Code(text))
        wanted = self.name_for(node) if self.is_named(node) else identifier(callee.name)
        result = self.declare(self.struct_name(callee), wanted, text).text
        return {name: Code(f"{result}.{field}") for name, field in self.fields(callee).items()}

    def op_divide(self, node: Expr) -> Code:
        divisor: Any = node.args[1]
        if divisor.op == "constant":
            lanes = divisor.data if isinstance(divisor, Vector) else (divisor.data,)
            if all(lanes):
                return self.infix(node)
        return self.fill("divide_lanes" if isinstance(node, Vector) else "divide", node, node.args)

    def op_power(self, node: Expr) -> Code:
        base, exponent = node.args
        if base.op == "constant" and base.data == 2:
            return Code(f"exp2({self.made[exponent].text})")
        return self.fill("power", node, node.args)

    def op_component(self, node: Expr) -> Code:
        whole = self.made[node.args[0]].atom
        if whole.endswith(".rgb"):
            return Code(whole[:-3] + "rgb"[node.data])
        return Code(f"{whole}.{'xyz'[node.data]}")

    def op_combine(self, node: Expr) -> Code:
        if (whole := unswapped(node)) is not None:
            return Code(f"{self.made[whole].atom}.yxz")
        return self.fill("combine", node, node.args)

    def _first_two_lanes(self, value: Expr) -> str:
        code = self.made[value]
        if value.op == "combine" and not code.text.isidentifier():
            x, y, z = value.args
            if z.op == "constant":
                return f"vec2({self.made[x].text}, {self.made[y].text})"
        return f"{code.atom}.xy"

    def op_sample(self, node: Expr) -> Code:
        coordinates = ", ".join(map(self._first_two_lanes, node.args))
        sampler = self.samplers[node.data]
        if len(node.args) == 1:
            text = f"textureLod({sampler}, {coordinates}, 0.0)"
        else:
            text = f"textureGrad({sampler}, {coordinates})"
        if Float("alpha", node) in self.uses:
            text = self._rgba[node] = self.declare("vec4", self.name_for(node), text).text
        return Code(f"{text}.rgb")

    def op_alpha(self, node: Expr) -> Code:
        return Code(f"{self._rgba[node.args[0]]}.a")


OPERATIONS = GlslWriter.operations()
