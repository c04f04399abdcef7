"""Save materials and their node groups as assets, in self-contained files."""

import re
import uuid
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
from bpy.types import ID, Image, Material, Node

from ....shader_nodes.images.raster import Array
from ...core.errors import InputError
from ...core.files import replacing, write_errors
from ...core.paths import as_file_name
from ...core.quiet import quiet
from ...core.steps import Progress, Steps, stage
from ...render.preview import fill_preview, icon_bytes, infinite_picture, on_ball
from ...store.bakes import Bake
from ..material.groups import ReusingBake, reused_images
from ..material.stored import bake_of, group_of, stored_group, texture_node
from ..nodes import trees_of
from ..patterns.blocks import block_groups
from ..scratch import scratch_data, temporarily

CATALOG = "Wang Textures"
CATALOG_FILE = "blender_assets.cats.txt"
BLOCKS_FILE = "Wang Textures Blocks.blend"
PREVIEW_SPAN = 2  # source widths across an asset's preview, chosen by eye


def write_blocks(path: Path, blocks: set[ID]) -> None:
    """Write these data-blocks and all that they use, without touching the open file."""
    try:
        with quiet():
            bpy.data.libraries.write(
                str(path.absolute()), blocks, path_remap="NONE", fake_user=True, compress=True
            )
    except (OSError, RuntimeError) as error:
        raise OSError(str(error).strip()) from error


def catalog_paths(root: str = CATALOG) -> tuple[str, str, str]:
    """Return the catalogs for a material, for its node groups and for the pattern blocks."""
    return root, f"{root}/Node Groups", f"{CATALOG}/Pattern Blocks"


def catalog_id(path: str) -> str:
    """Derive an id that is the same on every machine, so that merged libraries agree."""
    return str(uuid.uuid5(uuid.NAMESPACE_URL, f"wang_textures:{path}"))


def _mark(stack: ExitStack, block: Any, catalog: str, description: str, icon: bytes | None) -> None:
    """Make an asset until the stack closes. One that the user marked keeps its own details."""
    if not (was_asset := bool(block.asset_data)):
        stack.callback(setattr, block, "use_fake_user", block.use_fake_user)
        stack.callback(block.asset_clear)
        block.asset_mark()
        block.asset_data.description = description
        block.asset_data.tags.new("infinite")
    stack.enter_context(temporarily(block.asset_data, "catalog_id", catalog))
    if icon and not (was_asset and block.preview):
        fill_preview(block.preview_ensure(), icon)


def mark_material(
    stack: ExitStack, material: Material, bake: Bake, picture: Array, catalogs: Sequence[str]
) -> set[ID]:
    """Make assets of a material and its groups until the stack closes, and return them."""
    about = f"{bake.name}, without repetition"
    _mark(stack, material, catalogs[0], about, icon_bytes(on_ball(picture)))
    groups = {group_of(texture_node(material))}
    # A converted set's group reads the user's images, which a second group would store again.
    if not reused_images(bake) or "Surface Normal" in texture_node(material).inputs:
        groups.add(stored_group(ReusingBake.of(bake, {})))
    for group in groups:
        _mark(stack, group, catalogs[1], about, icon_bytes(picture))
    return {material, *groups}


def mark_blocks(stack: ExitStack, catalog: str) -> set[ID]:
    groups = set(block_groups())
    for group in groups:
        _mark(stack, group, catalog, group.description, None)
    return groups


def library_file(material: Material, folder: Path) -> Path:
    return folder / f"{as_file_name(material.name)}.blend"


def save_to_library(material: Material, folder: Path, catalog: str = CATALOG) -> Steps[Path]:
    """Write the material's file and its catalogs, and the pattern blocks if they are missing."""
    bake = bake_of(material)
    root = "/".join(filter(None, (" ".join(n.split()) for n in re.split(r"[/\\:]", catalog))))
    if not root:
        raise InputError(f"The catalog is {catalog!r}. Give a name, such as Materials/Stone.")
    text, (*catalogs, blocks_catalog) = _with_catalogs(folder / CATALOG_FILE, catalog_paths(root))
    path = library_file(material, folder)
    _check_replaceable(path, material)
    picture = yield from stage(infinite_picture(bake, PREVIEW_SPAN), 0, 0.7)
    yield Progress(0.7, f"Saving {path.name}")
    with scratch_data(), ExitStack() as stack:
        shared = _standalone(material)
        take_name(stack, shared, material.name)
        assets = mark_material(stack, shared, bake, picture, catalogs)
        with replacing(path) as partial:
            write_blocks(partial, assets)
        if not (folder / BLOCKS_FILE).exists():
            with replacing(folder / BLOCKS_FILE) as partial:
                write_blocks(partial, mark_blocks(stack, blocks_catalog))
    with replacing(folder / CATALOG_FILE) as partial:
        partial.write_text(text, encoding="utf-8")
    return path


def _check_replaceable(path: Path, material: Material) -> None:
    """Raise InputError unless the path is free, or holds only an earlier copy of this material."""
    if not path.exists():
        return
    opened: Any = bpy.data
    try:
        with opened.temp_data() as data, data.libraries.load(str(path)) as (found, _):
            earlier_copy = material.name in found.materials and not found.objects
    except OSError:
        earlier_copy = False
    linked = any(Path(bpy.path.abspath(found.filepath)) == path for found in opened.libraries)
    if not earlier_copy or linked:
        raise InputError(
            f"{path} exists, and {'this file links from it' if linked else 'holds other work'}. "
            "Rename the material, or choose another library."
        )


def take_name(stack: ExitStack, material: Material, name: str) -> None:
    """Give a scratch material another's name until the stack closes, or it is saved as .001."""
    materials: Any = bpy.data.materials
    if (owner := materials.get((name, None))) not in (None, material):
        stack.enter_context(temporarily(owner, "name", f"~{owner.session_uid}"))
        stack.enter_context(temporarily(material, "name", name))


def _standalone(material: Material) -> Any:
    """Return a copy with every image packed, and without the settings that name source files."""
    copy: Any = material.copy()
    if hasattr(copy, "wang_textures"):
        copy.property_unset("wang_textures")
        for node in filter(group_of, copy.node_tree.nodes):
            node.property_unset("wang_textures")
    _pack_images(copy.node_tree, {})
    return copy


def _has_unpacked_image(node: Node) -> bool:
    image = getattr(node, "image", None)
    return bool(image and image.source != "GENERATED" and not image.packed_file)


def _pack_images(tree: Any, copies: dict[Any, Any]) -> None:
    """Pack copies of its images, in copied groups, since the open file shares them."""
    for node in tree.nodes:
        inner: Any = getattr(node, "node_tree", None)
        if _has_unpacked_image(node):
            if node.image not in copies:
                copies[node.image] = _packed_copy(node.image)
            node.image = copies[node.image]
        elif any(_has_unpacked_image(n) for nested in trees_of(inner) for n in nested.nodes):
            if inner not in copies:
                copies[inner] = inner.copy()
                _pack_images(copies[inner], copies)
            node.node_tree = copies[inner]


def _packed_copy(image: Image) -> Image:
    copy = image.copy()
    try:
        with quiet():
            copy.pack()
    except RuntimeError as error:
        raise InputError(
            f"Cannot pack {image.name}: {image.filepath} is missing or is not a still image. "
            "Find the file, or remove its node."
        ) from error
    return copy


def _with_catalogs(path: Path, wanted: tuple[str, ...]) -> tuple[str, list[str]]:
    """Return the catalog file's text with any missing catalogs added, and their identifiers."""
    with write_errors(path):
        text = path.read_text("utf-8", "replace") if path.exists() else "VERSION 1\n\n"
    entries = (line.split(":") for line in text.splitlines() if not line.startswith("#"))
    known = {entry[1]: entry[0].strip() for entry in entries if len(entry) > 1}
    for catalog in wanted:
        if catalog not in known:
            known[catalog] = catalog_id(catalog)
            text += "\n" * (not text.endswith("\n"))
            text += f"{known[catalog]}:{catalog}:{catalog.replace('/', '-')}\n"
    return text, [known[catalog] for catalog in wanted]
