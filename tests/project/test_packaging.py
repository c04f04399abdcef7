"""The extension zip, the pip package and the script each do the main job outside the checkout."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
from support import ROOT

import wang_textures

SOURCES = ("__init__.py", "shader_nodes", "wang_addon")


def python(*words, cwd, **environment):
    done = subprocess.run(
        [sys.executable, "-P", *map(str, words)],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def modules():
    found = [
        ROOT / "__init__.py",
        *(p for part in SOURCES[1:] for p in (ROOT / part).rglob("*.py")),
    ]
    return {path.relative_to(ROOT).as_posix() for path in found}


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A copy under another name, with some of the clutter that a real checkout has."""
    folder = tmp_path_factory.mktemp("checkout") / "any name"
    # A test run beside this one writes each .pyc under a passing name first.
    left_out = (".*", "build", "demo", "*.egg-info", "docs", "*.pyc.*")
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(*left_out))
    return folder


def test_both_packages_have_one_version():
    manifest, project = (
        tomllib.loads((ROOT / n).read_text("utf-8"))
        for n in ("blender_manifest.toml", "pyproject.toml")
    )
    assert manifest["version"] == project["project"]["version"]


@pytest.mark.blender
def test_the_extension_builds_installs_and_bakes(clone, cobble_folder, tmp_path):
    python(clone / "scripts" / "run.py", "zip", "built.zip", cwd=tmp_path)
    script = f"""
import bpy, importlib, sys
from bl_pkg.bl_extension_cli import cli_extension_handler as extension
assert extension(["build", "--source-dir", {str(clone)!r}, "--output-filepath", "stock.zip"]) == 0
assert extension(["validate", "built.zip"]) == 0
bpy.ops.extensions.package_install_files(
    filepath={str(tmp_path / "built.zip")!r}, repo="user_default", enable_on_install=True
)
assert hasattr(bpy.types, "WANG_TEXTURES_PT_main")
installed = importlib.import_module("bl_ext.user_default.wang_textures")
print(installed.create_material(installed.bake({str(cobble_folder)!r}, "bake")).name)
assert not {{"wang_textures", "wang_addon", "shader_nodes"}} & set(sys.modules)
"""
    assert "Cobbles" in python("-c", script, cwd=tmp_path, BLENDER_USER_RESOURCES=str(tmp_path))
    for archive in ("built.zip", "stock.zip"):
        with zipfile.ZipFile(tmp_path / archive) as built:
            files = {name for name in built.namelist() if not name.endswith("/")}
        assert files == modules() | {"LICENSE", "blender_manifest.toml"}


def test_pip_installs_every_module_from_a_git_url(clone, cobble_folder, tmp_path):
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com"]
    for words in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "Test"]):
        subprocess.run(["git", *words], cwd=clone, check=True)
    site = tmp_path / "site"
    python(
        "-m", "pip", "install", "--no-deps", "--target", site, f"git+{clone.as_uri()}", cwd=tmp_path
    )
    package = site / "wang_textures"
    assert {path.relative_to(package).as_posix() for path in package.rglob("*.py")} == modules()
    where = python(
        "-c",
        "import wang_textures; print(wang_textures.__file__)",
        cwd=tmp_path,
        PYTHONPATH=str(site),
    )
    assert where.startswith(str(package))
    command = next(site.glob("*/wang-textures*"))
    python(command, "bake", cobble_folder, "-o", "bake", cwd=tmp_path, PYTHONPATH=str(site))
    assert wang_textures.load_bake(tmp_path / "bake").method == "patches"


def test_the_script_runs_from_a_folder_of_any_name(clone, cobble_folder, tmp_path):
    python(
        clone / "scripts" / "bake.py", "-b", "--", "bake", cobble_folder, "-o", "bake", cwd=tmp_path
    )
    maps = wang_textures.load_bake(tmp_path / "bake").maps
    assert set(maps) == {"color", "roughness", "normal", "height"}
