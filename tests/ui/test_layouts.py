"""Rebake keeps an approved arrangement, and the panel switches among the plausible layouts."""

import shutil
from dataclasses import replace

import bpy
import numpy as np
import pytest
from materials import Wiring
from samples import flagstones
from scenes import AS_IT_IS, data_blocks, hills, plane, wiring
from support import write_image, write_set

from wang_textures.wang_addon.bake import job
from wang_textures.wang_addon.bake.kinds import kind_of
from wang_textures.wang_addon.bake.patches import report
from wang_textures.wang_addon.blender.material.stored import (
    blocks_of,
    described_bake,
    texture_node,
)
from wang_textures.wang_addon.blender.nodes import part
from wang_textures.wang_addon.render import comparison
from wang_textures.wang_addon.ui import offers
from wang_textures.wang_addon.ui.operators import baking, layouts
from wang_textures.wang_addon.ui.state import has_changes

pytestmark = pytest.mark.blender
STONES = flagstones(128).maps["color"].pixels


@pytest.fixture(autouse=True)
def small_pictures(monkeypatch):
    monkeypatch.setattr(layouts, "OFFER_SIDE", 32)


@pytest.fixture
def plans(monkeypatch):
    """A list that grows whenever a source or a bake is analyzed."""
    calls = []
    for module, name in ((job, "plan_set"), (comparison, "plan_candidates")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, real=real: calls.append(1) or real(*a))
    return calls


def material():
    return bpy.context.object.active_material


def node():
    return texture_node(material())


def tables():
    bake = described_bake(node())
    return {name: one.file for name, one in bake.images.items() if name not in bake.map_images}


def offered():
    return [offer.choice.layout for offer in offers.offers_of(node())]


def reopen(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path))


def new_stones(addon, folder, **settings):
    write_set(replace(flagstones(128), name="Stones"), folder)
    plane()
    addon.new_material(directory=str(folder), projection="uv", **settings)


def converted_stones(addon, folder, **settings):
    wired = Wiring(folder)
    vector = wired.mapping(8)
    color = wired.image("Stones_Color", STONES, vector, is_data=False)
    normal = wired.image("Stones_Normal", hills(128, 128).maps["normal"].pixels // 2 + 100, vector)
    wired.plug(color.outputs[0], "Base Color")
    wired.plug(wired.node("NormalMap", None, normal.outputs[0]).outputs[0], "Normal")
    addon.make_infinite(insist=True, **settings)
    return color.image


def test_rebake_keeps_the_arrangement_until_it_is_asked_to_plan(addon, tmp_path, plans):
    new_stones(addon, tmp_path / "set", texture_layout="free")
    approved = tables()
    reopen(tmp_path / "shot.blend")
    ao = np.random.default_rng(0).integers(0, 255, (128, 128, 1), np.uint8)
    write_image(tmp_path / "set" / "Stones_AO", ao)
    painted = bpy.data.images["Stones color"]
    painted.pixels[:4] = (1, 0, 0, 1)
    painted.pack()
    addon.rebake()
    assert ("AO" in node().outputs, tables(), len(plans)) == (True, approved, 1)
    addon.rebake(replan=True)
    assert len(plans) == 2
    addon.rebake()
    assert len(plans) == 2
    material().wang_textures.seamless = "no"
    addon.rebake()
    assert len(plans) == 3


def test_a_converted_set_is_planned_anew_only_for_another_design(addon, tmp_path, plans):
    image = converted_stones(addon, tmp_path, texture_layout="stones")
    approved = tables()
    for pixels, count in ((STONES // 2, 1), (np.rot90(STONES).copy(), 2)):
        write_image(tmp_path / "Stones_Color", pixels)
        image.reload()
        addon.rebake()
        assert (len(plans), tables() == approved) == (count, count == 1)


def test_a_layout_is_switched_with_no_source_and_no_analysis(addon, tmp_path, plans):
    new_stones(addon, tmp_path / "set")
    shutil.move(tmp_path / "set", tmp_path / "away")
    node().inputs["Seed"].default_value = 7
    emission = part(material().node_tree, "shader").inputs["Emission Strength"]
    material().node_tree.links.new(node().outputs["Unit Random"], emission)
    approved, links, blocks = tables(), wiring(material())[1], data_blocks()
    assert not offered()
    addon.compare_layouts()
    assert {"stones", "plain"} <= set(offered())
    assert data_blocks() == blocks
    with pytest.raises(RuntimeError, match=r"fixed is not on offer.*plain"):
        addon.choose_layout(texture_layout="fixed")

    bpy.ops.ed.undo_push()
    addon.choose_layout("EXEC_DEFAULT", True, texture_layout="plain")
    assert not kind_of(described_bake(node())).rearranges
    state = material().wang_textures
    assert (state.texture_layout, has_changes(state)) == ("plain", False)
    bpy.ops.ed.undo()
    assert (tables(), material().wang_textures.texture_layout) == (approved, "auto")
    for layout in ("plain", "stones"):
        addon.choose_layout(texture_layout=layout)
    assert (tables(), wiring(material())[1]) == (approved, links)
    assert node().inputs["Seed"].default_value == 7
    shutil.move(tmp_path / "away", tmp_path / "set")
    addon.rebake()
    assert (tables(), len(plans)) == (approved, 2)


def test_a_converted_set_switches_and_still_reads_the_users_images(addon, tmp_path):
    image = converted_stones(addon, tmp_path, texture_layout="free")
    before, lean = tables(), kind_of(described_bake(node())).lean
    addon.choose_layout(texture_layout="plain")
    assert image in blocks_of(node())
    assert tables() != before
    addon.choose_layout(texture_layout="free")
    assert tables() == before
    assert kind_of(described_bake(node())).lean == lean != (0.5, 0.5)


def test_an_unsure_bake_has_its_offers_at_once_and_they_are_its_own(addon, tmp_path, monkeypatch):
    monkeypatch.setattr(baking, "offer_side", lambda: 32)
    monkeypatch.setattr(report, "is_sure", lambda errors: False)
    new_stones(addon, tmp_path / "set")
    unsure = bpy.context.object
    assert "plain" in offered()
    addon.choose_layout(texture_layout=offered()[0])
    assert kind_of(described_bake(node())).design.sure
    new_stones(addon, tmp_path / "other", texture_layout="plain", seed=1)
    assert not offered()
    bpy.context.view_layer.objects.active = unsure
    assert offered()
    reopen(tmp_path / "shot.blend")
    assert not offered()


def test_a_band_is_offered_only_what_needs_no_wrap_across_it(addon, tmp_path):
    ramp = np.linspace(0.2, 1, 128)[:, None, None]
    write_image(tmp_path / "Wall_Color", (STONES * ramp).astype(np.uint8))
    plane()
    addon.new_material(directory=str(tmp_path), texture_layout="along-x")
    addon.choose_layout(texture_layout="plain")
    offers.forget_offers()
    addon.compare_layouts()
    assert sorted(offered()) == ["along-x", "plain"]


def test_wang_tiles_have_no_layouts_to_compare(addon, hills_folder):
    plane()
    addon.new_material(directory=str(hills_folder), **AS_IT_IS)
    with pytest.raises(RuntimeError, match="Only Patch Exchange"):
        addon.compare_layouts()
