"""Exported GLSL and OSL: valid, tidy, usable as documented, and the same texture as numpy's."""

import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import bpy
import numpy as np
import pytest
from pattern_samples import SAMPLES, sample_bake
from PIL import Image
from samples import flagstones, gravel
from support import ROOT, baked, color_set, psnr

import wang_textures
from wang_textures.shader_nodes.graph.expressions import OPERATIONS
from wang_textures.shader_nodes.images.raster import Raster, srgb_to_linear
from wang_textures.shader_nodes.targets.text.glsl import GlslWriter
from wang_textures.shader_nodes.targets.text.osl import OslWriter
from wang_textures.shader_nodes.targets.text.temporaries import ADJECTIVES
from wang_textures.wang_addon.bake.kinds import shader
from wang_textures.wang_addon.bake.patterns.library import BLOCKS, block_function
from wang_textures.wang_addon.blender.material.osl_group import script_group
from wang_textures.wang_addon.cli import main
from wang_textures.wang_addon.render.filtering import FILTERS, Filtering, filtered_shader
from wang_textures.wang_addon.sources.example import cobbles

METHODS = {
    "wang": {"method": "wang"},
    "permutation": {"method": "wang", "mapping": "permutation", "period": 999, "corners": True},
    "index": {"method": "wang", "mapping": "index", "period": 7, "colors": (3, 2), "corners": True},
    "courses": {"method": "patches"},
    "courses-atlas": {"method": "patches", "filter": "atlas"},
    "stones": {"method": "patches"},
    "lattice": {"method": "patches"},
    "lattice-atlas": {"method": "patches", "filter": "atlas"},
}
EVERY_BAKE = (*METHODS, *SAMPLES)
#: These also run on every Blender version. The rest differ only in arithmetic.
VARIED = ("permutation", "courses", "tiles")


@pytest.fixture(scope="module")
def bakes(tmp_path_factory):
    made = {}

    def bake_named(name):
        if name not in made:
            folder = tmp_path_factory.mktemp(name)
            if name in SAMPLES:
                made[name] = sample_bake(name, folder)
            else:
                source = gravel(64, 128) if name.startswith("lattice") else cobbles(128)
                source = flagstones(256) if name == "stones" else source
                made[name] = baked(source, folder, **METHODS[name])
        return made[name]

    return bake_named


def changed_view(bake):
    """One texel a pixel on both sides of zero, with scale, seed and rotation all changed."""
    span = 96 / bake.source_size[0] / 0.8
    return {
        "span": span,
        "size": 96,
        "scale": 0.8,
        "seed": 3,
        "rotation": 0.5,
        "offset": (0.25, 0.25, 0),
    }


def seen(bake, **view):
    """The color, times alpha where there is one: it means nothing where that is zero."""
    alpha = wang_textures.render(bake, map="alpha", **view) if "alpha" in bake.maps else 1
    return wang_textures.render(bake, **view) * alpha


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.blender] * (n in VARIED)) for n in EVERY_BAKE]
)
def test_glsl_and_osl_draw_what_numpy_draws(bakes, name):
    bake = bakes(name)
    reference = seen(bake, **changed_view(bake))
    assert reference.std() > 0.01
    for engine in ("glsl", "osl"):
        assert psnr(seen(bake, engine=engine, **changed_view(bake)), reference) > 45, engine


@pytest.mark.blender
@pytest.mark.parametrize("method", ["wang", "patches"])
def test_all_five_engines_agree(method, tmp_path):
    """In floats: Cycles blends 8-bit sRGB texels before it decodes them, and the others after."""
    pixels = cobbles(128).maps["color"].linear()
    bake = baked(color_set(pixels), tmp_path, method=method)
    reference = wang_textures.render(bake, **changed_view(bake))
    # EEVEE comes after GLSL, which must have left Blender's own OpenGL context current.
    for engine in ("glsl", "eevee", "cycles", "osl"):
        picture = wang_textures.render(bake, engine=engine, **changed_view(bake))
        assert psnr(picture, reference) > 50, engine


@pytest.mark.parametrize("engine", ["glsl", "osl"])
@pytest.mark.parametrize("role", ["normal", "height"])
def test_data_maps_stay_raw_and_deep(bakes, role, engine):
    bake = bakes("wang")
    view = changed_view(bake) | {"map": role}
    picture = wang_textures.render(bake, engine=engine, **view)
    assert psnr(picture, wang_textures.render(bake, **view), color=False) > (
        80 if role == "height" else 55
    )


@pytest.mark.parametrize("engine", ["glsl", pytest.param("osl", marks=pytest.mark.blender)])
def test_shaders_read_the_legal_levels(engine, tmp_path):
    bake = baked(gravel(256, 256), tmp_path, method="wang", tile_size=(128, 128))
    view = {"span": 3, "size": 96, "offset": (0.01, 0.01, 0), "filter": "mipmap"}
    legal, plain = (wang_textures.render(bake, mips=mips, **view) for mips in ("edges", "plain"))
    picture, unrepaired = (
        wang_textures.render(bake, engine=engine, mips=mips, **view) for mips in ("edges", "plain")
    )
    # By the change that they make, since Cycles 5.2 strays from any level by more than that.
    assert np.corrcoef((picture - unrepaired).ravel(), (legal - plain).ravel())[0, 1] > 0.95
    if engine == "glsl" or bpy.app.version < (5, 2):
        assert psnr(picture, legal) > psnr(picture, plain) + 6


def validate(source, folder, version):
    path = folder / "checked.frag"
    path.write_text(f"#version {version}\n{source}")
    if not shutil.which("glslangValidator"):
        pytest.skip("glslangValidator is not installed")
    run = subprocess.run(["glslangValidator", path], capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout


def assert_tidy(source, *entries):
    """Every function, parameter and variable is used, and lines fit. Entries keep every socket."""
    assert max(map(len, source.splitlines())) <= 100
    code = re.sub(r'//.*|"[^"]*"', "", source)
    for name, text in re.findall(r"^\w+ (\w+)(\(.*?^})", code, re.MULTILINE | re.DOTALL):
        if name not in entries:
            assert len(re.findall(rf"\b{name}\(", code)) > 1, name
            for variable in re.findall(
                r"\b(?:float|vec[234]|vector|[A-Z]\w+) (\w+)\s*[=,;)]", text
            ):
                assert len(re.findall(rf"(?<![.\w]){variable}\b", text)) > 1, (name, variable)


@pytest.fixture(scope="module")
def every_function(bakes):
    functions = [shader(bakes(name)) for name in EVERY_BAKE]
    functions += [
        filtered_shader(bakes("lattice-atlas"), Filtering(name), True)[0] for name in FILTERS
    ]
    return functions + [block_function(title)[0] for title in BLOCKS]


@pytest.mark.parametrize("version", ["330", "300 es"])
def test_every_bake_filter_and_block_is_valid_glsl_in_one_program(
    every_function, version, tmp_path
):
    sources = [GlslWriter(f, f"part{index}").source() for index, f in enumerate(every_function)]
    validate("".join(sources) + "void main() {}", tmp_path, version)


def test_neither_language_has_dead_code(every_function):
    for function in every_function:
        glsl, osl = GlslWriter(function), OslWriter(function)
        assert_tidy(glsl.source(), glsl.names[glsl.function])
        # A socket's tooltip is one string, however long.
        source = re.sub(r"\[\[.*]]", "", osl.source("tidy", "images"))
        assert_tidy(source, osl.names[osl.function], "tidy_texture")


def placeholders(source):
    """Return the variables that the writer could tell apart only by a number."""
    operations = {*OPERATIONS, *ADJECTIVES.values(), "value", "difference", "ratio", "is_below"}
    found = []
    for body in re.findall(r"^{.*?^}", source, re.MULTILINE | re.DOTALL):
        names = re.findall(r"^ +(?:float|vec3|vector) (\w+) =", body, re.MULTILINE)
        for name in names:
            stem = re.sub(r"_\d+$", "", name)
            is_invented = stem in operations or stem.partition("_")[0] in ADJECTIVES.values()
            is_derived = name.partition("_")[2] in names  # as clamped_side_2 is after side_2
            found += [name] * (is_invented and stem != name and stem in names and not is_derived)
    return found


def test_no_bake_filter_or_block_has_a_numbered_placeholder(every_function):
    assert placeholders("{\n  float shifted = 1;\n  float shifted_2 = 2;\n}") == ["shifted_2"]
    for function in every_function:
        for source in (GlslWriter(function).source(), OslWriter(function).source("tidy", "images")):
            assert not placeholders(source), function.title


@pytest.mark.usefixtures("empty_file")
def test_every_block_compiles_in_cycles(tmp_path):
    for title in BLOCKS:
        function, images = block_function(title)
        group = script_group(title, function, images.get, tmp_path / title)
        (script,) = (node for node in group.nodes if node.type == "SCRIPT")
        linked = [socket for socket in (*script.inputs, *script.outputs) if socket.is_linked]
        assert len(linked) == len(function.parameters) + len(function.outputs)


@pytest.mark.parametrize(("name", "lookups"), [("wang", 1), ("index", 2)])
def test_wang_tiles_take_one_lookup_a_map_and_one_more_for_corners(bakes, name, lookups):
    bake = bakes(name)
    assert GlslWriter(shader(bake)).source().count("textureGrad(") == lookups * len(bake.maps)


@pytest.mark.parametrize("name", ["lattice", "courses", "stones"])
def test_patches_read_each_image_in_one_place_with_named_constants_and_stages(bakes, name):
    bake = bakes(name)
    source = GlslWriter(shader(bake)).source()
    for image, _ in bake.maps.values():
        assert source.count(f"(wang_{image}_image") == 1
    for text in (source, OslWriter(shader(bake)).source("tidy", "images")):
        central = re.search(r"^\w+ \w+_exchange\(.*?^}", text, re.MULTILINE | re.DOTALL)[0]
        stages = re.split(r"^    // .*\n", central, flags=re.MULTILINE)
        assert len(stages) > 3
        assert not re.findall(r"\d\d\.\d|\.\d\d", "".join(stages[1:]))


def test_the_example_is_valid_with_its_include(bakes, tmp_path):
    assert (
        main(["export", str(bakes("index").folder), "--format", "glsl", "-o", str(tmp_path)]) == 0
    )
    example = (tmp_path / "example.frag").read_text().partition("\n")[2]
    whole = example.replace('#include "cobbles.glsl"', (tmp_path / "cobbles.glsl").read_text())
    for version in ("330", "300 es"):
        validate(whole, tmp_path, version)


@pytest.mark.parametrize("name", ["index", "lattice", "courses"])
def test_the_program_in_the_docs_draws_an_export(bakes, name, tmp_path):
    bake = bakes(name)
    wang_textures.export(bake, tmp_path / "export", format="glsl")
    page = (ROOT / "docs" / "osl-glsl.md").read_text(encoding="utf-8")
    (tmp_path / "draw.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    # In this process, its OpenGL context would take the place of Blender's.
    subprocess.run([sys.executable, "draw.py", "export", "out.png"], cwd=tmp_path, check=True)
    picture = srgb_to_linear(np.asarray(Image.open(tmp_path / "out.png")) / 255)
    reference = wang_textures.render(bake, span=4, size=512)
    assert psnr(picture[-len(reference) :], reference) > 45


def test_blocks_export_from_the_command_line(tmp_path):
    assert main(["export", "--blocks", "--format", "glsl", "-o", str(tmp_path)]) == 0
    manifests = [json.loads(path.read_text()) for path in tmp_path.glob("*/export.json")]
    assert len(manifests) == len(BLOCKS)
    assert main(["export", "--blocks", "-o", str(tmp_path)]) == 2


AWKWARD = 'gl_9 "x"\n*/ #error \\ 石\\'


@pytest.mark.blender
@pytest.mark.usefixtures("empty_file")
def test_any_name_stays_text(bakes, tmp_path):
    bake = replace(bakes("lattice"), name=AWKWARD)
    wang_textures.export(bake, tmp_path / "glsl", format="glsl")
    (include,) = (tmp_path / "glsl").glob("*.glsl")
    validate(include.read_text() + "void main() {}", tmp_path, "300 es")
    folder = tmp_path / ("it's 石" if sys.platform == "win32" else 'a "b" \\ 石')
    group = script_group(AWKWARD, shader(bake), bake.raster, folder)
    script = next(node for node in group.nodes if node.bl_idname == "ShaderNodeScript")
    assert script.inputs["Folder"].default_value == folder.as_posix()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("kind", ["glsl", "osl"])
def test_an_export_replaces_its_own_files_and_no_others(bakes, kind, tmp_path):
    bake, folder = bakes("lattice"), tmp_path / "out"
    wang_textures.export(bake, folder, format=kind)
    (folder / "notes.txt").write_text("mine")
    first = contents(folder)
    wang_textures.export(bake, folder, format=kind, filter="dipmap")
    assert contents(folder).keys() != first.keys()
    wang_textures.export(bake, folder, format=kind)
    assert contents(folder) == first
    with pytest.raises(wang_textures.InputError, match="its own folder"):
        wang_textures.export(bakes("wang"), folder, format=kind)
    (folder / "export.json").unlink()
    with pytest.raises(wang_textures.InputError, match="would be overwritten"):
        wang_textures.export(bake, folder, format=kind)
    with pytest.raises(wang_textures.InputError, match="is a file"):
        wang_textures.export(bake, folder / "notes.txt", format=kind)
    assert contents(folder).keys() == first.keys() - {"export.json"}


def test_a_failed_export_leaves_nothing(bakes, tmp_path):
    copy = replace(
        bakes("lattice"), folder=shutil.copytree(bakes("lattice").folder, tmp_path / "b")
    )
    (copy.folder / copy.images["color"].file).write_bytes(b"")
    with pytest.raises(wang_textures.InputError):
        wang_textures.export(copy, tmp_path / "out", format="osl")
    assert not (tmp_path / "out").exists()


def test_deep_srgb_color_reaches_glsl_as_linear(tmp_path):
    pixels = gravel(32, 32).maps["color"].pixels.astype(np.uint16) * 257
    bake = baked(color_set(pixels), tmp_path, method="wang", pack=True, colors=(1, 1))
    picture = wang_textures.render(bake, engine="glsl", span=1, size=32)
    assert picture[::-1] == pytest.approx(Raster(pixels, is_color=True).linear(), abs=1e-4)
