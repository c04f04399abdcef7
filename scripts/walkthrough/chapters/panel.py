"""A new material, and each part of its panel."""

from habits import (
    SAMPLES,
    active,
    bake,
    baking,
    blocks,
    choose_files,
    context,
    data,
    finished,
    module,
    node,
    only_object,
    opened,
    ops,
    shown,
    socket_path,
    state,
    undo,
)
from hands import FOLDER, Steps, area, click, enter, find, hover, key, press, until, wait


def first_material() -> Steps:
    yield from only_object(ops.mesh.primitive_plane_add, size=16)
    before = blocks()
    yield from choose_files(FOLDER / "set")
    assert baking(), "no progress is shown"
    yield from key("Escape")
    assert (baking(), blocks()) == (None, before), "Esc left something behind"

    yield from choose_files(FOLDER / "set")
    yield from until(lambda: not baking(), turns=0)
    assert area("VIEW_3D").spaces[0].shading.type == "MATERIAL"
    assert (state().projection, round(state().size, 3)) == ("building", 2)
    yield from shown("ui-panel")
    assert all(image.users for image in data.images)
    yield from undo()
    assert (blocks(), active().active_material) == (before, None)
    yield from key("ctrl+shift+z")
    yield from main_controls()
    yield from placement_and_surface()
    yield from maps()
    yield from layout_and_method()
    yield from notes_and_shaders()
    yield from a_warning()


def layouts() -> Steps:
    """An unsure bake shows its layouts by itself, and one click switches among them."""
    yield from only_object(ops.mesh.primitive_plane_add, size=16)
    yield from choose_files(SAMPLES / "corpus" / "Rock022")
    yield from finished()
    assert not bake().layout["design"]["sure"]
    first, second, *_ = (offer.choice.layout for offer in module("ui.offers").offers_of(node()))
    yield from shown("ui-layouts")
    yield from press(f"texture_layout='{second}'")
    yield from finished()
    assert (bake().settings["layout"], state().texture_layout) == (second, second)
    yield from undo()
    assert (bake().settings["layout"], state().texture_layout) == ("auto", "auto")

    module("ui.offers").forget_offers()  # as opening the file again does
    area("VIEW_3D").tag_redraw()
    yield from press("compare_layouts")
    yield from finished()
    x, y = yield from find(f"texture_layout='{first}'")
    yield from click(x, y + 28)  # Show Larger, which is no operator
    yield from wait(8)
    yield from click(x, y - 14)  # the button of the column that lies there
    yield from finished()
    assert bake().layout["design"]["sure"]
    yield from hover("VIEW_3D", 0.1, 0.9)


def main_controls() -> Steps:
    inputs = node().inputs
    yield from enter("wang_textures.size", "150cm")
    assert abs(inputs["Scale"].default_value - 1 / 1.5) < 1e-3
    yield from enter("wang_textures.rotation", 30)
    assert abs(inputs["Rotation"].default_value - 0.5236) < 1e-3
    for name in ("Variation", "Unit Variation"):
        yield from enter(socket_path(name), 0.5)
        assert inputs[name].default_value == 0.5
    yield from enter("arrangement", 7)
    assert inputs["Seed"].default_value == 7
    yield from press("projection")
    yield from key("w")
    assert (state().projection, round(state().size, 3)) == ("world", 1.5)


def placement_and_surface() -> Steps:
    close = yield from opened("Placement")
    yield from press("per_object", across=0.45)
    assert (node().inputs["Seed"].is_linked, state().arrangement) == (True, 7)
    yield from close
    close = yield from opened("Surface")
    yield from press("relief")
    yield from key("f")
    assert state().relief == "flat"
    yield from close


def maps() -> Steps:
    close = yield from opened("Source", "Maps")
    yield from press("].inverted", across=0.8)
    before = blocks()
    yield from press("rebake")
    yield from finished()
    assert blocks() != before
    yield from until(lambda: len(blocks()) == len(before), 60)
    assert (node().inputs["Seed"].is_linked, state().arrangement) == (True, 7)
    yield from close


def layout_and_method() -> Steps:
    close = yield from opened("Source", "Layout")
    yield from shown("ui-layout")
    yield from press("texture_layout")
    yield from key("n")
    yield from press("rebake")
    yield from finished()
    assert bake().layout["design"]["layout"] == "free"
    yield from close
    close = yield from opened("Source", "Method")
    yield from press("other_cuts")
    yield from finished()
    assert bake().settings["seed"] == 1
    yield from close


def notes_and_shaders() -> Steps:
    yield from (yield from opened("Source", "Notes"))
    close = yield from opened("OSL, GLSL and Filters")
    (FOLDER / "shader").mkdir()
    yield from choose_files(FOLDER / "shader", button="export_shader")
    yield from finished()
    assert any((FOLDER / "shader").rglob("*.glsl"))
    yield from close


def a_warning() -> Steps:
    """Check that the controls are still drawn below a warning."""
    material = active().active_material
    material.node_tree.get_output_node("CYCLES").is_active_output = True
    assert module("blender.material.warnings").material_warnings(material, context.scene)
    yield from enter("arrangement", 3)
    assert state().arrangement == 3
