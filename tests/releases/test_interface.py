"""Nothing goes that a program or a .blend can rely on.

interface.txt has a line for each thing that was released. Lines are only ever added.
"""

import argparse
import inspect
from dataclasses import fields
from pathlib import Path

import bpy
import pytest
from support import stored_bakes

import wang_textures
from wang_textures.wang_addon import api, cli
from wang_textures.wang_addon.bake.patterns.library import BLOCKS
from wang_textures.wang_addon.bake.patterns.settings import PatternSettings
from wang_textures.wang_addon.bake.settings import BakeSettings
from wang_textures.wang_addon.blender.material.stored import texture_node
from wang_textures.wang_addon.blender.patterns.blocks import block_group
from wang_textures.wang_addon.sources.options import SourceOptions


def _functions(names):
    for name in names:
        member = getattr(wang_textures, name)
        yield f"python {name}"
        if inspect.isfunction(member):
            for place, argument in enumerate(inspect.signature(member).parameters.values()):
                if argument.kind is argument.VAR_KEYWORD:
                    continue
                where = "keyword" if argument.kind is argument.KEYWORD_ONLY else place
                default = "" if argument.default is argument.empty else f" {argument.default!r}"
                yield f"python {name} {where} {argument.name}{default}"


def _commands(parser):
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        for action in command._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"command {name} {flag}"
                yield from (f"command {name} {flag} {choice}" for choice in action.choices or ())


def _properties(prefix, kind):
    for found in kind.properties:
        if found.identifier != "rna_type":
            yield f"{prefix} {found.identifier} {found.type}"
            for item in getattr(found, "enum_items", ()):
                # A .blend stores the number, and a script gives the name.
                yield f"{prefix} {found.identifier} {item.identifier} {item.value}"


def _sockets(prefix, group):
    for item in group.interface.items_tree:
        if item.item_type == "SOCKET":
            yield f"{prefix} {item.in_out.lower()} {item.name!r} {item.socket_type}"


def interface(bakes):
    yield from _functions(api.__all__)
    records = {
        "Bake": api.Bake,
        "bake setting": BakeSettings,
        "source setting": SourceOptions,
        "pattern setting": PatternSettings,
    }
    for name, kind in records.items():
        yield from (f"python {name} {field.name}" for field in fields(kind))
    yield from _commands(cli._parser())
    for name in dir(bpy.ops.wang_textures):
        yield f"operator {name}"
        yield from _properties(
            f"operator {name}", getattr(bpy.ops.wang_textures, name).get_rna_type()
        )
    yield from _properties(
        "material", bpy.types.Material.bl_rna.properties["wang_textures"].fixed_type
    )
    for title in BLOCKS:
        yield from _sockets(f"group {title!r}", block_group(title))
    for folder in bakes:
        for projection in ("uv", "object"):
            group = texture_node(api.create_material(folder, projection=projection)).node_tree
            yield from _sockets(f"group '{folder.name} {projection}'", group)


@pytest.mark.blender
def test_all_that_was_released_is_still_there(addon, tmp_path):
    released = Path(__file__).with_name("interface.txt").read_text("utf-8").splitlines()
    assert set(released) - set(interface(stored_bakes(1, tmp_path))) == set()
