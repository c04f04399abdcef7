"""Store a bake in the .blend file, as a manifest on its node group and as packed images."""

import hashlib
import re
from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Image, Material, Node, NodeTree

from ....shader_nodes.graph.block import Function
from ....shader_nodes.graph.expressions import Expr
from ....shader_nodes.graph.rewrite import rewritten
from ....shader_nodes.targets.blender.edits import is_unedited
from ....shader_nodes.targets.blender.groups import node_group
from ...bake.interpolation import interpolations
from ...bake.kinds import shader
from ...core.errors import InputError
from ...core.files import replacing
from ...core.steps import Progress, Steps
from ...imaging.channels import with_channels
from ...imaging.encode import encode, suffix_for
from ...imaging.resample import resized
from ...sources.files.listing import SourceFile
from ...store.bakes import Bake, load_bake
from ...store.manifest import MANIFEST, StoredImage, manifest_text, parse_manifest
from ...store.result import BakeResult
from .. import properties
from ..image_values import node_values
from ..images import path_of
from ..nodes import add_part, bottom_of, custom, part, part_name, swap_group, trees_of
from ..properties import ACTIVE_SET, BAKE_GROUP, FINGERPRINT
from ..scratch import is_unused, remove_unused
from .groups import ReusingBake, bake_image, owner_of, reused_images

#: A material's preview starts up to 2 seconds after it was asked for, and until then no script can
#: see it. It crashes Blender if what it reads has been removed by then.
_PREVIEW_DELAY = 4  # seconds


def preload(bake: Bake) -> Steps[None]:
    """Pack the images and build the inner groups one by one, so that no later step is long."""
    _repack_lost_images(bake)
    images, parts = {}, _ready_for_cubic(shader(bake), bake).callees
    for index, name in enumerate(bake.images):
        yield Progress(0.7 * index / len(bake.images), f"Packing {name}")
        images[name] = bake_image(bake, name)
    for index, function in enumerate(parts):
        yield Progress(0.7 + 0.3 * index / len(parts), "Building nodes")
        node_group(function, images, owner_of(bake), helper=True)
    yield Progress(1, "Building nodes")


def stored_group(bake: Bake, function: Function | None = None, own: Collection[Any] = ()) -> Any:
    """Return the group of the bake's shader or of a wrapper, with the bake stored on it.

    The groups and images in `own` are used again even if they have been edited.
    """
    _repack_lost_images(bake)
    images = {name: bake_image(bake, name, own) for name in bake.images}
    function = _ready_for_cubic(function or shader(bake), bake)
    group = node_group(function, images, owner_of(bake), own=own)
    group[properties.MANIFEST] = _manifest(bake, bake.images)
    cubic = {images[name] for name in _cubic_images(bake)}
    for node in image_nodes(group):
        if node.image in cubic and node.interpolation != "Cubic":
            node.interpolation = "Cubic"
    # Nodes keep the images that the shader does not read. A custom property cannot: Blender takes
    # a user off whatever a group's properties point to, each time that it compiles the group.
    read = _images_of(group)
    kept = [("unread", image) for image in images.values() if image not in read]
    reused = {_reuse_part(name): image for name, image in reused_images(bake).items()}
    kept += [(name, image) for name, image in reused.items() if not part(group, name)]
    for name, image in kept:
        place = (0, bottom_of(list(group.nodes)))
        add_part(group, "ShaderNodeTexImage", name, image=image, location=place)
    return group


def _repack_lost_images(bake: Bake) -> None:
    """Mend the bake's images that the file has already, if they were unpacked and then lost."""
    files = {stored.file for stored in bake.images.values()}
    for image in bpy.data.images:
        file = custom(image).get(FINGERPRINT, "")
        if file in files and is_lost(image) and not image.library and (bake.folder / file).exists():
            data: Any = (bake.folder / file).read_bytes()
            image.pack(data=data, data_len=len(data))
            image.buffers_free()
            image.update_tag()


def is_lost(image: Image) -> bool:
    """Tell whether an image will be missing when the file is next opened."""
    is_external = image.source == "FILE" and not (image.packed_file or image.is_dirty)
    return is_external and not path_of(image).is_file()


def _manifest(bake: Bake, images: dict[str, StoredImage]) -> str:
    result = BakeResult(bake.name, bake.method, bake.source_size, {}, bake.maps, bake.layout)
    details = replace(result, settings=bake.settings, notes=bake.notes, sources=list(bake.sources))
    return manifest_text(details, images)


def _cubic_images(bake: Bake) -> set[str]:
    return {name for name, mode in interpolations(bake).items() if mode != "Closest"}


def _ready_for_cubic(function: Function, bake: Bake) -> Function:
    """Give the function groups of its own, whose image nodes can then be set to Cubic."""
    names = _cubic_images(bake)

    def rule(node: Expr, args: list[Any]) -> Expr | None:
        if node.op == "sample" and node.data.name in names:
            return replace(node.data, interpolation="bilinear").sample(args[0])
        return None

    return rewritten(function, rule) if names else function


def _reuse_part(name: str) -> str:
    """Name the node that records which of the user's images replaces one of the bake's."""
    return f"lent {name}"


def image_nodes(group: NodeTree) -> list[Any]:
    nodes = (node for tree in trees_of(group) for node in tree.nodes)
    return [node for node in nodes if getattr(node, "image", None)]


def _images_of(group: NodeTree) -> set[Any]:
    return {node.image for node in image_nodes(group)}


def blocks_of(node: Node) -> set[Any]:
    """Return the groups and images that hold a texture node's bake."""
    return {*trees_of(group_of(node)), *_images_of(group_of(node))}


def group_of(node: Node) -> Any:
    """Return the group that holds a node's bake, or None."""
    for group in (getattr(node, "node_tree", None), custom(node).get(BAKE_GROUP)):
        if group and properties.MANIFEST in group:
            return group
    return None


def _is_generated(tree: NodeTree) -> bool:
    return FINGERPRINT in custom(tree) or properties.MANIFEST in custom(tree)


def user_trees(material: Material | None) -> Iterator[Any]:
    """Yield the material's tree, and those of the user's own groups within it."""
    return trees_of(material.node_tree if material else None, _is_generated)


def texture_nodes(material: Material | None) -> list[Any]:
    """Return the group nodes that draw bakes, one for each of the material's sets."""
    nodes = (node for tree in user_trees(material) for node in tree.nodes if group_of(node))
    return sorted(nodes, key=lambda node: part_name(node) != "texture")


def texture_node(material: Material | None) -> Any:
    """Return the texture node of the active set, or None."""
    nodes = texture_nodes(material)
    return nodes[custom(material).get(ACTIVE_SET, 0) % len(nodes)] if material and nodes else None


def choose_set(material: Material, index: int) -> None:
    if index:
        material[ACTIVE_SET] = index
    else:
        material.pop(ACTIVE_SET, None)


def described_bake(node: Node) -> Bake:
    """Return the description of a node's bake, which is quick to read. Its pixels are not there."""
    return _described(group_of(node)[properties.MANIFEST])


@lru_cache(maxsize=64)
def _described(manifest: str) -> Bake:
    return Bake(Path(), **parse_manifest(manifest.encode(), Path(MANIFEST)))


def maps_key(node: Node) -> tuple[Hashable, ...]:
    """Identify the maps of a node's bake: its own by their digests, and the user's by identity."""
    bake, group = described_bake(node), group_of(node)
    records = {name: part(group, _reuse_part(name)) for name in bake.map_images}
    images = (
        record.image and record.image.session_uid if record else bake.images[name].file
        for name, record in records.items()
    )
    return bake.source_size, *bake.maps.items(), *images


def bake_of(material: Material | None, as_painted: bool = False) -> Bake:
    """Unpack a material's bake into Blender's temporary folder, which is deleted on quitting.

    A map that the user has painted on counts as damage, unless it is wanted `as_painted`.
    """
    node = texture_node(material)
    if material is None or node is None:
        name = material.name if material else "The material"
        raise InputError(f"{name} is not an infinite material. Make it infinite first.")
    group, bake = group_of(node), described_bake(node)
    own = {image.get(FINGERPRINT): image for image in _images_of(group)}
    images, reused, files = dict(bake.images), {}, {}
    for name, stored in bake.images.items():
        if record := part(group, _reuse_part(name)):
            if record.image is None:
                raise _missing(name, material)
            reused[name] = record.image
            images[name], files[name] = _encode_reused(record.image, name, stored)
        elif as_painted and name in bake.map_images:
            files[name] = _file_data(own.get(stored.file), name, material)
            images[name] = replace(
                stored, file=_file_name(name, files[name], Path(stored.file).suffix)
            )
    text = _manifest(bake, images)
    folder = Path(bpy.app.tempdir, f"wang-{hashlib.sha256(text.encode()).hexdigest()[:16]}")
    if not (folder / MANIFEST).exists():
        for name, stored in images.items():
            data = files.get(name) or _file_data(own.get(stored.file), name, material)
            with replacing(folder / stored.file) as file:
                file.write_bytes(data)
        with replacing(folder / MANIFEST) as file:
            file.write_text(text, encoding="utf-8")
    return ReusingBake.of(load_bake(folder), reused) if reused else load_bake(folder)


def _encode_reused(image: Image, name: str, stored: StoredImage) -> tuple[StoredImage, bytes]:
    raster = resized(with_channels(node_values(image), 3), stored.width, stored.height)
    suffix, data = raster.origin or (suffix_for(raster.pixels), b"".join(encode(raster.pixels)))
    file, bits = _file_name(name, data, suffix), 8 * raster.pixels.itemsize
    return replace(stored, file=file, bits=bits, is_color=raster.is_color), data


def _file_name(name: str, data: bytes, suffix: str) -> str:
    return f"{name}-{SourceFile(Path(name), data=data).digest()}{suffix}"


def _missing(name: str, material: Material) -> InputError:
    return InputError(f"The {name} image of {material.name} is missing. Bake it again.")


def _file_data(image: Any, name: str, material: Material) -> bytes:
    if image and image.packed_file:
        return image.packed_file.data
    if image is None or not path_of(image).is_file():
        raise _missing(name, material)
    return path_of(image).read_bytes()


def show_group(node: Any, group: NodeTree) -> None:
    """Give a texture node another bake's group, which inherits the old name if that is free."""
    before = group_of(node)
    if node.node_tree == group:
        return
    swap_group(node, group)
    node.pop(BAKE_GROUP, None)
    if is_unused(before) and re.fullmatch(rf"{re.escape(before.name)} \d+", group.name):
        name = before.name
        before.name, group.name = f".{name}", name
    remove_if_unused(before)


def remove_if_unused(group: NodeTree) -> None:
    """Drop a replaced group and what only it used, so that rebaking does not pile up images."""
    if bpy.app.background:
        _remove_now(group)
    else:
        remove = partial(_remove_when_idle, group.session_uid)
        bpy.app.timers.register(remove, first_interval=_PREVIEW_DELAY)


def _remove_when_idle(uid: int) -> float | None:
    app: Any = bpy.app
    if app.is_job_running("RENDER_PREVIEW") or app.is_job_running("RENDER"):
        return _PREVIEW_DELAY
    for group in [group for group in bpy.data.node_groups if group.session_uid == uid]:
        _remove_now(group)
    return None


def _remove_now(group: NodeTree) -> None:
    images = [image for image in _images_of(group) if FINGERPRINT in image]
    if properties.MANIFEST in custom(group) and is_unused(group):
        sealed = (tree for tree in trees_of(group) if properties.SEAL in tree and not tree.library)
        for edited in (*filter(_is_painted, images), *(t for t in sealed if not is_unedited(t))):
            edited.use_fake_user = True
    remove_unused([*trees_of(group), *images])


def _is_painted(image: Any) -> bool:
    """Tell whether one of a bake's images holds work that is nowhere else."""
    file = Path(image[FINGERPRINT])
    packed = image.packed_file and SourceFile(file, data=image.packed_file.data)
    return image.is_dirty or bool(packed and not file.stem.endswith(packed.digest()))
