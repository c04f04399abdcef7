"""A builder fills a node group with the stock nodes for each operation of a function."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, cast

from bpy.types import Image, Node, NodeFrame, NodeSocket, NodeTree

from ...graph.block import Function, socket_title
from ...graph.capabilities import Capability
from ...graph.expressions import Expr, Float, Vector, constant, less, minimum, unswapped, vector
from ...graph.texture import Texture
from .arrange import arrange

#: One group serves both engines, so a capability is resolved as the material is rendered.
EEVEE_CAPABILITIES = frozenset({Capability.IMPLICIT_DERIVATIVES})
CYCLES_CAPABILITIES = frozenset({Capability.SAMPLE_AVERAGING})
_IS_EEVEE = Float("is_eevee")

_FRAME_LABEL_SIZE = 64  # the largest that Blender allows, to be read with the whole group in view
#: Each of these operations is a mode of the Math or Vector Math node.
_MATH = {
    **{op: op.upper() for op in ("add", "subtract", "multiply", "divide", "minimum", "maximum")},
    **{op: op.upper() for op in ("floor", "fract", "power", "sqrt", "length", "normalize")},
    **{"abs": "ABSOLUTE", "sin": "SINE", "cos": "COSINE", "less": "LESS_THAN"},
    **{"dot": "DOT_PRODUCT", "cross": "CROSS_PRODUCT"},
}


def set_default(socket: Any, value: float | tuple[float, float, float]) -> None:
    if isinstance(socket.default_value, float):
        socket.default_value = value
    else:
        parts = value if isinstance(value, tuple | list) else (value,) * 3
        socket.default_value = (*parts, 1.0)[: len(socket.default_value)]


def _enabled(sockets: Iterable[NodeSocket]) -> list[NodeSocket]:
    return [socket for socket in sockets if socket.enabled]


class GroupBuilder:
    """Each `op_` method adds the nodes for one operation and returns the result's socket."""

    def __init__(
        self,
        tree: NodeTree,
        function: Function,
        images: Mapping[str, Image],
        groups: Mapping[Function, NodeTree],
    ) -> None:
        self.tree, self.function, self.images, self.groups = tree, function, images, groups
        self.built: dict[Expr, Any] = {}
        self.separated: dict[Expr, Node] = {}
        self.uses = Counter(arg for node in function.body for arg in node.args)
        self.uses.update(function.outputs.values())
        self.titles = list(function.stages)
        self.stages = {v: k for k, values in enumerate(function.stages.values()) for v in values}
        self.stage = 0  # the index of the stage that is being built
        self.members: dict[int, list[Node]] = defaultdict(list)
        #: Each stage has a Group Input of its own, which spares it the longest links.
        self.inputs: dict[int, Node] = {}

    def build(self) -> None:
        outputs = self.tree.nodes.new("NodeGroupOutput")
        outputs.select = False
        for socket, value in zip(outputs.inputs, self.function.outputs.values(), strict=False):
            self.feed(socket, value)
        if any(self.titles):
            self.frame()
        arrange(self.tree)

    def frame(self) -> None:
        for stage, nodes in sorted(self.members.items()):
            if title := self.titles[stage]:
                frame = cast(NodeFrame, self.tree.nodes.new("NodeFrame"))
                frame.label, frame.label_size, frame.select = title, _FRAME_LABEL_SIZE, False
                for node in nodes:
                    node.parent = frame
        read = {link.from_socket for link in self.tree.links}
        for node in self.inputs.values():
            for socket in node.outputs:
                socket.hide = socket not in read

    def feed(self, socket: NodeSocket, value: Expr) -> None:
        if value.op == "constant" and _needs_a_link(socket, value):
            parts = (cast(Vector, value).component(index) for index in range(3))
            self.tree.links.new(self.add("ShaderNodeCombineXYZ", *parts).outputs[0], socket)
        elif value.op == "constant":
            set_default(socket, value.data)
        else:
            self.tree.links.new(self.source(value), socket)

    def source(self, value: Expr) -> Any:
        if value.op == "parameter":
            return self.op_parameter(value)
        if value not in self.built:
            translate = self.math if value.op in _MATH else getattr(self, f"op_{value.op}")
            outer, self.stage = self.stage, self.stages.get(value, self.stage)
            self.built[value] = translate(value)
            self.stage = outer
            shares_a_node = value.op in ("component", "output", "alpha", "call", "total")
            if value in self.function.variables and not shares_a_node:
                self.built[value].node.label = socket_title(self.function.variables[value])
        return self.built[value]

    def add(self, kind: str, *args: Expr, **settings: object) -> Node:
        node = self.tree.nodes.new(kind)
        node.select = False
        self.members[self.stage].append(node)
        for name, setting in settings.items():
            setattr(node, name, setting)
        for socket, arg in zip(_enabled(node.inputs), args, strict=False):
            self.feed(socket, arg)
        return node

    def math(self, value: Expr) -> NodeSocket:
        mode, args = _MATH[value.op], value.args
        on_vectors = any(isinstance(arg, Vector) for arg in args)
        if _is_scaling(value):
            mode, args = "SCALE", tuple(sorted(args, key=lambda arg: isinstance(arg, Float)))
        elif snapped := _snapped(value):
            mode, args = "SNAP", snapped
        elif scaled := self.scaled_component(value):
            mode, args, on_vectors = "DOT_PRODUCT", scaled, True
        elif fused := self.multiply_add(value):
            mode, args = "MULTIPLY_ADD", fused
        if on_vectors:
            mode = "FRACTION" if mode == "FRACT" else mode
        kind = "ShaderNodeVectorMath" if on_vectors else "ShaderNodeMath"
        return _enabled(self.add(kind, *args, operation=mode).outputs)[0]

    def multiply_add(self, value: Expr) -> tuple[Expr, ...] | None:
        """Return the three arguments, if a sum can absorb a product that nothing else reads."""
        if value.op == "add":
            for product, addend in (value.args, value.args[::-1]):
                same_width = isinstance(product, Vector) == isinstance(value, Vector)
                alone = product.op == "multiply" and self.uses[product] == 1
                if alone and same_width and not (_is_scaling(product) or _snapped(product)):
                    return (*product.args, addend)
        return None

    def scaled_component(self, value: Expr) -> tuple[Expr, Expr] | None:
        """Return the arguments of a dot product, if one can both pick a component and scale it."""
        if value.op != "multiply" or isinstance(value, Vector):
            return None
        part, factor = value.args
        if part.op != "component" or factor.op != "constant" or self.is_separated(part.args[0]):
            return None
        return (part.args[0], _axis(part.data) * factor.data) if self.uses[part] == 1 else None

    def is_separated(self, whole: Expr) -> bool:
        """Use Separate XYZ only if all is read: Cycles 4 never frees an unlinked output's slot."""
        return all(part in self.uses for part in _components(whole))

    def op_parameter(self, value: Expr) -> NodeSocket:
        names = [parameter.name for parameter in self.function.parameters]
        if self.stage not in self.inputs:
            self.inputs[self.stage] = self.add("NodeGroupInput")
        return self.inputs[self.stage].outputs[names.index(value.data)]

    def op_call(self, value: Expr) -> Node:
        group = self.groups[value.data]
        return self.add("ShaderNodeGroup", *value.args, node_tree=group, width=200)

    def op_total(self, value: Expr) -> dict[str, NodeSocket]:
        """Unroll the loop, each term times 1 or 0, since shaders have no loops before Blender 5."""
        limit, *others = value.args
        term: Function = value.data
        names = [parameter.name for parameter in term.parameters]
        sums: dict[str, Any] = dict.fromkeys(term.outputs, 0)
        for index in range(int(term.parameters[0].socket.high) + 1):
            counts = less(index, cast(Float, limit))
            for name, part in term(**dict(zip(names, (index, *others), strict=True))).items():
                sums[name] = part * counts + sums[name]
        return {name: self.source(total) for name, total in sums.items()}

    def op_output(self, value: Expr) -> NodeSocket:
        (call,) = value.args
        if call.op == "total":
            return self.source(call)[value.data]
        return self.source(call).outputs[list(call.data.outputs).index(value.data)]

    def op_combine(self, value: Expr) -> NodeSocket:
        if (whole := unswapped(value)) is not None:
            normal = vector(1, -1)
            return self.add("ShaderNodeVectorMath", whole, normal, operation="REFLECT").outputs[0]
        return self.add("ShaderNodeCombineXYZ", *value.args).outputs[0]

    def op_blend(self, value: Expr) -> NodeSocket | None:
        kind = "ShaderNodeVectorMath" if isinstance(value, Vector) else "ShaderNodeMath"
        weights, total = cast(Vector, value.args[0]), None
        for index, term in enumerate(value.args[1:]):
            mode = "MULTIPLY" if total is None else "MULTIPLY_ADD"
            node = self.add(kind, term, weights.component(index), operation=mode)
            if total is not None:
                self.tree.links.new(total, node.inputs[2])
            total = node.outputs[0]
        return total

    def op_per_sample_random(self, value: Expr) -> NodeSocket:
        return self.add("ShaderNodeTexWhiteNoise", *value.args, noise_dimensions="3D").outputs[1]

    def op_component(self, value: Expr) -> NodeSocket:
        (whole,) = value.args
        if not self.is_separated(whole):
            axis = _axis(value.data)
            node = self.add("ShaderNodeVectorMath", whole, axis, operation="DOT_PRODUCT")
            node.label = socket_title(self.function.variables.get(value, "xyz"[value.data]))
            return _enabled(node.outputs)[0]
        if whole not in self.separated:
            self.stage = min(self.stages.get(part, self.stage) for part in _components(whole))
            self.separated[whole] = self.add("ShaderNodeSeparateXYZ", whole)
        return self.separated[whole].outputs[value.data]

    def op_log2(self, value: Expr) -> NodeSocket:
        return self.add("ShaderNodeMath", *value.args, constant(2), operation="LOGARITHM").outputs[
            0
        ]

    def op_mix(self, value: Expr) -> NodeSocket:
        start, end, factor = value.args
        # Cycles folds a constant factor in a color or float mix, and drops the unused side.
        kind = "FLOAT" if isinstance(value, Float) else "VECTOR" if value.data else "RGBA"
        node = self.add("ShaderNodeMix", factor, start, end, data_type=kind, clamp_factor=False)
        return _enabled(node.outputs)[0]

    def op_hash(self, value: Expr) -> NodeSocket:
        noise = self.add("ShaderNodeTexWhiteNoise", *value.args, noise_dimensions="3D")
        if not value.data:
            return noise.outputs[0]
        # Cycles 4 frees the Color output's stack slots only if it is read. This adds nothing.
        reader = self.add("ShaderNodeMath", operation="MULTIPLY_ADD", label="Value")
        set_default(reader.inputs[1], 1e-30)
        self.tree.links.new(noise.outputs[1], reader.inputs[0])
        self.tree.links.new(noise.outputs[0], reader.inputs[2])
        return reader.outputs[0]

    def op_sample(self, value: Expr) -> NodeSocket:
        texture: Texture = value.data
        return self.add(
            "ShaderNodeTexImage",
            value.args[0],
            image=self.images[texture.name],
            interpolation="Closest" if texture.interpolation == "closest" else "Linear",
            extension=texture.extension.upper(),
        ).outputs[0]

    def op_after(self, value: Expr) -> NodeSocket:
        unchanged, earlier = cast(Any, value.args)
        return self.source(unchanged + minimum(abs(earlier), 0))

    def op_unvarying(self, value: Expr) -> NodeSocket:
        """Add a Mix, which has no derivatives. Blender would fold away a factor of 0 or 1."""
        node = self.add("ShaderNodeMix", constant(0.5), *value.args * 2, data_type="VECTOR")
        node.label = "No Derivatives"
        return _enabled(node.outputs)[0]

    def op_alpha(self, value: Expr) -> NodeSocket:
        return self.source(value.args[0]).node.outputs[1]

    def op_ddx(self, value: Expr) -> NodeSocket:
        node = self.add("ShaderNodeValue")
        set_default(node.outputs[0], 0)
        return node.outputs[0]

    op_ddy = op_ddx

    def op_capability(self, value: Expr) -> NodeSocket:
        in_eevee, in_cycles = value.data in EEVEE_CAPABILITIES, value.data in CYCLES_CAPABILITIES
        return self.source(_IS_EEVEE * in_eevee + (1 - _IS_EEVEE) * in_cycles)

    def op_is_eevee(self, value: Expr) -> NodeSocket:
        """Tell the engines apart with a node that neither implements.

        EEVEE reads its output as zero. Cycles drops the link and keeps the input's own value, a
        constant, so it folds away every lookup that only EEVEE needs.
        """
        one, label = constant(1), "1 in EEVEE, 0 in Cycles"
        node = self.add("ShaderNodeMath", one, one, operation="SUBTRACT", label=label)
        probe = self.add("ShaderNodeUVAlongStroke", label="Engine Probe")
        self.tree.links.new(probe.outputs[0], node.inputs[1])
        return node.outputs[0]


def _components(whole: Expr) -> list[Expr]:
    return [Float("component", whole, data=index) for index in range(3)]


def _axis(axis: int) -> Vector:
    return vector(*(index == axis for index in range(3)))


def _needs_a_link(socket: NodeSocket, constant: Expr) -> bool:
    """Return whether the socket would not keep the constant as its own value.

    A texture node ignores its UVs. A color is clamped, and converted unless it is a gray.
    """
    is_altered = socket.type == "RGBA" and not 0 <= min(constant.data) == max(constant.data)
    return is_altered or cast(Node, socket.node).bl_idname.startswith("ShaderNodeTex")


def _snapped(value: Expr) -> tuple[Expr, ...] | None:
    """Return the arguments of a Snap node, if one would give the value."""
    if value.op != "multiply" or value.args[0].op != "floor":
        return None
    (ratio,), step = value.args[0].args, value.args[1]
    return ratio.args if ratio.op == "divide" and ratio.args[1] is step else None


def _is_scaling(value: Expr) -> bool:
    """Recognize a Vector times a varying Float. Cycles folds that by 0 or 1, unless it is fused."""
    return (
        value.op == "multiply"
        and isinstance(value, Vector)
        and any(isinstance(arg, Float) and arg.op != "constant" for arg in value.args)
    )


OPERATIONS = frozenset(_MATH) | {n[3:] for n in vars(GroupBuilder) if n.startswith("op_")}
