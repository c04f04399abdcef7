"""A bake kept inside the .blend: its manifest rides on its node group, beside its packed images."""

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import asdict, fields
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import bpy

from ....shader_nodes.graph.block import Function
from ....shader_nodes.targets.blender.groups import FINGERPRINT, node_group
from ...bake.kinds import shader
from ...core.errors import InputError
from ...core.files import replacing
from ...core.steps import Progress, Steps
from ...imaging.channels import with_channels
from ...imaging.encode import encode, suffix_for
from ...imaging.resample import resized
from ...sources.files.listing import SourceFile
from ...store.bakes import Bake, load_bake
from ...store.manifest import FORMAT, MANIFEST, parse_manifest
from ..image_values import node_values
from ..images import path_of
from ..nodes import PART, add_part, bottom_of, part, swap_group, trees_of
from .cubic import cubic_images, ready_for_cubic
from .groups import LentBake, bake_image, lent_to, owner_of

_MANIFEST = "wang_textures_bake"
#: On a node that shows some other group for now, such as the OSL one: the group with the bake.
SET_ASIDE = "wang_textures_group"
#: On a texture node whose settings are its own, since the material's are another set's.
OWN_SETTINGS = "wang_textures_own_settings"
#: On a material with several sets: the place of the one that the panel and the operators work on.
_ACTIVE = "wang_textures_active_set"
#: A material's preview starts up to 2 seconds after it was asked for, and until then no script can
#: see it. It crashes Blender if what it reads has been removed by then.
_PREVIEW_DELAY = 4


def preload(bake: Bake) -> Steps[None]:
    """Pack the images and build the inner groups one by one, so that no later step is long."""
    images, parts = {}, ready_for_cubic(shader(bake), bake).callees
    for index, name in enumerate(bake.images):
        yield Progress(0.7 * index / len(bake.images), f"Packing {name}")
        images[name] = bake_image(bake, name)
    for index, function in enumerate(parts):
        yield Progress(0.7 + 0.3 * index / len(parts), "Building nodes")
        node_group(function, images, owner_of(bake), helper=True)
    yield Progress(1, "Building nodes")


def stored_group(bake: Bake, function: Function | None = None) -> Any:
    """The group of the bake's function, or of one around it, from which the bake can be rebuilt."""
    images = {name: bake_image(bake, name) for name in bake.images}
    group = node_group(ready_for_cubic(function or shader(bake), bake), images, owner_of(bake))
    manifest = {own.name: getattr(bake, own.name) for own in fields(Bake)} | {
        "format": FORMAT,
        "images": {name: asdict(image) for name, image in bake.images.items()},
        "maps": {role: {"image": i, "channel": c} for role, (i, c) in bake.maps.items()},
    }
    del manifest["folder"]
    group[_MANIFEST] = json.dumps(manifest)
    cubic = {images[name] for name in cubic_images(bake)}
    for node in image_nodes(group):
        if node.image in cubic and node.interpolation != "Cubic":
            node.interpolation = "Cubic"
    # Nodes keep the images that the shader does not read. A custom property cannot: Blender takes
    # a user off whatever a group's properties point to, each time that it compiles the group.
    read = _images_of(group)
    kept = [("unread", image) for image in images.values() if image not in read]
    kept += [(_lent(n), image) for n, image in lent_to(bake).items() if not part(group, _lent(n))]
    for name, image in kept:
        place = (0, bottom_of(list(group.nodes)))
        add_part(group, "ShaderNodeTexImage", name, image=image, location=place)
    return group


def _lent(name: str) -> str:
    """The part that says which of the artist's images stands in for one of the bake's."""
    return f"lent {name}"


def image_nodes(group: Any) -> list[Any]:
    nodes = (node for tree in trees_of(group) for node in tree.nodes)
    return [node for node in nodes if getattr(node, "image", None)]


def _images_of(group: Any) -> set[Any]:
    return {node.image for node in image_nodes(group)}


def group_of(node: Any) -> Any:
    """The group that holds a node's bake, or None."""
    for group in (getattr(node, "node_tree", None), node.get(SET_ASIDE)):
        if group and _MANIFEST in group:
            return group
    return None


def is_generated(tree: Any) -> bool:
    return FINGERPRINT in tree or _MANIFEST in tree


def artist_trees(material: Any) -> Iterator[Any]:
    """The material's own tree, and those of the groups within it that are not ours."""
    return trees_of(material and material.node_tree, is_generated)


def texture_nodes(material: Any) -> list[Any]:
    """The group nodes that show bakes, one for each of a material's sets."""
    nodes = (node for tree in artist_trees(material) for node in tree.nodes if group_of(node))
    return sorted(nodes, key=lambda node: node.get(PART) != "texture")


def texture_node(material: Any) -> Any:
    """That of the active set, or None."""
    nodes = texture_nodes(material)
    return nodes[material.get(_ACTIVE, 0) % len(nodes)] if nodes else None


def choose_set(material: Any, index: int) -> None:
    if index:
        material[_ACTIVE] = index
    else:
        material.pop(_ACTIVE, None)


def manifest_of(node: Any) -> dict[str, Any]:
    return json.loads(group_of(node)[_MANIFEST])


def described_bake(node: Any) -> Bake:
    """Return the description of a node's bake, which is quick to read. Its pixels are not there."""
    return _described(group_of(node)[_MANIFEST])


@lru_cache(maxsize=64)
def _described(manifest: str) -> Bake:
    return Bake(Path(), **parse_manifest(manifest.encode(), Path(MANIFEST)))


def bake_of(material: Any) -> Bake:
    """A material's bake, unpacked into Blender's temporary folder, which goes when it quits."""
    node = texture_node(material)
    if node is None:
        name = material.name if material else "The material"
        raise InputError(f"{name} is not an infinite material. Make it infinite first.")
    group, manifest = group_of(node), manifest_of(node)
    own = {image.get(FINGERPRINT): image for image in _images_of(group)}
    lent, files = {}, {}
    for name, stored in manifest["images"].items():
        if lender := part(group, _lent(name)):
            lent[name], files[name] = lender.image, _copy_lent(lender.image, name, stored, material)
    text = json.dumps(manifest)
    folder = Path(bpy.app.tempdir, f"wang-{hashlib.sha256(text.encode()).hexdigest()[:16]}")
    if not (folder / MANIFEST).exists():
        for name, stored in manifest["images"].items():
            with replacing(folder / Path(stored["file"]).name) as file:
                file.write_bytes(
                    files.get(name) or _file_data(own.get(stored["file"]), name, material)
                )
        with replacing(folder / MANIFEST) as file:
            file.write_text(text, encoding="utf-8")
    return LentBake.of(load_bake(folder), lent) if lent else load_bake(folder)


def _copy_lent(image: Any, name: str, stored: dict[str, Any], material: Any) -> bytes:
    """A file of what an artist's image holds now. Its manifest entry is brought up to date."""
    if image is None:
        raise _missing(name, material)
    raster = resized(with_channels(node_values(image), 3), stored["width"], stored["height"])
    suffix, data = raster.origin or (suffix_for(raster.pixels), b"".join(encode(raster.pixels)))
    stored["file"] = f"{name}-{SourceFile(Path(name), data=data).digest()}{suffix}"
    stored["bits"], stored["is_color"] = 8 * raster.pixels.itemsize, raster.is_color
    return data


def _missing(name: str, material: Any) -> InputError:
    return InputError(f"The {name} image of {material.name} is missing. Bake it again.")


def _file_data(image: Any, name: str, material: Any) -> bytes:
    if image and image.packed_file:
        return image.packed_file.data
    path = path_of(image) if image else None
    if path is None or not path.is_file():
        raise _missing(name, material)
    return path.read_bytes()


def show_group(node: Any, group: Any) -> None:
    """Give a texture node another bake's group, with the name of its last if that is now unused."""
    before = group_of(node)
    if node.node_tree == group:
        return
    swap_group(node, group)
    node.pop(SET_ASIDE, None)
    if _is_unused(before) and re.fullmatch(rf"{re.escape(before.name)} \d+", group.name):
        name = before.name
        before.name, group.name = f".{name}", name
    remove_if_unused(before)


def remove_if_unused(group: Any) -> None:
    """Drop a replaced group and what only it used, so that rebaking does not pile up images."""
    if bpy.app.background:
        _remove_now(group)
    else:
        remove = partial(_remove_when_idle, group.session_uid)
        bpy.app.timers.register(remove, first_interval=_PREVIEW_DELAY)


def _remove_when_idle(identity: int) -> float | None:
    app: Any = bpy.app
    if app.is_job_running("RENDER_PREVIEW") or app.is_job_running("RENDER"):
        return _PREVIEW_DELAY
    for group in [group for group in bpy.data.node_groups if group.session_uid == identity]:
        _remove_now(group)
    return None


def _remove_now(group: Any) -> None:
    trees = list(trees_of(group))
    images = {image for image in _images_of(group) if FINGERPRINT in image}
    for collection, blocks in ((bpy.data.node_groups, trees), (bpy.data.images, list(images))):
        while unused := [block for block in blocks if block and _is_unused(block)]:
            for block in unused:
                blocks.remove(block)
                collection.remove(block)


def _is_unused(block: Any) -> bool:
    return not (block.users or block.library)
