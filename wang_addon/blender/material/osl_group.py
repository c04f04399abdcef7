"""A node group with the usual sockets, around the OSL shader."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import bpy

from ....shader_nodes.blocks.filters.refilter import Images
from ....shader_nodes.blocks.maps import COLOR_ROLES
from ....shader_nodes.graph.block import Function
from ....shader_nodes.graph.rewrite import with_outputs
from ....shader_nodes.targets.blender.arrange import arrange
from ....shader_nodes.targets.blender.groups import empty_group, made_before, unused_name
from ....shader_nodes.targets.text.osl import output_name, shader_name
from ...core.errors import InputError, printable
from ...core.quiet import quiet
from ...export.osl import write_shader
from ...render.filtering import Filtering, filtered_shader
from ...store.bakes import Bake
from ..nodes import add_group_node
from ..working_space import from_rec709_group


def why_no_osl() -> str:
    """Empty where Script nodes work."""
    preferences: Any = bpy.context.preferences
    if not bpy.app.build_options.cycles_osl:
        return "This Blender was built without OSL. Use the one from blender.org"
    if "cycles" not in preferences.addons:
        return "OSL needs Cycles. Enable it in the add-on preferences"
    return ""


def why_no_osl_on(scene: Any) -> str:
    """Empty where the scene's device runs OSL. Without a GPU in use, Cycles takes the CPU."""
    preferences: Any = bpy.context.preferences
    cycles = preferences.addons["cycles"].preferences
    backend = cycles.compute_device_type
    chosen = any(device.use and device.type == backend for device in cycles.devices)
    if scene.cycles.device == "CPU" or not chosen or backend == "OPTIX":
        return ""
    name = {"METAL": "Metal", "ONEAPI": "oneAPI"}.get(backend, backend)
    return (
        f"OSL runs on the CPU and OptiX only, and this scene renders with {name}. "
        "Set Device to CPU in the Render properties"
    )


def osl_group(
    bake: Bake, folder: Path, filtering: Filtering, outputs: Iterable[str] | None = None
) -> Any:
    """OSL cannot read packed images, so they are written to `folder`, and must stay there."""
    function, images = filtered_shader(bake, filtering, own_mips=False)
    return script_group(
        bake.name, with_outputs(function, outputs or function.outputs), images, folder
    )


def script_group(name: str, function: Function, images: Images, folder: Path) -> Any:
    """The same for any function."""
    if reason := why_no_osl():
        raise InputError(f"{reason}.")
    source = write_shader(name, function, images, folder)
    fingerprint = hashlib.sha256(source.encode()).hexdigest()[:16]
    if group := made_before(bpy.data.node_groups, fingerprint):
        return group
    name = printable(name)
    texts: Any = bpy.data.texts
    text = texts.new(unused_name(texts, f"{name[:32]}.osl"))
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
    for given, parameter in zip(inputs.outputs, function.parameters, strict=False):
        group.links.new(given, script.inputs[shader_name(parameter.name)])
    for wanted, output in zip(outputs.inputs, function.outputs, strict=False):
        value = script.outputs[output_name(function, output)]
        if output in COLOR_ROLES:
            converter = add_group_node(group, from_rec709_group(), "working space")
            group.links.new(value, converter.inputs[0])
            value = converter.outputs[0]
        group.links.new(value, wanted)
    arrange(group)
    return group


def _compile(script: Any, text: Any) -> None:
    """Setting a node's text compiles it, provided that the open scene renders with Cycles."""
    if hasattr(bpy.utils, "expose_bundled_modules"):  # the bpy package hides oslquery until then
        bpy.utils.expose_bundled_modules()
    scene: Any = bpy.context.scene
    engine, scene.render.engine = scene.render.engine, "CYCLES"
    try:
        with quiet():
            script.script = text
    finally:
        scene.render.engine = engine
