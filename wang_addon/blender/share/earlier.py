"""Read what other files may have linked from a .blend that is about to be replaced."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import bpy

from ....shader_nodes.targets.blender.sockets import GroupSocket, group_sockets
from ...core.errors import InputError
from ...core.files import WriteError, write_errors
from ...core.quiet import quiet
from ...core.seals import is_sealed
from ...store.bakes import Bake
from ..material.stored import described_bake, texture_nodes
from ..nodes import trees_of
from ..properties import FINGERPRINT, FORMER_NAME, MANIFEST

Sockets = dict[int, GroupSocket]
#: A material's file has these. Drivers may bring in objects too, but then the file is sealed.
_MATERIAL_DATA = {"materials", "node_groups", "images", "texts", "libraries"}


@dataclass(frozen=True)
class EarlierFile:
    """These are the materials, texture groups and pattern blocks that a file offers, by name."""

    materials: tuple[str, ...] = ()
    groups: dict[str, Sockets] = field(default_factory=dict)
    blocks: dict[str, Sockets] = field(default_factory=dict)
    origins: frozenset[str] = frozenset()  # see `origins_of`
    holds_other_work: bool = False  # whether it has more than one infinite material needs


def origins_of(bake: Bake) -> set[str]:
    """Return digests of a bake's source files and maps. Versions of one texture share some."""
    return {*bake.sources, *(bake.images[name].file for name in bake.map_images)}


def read_earlier(path: Path) -> EarlierFile:
    if not path.is_file():
        return EarlierFile()
    try:
        with quiet(), _linkable_copy(path) as copy:
            libraries: Any = bpy.data.libraries
            with libraries.load(str(copy), link=True) as (found, wanted):
                kinds = {kind for kind in dir(found) if _lists_names(getattr(found, kind))}
                wanted.materials, wanted.node_groups = [*found.materials], [*found.node_groups]
            has_more = "scenes" in kinds if is_sealed(path) else bool(kinds - _MATERIAL_DATA)
            return _described(wanted.materials, wanted.node_groups, has_more)
    except WriteError:
        raise
    except (OSError, ValueError, InputError):  # it is damaged, or from a newer Blender
        return EarlierFile(holds_other_work=True)


@contextmanager
def _linkable_copy(path: Path) -> Iterator[Path]:
    """Yield a copy, since the open file may be the original or link it, and unlink it afterward.

    Reading into `bpy.data.temp_data` would be simpler, but now and then crashes Blender 4.2.
    """
    libraries = bpy.data.libraries
    before = {library.session_uid for library in libraries}
    with tempfile.TemporaryDirectory() as folder:
        with write_errors(Path(folder)):
            copy = Path(shutil.copyfile(path, Path(folder, "earlier.blend")))
        try:
            yield copy
        finally:
            bpy.data.batch_remove([found for found in libraries if found.session_uid not in before])


def _lists_names(value: object) -> bool:
    return isinstance(value, list) and bool(value)


def _described(materials: list[Any], groups: list[Any], has_more: bool) -> EarlierFile:
    ours = [material for material in materials if texture_nodes(material)]
    used = {tree for material in ours for tree in trees_of(material.node_tree)}
    generated = [group for group in groups if FINGERPRINT in group or MANIFEST in group]
    offered = [group for group in generated if _is_offered(group)]
    bakes = [described_bake(node) for material in ours for node in texture_nodes(material)]
    return EarlierFile(
        tuple(material.name for material in ours if _is_offered(material)),
        {group.name: group_sockets(group) for group in offered if MANIFEST in group},
        {group.name: group_sockets(group) for group in offered if MANIFEST not in group},
        frozenset(origin for bake in bakes for origin in origins_of(bake)),
        has_more
        or any(not material.asset_data and FORMER_NAME not in material for material in materials)
        or sum(bool(material.asset_data) for material in ours) != 1
        or len(ours) < len(materials)
        or not used.union(generated).issuperset(groups),
    )


def _is_offered(block: Any) -> bool:
    return bool(block.asset_data) or FORMER_NAME in block
