"""Make Infinite, on one material and on a whole scene."""

import time
from pathlib import Path
from typing import Any

import numpy as np
from habits import (
    active,
    baking,
    blocks,
    click_below,
    context,
    data,
    finished,
    in_viewport,
    module,
    node,
    only_object,
    ops,
    previews_done,
    shown,
    undo,
)
from hands import (
    FOLDER,
    Steps,
    area,
    click,
    hover,
    key,
    open_tab,
    press,
    screenshot,
    until,
    wait,
    window,
)


def existing_material() -> Steps:
    yield from only_object(ops.mesh.primitive_plane_add, size=16)
    material = active().active_material = data.materials.new("Floor")
    material.use_nodes = True
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    shader, uvs, mapping = nodes[0], nodes.new("ShaderNodeUVMap"), nodes.new("ShaderNodeMapping")
    uvs.location, mapping.location, mapping.inputs[3].default_value = (
        (-760, 300),
        (-560, 300),
        (8, 8, 8),
    )
    link(uvs.outputs[0], mapping.inputs[0])
    found = module("sources.naming.find").find_maps([FOLDER / "set"]).maps
    for top, role, name in ((300, "color", "Base Color"), (0, "roughness", "Roughness")):
        texture = nodes.new("ShaderNodeTexImage")
        texture.image, texture.location = data.images.load(str(found[role].file)), (-340, top)
        link(mapping.outputs[0], texture.inputs[0])
        link(texture.outputs[0], shader.inputs[name])
    area("VIEW_3D").ui_type = "ShaderNodeTree"
    yield from wait()
    yield from open_tab("NODE_EDITOR")
    yield from press("make_infinite", "NODE_EDITOR")
    yield from until(node)
    yield from hover("NODE_EDITOR")
    yield from key("Home")
    yield from screenshot("ui-nodes")
    yield from previews_done()
    with context.temp_override(window=window()):
        ops.wm.save_as_mainfile(filepath=str(FOLDER / "saved.blend"))
        ops.wm.revert_mainfile()
    yield from wait(10)
    yield from press("restore", "NODE_EDITOR")
    yield from until(lambda: not node(), 10)
    assert len(active().active_material.node_tree.links) == 6
    area("NODE_EDITOR").ui_type = "VIEW_3D"
    yield from wait()
    yield from open_tab("VIEW_3D")


def image_node(tree: Any, path: Path, vector: Any = None) -> Any:
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image, texture.location = data.images.load(str(path)), (-600, -100 * len(tree.nodes))
    if vector:
        tree.links.new(vector, texture.inputs[0])
    return texture.outputs[0]


def street_material(index: int, sources: list[Path], mask: Path) -> Any:
    """Return a material with its own copies of its images. The first blends two sets."""
    material = data.materials.new(f"Lot {index + 1:02}")
    material.use_nodes = True
    tree, shader = material.node_tree, material.node_tree.nodes[0]
    mapping = tree.nodes.new("ShaderNodeMapping")
    mapping.location, mapping.inputs[3].default_value = (-850, 0), (3 + index % 3,) * 3
    tree.links.new(tree.nodes.new("ShaderNodeUVMap").outputs[0], mapping.inputs[0])
    color = image_node(tree, sources[index % 2], mapping.outputs[0])
    if index == 0:
        mix = tree.nodes.new("ShaderNodeMixRGB")
        layers = image_node(tree, mask), color, image_node(tree, sources[1], mapping.outputs[0])
        for layer, target in zip(layers, mix.inputs, strict=True):
            tree.links.new(layer, target)
        color = mix.outputs[0]
    tree.links.new(color, shader.inputs["Base Color"])
    return material


def whole_scene() -> Steps:
    def set_counts() -> list[int]:
        nodes = module("blender.material.stored").texture_nodes
        return [len(nodes(found)) for found in data.materials if found.name.startswith("Lot")]

    yield from only_object(ops.mesh.primitive_plane_add, size=3)
    y, x = np.indices((64, 64, 1))[:2] - 32
    disk = module("imaging.encode").encode((np.hypot(x, y) < 20) * np.uint8(255))
    (FOLDER / "puddle.png").write_bytes(b"".join(disk))
    cobbles = module("sources.example").cobbles(256).maps["color"].pixels
    (FOLDER / "cobbles.png").write_bytes(b"".join(module("imaging.encode").encode(cobbles)))
    color = module("sources.naming.find").find_maps([FOLDER / "set"]).maps["color"].file.path
    sources = [color, FOLDER / "cobbles.png"]
    for index in range(25):
        lot = active().copy() if index else active()
        if index:
            lot.data = lot.data.copy()
            window().scene.collection.objects.link(lot)
        lot.location = ((index + 2) % 5 * 3.2 - 6.4, (index // 5 + 2) % 5 * 3.2 - 6.4, 0)
        lot.active_material = street_material(index, sources, FOLDER / "puddle.png")
    with in_viewport():
        ops.ed.undo_push()
    before = blocks()
    header = yield from click_below("make_infinite", 80)
    yield from press("make_all_infinite(scope='file')", across=0.4)
    assert baking(), "no progress is shown"
    yield from key("Escape")
    assert (baking(), blocks(), set_counts()) == (None, before, [0] * 25)

    started = time.monotonic()
    yield from press("make_all_infinite(scope='file')", across=0.4)
    yield from finished()
    print(f"25 materials took {time.monotonic() - started:.0f} s", flush=True)
    assert set_counts() == [2] + [1] * 24
    yield from shown("ui-scene")
    yield from press("outcome=0")
    yield from finished()
    assert set_counts()[0] == 3
    yield from press("choose_set(index=1)", across=0.4)
    assert node() == module("blender.material.stored").texture_nodes(active().active_material)[1]
    for _ in range(3):
        yield from undo()
    assert (blocks(), set_counts()) == (before, [0] * 25), "one undo each did not take them back"
    yield from key("ctrl+shift+z")
    yield from press("restore_all(scope='file')", across=0.83)
    yield from until(lambda: not any(set_counts()), 20)
    yield from click(*header)
