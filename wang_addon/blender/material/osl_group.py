"""Wrap an OSL shader in a node group that has the usual sockets."""

import hashlib
from pathlib import Path
from typing import Any

import bpy
from bpy.types import NodeTree, Text

from ....shader_nodes.blocks.filters.refilter import Images
from ....shader_nodes.blocks.maps import COLOR_ROLES
from ....shader_nodes.graph.block import Function
from ....shader_nodes.graph.rewrite import with_outputs
from ....shader_nodes.targets.blender.arrange import arrange
from ....shader_nodes.targets.blender.edits import seal_group
from ....shader_nodes.targets.blender.groups import empty_group, find_group, unused_name
from ....shader_nodes.targets.text.osl import output_name, shader_name
from ...core.errors import InputError, printable
from ...core.quiet import quiet
from ...export.osl import write_shader
from ...render.filtering import Filtering, filtered_shader
from ...store.bakes import Bake
from ..nodes import add_group_node
from ..render.stage import has_cycles
from ..scratch import temporarily
from ..working_space import from_rec709_group


def why_no_osl() -> str:
    """Return the reason why Script nodes cannot work, or an empty string."""
    if not bpy.app.build_options.cycles_osl:
        return "This Blender was built without OSL. Use the one from blender.org"
    if not has_cycles():
        return "OSL needs Cycles. Enable it in the add-on preferences"
    return ""


def why_no_osl_on(scene: Any) -> str:
    """Return the reason why the scene's device cannot run OSL, or an empty string."""
    preferences: Any = bpy.context.preferences
    cycles = preferences.addons["cycles"].preferences
    backend = cycles.compute_device_type
    # With no GPU in use, Cycles renders on the CPU.
    has_gpu = any(device.use and device.type == backend for device in cycles.devices)
    if scene.cycles.device == "CPU" or not has_gpu or backend == "OPTIX":
        return ""
    name = {"METAL": "Metal", "ONEAPI": "oneAPI"}.get(backend, backend)
    return (
        f"OSL runs on the CPU and OptiX only, and this scene renders with {name}. "
        "Set Device to CPU in the Render properties"
    )


def osl_group(bake: Bake, folder: Path, filtering: Filtering, *outputs: str) -> NodeTree:
    function, images = filtered_shader(bake, filtering, own_mips=False)
    function = with_outputs(function, outputs or function.outputs)
    return script_group(bake.name, function, images, folder)


def script_group(name: str, function: Function, images: Images, folder: Path) -> Any:
    """Return the function's group. OSL cannot read packed images, so `folder` must stay."""
    if reason := why_no_osl():
        raise InputError(f"{reason}.")
    source = write_shader(name, function, images, folder)
    fingerprint = hashlib.sha256(source.encode()).hexdigest()[:16]
    if group := find_group(fingerprint):
        return group
    name = printable(name)
    text = bpy.data.texts.new(unused_name(bpy.data.texts, f"{name[:32]}.osl"))
    text.from_string(source)
    group = empty_group(f"{name[:32]} OSL", fingerprint, function)
    script = group.nodes.new("ShaderNodeScript")
    script.width = 200
    _compile(script, text)
    if not script.bytecode:
        bpy.data.batch_remove([group, text])
        raise InputError(
            f"Cycles could not compile the shader in {folder}. Check that Blender's temporary "
            "folder is writable. A Script node with the exported file shows the compiler's message."
        )
    inputs, outputs = (group.nodes.new(kind) for kind in ("NodeGroupInput", "NodeGroupOutput"))
    for source_socket, parameter in zip(inputs.outputs, function.parameters, strict=False):
        group.links.new(source_socket, script.inputs[shader_name(parameter.name)])
    for target, output in zip(outputs.inputs, function.outputs, strict=False):
        value = script.outputs[output_name(function, output)]
        if output in COLOR_ROLES:
            converter = add_group_node(group, from_rec709_group(), "working space")
            group.links.new(value, converter.inputs[0])
            value = converter.outputs[0]
        group.links.new(value, target)
    arrange(group)
    seal_group(group)
    return group


def _compile(script: Any, text: Text) -> None:
    """Set the node's text, which compiles it only while the open scene renders with Cycles."""
    if hasattr(bpy.utils, "expose_bundled_modules"):  # the bpy package hides oslquery until then
        bpy.utils.expose_bundled_modules()
    scene: Any = bpy.context.scene
    with temporarily(scene.render, "engine", "CYCLES"), quiet():
        script.script = text
