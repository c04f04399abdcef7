"""Data flows one way, and the folders say so."""

import ast
import tomllib
from collections import Counter

import pytest
from support import ROOT

#: A part imports only from itself and from those in earlier rows.
ORDER = [
    ["shader_nodes/graph", "shader_nodes/images"],
    ["shader_nodes/blocks", "shader_nodes/targets"],
    ["wang_addon/core"],
    ["wang_addon/imaging", "wang_addon/geometry"],
    ["wang_addon/analysis"],
    ["wang_addon/sources"],
    ["wang_addon/store"],
    ["wang_addon/bake"],
    ["wang_addon/render"],
    ["wang_addon/export"],
    ["wang_addon/blender"],
    ["wang_addon/api"],
    ["wang_addon/ui", "wang_addon/cli"],
]
RANKS = {part: rank for rank, row in enumerate(ORDER) for part in row}
BLENDER_MODULES = {"bpy", "bpy_extras", "bmesh", "mathutils", "gpu", "gpu_extras", "blf"}
MAY_USE_BLENDER = (
    "shader_nodes/targets/blender/",
    "wang_addon/sources/files/decode",
    "wang_addon/blender/",
    "wang_addon/ui/",
)


def imports(path):
    """Every module that a file may mean by its imports, as a path from the root."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.replace(".", "/") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else ()
            module = (*start, *filter(None, (node.module or "").split(".")))
            yield from ("/".join((*module, alias.name)) for alias in node.names)


@pytest.fixture(scope="module")
def modules():
    paths = [path for top in ("shader_nodes", "wang_addon") for path in (ROOT / top).rglob("*.py")]
    return {path.relative_to(ROOT).with_suffix("").as_posix(): set(imports(path)) for path in paths}


def part_of(module):
    return "/".join(module.split("/")[:2])


def test_a_folder_imports_only_from_those_before_it(modules):
    assert not [
        (module, name)
        for module, names in modules.items()
        for name in names
        if part_of(name) in RANKS.keys() - {part_of(module)}
        and RANKS[part_of(name)] >= RANKS[part_of(module)]
    ]


def test_no_modules_import_each_other(modules):
    def own(name):
        return name if name in modules else name.rpartition("/")[0]

    left = {module: {own(name) for name in names} for module, names in modules.items()}
    while done := [module for module, names in left.items() if not names & left.keys()]:
        left = {module: names for module, names in left.items() if module not in done}
    assert not left


def test_only_the_api_lies_loose(modules):
    loose = {module for module in modules if module.count("/") == 1 and "__init__" not in module}
    assert loose == {"wang_addon/api"}


def test_blender_is_imported_only_where_it_belongs(modules):
    users = {
        m for m, names in modules.items() if BLENDER_MODULES & {n.split("/")[0] for n in names}
    }
    assert users
    assert not [module for module in users if not module.startswith(MAY_USE_BLENDER)]


def test_no_import_hides_in_a_string(modules):
    assert not [m for m, names in modules.items() if any(n.startswith("importlib") for n in names)]


def test_the_wheel_lists_every_package(modules):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    folders = {"wang_textures." + m.rpartition("/")[0].replace("/", ".") for m in modules}
    assert set(listed["packages"]) == {"wang_textures", *folders}


def test_no_folder_is_crowded(modules):
    sizes = Counter(m.rpartition("/")[0] for m in modules if not m.endswith("__init__"))
    assert {folder: size for folder, size in sizes.items() if size > 18} == {}
