"""A library can be rebuilt under the shots that link it, and nobody's work is lost."""

import shutil
from dataclasses import replace

import bpy
import numpy as np
import pytest
from scenes import AS_IT_IS, data_blocks, hills, lit, plane, principled
from support import ROOT, baked, psnr, write_image, write_set

import wang_textures
from wang_textures.shader_nodes.images.raster import Raster
from wang_textures.shader_nodes.targets.blender.groups import is_helper
from wang_textures.wang_addon.blender.material.stored import bake_of, image_nodes, texture_node
from wang_textures.wang_addon.blender.nodes import socket, trees_of
from wang_textures.wang_addon.blender.properties import SHOT_SEED
from wang_textures.wang_addon.blender.render.stage import Stage
from wang_textures.wang_addon.blender.scratch import scratch_data
from wang_textures.wang_addon.blender.share.catalogs import CATALOG_FILE
from wang_textures.wang_addon.blender.share.library import BLOCKS_FILE
from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.sources.example import cobbles

pytestmark = [pytest.mark.blender, pytest.mark.usefixtures("empty_file")]

GROUP = "Cobbles Infinite Texture"
WHITE = np.full((64, 64, 1), 255, np.uint8)


@pytest.fixture(scope="module")
def stones(tmp_path_factory):
    return baked(cobbles(128), tmp_path_factory.mktemp("bakes") / "Cobbles")


def plain_bake(folder, name="Hills", without=(), **more):
    textures = hills(name=name)
    maps = {role: found for role, found in textures.maps.items() if role not in without} | more
    return baked(replace(textures, maps=maps), folder, method="wang", pack=True, colors=(1, 1))


def load(path, link=True, **names):
    with bpy.data.libraries.load(str(path), link=link) as (_, wanted):
        for kind, name in names.items():
            setattr(wanted, kind, [name])
    return [getattr(wanted, kind)[0] for kind in names]


def identifiers(group):
    return {(item.in_out, item.name): item.identifier for item in group.interface.items_tree}


def wire_shot(group, **links):
    """Use a linked group in a material of the shot's own."""
    material, shader = principled("Shot")
    material.use_fake_user = True
    node = material.node_tree.nodes.new("ShaderNodeGroup")
    node.node_tree, node.name = group, "Linked"
    uv = material.node_tree.nodes.new("ShaderNodeTexCoord").outputs["UV"]
    material.node_tree.links.new(uv, node.inputs["Vector"])
    node.inputs["Seed"].default_value, node.inputs["Scale"].default_value = 5, 3
    for output, target in links.items():
        output = node.outputs[output.replace("_", " ")]
        material.node_tree.links.new(output, socket(shader.inputs, target))


def shot_wiring():
    tree = bpy.data.materials["Shot"].node_tree
    node = tree.nodes["Linked"]
    assert not node.node_tree.is_missing
    values = [(found.name, str(np.array(found.default_value))) for found in node.inputs]
    return values, {(link.from_socket.name, link.to_socket.name) for link in tree.links}


def reopen(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))


def save_and_close(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.read_homefile(use_empty=True)


def test_a_socket_has_one_identifier_whatever_else_the_group_has(stones, tmp_path):
    bakes = stones, plain_bake(tmp_path / "a", without=["roughness"], ao=Raster(WHITE))
    found = [
        identifiers(texture_node(wang_textures.create_material(bake, projection=way)).node_tree)
        for bake in bakes
        for way in ("uv", "world")
    ]
    pairs = {pair for one in found for pair in one.items()}
    assert len(pairs) == len(dict(pairs)) == len({identifier for _, identifier in pairs})
    assert (found[0]["INPUT", "Seed"], found[0]["OUTPUT", "Joint Mask"]) == (
        "Socket_13",
        "Socket_10",
    )


def test_a_studios_week(tmp_path, capsys):
    sources, bakes, library = (tmp_path / name for name in ("sources", "bakes", "library"))
    stone = write_set(cobbles(128), sources / "ground" / "Cobbles")
    write_set(hills(16, 16, "Moss"), sources / "ground" / "Moss")
    write_set(hills(16, 16, "Oak"), sources / "wood" / "Oak")

    def rebuild():
        assert main(["bake", str(sources), "-o", str(bakes)]) == 0
        capsys.readouterr()
        assert main(["export", str(bakes), "--format", "library", "-o", str(library)]) == 0
        return dict(line.split(".blend: ") for line in capsys.readouterr().out.splitlines()[:-1])

    def shots():
        """Open each shot, and save it as an artist would, which makes any loss final."""
        reopen(tmp_path / "wired.blend")
        wired, picture = shot_wiring(), lit(bpy.data.materials["Shot"])
        save_and_close(tmp_path / "wired.blend")
        reopen(tmp_path / "dressed.blend")
        dressed = [lit(found.active_material) for found in bpy.data.objects]
        save_and_close(tmp_path / "dressed.blend")
        return wired, [picture, *dressed]

    def assert_as_approved(pictures=3):
        wired, now = shots()
        assert wired == approved[0]
        assert min(map(psnr, now[:pictures], approved[1])) > 40

    assert set(rebuild().values()) == {"written"}
    (group,) = load(library / "ground/Cobbles.blend", node_groups=GROUP)
    wire_shot(group, Color="Base Color", Height="Coat IOR", Joint_Mask="Metallic")
    save_and_close(tmp_path / "wired.blend")
    for place in ("ground/Cobbles", "ground/Moss"):
        (material,) = load(library / f"{place}.blend", materials=place.partition("/")[2])
        plane().active_material = material
    save_and_close(tmp_path / "dressed.blend")
    approved = shots()

    oak = (library / "wood/Oak.blend").stat().st_mtime_ns
    write_image(stone / "Cobbles_AmbientOcclusion", np.full((128, 128, 1), 255, np.uint8))
    write_set(hills(16, 16, "Elm"), sources / "wood" / "Elm")
    written = {name for name, outcome in rebuild().items() if outcome == "written"}
    assert written == {"ground/Cobbles", "wood/Elm"}
    assert_as_approved()

    height = (stone / "Cobbles_Displacement.png").rename(tmp_path / "height.png")
    shutil.rmtree(sources / "ground" / "Moss")
    shutil.rmtree(bakes / "ground" / "Moss")
    assert "kept" in rebuild()["ground/Moss"]
    assert_as_approved()

    height.rename(stone / "Cobbles_Displacement.png")
    rebuild()
    assert_as_approved()
    assert set(rebuild().values()) - {"up to date"} == {
        "its bake is gone; kept for files that link it"
    }
    assert (library / "wood/Oak.blend").stat().st_mtime_ns == oak
    assert not list(library.rglob("*.blend?"))


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="the file is Blender 4.5's")
def test_an_earlier_releases_file_keeps_its_identifiers_and_names(tmp_path):
    shutil.unpack_archive(ROOT / "tests/releases/blends_2.zip", tmp_path)
    path = tmp_path / "library.blend"

    def offered():
        with bpy.data.libraries.load(str(path), link=True) as (found, wanted):
            wanted.node_groups = [name for name in found.node_groups if not name.startswith(".")]
        return {(g.name, *pair) for g in wanted.node_groups for pair in identifiers(g).items()}

    before = offered()
    wire_shot(bpy.data.node_groups[GROUP], Joint_Mask="Metallic", Roughness="Roughness")
    plane().active_material = load(path, materials="Cobbles")[0]
    wired = shot_wiring()
    save_and_close(tmp_path / "shot.blend")
    for name in ("Cobbles", "Renamed"):
        bake = plain_bake(tmp_path / "bake", name, without=["roughness"], ao=Raster(WHITE))
        wang_textures.create_material(bake)  # so that the open file has these names too
        wang_textures.export(bake, path)
        reopen(tmp_path / "shot.blend")
        assert shot_wiring() == wired
        assert bake_of(bpy.data.objects["Plane"].active_material).name == name
        assert offered() > before
        save_and_close(tmp_path / "shot.blend")


@pytest.mark.parametrize("engine", ["cycles", "eevee"])
def test_a_linked_material_varies_by_object_and_by_scene(stones, tmp_path, engine):
    def seen(material, on_object=None, on_scene=None):
        with scratch_data():
            stage = Stage("Seen", 32, 32)
            stage.plane(material, (0, 0, 3, 3))
            for owner, seed in ((stage.scene.objects[-1], on_object), (stage.scene, on_scene)):
                if seed:
                    owner[SHOT_SEED] = seed
            stage.look_down((0, 0, 3, 3))
            stage.add("Sun", bpy.data.lights.new("Sun", "SUN")).data.energy = 3
            return stage.render(engine)

    wang_textures.export(stones, tmp_path, format="library")
    (linked,) = load(tmp_path / "Cobbles.blend", materials="Cobbles")
    mine = wang_textures.create_material(stones)
    first = seen(mine)
    assert psnr(seen(linked), first) > 45
    texture_node(mine).inputs["Seed"].default_value = 7
    assert psnr(seen(mine), first) < 30
    # With an object's property, EEVEE on llvmpipe differs along the edge between the triangles.
    assert np.isclose(seen(linked, 2, 5), seen(mine), atol=1e-3).all(2).mean() > 0.95


def test_a_library_has_catalogs_previews_and_no_helper_to_append_twice(stones, tmp_path):
    bakes, library = tmp_path / "bakes", tmp_path / "library"
    shutil.copytree(stones.folder, bakes / "ground/stone/Cobbles")
    plain_bake(bakes / "Hills")
    before = data_blocks()
    wang_textures.export(bakes, library, format="library")
    assert data_blocks() == before
    files = {path.relative_to(library).as_posix() for path in library.rglob("*.blend")}
    assert files == {"ground/stone/Cobbles.blend", "Hills.blend", BLOCKS_FILE}
    catalogs = dict(k.split(":")[:2] for k in (library / CATALOG_FILE).read_text().splitlines()[2:])
    (material,) = load(library / "ground/stone/Cobbles.blend", materials="Cobbles")
    assert catalogs[material.asset_data.catalog_id] == "Wang Textures/ground/stone"
    assert np.ptp(material.preview.image_pixels_float[:]) > 0.5
    bpy.ops.wm.read_homefile(use_empty=True)
    load(library / "ground/stone/Cobbles.blend", link=False, materials="Cobbles")
    load(library / "Hills.blend", link=False, materials="Hills")
    assert all(g.name.lstrip(".").startswith(("Cobbles", "Hills")) for g in bpy.data.node_groups)
    assert all(map(image_nodes, bpy.data.node_groups))


def test_an_export_goes_past_files_that_are_not_its_own(tmp_path):
    bakes, library = tmp_path / "bakes", tmp_path / "library"
    for name in ("Edited", "Free"):
        plain_bake(bakes / name, name)
    wang_textures.export(bakes, library, format="library")
    reopen(library / "Edited.blend")
    principled()[0].asset_mark()
    save_and_close(library / "Edited.blend")
    edited = (library / "Edited.blend").read_bytes()
    wang_textures.export(bakes, library, format="library")
    for name in ("Edited", "Free"):
        plain_bake(bakes / name, name, without=["height"])
    with pytest.raises(wang_textures.InputError, match=r"1 of 2 .*Edited\.blend holds other work"):
        wang_textures.export(bakes, library, format="library")
    assert (library / "Edited.blend").read_bytes() == edited
    assert "height" not in bake_of(load(library / "Free.blend", materials="Free")[0]).maps
    for source, output, message in (
        (tmp_path / "none", library, "no bakes"),
        (bakes, bakes / "Free", "belongs to the bake"),
        (bakes, library / CATALOG_FILE, "is a file"),
    ):
        with pytest.raises(wang_textures.InputError, match=message):
            wang_textures.export(source, output, format="library")


def test_saving_keeps_other_assets_other_textures_and_linked_groups(addon, hills_folder, tmp_path):
    theirs = {principled(name)[0] for name in ("Hills", "Hills Wet")}
    (tmp_path / "theirs").mkdir()
    bpy.data.libraries.write(str(tmp_path / "theirs/Hills.blend"), theirs, fake_user=True)
    bpy.data.batch_remove(theirs)
    plane()
    addon.new_material(directory=str(hills_folder), projection="world", **AS_IT_IS)
    with pytest.raises(RuntimeError, match="holds other work"):
        addon.save_asset(directory=str(tmp_path / "theirs"))

    def offered():
        with bpy.data.libraries.load(str(path)) as (found, _):
            return {name for name in found.node_groups if not name.startswith(".")}

    path, before = tmp_path / "ours/Hills.blend", data_blocks()
    addon.save_asset(directory=str(path.parent))
    assert data_blocks() == before
    first, groups = path.read_bytes(), offered()
    assert len(groups) == 2
    bpy.ops.wm.read_homefile(use_empty=True)
    plane()
    other = write_set(hills(32, 32), tmp_path / "other")
    addon.new_material(directory=str(other), **AS_IT_IS)
    addon.save_asset(directory=str(path.parent))
    assert path.with_suffix(".blend1").read_bytes() == first
    assert offered() == groups


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="the file is Blender 4.5's")
def test_an_earlier_releases_images_are_reused_unless_edited(tmp_path):
    shutil.unpack_archive(ROOT / "tests/releases/blends_2.zip", tmp_path)
    reopen(tmp_path / "new.blend")
    bake, before = bake_of(bpy.context.object.active_material), set(bpy.data.images.keys())
    _paint(None).pack()
    wang_textures.create_material(bake)
    assert set(bpy.data.images.keys()) - before == {"Cobbles color 2"}


def _paint(material):
    image = next(image for image in bpy.data.images if image.name.endswith("color"))
    image.pixels = [1.0] * len(image.pixels)
    return image


def _math(material):
    helpers = filter(is_helper, trees_of(texture_node(material).node_tree))
    place = next(group for group in helpers if group.name == ".Place Texture")
    return next(node for node in place.nodes if getattr(node, "operation", "") == "COSINE")


def _relink(material):
    cosine = _math(material)
    cosine.id_data.links.new(
        cosine.inputs[0].links[0].from_socket, cosine.outputs[0].links[0].to_socket
    )


EDITS = {
    "paint": _paint,
    "paint and pack": lambda material: _paint(material).pack(),
    "color space": lambda _: setattr(
        bpy.data.images["Hills color"].colorspace_settings, "is_data", 1
    ),
    "operation": lambda material: setattr(_math(material), "operation", "SINE"),
    "mute": lambda material: setattr(_math(material), "mute", True),
    "link": _relink,
    "default": lambda material: setattr(
        texture_node(material).node_tree.interface.items_tree["Scale"], "default_value", 3
    ),
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_new_material_reuses_nothing_that_was_edited(tmp_path, edit):
    bake = plain_bake(tmp_path)
    first = wang_textures.create_material(bake)
    picture = lit(first)
    _math(first).location.x += 100
    same = wang_textures.create_material(bake)
    assert texture_node(same).node_tree == texture_node(first).node_tree
    EDITS[edit](first)
    assert psnr(lit(first), picture) < 40 or edit == "default"
    assert psnr(lit(wang_textures.create_material(bake)), picture) > 60
