"""Make Infinite stops short of what the engines cannot render."""

import pytest
from materials import (
    Wiring,
    painted_mask,
    remarks,
    sets_in,
    tiled,
)
from scenes import data_blocks, lit

from wang_textures.wang_addon.blender.links import nodes_behind
from wang_textures.wang_addon.blender.material.capacity import samplers_of

pytestmark = pytest.mark.blender


def layered(w, count, roles):
    vector, layers = w.mapping(4), None
    for letter in "abcdefghij"[:count]:
        maps, mask = w.set_of(f"layer{letter}x", vector, roles=roles), w.node("TexNoise").outputs[0]
        layers = (
            [w.mixed(mask, *pair) for pair in zip(layers, maps, strict=True)] if layers else maps
        )
    return layers


def test_sets_are_left_rather_than_run_out_of_samplers(addon, tmp_path):
    w = Wiring(tmp_path)
    (color,) = layered(w, 2, ["color"])
    w.plug(color, "Base Color")
    addon.make_infinite()
    needed = samplers_of(w.material)
    addon.restore()
    for index in range(31 - needed):
        color = w.mixed(w.image(f"mask{index}", painted_mask()).outputs[0], color, None)
    w.plug(color, "Base Color")
    blocks = data_blocks()
    addon.make_infinite()
    assert len(sets_in(w.material)) == 1
    assert samplers_of(w.material) <= 30
    assert any("that EEVEE allows" in remark for remark in remarks().values())
    addon.restore()
    assert data_blocks() == blocks
    copy = w.material.copy()  # it needs the group that the first gives up
    copy.use_fake_user = True
    addon.make_all_infinite(scope="file")
    assert len(sets_in(w.material)) == len(sets_in(copy)) == 1


def test_sets_are_left_rather_than_overflow_cycles(addon, tmp_path):
    w = Wiring(tmp_path)
    color, height = layered(w, 4, ("color", "height"))
    for node in (node for node in w.tree.nodes if node.type == "TEX_IMAGE"):
        node.projection, node.projection_blend = "BOX", 0.2
    bump = w.node("Bump")
    bump.inputs["Distance"].default_value = 0.002
    w.tree.links.new(height, bump.inputs["Height"])
    w.plug(color, "Base Color")
    w.plug(bump.outputs[0], "Normal")
    before = lit(w.material)
    addon.make_infinite()
    assert sets_in(w.material)
    assert lit(w.material).mean() == pytest.approx(before.mean(), rel=0.1)


def test_only_what_is_rendered_counts_as_behind_an_output(addon, tmp_path):
    w = tiled(tmp_path)
    addon.make_infinite(method="wang")

    def images():
        nodes = nodes_behind(w.tree.get_output_node("EEVEE").inputs)
        return {node.image for node in nodes if node.type == "TEX_IMAGE"}

    with_normals = images()
    next(node for node in w.tree.nodes if node.type == "NORMAL_MAP").mute = True
    (dropped,) = with_normals - images()
    assert "normal" in dropped.name
