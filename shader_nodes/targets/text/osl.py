"""The OSL target writes one shader, with a function for each block."""

import math

from ...graph.block import Function, Parameter, socket_title
from ...graph.expressions import Color, Expr, Float, Vector
from ...graph.texture import Texture
from .osl_lookups import HELPERS, IMAGES
from .syntax import Code, binary, comment, conditional, identifier, number, wrapped
from .writer import Writer

FOLDER_INPUT = "Folder"

_RESERVED = """
    and bool break case catch char class closure color const continue default delete do double else
    emit enum extern false float for friend goto if illuminance illuminate inline int long matrix
    new normal not operator or output point private protected public return shader short signed
    sizeof static string struct surface displacement volume switch template this throw true try
    typedef uniform union unsigned varying vector virtual void volatile while abs clamp concat cos
    cross dot floor hashnoise length log2 max min mix normalize pow sin sqrt texture u v time dtime
    images find_images look_up read_filtered read_texel inside_image
"""
#: A variable may hide these functions of OSL's library, but a function must not overload them.
_LIBRARY = "background distance noise reflect rotate round select sign spline step trace transform"
_SHADER_TYPES: dict[type[Expr], str] = {Float: "float", Vector: "vector", Color: "color"}
_RESERVED_SYNONYMS = {"vector": "coordinates", "point": "location"}


def string(text: str) -> str:
    """Return a string literal. Characters outside ASCII stay, since OSL has no \\u."""
    escapes = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
    return '"' + "".join(escapes.get(character, character) for character in text) + '"'


def image_file(texture: Texture) -> str:
    suffix = {"linear": "", "bilinear": ".flat", "closest": ".texels"}[texture.interpolation]
    return f"{identifier(texture.name)}{suffix}.exr"


def padded_size(texture: Texture) -> tuple[int, int]:
    """Return the size of a closest texture's file, whose bottom left holds the texels."""
    return 1 << (texture.width - 1).bit_length(), 1 << (texture.height - 1).bit_length()


def shader_name(socket: str) -> str:
    """Return the name of a shader's input or output: the socket's title without spaces."""
    return socket_title(socket).replace(" ", "")


def output_name(function: Function, output: str) -> str:
    """Return an output's name. Unlike in a node group, it must differ from every input's."""
    taken = any(parameter.name == output for parameter in function.parameters)
    return shader_name(output) + "Out" * taken


class OslWriter(Writer):
    CAPABILITIES = frozenset()  # a lookup is given its gradients, and a blend is worked out in full
    VECTOR = "vector"
    RESERVED = frozenset(_RESERVED.split())
    # OSL's division, pow, sqrt and normalize already give 0 where Blender's nodes do.
    TEMPLATES = {  # noqa: RUF012
        **Writer.TEMPLATES,
        "sqrt": "sqrt({})",
        "combine": "vector({}, {}, {})",
        "normalize": "normalize({})",
        "ddx": "Dx({})",
        "ddy": "Dy({})",
        "power": "pow({}, {})",
        "hash": "float(hashnoise(point({})))",
    }

    def __init__(self, function: Function) -> None:
        super().__init__(function)
        #: The caller adds the images that have no alpha, which some renderers would read as 0.
        self.opaque: set[str] = set()
        for part, name in self.names.items():
            if name in _LIBRARY.split():
                self.names[part] = self.globals.new(f"{name}_block")

    def source(self, name: str, folder: str) -> str:
        """Return the whole file, for a shader that looks for its images in `folder`."""
        functions = [self._function(part) for part in self.function.parts]
        helpers = [text for key, text in HELPERS.items() if key in self.used_helpers]
        images = [IMAGES] if self.function.textures else []
        return "\n\n".join((*images, *helpers, *functions, self._shader(name, folder))) + "\n"

    def local_name(self, name: str) -> str:
        return _RESERVED_SYNONYMS.get(name, name)

    def _function(self, function: Function) -> str:
        self.begin(function)
        parameters = ["Images images"] * bool(function.textures) + self.parameters()
        if len(function.outputs) == 1:
            return self.single_output_definition(parameters)
        targets = {name: self.scope.new(f"{name}_out") for name in function.outputs}
        self.lines += [f"{targets[n]} = {code.text};" for n, code in self.translate_body().items()]
        parameters += [
            f"output {self.type_name(function.outputs[n])} {targets[n]}" for n in targets
        ]
        return self.definition("void", parameters)

    def _shader(self, name: str, folder: str) -> str:
        function = self.function
        sockets = [self._input(parameter) for parameter in function.parameters]
        arguments = [shader_name(parameter.name) for parameter in function.parameters]
        body = []
        if function.textures:
            sockets.append(f"string {FOLDER_INPUT} = {string(folder)}")
            arguments.insert(0, "images")
            body += ["Images images;", f"find_images({FOLDER_INPUT}, images);"]
        outputs = [output_name(function, output) for output in function.outputs]
        for output, value in zip(outputs, function.outputs.values(), strict=True):
            sockets.append(f"output {_SHADER_TYPES[type(value)]} {output} = 0")
        if len(outputs) == 1:
            body.append(f"{outputs[0]} = {self.names[function]}({', '.join(arguments)});")
        else:
            body.append(f"{self.names[function]}({', '.join(arguments + outputs)});")
        lines = [part for line in body for part in wrapped(f"    {line}")]
        declared = ",\n".join(f"    {socket}" for socket in sockets)
        title = self.globals.new(f"{identifier(name)}_texture")
        return "\n".join(
            (*comment(function.title), f"shader {title}(", f"{declared})", "{", *lines, "}")
        )

    def _input(self, parameter: Parameter) -> str:
        socket, kind = parameter.socket, _SHADER_TYPES[parameter.kind]
        if parameter.name == "vector":
            default = "vector(u, v, 0)"
        elif isinstance(socket.default, tuple):
            default = f"{kind}({', '.join(map(number, socket.default))})"
        else:
            default = number(socket.default)
        hints = [f"string help = {string(socket.tooltip)}"] * bool(socket.tooltip)
        limits = (("min", socket.low), ("max", socket.high))
        hints += [f"float {word} = {number(at)}" for word, at in limits if math.isfinite(at)]
        metadata = f"\n        [[ {', '.join(hints)} ]]" if hints else ""
        return f"{kind} {shader_name(parameter.name)} = {default}{metadata}"

    def call(self, node: Expr, arguments: list[str]) -> dict[str, Code]:
        callee: Function = node.data
        arguments = ["images"] * bool(callee.textures) + arguments
        if len(callee.outputs) == 1:
            text = f"{self.names[callee]}({', '.join(arguments)})"
            return dict.fromkeys(callee.outputs, Code(text))
        owner = self.names_for(node)[0] if self.is_named(node) else callee.name
        results = {n: self.scope.new(self.local_name(n), f"{owner}_{n}") for n in callee.outputs}
        self.lines += [
            f"{self.type_name(callee.outputs[name])} {results[name]};" for name in results
        ]
        self.lines.append(f"{self.names[callee]}({', '.join((*arguments, *results.values()))});")
        return {name: Code(variable) for name, variable in results.items()}

    def op_fract(self, node: Expr) -> Code:
        value = self.variable(node.args[0])
        return binary(value, "-", Code(f"floor({value.text})"))

    def op_log2(self, node: Expr) -> Code:
        value, zero = self.variable(node.args[0]), Code("0.0")
        return conditional(binary(value, ">", zero), Code(f"log2({value.text})"), zero)

    def op_component(self, node: Expr) -> Code:
        return Code(f"{self.variable(node.args[0]).text}[{node.data}]")

    def op_sample(self, node: Expr) -> Code:
        texture: Texture = node.data
        uv, *steps = (self.code[arg].text for arg in node.args)
        file, size = string(image_file(texture)), f"vector({texture.width}, {texture.height}, 0)"
        wrap = '"periodic"' if texture.extension == "repeat" else '"clamp"'
        self.used_helpers.add("closest" if texture.interpolation == "closest" else "linear")
        self.used_helpers.add(texture.extension)
        if texture.extension == "extend":
            uv = f"inside_image({uv}, {size})"
        needs_alpha = Float("alpha", node) in self.uses and texture.name not in self.opaque
        alpha = self._alpha_variable(texture, needs_alpha)
        self.alphas[node] = Code(alpha if needs_alpha else "1.0")
        if texture.interpolation == "closest":
            padded = "vector({}, {}, 0)".format(*padded_size(texture))
            text = f"read_texel(images, {file}, {size}, {padded}, {uv}, {alpha})"
        else:
            footprint = ", ".join(steps or ["vector(0)"] * 2)
            text = f"read_filtered(images, {file}, {wrap}, {size}, {uv}, {footprint}, {alpha})"
        return Code(text)

    def _alpha_variable(self, texture: Texture, needs_alpha: bool) -> str:
        if not needs_alpha and "no_alpha" in self.scope.taken:
            return "no_alpha"
        name = self.scope.new(identifier(f"{texture.name} alpha") if needs_alpha else "no_alpha")
        self.lines.append(f"float {name};")
        return name


OPERATIONS = OslWriter.operations()
