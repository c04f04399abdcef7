"""Swap a texture node's group for OSL, or for a filter that is built of nodes."""

import hashlib
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Material, Node, NodeSocket, NodeTree, Object, ShaderNodeGroup

from ....shader_nodes.targets.text.osl import FOLDER_INPUT
from ....shader_nodes.targets.text.syntax import identifier
from ...core.errors import InputError
from ...render.filtering import Filtering, filtered_shader
from ..images import image_raster
from ..nodes import add_group_node, add_part, arrange_parts, part_name, relink, socket, swap_group
from ..placing.coordinates import extras_of, projected, projection_of, stretch_of
from ..placing.measure import coordinate_length, uv_length
from ..properties import BAKE_GROUP
from .camera_footprint import camera_footprint
from .filter_groups import filtered_group, image_group
from .osl_group import script_group
from .stored import bake_of, group_of, remove_if_unused, texture_node

_EXTENSIONS = {"REPEAT": "repeat", "EXTEND": "extend"}


def is_swapped(node: Node) -> bool:
    return getattr(node, "node_tree", None) != group_of(node)


def use_osl(material: Material, directory: str, filtering: Filtering) -> Path:
    """Switch to OSL, and return the folder inside `directory` that holds the shader's images."""
    node, bake = texture_node(material), bake_of(material)
    function, images = filtered_shader(bake, filtering, own_mips=False)
    function = projected(bake, projection_of(node), function, **extras_of(node))
    # Another bake of the same name must not replace images that some material still reads.
    identity = repr((bake.images, bake.layout, filtering, projection_of(node), extras_of(node)))
    name = f"{identifier(bake.name)}-{hashlib.sha256(identity.encode()).hexdigest()[:8]}"
    folder = Path(bpy.path.abspath(directory), name)
    group = script_group(bake.name, function, images, folder)
    if directory.startswith("//") and function.textures:  # so that it can move with the .blend
        script = next(found for found in group.nodes if found.bl_idname == "ShaderNodeScript")
        script.inputs[FOLDER_INPUT].default_value = bpy.path.relpath(str(folder))
    _swap(node, group)
    return folder


def use_filter(material: Material, filter_name: str, target: Object) -> None:
    node = texture_node(material)
    if projection_of(node) != "uv":
        raise InputError(
            f"{material.name} does not follow UVs, and the camera's footprint does. "
            "Switch its projection to UV first."
        )
    if stretch_of(node) != 1:
        raise InputError(
            f"{material.name} has a Height of its own, which the filters cannot follow. "
            "Press the button beside Height first."
        )
    density = _uv_density(node.inputs["Vector"], target)
    _swap(node, filtered_group(bake_of(material), Filtering(filter_name)))
    _add_footprint(node, density)


def use_nodes(material: Material) -> None:
    node = texture_node(material)
    _swap(node, group_of(node))
    del node[BAKE_GROUP]


def filter_image(image_node: Any, filter_name: str, target: Object) -> Any:
    """Add and return a filtered copy of an Image Texture node, which takes over its links."""
    tree, image, vector = image_node.id_data, image_node.image, image_node.inputs[0]
    if image_node.extension not in _EXTENSIONS or image_node.projection != "FLAT":
        raise InputError(
            f"The node of {image.name} has settings that the filters lack. "
            "Set its projection to Flat, and its extension to Repeat or Extend."
        )
    density = _uv_density(vector, target)
    raster = image_raster(image, not image.colorspace_settings.is_data)
    group = image_group(image.name, raster, _EXTENSIONS[image_node.extension], filter_name)
    node = add_group_node(tree, group, "filtered_image")
    if vector.is_linked:
        source = vector.links[0].from_socket
    else:
        source = socket(add_part(tree, "ShaderNodeTexCoord", "image_coordinates").outputs, "UV")
    tree.links.new(source, node.inputs[0])
    for before, after in zip(image_node.outputs, node.outputs, strict=True):
        relink(before.links, after)
    _add_footprint(node, density)
    return node


def _swap(node: ShaderNodeGroup, group: NodeTree) -> None:
    before = node.node_tree
    helpers = {link.from_node for step in _step_inputs(node) for link in step.links}
    node[BAKE_GROUP] = group_of(node)
    swap_group(node, group)
    for helper in helpers:
        if part_name(helper) and not any(output.is_linked for output in helper.outputs):
            node.id_data.nodes.remove(helper)
    if before and before not in (group, node[BAKE_GROUP]):
        remove_if_unused(before)


def _step_inputs(node: Node) -> list[NodeSocket]:
    return [node.inputs[name] for name in ("Step X", "Step Y") if name in node.inputs]


def _uv_density(vector: NodeSocket, target: Object) -> float:
    length = coordinate_length(vector, target) or uv_length(target)
    if not length:
        raise InputError(
            f"{target.name} has no UVs, which the camera's footprint is measured along. Unwrap it."
        )
    return 1 / length


def _add_footprint(node: Node, density: float) -> None:
    tree = node.id_data
    if not any(step.is_linked for step in _step_inputs(node)):
        helper = add_group_node(tree, camera_footprint(), "footprint")
        helper.inputs[0].default_value = (density, density, 0)
        for source, step in zip(helper.outputs, _step_inputs(node), strict=True):
            tree.links.new(source, step)
    arrange_parts(tree)
