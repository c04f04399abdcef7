"""Make assets of a material and its node groups, under the names that other files have linked."""

from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import bpy
from bpy.types import ID, Material

from ....shader_nodes.images.raster import Array
from ....shader_nodes.targets.blender.sockets import group_sockets
from ...bake.kinds import shader
from ...bake.patterns.library import BLOCKS
from ...core.quiet import quiet
from ...render.preview import fill_preview, icon_bytes, on_ball
from ...store.bakes import Bake
from ..material.capacity import fits_cycles
from ..material.groups import ReusingBake, owner_of, reused_images
from ..material.stored import group_of, stored_group, texture_node
from ..nodes import swap_group
from ..patterns.blocks import block_groups
from ..placing.coordinates import extras_of, projected, projection_of
from ..properties import BAKE_GROUP, FINGERPRINT, FORMER_NAME, MANIFEST
from ..scratch import temporarily
from .copies import Copies
from .earlier import EarlierFile, Sockets
from .facades import behind_facade, facade

PREVIEW_SPAN = 2  # source widths across an asset's preview, chosen by eye
#: The inputs that tell one bake's groups apart, and that one cannot stand in for another without.
_PROJECTION_INPUTS = frozenset({"Surface Normal", "Stretch", "Girth"})
_COLLECTIONS = {"MATERIAL": "materials", "NODETREE": "node_groups", "IMAGE": "images"}


def write_blocks(path: Path, blocks: set[ID]) -> None:
    """Write these data-blocks and all that they use, without touching the open file."""
    try:
        with quiet():
            bpy.data.libraries.write(
                str(path.absolute()), blocks, path_remap="NONE", fake_user=True, compress=True
            )
    except (OSError, RuntimeError) as error:
        raise OSError(str(error).strip()) from error


@dataclass
class Assets:
    """These are the contents of a file that replaces `earlier`. Make them within `scratch_data`.

    Whatever has to change in the open file is put back when the stack closes.
    """

    stack: ExitStack
    earlier: EarlierFile

    def material(
        self, original: Material, bake: Bake, picture: Array, catalogs: Sequence[str], inline: bool
    ) -> list[Any]:
        """Return a self-contained copy of a material, followed by all else that files may link."""
        name, plan = original.name, _plan_groups(texture_node(original), bake, self.earlier)
        copies = Copies()
        material, groups = _copy(original, plan, copies, inline, varies=True)
        if not fits_cycles(material):  # as when the original only just fits the stack
            bpy.data.batch_remove([material, *groups, *copies.values()])
            material, groups = _copy(original, plan, copies := Copies(), False, varies=False)
        for source, copy in copies.items():
            is_behind_facade = MANIFEST in source and MANIFEST not in copy
            self.name(copy, f".{source.name} Nodes" if is_behind_facade else source.name)
        about = f"{bake.name}, without repetition"
        for planned, group in zip(plan, groups, strict=True):
            self.name(group, planned.name)
            if planned.is_asset:
                self._mark(group, catalogs[1], about, icon_bytes(picture))
            else:
                group[FORMER_NAME] = True
        material.pop(FORMER_NAME, None)
        former = {old: material.copy() for old in self.earlier.materials if old != name}
        for old, copy in former.items():
            copy.asset_clear()
            copy[FORMER_NAME] = True
            self.name(copy, old)
        self.name(material, name)
        self._mark(material, catalogs[0], about, icon_bytes(on_ball(picture)))
        return [material, *groups, *former.values()]

    def blocks(self, catalog: str) -> list[Any]:
        groups = []
        for title, block in zip(BLOCKS, block_groups(), strict=True):
            earlier = self.earlier.blocks.get(title, {})
            now = {number: found.key for number, found in group_sockets(block).items()}
            is_same = all(now.get(number) == found.key for number, found in earlier.items())
            group = block if is_same else facade(block, block, earlier, varies=False)
            self.name(group, title)
            self._mark(group, catalog, group.description, None)
            groups.append(group)
        return groups

    def name(self, block: Any, name: str) -> None:
        """Give a data-block this very name. One of the open file's that has it steps aside."""
        blocks: Any = getattr(bpy.data, _COLLECTIONS[block.id_type])
        if (owner := blocks.get((name, None))) not in (None, block):
            self.stack.enter_context(temporarily(owner, "name", f"~{owner.session_uid}"))
        self.stack.enter_context(temporarily(block, "name", name))

    def _mark(self, block: Any, catalog: str, description: str, icon: bytes | None) -> None:
        """Make an asset. One that the user marked keeps its own details."""
        if not (was_asset := bool(block.asset_data)):
            self.stack.callback(setattr, block, "use_fake_user", block.use_fake_user)
            self.stack.callback(block.asset_clear)
            block.asset_mark()
            block.asset_data.description = description
            block.asset_data.tags.new("infinite")
        self.stack.enter_context(temporarily(block.asset_data, "catalog_id", catalog))
        if icon and not (was_asset and block.preview):
            fill_preview(block.preview_ensure(), icon)


class _Planned(NamedTuple):
    """This is a facade to make: what it shows, and the earlier sockets that it must keep."""

    name: str
    group: Any
    earlier: Sockets
    is_asset: bool


def _plan_groups(node: Any, bake: Bake, earlier: EarlierFile) -> list[_Planned]:
    """Offer the node's group and the plain one, and keep every group that the earlier file had."""
    own = _projection_inputs(node.inputs.keys())
    title = projected(bake, projection_of(node), None, **extras_of(node)).title
    offered = {own: (group_of(node), title)}
    # A converted set's group reads the user's images, which a second group would store again.
    if own and (not reused_images(bake) or "Surface Normal" in own):
        offered[frozenset()] = stored_group(ReusingBake.of(bake, {})), shader(bake).title
    former = {
        name: _projection_inputs([found.key.name for found in sockets.values()])
        for name, sockets in earlier.groups.items()
    }
    plan: list[_Planned] = []
    for inputs, (group, title) in offered.items():
        stem = f"{owner_of(bake)} {title}".lstrip(" .").encode()[:56].decode(errors="ignore")
        names = (f"{stem} {number}" if number > 1 else stem for number in count(1))
        taken = {*former, *(planned.name for planned in plan)}
        same = (n for n in sorted(former) if former[n] == inputs and n.startswith(stem))
        name = next(same, None) or next(free for free in names if free not in taken)
        plan.append(_Planned(name, group, earlier.groups.get(name, {}), is_asset=True))
    for name in sorted(former.keys() - {planned.name for planned in plan}):
        group = offered[former[name]][0] if former[name] in offered else _group(bake, former[name])
        plan.append(_Planned(name, group, earlier.groups[name], is_asset=False))
    return plan


def _projection_inputs(names: Collection[str]) -> frozenset[str]:
    return _PROJECTION_INPUTS.intersection(names)


def _group(bake: Bake, inputs: frozenset[str]) -> Any:
    projection = "world" if "Surface Normal" in inputs else "unrolled"
    function = projected(bake, projection, None, "Stretch" in inputs, "Girth" in inputs)
    return stored_group(bake, function)


def _copy(
    original: Material, plan: list[_Planned], copies: Copies, inline: bool, varies: bool
) -> tuple[Any, list[Any]]:
    """Return a copy without the settings that name source files, and the plan's facades."""

    def shared(group: Any, earlier: Sockets) -> Any:
        inner = copies.group(behind_facade(group), inline)
        inner.pop(MANIFEST, None)
        inner.asset_clear()
        inner[FINGERPRINT] = f".{inner.get(FINGERPRINT, '').lstrip('.')}"  # it is a helper now
        outer = facade(inner, group, earlier, varies)
        copies.pack_images(outer)
        return outer

    groups = [shared(planned.group, planned.earlier) for planned in plan]
    material: Any = original.copy()
    for node in filter(group_of, material.node_tree.nodes):
        if hasattr(node, "wang_textures"):
            node.property_unset("wang_textures")
        group = group_of(node)
        outer = groups[0] if group == plan[0].group else shared(group, {})
        if node.node_tree == group:
            swap_group(node, outer)
        else:  # it shows a filter or OSL instead
            node[BAKE_GROUP] = outer
    if hasattr(material, "wang_textures"):
        material.property_unset("wang_textures")
    copies.pack_images(material.node_tree)
    return material, groups
