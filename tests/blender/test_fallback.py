"""What Blender's own exporters make of an infinite material."""

from itertools import product

import bpy
import numpy as np
import pytest
from exporters import FORMATS, color_from, round_trip
from models import primitive
from pattern_samples import sample_bake
from samples import gravel
from scenes import hills, lit
from support import baked, psnr

import wang_textures
from wang_textures.wang_addon.blender.material.principled import set_input, update_material
from wang_textures.wang_addon.blender.nodes import part, socket
from wang_textures.wang_addon.sources.files.decode import pixels_of

pytestmark = [pytest.mark.blender, pytest.mark.usefixtures("empty_file")]


@pytest.fixture(scope="module")
def tiled(tmp_path_factory):
    return baked(hills(), tmp_path_factory.mktemp("b"), method="wang", pack=True, colors=(1, 1))


@pytest.fixture(scope="module")
def exchanged(tmp_path_factory):
    return baked(hills(), tmp_path_factory.mktemp("b"), method="patches")


@pytest.mark.parametrize("suffix", FORMATS)
def test_an_export_comes_back_at_the_same_scale(tiled, tmp_path, suffix):
    floor = primitive("plane")
    (material,) = wang_textures.apply_material(tiled, floor, projection="uv", size=1.3)
    set_input(material, "Offset", (0.2, 0.4, 0))
    expected = wang_textures.render(
        tiled, span=1.8 / 1.3, size=48, offset=(0.2 - 0.1 / 1.3, 0.4 - 0.1 / 1.3, 0)
    )
    target, shader = round_trip(tmp_path / f"floor.{suffix}")
    assert all(socket(shader.inputs, name).is_linked for name in ("Normal", "Base Color"))
    assert psnr(color_from(target, shader), expected[::-1]) > 35


@pytest.mark.parametrize(
    ("projection", "suffix"),
    # FBX reads only a mesh's first UV map.
    [*product(("uv", "triplanar"), FORMATS), ("unrolled", "glb"), ("unrolled", "usdc")],
)
def test_an_export_is_quick_and_textured(exchanged, tmp_path, suffix, projection):
    wang_textures.apply_material(exchanged, primitive("cube"), projection=projection, size=1)
    target, shader = round_trip(tmp_path / f"box.{suffix}")
    seen, source = color_from(target, shader), wang_textures.render(exchanged, size=64)
    assert seen.std((0, 1)) == pytest.approx(source.std((0, 1)), rel=0.3)


def test_the_fallback_follows_the_material_and_leaves_its_render_alone(addon, tiled):
    floor = primitive("plane")
    (material,) = wang_textures.apply_material(tiled, floor, projection="uv", size=1.3)
    tree, before = material.node_tree, lit(material)
    assert tree.nodes.active.label == "Plain Color"
    tree.nodes.active.mute = True
    assert (lit(material) == before).all()
    tree.nodes.active.mute = False
    for name, value in {"size": 0.9, "rotation": -2, "height": 1.7, "offset": (0.2, 0.4)}.items():
        setattr(material.wang_textures, name, value)
        real, plain = (color_from(floor, part(tree, n)) for n in ("shader", "fallback shader"))
        assert psnr(real, plain) > 40


@pytest.mark.parametrize("kind", ["wang", "atlas", "pattern"])
def test_every_kind_of_bake_shows_a_picture_that_wraps(tiled, tmp_path, kind):
    settings = {"method": "wang"} if kind == "wang" else {"filter": "atlas"}
    bake = (
        sample_bake("scatter", tmp_path)
        if kind == "pattern"
        else baked(gravel(96, 128), tmp_path, **settings)
    )
    material = wang_textures.create_material(bake)
    pixels = pixels_of(material.node_tree.nodes.active.image)[..., :3].astype(float)
    assert pixels.std((0, 1)).min() > 0.02 * pixels.mean()
    for axis in (0, 1):
        steps = np.abs(pixels - np.roll(pixels, 1, axis)).mean((1 - axis, 2))
        assert steps[0] <= 1.1 * steps[1:].max() < 0.5 * pixels.mean()
    update_material(material, tiled)
    assert all(image.users for image in bpy.data.images)
