"""Materials and their node groups as assets, in files that stand alone."""

import re
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import bpy

from ....shader_nodes.images.raster import Array
from ...core.errors import InputError
from ...core.files import replacing, write_errors
from ...core.paths import as_file_name
from ...core.quiet import quiet
from ...core.steps import Progress, Steps, stage
from ...render.preview import fill_preview, icon_bytes, infinite_picture, on_ball
from ...store.bakes import Bake
from ..material.groups import LentBake, lent_to
from ..material.stored import bake_of, group_of, stored_group, texture_node
from ..nodes import trees_of
from ..patterns.blocks import block_groups
from ..scratch import scratch_data

CATALOG = "Wang Textures"
CATALOG_FILE = "blender_assets.cats.txt"
BLOCKS_FILE = "Wang Textures Blocks.blend"
#: How many source widths an asset's preview shows.
PREVIEW_SPAN = 2


def write_blocks(path: Path, blocks: set[Any]) -> None:
    """Write these data-blocks and all that they use, without touching the open file."""
    try:
        with quiet():
            bpy.data.libraries.write(
                str(path.absolute()), blocks, path_remap="NONE", fake_user=True, compress=True
            )
    except (OSError, RuntimeError) as error:
        raise OSError(str(error).strip()) from error


def catalog_id(path: str) -> str:
    """The same on every machine, so that libraries which are merged agree."""
    return str(uuid.uuid5(uuid.NAMESPACE_URL, f"wang_textures:{path}"))


@contextmanager
def as_asset(block: Any, catalog: str, description: str, icon: bytes | None) -> Iterator[None]:
    """An asset while it is being written. One that the user marked keeps its own details."""
    marked, kept = block.asset_data is not None, block.use_fake_user
    if marked:
        before = block.asset_data.catalog_id
    else:
        block.asset_mark()
        block.asset_data.description = description
        block.asset_data.tags.new("infinite")
    block.asset_data.catalog_id = catalog
    if icon and not (marked and block.preview):
        fill_preview(block.preview_ensure(), icon)
    try:
        yield
    finally:
        if marked:
            block.asset_data.catalog_id = before
        else:
            block.asset_clear()
            block.use_fake_user = kept


def mark_material(
    stack: ExitStack, material: Any, bake: Bake, picture: Array, catalogs: Sequence[str]
) -> set[Any]:
    """Make assets of a material and its groups until the stack closes, and return them."""
    about = f"{bake.name}, without repetition"
    stack.enter_context(as_asset(material, catalogs[0], about, icon_bytes(on_ball(picture))))
    groups = {group_of(texture_node(material))}
    # A converted set's group reads the artist's images, which a plain one would store once more.
    if not lent_to(bake) or "Surface Normal" in texture_node(material).inputs:
        groups.add(stored_group(LentBake.of(bake, {})))
    for group in groups:
        stack.enter_context(as_asset(group, catalogs[1], about, icon_bytes(picture)))
    return {material, *groups}


def mark_blocks(stack: ExitStack, catalog: str) -> set[Any]:
    """The same for the pattern blocks."""
    groups = set(block_groups())
    for group in groups:
        stack.enter_context(as_asset(group, catalog, group.description, None))
    return groups


def library_file(material: Any, folder: Path) -> Path:
    return folder / f"{as_file_name(material.name)}.blend"


def save_to_library(material: Any, folder: Path, catalog: str = CATALOG) -> Steps[Path]:
    """One file for the material, its catalogs, and the pattern blocks if they are not there yet."""
    bake = bake_of(material)
    root = "/".join(filter(None, (" ".join(n.split()) for n in re.split(r"[/\\:]", catalog))))
    if not root:
        raise InputError(f"The catalog is {catalog!r}. Give a name, such as Materials/Stone.")
    paths = (root, f"{root}/Node Groups", f"{CATALOG}/Pattern Blocks")
    text, (*catalogs, blocks_catalog) = _with_catalogs(folder / CATALOG_FILE, paths)
    path = library_file(material, folder)
    _check_replaceable(path, material)
    picture = yield from stage(infinite_picture(bake, PREVIEW_SPAN), 0, 0.7)
    yield Progress(0.7, f"Saving {path.name}")
    with scratch_data(), ExitStack() as stack:
        shared = _standalone(material)
        stack.enter_context(named(shared, material.name))
        assets = mark_material(stack, shared, bake, picture, catalogs)
        with replacing(path) as partial:
            write_blocks(partial, assets)
        if not (folder / BLOCKS_FILE).exists():
            with replacing(folder / BLOCKS_FILE) as partial:
                write_blocks(partial, mark_blocks(stack, blocks_catalog))
    with replacing(folder / CATALOG_FILE) as partial:
        partial.write_text(text, encoding="utf-8")
    return path


def _check_replaceable(path: Path, material: Any) -> None:
    """Only an earlier copy of this material may be replaced, never someone's scene."""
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


@contextmanager
def named(material: Any, name: str) -> Iterator[None]:
    """Lend a scratch material the name of one in the open file, so that it is not saved as .001."""
    materials: Any = bpy.data.materials
    owner = materials.get((name, None))
    if owner in (None, material):
        yield
        return
    owner.name, material.name = f"~{owner.session_uid}", name
    try:
        yield
    finally:
        material.name, owner.name = f"~{material.session_uid}", name


def _standalone(material: Any) -> Any:
    """A copy with every image packed, and without the settings that name its source files."""
    copy = material.copy()
    if hasattr(copy, "wang_textures"):
        copy.property_unset("wang_textures")
        for node in filter(group_of, copy.node_tree.nodes):
            node.property_unset("wang_textures")
    _pack_images(copy.node_tree, {})
    return copy


def _is_loose(node: Any) -> bool:
    image = getattr(node, "image", None)
    return bool(image and image.source != "GENERATED" and not image.packed_file)


def _pack_images(tree: Any, copies: dict[Any, Any]) -> None:
    """Images and groups are copied first, since the open file shares them."""
    for node in tree.nodes:
        inner = getattr(node, "node_tree", None)
        if _is_loose(node):
            if node.image not in copies:
                copies[node.image] = _packed_copy(node.image)
            node.image = copies[node.image]
        elif inner and any(_is_loose(n) for found in trees_of(inner) for n in found.nodes):
            if inner not in copies:
                copies[inner] = inner.copy()
                _pack_images(copies[inner], copies)
            node.node_tree = copies[inner]


def _packed_copy(image: Any) -> Any:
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
    """The catalog file's text with any of these catalogs that it lacks, and their identifiers."""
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
