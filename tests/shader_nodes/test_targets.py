"""Every operation gives the same numbers in every target, and node groups are fit to be read."""

import math
import operator
import random
import struct
from itertools import combinations
from typing import Annotated

import bpy
import numpy as np
import pytest

from wang_textures import create_material
from wang_textures.shader_nodes.graph import expressions as g
from wang_textures.shader_nodes.graph.block import Socket, block
from wang_textures.shader_nodes.graph.capabilities import Capability, target_has
from wang_textures.shader_nodes.graph.expressions import Float, Vector
from wang_textures.shader_nodes.graph.naming import stage
from wang_textures.shader_nodes.graph.texture import Texture, alpha
from wang_textures.shader_nodes.images.raster import Raster
from wang_textures.shader_nodes.targets.blender import builder as node_builder
from wang_textures.shader_nodes.targets.blender import groups as blender
from wang_textures.shader_nodes.targets.blender.arrange import estimated_height
from wang_textures.shader_nodes.targets.numpy import program as numpy_target
from wang_textures.shader_nodes.targets.text import glsl, osl
from wang_textures.shader_nodes.targets.text.opengl import GlslProgram
from wang_textures.wang_addon.blender.material.filter_groups import packed_image
from wang_textures.wang_addon.blender.material.groups import bake_group
from wang_textures.wang_addon.blender.material.osl_group import script_group
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.render.stage import Stage, unlit_material

COLUMNS = 16
PIXELS = np.random.default_rng(0).integers(0, 256, (3, 5, 4), np.uint8)
IMAGES = {"rgba": Raster(PIXELS), "gray": Raster(PIXELS[..., :1].astype(np.uint16) * 257)}
NEAREST = Texture("rgba", 5, 3, "closest")
CLAMPED = Texture("rgba", 5, 3, "closest", "extend")
SMOOTH = Texture("gray", 5, 3)
SMOOTH_CLAMPED = Texture("gray", 5, 3, extension="extend")


def lookup3(*floats):
    """Jenkins' hashword for three words, in Python's own integers."""
    mask = 0xFFFFFFFF
    a, b, c = (
        (w + 0xDEADBEEF + 12 + 13) & mask for w in struct.unpack("3I", struct.pack("3f", *floats))
    )

    def stirred(target, source, bits):
        return ((target ^ source) - (source << bits | source >> (32 - bits))) & mask

    c = stirred(c, b, 14)
    a = stirred(a, c, 11)
    b = stirred(b, a, 25)
    c = stirred(c, b, 16)
    a = stirred(a, c, 4)
    b = stirred(b, a, 14)
    return stirred(c, b, 24) / mask


def between_texels(x, **edges):
    return np.interp(x, np.arange(5), PIXELS[1, :, 0] / 255, **edges)


def in_row(x):
    return g.vector((x + 0.5) / 5, 0.5)


@block("Term")
def term(index: Annotated[Float, Socket(high=2)], x: Float) -> Float:
    return index * x + 1


def spread(x):
    return g.vector(x, 1, x * 0.5)


#: For each case, the expression and what it should be, of x from -4 to 3.5 in halves.
CASES = {
    "signs": (lambda x: 1 - (x - -x * 0.5) + -2, lambda x: -1 - 1.5 * x),
    "grouping": (lambda x: x / (x * x + 1) * (2 - x), lambda x: x * (2 - x) / (x * x + 1)),
    "divide": (lambda x: 2 / x, lambda x: x and 2 / x),
    "divide vectors": (
        lambda x: g.vector(1, 2, 3) / spread(x),
        lambda x: (x and 1 / x, 2, x and 6 / x),
    ),
    "limits": (lambda x: g.clamp(spread(x), -1, 0.5), lambda x: np.clip((x, 1, x / 2), -1, 0.5)),
    "crossed limits": (lambda x: g.clamp(x, 1, -1), lambda x: -1),
    "floor": (lambda x: g.floor(spread(x)), lambda x: (x // 1, 1, x // 2)),
    "fract": (lambda x: g.fract(spread(x)) * 2, lambda x: (x % 1 * 2, 0, x % 2)),
    "unvarying": (lambda x: g.unvarying(g.color(x, x, x)), lambda x: x),
    "after": (lambda x: g.after(x, g.sin(x)), lambda x: x),
    "abs": (abs, abs),
    "waves": (lambda x: g.sin(x) + g.cos(x * 2), lambda x: math.sin(x) + math.cos(2 * x)),
    "less": (lambda x: g.less(x, 0.5), lambda x: x < 0.5),
    "odd power": (lambda x: (x * 0.25) ** 3, lambda x: x**3 / 64),
    "root power": (lambda x: x**0.5, lambda x: max(x, 0) ** 0.5),
    "power of two": (lambda x: g.constant(2) ** (x - 1), lambda x: 2 ** (x - 1)),
    "sqrt": (g.sqrt, lambda x: max(x, 0) ** 0.5),
    "log2": (g.log2, lambda x: math.log2(x) if x > 0 else 0),
    "dot": (lambda x: g.dot(spread(x), g.vector(1, 2, -1)), lambda x: x / 2 + 2),
    "cross": (lambda x: g.cross(spread(x), g.vector(0, 1, 1)), lambda x: (1 - x / 2, -x, x)),
    "length": (lambda x: g.length(spread(x)), lambda x: math.hypot(x, 1, x / 2)),
    "normalize": (
        lambda x: g.normalize(g.vector(3, 4) * x),
        lambda x: np.sign(x) * np.array((0.6, 0.8, 0)),
    ),
    "mix": (lambda x: g.mix(g.constant(1), g.constant(2), x), lambda x: 1 + x),
    "mix vectors": (
        lambda x: g.mix(g.vector(0, 1, 0), g.vector(1, 1, -1), x),
        lambda x: (x, 1, -x),
    ),
    "component": (lambda x: g.floor(spread(x)).z, lambda x: x // 2),
    "hash": (lambda x: g.white_noise(g.vector(x, 7, -1.5)) * 7, lambda x: lookup3(x, 7, -1.5) * 7),
    "one of many hashes": (
        lambda x: g.white_noise(g.vector(1, x), True) * 7,
        lambda x: lookup3(1, x, 0) * 7,
    ),
    "loop": (
        lambda x: term.function().total(index=g.floor(x + 1), x=x)["result"],
        lambda x: sum(index * x + 1 for index in range(min(int(x // 1) + 1, 3))),
    ),
    "snap": (lambda x: g.snap(x, g.constant(0.75)) + 1, lambda x: x // 0.75 * 0.75 + 1),
    "snap vectors": (
        lambda x: g.snap(x, g.vector(0.75, 2, 1)),
        lambda x: (x // 0.75 * 0.75, x // 2 * 2, x // 1),
    ),
    "swap": (lambda x: g.swap_xy(g.floor(spread(x))), lambda x: (1, x // 1, x // 2)),
    "blend": (
        lambda x: g.blend(g.vector(g.less(x, 0), 0.5, g.floor(x)), [x * 2, x * 0.25, g.cos(x)]),
        lambda x: (x < 0) * x * 2 + x / 8 + x // 1 * math.cos(x),
    ),
    "blend of lookups": (
        lambda x: g.blend(
            g.vector(0, g.less(x, 0), 1),
            [
                SMOOTH.sample(in_row(spread(x).component(k)), gradients_of=spread(x))
                for k in range(3)
            ],
        ),
        lambda x: (x < 0) * between_texels(1) + between_texels(x / 2, period=5),
    ),
    "comparison in a blend": (
        lambda x: g.blend(g.vector(1, 2, 4), [g.less(side, 1) for side in (x, -x, abs(x))]),
        lambda x: (x < 1) + 2 * (-x < 1) + 4 * (abs(x) < 1),
    ),
    "blend of the alphas of two images": (
        lambda x: g.blend(
            g.vector(1, 2, 4),
            [alpha(image.fetch(g.vector(2, 1))) for image in (NEAREST, SMOOTH, CLAMPED)],
        ),
        lambda x: 5 * PIXELS[1, 2, 3] / 255 + 2,
    ),
    "closest": (
        lambda x: NEAREST.sample(in_row(x * 2)),
        lambda x: PIXELS[1, int(x * 2) % 5, :3] / 255,
    ),
    "alpha": (
        lambda x: alpha(NEAREST.fetch(g.vector(2, x * 2))),
        lambda x: PIXELS[int(x * 2) % 3, 2, 3] / 255,
    ),
    "closest, extended": (
        lambda x: CLAMPED.sample(in_row(x * 2)),
        lambda x: PIXELS[1, np.clip(int(x * 2), 0, 4), :3] / 255,
    ),
    "linear": (lambda x: SMOOTH.sample(in_row(x)), lambda x: between_texels(x, period=5)),
    "linear, extended": (lambda x: SMOOTH_CLAMPED.sample(in_row(x)), between_texels),
    "no alpha": (lambda x: alpha(SMOOTH.sample(in_row(x))), lambda x: 1),
}
#: Each case fills a cell of 2 x 2 pixels, where all derivatives are zero.
SIDE = 2


@block("Every Case", output="color")
def every_case(point: Vector) -> Vector:
    cell = g.floor(point)
    total = g.vector(0, 0, 0)
    for row, (expression, _) in enumerate(CASES.values()):
        total += expression(cell.x * 0.5 - 4) * g.less(abs(cell.y - row), 0.5)
    return total / 32 + 0.5  # light cannot be negative


def drawn(function, target, folder, width, height, pixel):
    """The function's Color, with a step of `pixel` in its input from one pixel to the next."""
    if target == "numpy":
        y, x = (np.indices((height, width)) + 0.5) * pixel
        return numpy_target.Program(function, IMAGES.get)(point=(x, y, 0))["color"]
    if target == "glsl":
        with GlslProgram(function, IMAGES.get, "color") as program:
            return program.draw(width, height, np.diag([pixel, pixel, 1]))
    if target == "osl":
        group = script_group("Cases", function, IMAGES.get, folder)
    else:
        images = {name: packed_image("Cases", name, raster) for name, raster in IMAGES.items()}
        group = blender.node_group(function, images)
    stage = Stage("Cases", width, height)
    stage.scene.cycles.shading_system = target == "osl"
    stage.plane(unlit_material("ShaderNodeGroup", "Color", node_tree=group)[0], (-1, -1, 99, 99))
    stage.look_down((0, 0, width * pixel, height * pixel))
    return stage.render(target)


IN_BLENDER = [pytest.param(name, marks=pytest.mark.blender) for name in ("osl", "cycles", "eevee")]


@pytest.mark.usefixtures("empty_file")
@pytest.mark.parametrize("target", ["numpy", "glsl", *IN_BLENDER])
def test_every_operation_gives_the_right_numbers(target, tmp_path):
    size = (COLUMNS * SIDE, len(CASES) * SIDE)
    picture = drawn(every_case.function(), target, tmp_path, *size, 1 / SIDE)
    values = (picture[::SIDE, ::SIDE] - 0.5) * 32
    # EEVEE's picture has 11 bits, and a GPU blends texels with 8.
    tolerance = {"eevee": 0.02, "glsl": 0.005}.get(target, 0.001)
    for row, (name, (_, formula)) in zip(values, CASES.items(), strict=True):
        expected = [np.broadcast_to(formula(x), 3) for x in np.arange(COLUMNS) / 2 - 4]
        assert row == pytest.approx(np.array(expected, float), abs=tolerance), name


def test_the_cases_cover_every_operation():
    function = every_case.function()
    covered = {node.op for part in (function, *function.callees) for node in part.body}
    # test_engines.py covers these.
    assert g.OPERATIONS - covered == {"capability", "per_sample_random"}


@block("Wave")
def wave(x: Float, y: Float) -> Float:
    return g.sin(x) - y


@block("Split")
def split(x: Float, point: Vector) -> dict[str, Float | Vector]:
    return {"result": x + point.y, "vector": point - x}


def off_the_steps(operation):
    """Avoid whole numbers, which rounding takes to either side of a step."""
    return lambda value: operation(value + 0.137)


STEPS = off_the_steps(g.floor), off_the_steps(g.fract)
#: Each operation with its result and arguments, where f is a Float and v a Vector.
SIGNATURES = [
    *(
        (operation, signature)
        for operation in (operator.add, operator.sub, operator.mul, g.minimum, g.maximum)
        for signature in ("fff", "vvv", "vvf", "vfv")
    ),
    *((operator.truediv, signature) for signature in ("fff", "vvv", "vvf")),
    *(
        (operation, signature)
        for operation in (operator.neg, abs, g.sin, g.cos, g.clamp, *STEPS)
        for signature in ("ff", "vv")
    ),
    *((g.less, "fff"), (g.sqrt, "ff"), (g.log2, "ff"), (lambda x, y: x ** g.sin(y), "fff")),
    *((g.dot, "fvv"), (g.length, "fv"), (g.normalize, "vv"), (g.swap_xy, "vv")),
    (lambda a, b: g.cross(a, b + g.vector(0.3, 0.7, -0.4)), "vvv"),
    *((operator.attrgetter(axis), "fv") for axis in "xyz"),
    *((g.vector, "vfff"), (g.mix, "ffff"), (g.mix, "vvvf"), (wave, "fff")),
    (lambda x, point: split(x, point)["result"], "ffv"),
    (lambda x, point: split(x, point)["vector"], "vfv"),
    (lambda x, count: term.function().total(index=count + 0.137, x=x)["result"], "fff"),
]


def random_expression(rng, point, kind, depth, shape=None):
    """`shape` chooses the operations. A blend's terms share it in part, so that they roll."""
    shape = shape or rng
    if depth == 0:
        x, y = (point.x * rng.uniform(-1, 1) + point.y * rng.uniform(-1, 1) for _ in range(2))
        if kind == "v":
            return rng.choice([g.vector(x, y, point.x), point * y + x, g.vector(1.3, -0.6, 0.4)])
        return rng.choice([x, y, point.x, point.y, g.constant(rng.uniform(-2, 2))])
    if shape.random() < 0.2:
        weights = g.maximum(random_expression(rng, point, "v", 0), 0)
        seed = rng.random()
        shapes = [random.Random(seed) if rng.random() < 0.9 else rng for _ in range(3)]
        return g.blend(weights, [random_expression(rng, point, kind, depth - 1, s) for s in shapes])
    operation, signature = shape.choice([pair for pair in SIGNATURES if pair[1][0] == kind])
    # An operand with a shape of its own differs between the terms, and becomes a conditional.
    shapes = [shape if shape.random() < 0.6 else rng for _ in signature[1:]]
    operands = zip(signature[1:], shapes, strict=True)
    return operation(*(random_expression(rng, point, k, depth - 1, s) for k, s in operands))


TREES, SAMPLES = 4, 32


@block("Random Trees", output="color")
def random_trees(point: Vector, seed: int) -> Vector:
    """Each row of pixels shows one tree, scaled to lie between 0 and 1."""
    rng, cell = random.Random(seed), g.floor(point)
    inputs = g.vector(cell.x * 0.1173 - 1.71, g.fract(cell.x * 0.618 + 0.1) * 3 - 1.43, 0.59)
    total = g.vector(0, 0, 0)
    for row in range(TREES):
        tree = random_expression(rng, inputs, rng.choice("fv"), rng.randint(2, 3))
        if row % 2:  # each operation in turn is rolled into a loop, with conditionals as operands
            operation, signature = SIGNATURES[(seed * TREES + row) // 2 % len(SIGNATURES)]
            short = {"f": [inputs.x, inputs.y, g.constant(0.7)], "v": [inputs, -inputs, inputs * 2]}
            terms = zip(*(rng.sample(short[kind], 3) for kind in signature[1:]), strict=True)
            tree = g.blend(abs(inputs), [operation(*operands) for operands in terms])
        total += g.clamp(tree, -8, 8) * g.less(abs(cell.y - row), 0.5)
    return total / 16 + 0.5


RANDOM_SEEDS = range(40)


@pytest.mark.usefixtures("empty_file")
@pytest.mark.parametrize(
    ("target", "seeds"),
    [("glsl", RANDOM_SEEDS), pytest.param("osl", RANDOM_SEEDS[:6], marks=pytest.mark.blender)],
)
def test_random_expressions_give_what_numpy_gives(target, seeds, tmp_path):
    for seed in seeds:
        function = random_trees.function(seed=seed)
        expected, picture = (
            drawn(function, name, tmp_path / str(seed), SAMPLES, TREES, 1)
            for name in ("numpy", target)
        )
        wrong = ~(np.abs(picture - expected) < 1e-3).all(axis=2)
        # Rounding may take one sample of a tree across a step or a pole.
        assert wrong.sum(axis=1).max() <= 1, (seed, wrong.sum(axis=1))


def test_the_random_expressions_cover_all_arithmetic():
    covered = {node.op for s in RANDOM_SEEDS for node in random_trees.function(seed=s).body}
    vector_operations = {"combine", "component", "dot", "cross", "length", "normalize", "mix"}
    assert covered >= {*g.COMPONENTWISE, *g.SCALAR, *vector_operations, "blend", "call", "total"}


@block("Derivatives", output="color")
def derivatives(point: Vector) -> Vector:
    return g.vector(
        g.ddx(point.x * 3), g.ddy(point * 5).y, target_has(Capability.IMPLICIT_DERIVATIVES)
    )


@pytest.mark.parametrize("target", ["numpy", "glsl"])
def test_derivatives_are_the_change_to_the_next_pixel(target, tmp_path):
    picture = drawn(derivatives.function(), target, tmp_path, 4, 4, 0.25)
    assert picture == pytest.approx(np.broadcast_to((0.75, 1.25, 0), (4, 4, 3)))


@pytest.mark.parametrize(
    "target", [node_builder, numpy_target, glsl, osl], ids=lambda m: m.__name__
)
def test_no_target_lacks_an_operation(target):
    assert not g.OPERATIONS - target.OPERATIONS


def test_the_hash_is_lookup3_and_spreads_evenly():
    y, x = np.indices((128, 128)) - 63.5
    values = numpy_target.white_noise(x, y, np.float32(0.5))
    assert values[3, 100] == np.float32(lookup3(36.5, -60.5, 0.5))
    assert np.histogram(values, 8, (0, 1))[0] == pytest.approx(128**2 / 8, rel=0.06)
    assert abs(np.corrcoef(values[1:].ravel(), values[:-1].ravel())[0, 1]) < 0.03


@pytest.mark.blender
@pytest.mark.usefixtures("empty_file")
class TestNodeGroups:
    def test_blocks_are_nested_groups_with_named_sockets(self, wang_bake):
        group = bake_group(wang_bake)
        inner = {node.label for node in group.nodes if node.type == "GROUP"}
        assert inner == {"Place Texture", "Turn Normal Map", "Cobbles Varied Surface"}
        inputs = [item for item in group.interface.items_tree if item.in_out == "INPUT"]
        assert [item.name for item in inputs][:3] == ["Vector", "Scale", "Seed"]
        assert all(item.description for item in inputs)
        assert "Random" in {n.label for n in bpy.data.node_groups[".Hashed Edge Colors"].nodes}

    def test_only_the_materials_own_group_is_on_the_add_menu(self, wang_bake):
        material = create_material(wang_bake, projection="building")
        listed = [group for group in bpy.data.node_groups if not group.name.startswith(".")]
        assert listed == [texture_node(material).node_tree]

    def test_a_block_that_is_asked_for_is_listed_although_a_helper_equals_it(self):
        helper = blender.node_group(term.function(), {}, helper=True)
        assert (helper.name, blender.node_group(term.function(), {}).name) == (".Term", "Term")

    def test_stages_are_framed_and_a_shared_node_goes_in_the_first(self):
        @block("Staged")
        def staged(point: Vector, gain: Float) -> Float:
            stage("First")
            wave = g.sin(point.x * gain)
            stage("Second")
            return (point.y + point.z) / wave / gain

        group = blender.node_group(staged.function(), {})
        framed = [
            (n.parent.label, getattr(n, "operation", n.type)) for n in group.nodes if n.parent
        ]
        assert sorted(framed) == [
            *(("First", kind) for kind in ("GROUP_INPUT", "MULTIPLY", "SEPXYZ", "SINE")),
            *(("Second", kind) for kind in ("ADD", "DIVIDE", "DIVIDE", "GROUP_INPUT")),
        ]

    def test_nodes_and_frames_do_not_overlap_and_links_run_rightward(self, wang_bake):
        def corners(node):
            if node.type != "FRAME":
                x, y = node.location
                return np.array([(x, y - estimated_height(node)), (x + node.width, y)])
            inside = np.vstack([corners(n) for n in node.id_data.nodes if n.parent == node])
            return np.array([inside.min(0) - 30, np.add(inside.max(0), (30, 30 + node.label_size))])

        create_material(wang_bake, projection="object")
        assert any(node.parent for group in bpy.data.node_groups for node in group.nodes)
        for group in bpy.data.node_groups:
            boxes = [(node.parent, corners(node)) for node in group.nodes]
            for (frame, a), (other, b) in combinations(boxes, 2):
                assert frame != other or (a[1] <= b[0]).any() or (b[1] <= a[0]).any()
            assert all(link.from_node.location.x < link.to_node.location.x for link in group.links)

    def test_an_equal_group_is_reused_even_after_saving_and_renaming(self, wang_bake, tmp_path):
        group = bake_group(wang_bake)
        group.name, group.use_fake_user, count = "Mine", True, len(bpy.data.node_groups)
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
        assert bake_group(wang_bake).name == "Mine"
        assert len(bpy.data.node_groups) == count

    def test_a_users_group_of_the_same_name_is_left_alone(self):
        theirs = bpy.data.node_groups.new("Term", "ShaderNodeTree")
        ours = blender.node_group(term.function(), {})
        assert not theirs.nodes
        assert ours.name == "Term 2"
