"""Bake an object's materials onto its UVs, as ordinary maps for glTF and game engines."""

import itertools
import secrets
from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Literal

import bpy
import numpy as np
from bpy.types import Image, Material, Object, Scene

from ....shader_nodes.blocks.maps import COLOR_ROLES, ROLES, THREE_CHANNEL_ROLES
from ....shader_nodes.graph.block import socket_title
from ....shader_nodes.images.raster import Array, from_normalized, linear_to_srgb
from ....shader_nodes.targets.blender.arrange import arrange
from ...core.errors import InputError
from ...core.files import replacing, write_errors
from ...core.limits import require_memory
from ...core.paths import as_file_name
from ...core.quiet import quiet
from ...core.seals import is_sealed, seal
from ...core.steps import Progress, Steps
from ...imaging.encode import encode
from ...sources.files.decode import pixels_of
from ..images import path_of
from ..material.groups import set_encoding
from ..material.stored import image_nodes
from ..nodes import empty_material, plain_value, socket, source_of
from ..placing.measure import uv_length
from ..placing.shapes import column
from ..render.stage import has_cycles
from ..scratch import scratch_data, temporarily
from ..working_space import from_working

_INPUTS = {name: role.principled for name, role in ROLES.items() if role.principled}
_BYTES_PER_PIXEL = 120  # an estimate of the peak memory of a bake
_MARGIN_DIVISOR = 64  # UV islands get Blender's default padding of 16 pixels in 1024, for mips
_SESSION = secrets.token_hex(8)  # tells unsaved projects apart


def check_bakeable(target: Object) -> None:
    if target.library:
        raise InputError(f"The object {target.name!r} is linked. Make it local first.")
    if not uv_length(target):
        raise InputError(
            f"The object {target.name!r} has no UVs to bake onto. "
            "Unwrap it first: in Edit Mode, UV > Smart UV Project."
        )
    if not target.material_slots or not all(slot.material for slot in target.material_slots):
        raise InputError(f"The object {target.name!r} has faces with no material. Give them one.")
    for slot in target.material_slots:
        _shader(slot.material)
    if not has_cycles():
        raise InputError("Baking needs Cycles. Enable it in the add-on preferences.")


def uvs_overflow(target: Object) -> bool:
    """Tell whether any UVs are outside 0 to 1, where a map repeats."""
    mesh: Any = target.data
    uvs = column(mesh.uv_layers.active.uv, "vector", np.float32, 2)
    return bool(np.abs(uvs - 0.5).max(initial=0) > 0.501)


def _shader(material: Any) -> Any:
    output = material.node_tree and material.node_tree.get_output_node("CYCLES")
    source = output and source_of(socket(output.inputs, "Surface"))
    if not source or source.node.bl_idname != "ShaderNodeBsdfPrincipled":
        raise InputError(
            f"The surface of {material.name} is not one Principled BSDF, which is what glTF and "
            "game engines have. Plug one straight into its output."
        )
    return source.node


def bake_maps(
    target: Object, size: int, samples: int
) -> Steps[tuple[dict[str, Array], dict[str, Any]]]:
    """Return 8-bit maps by role, and the constant inputs. This needs Object Mode."""
    check_bakeable(target)
    require_memory(size * size * _BYTES_PER_PIXEL, f"Baking maps of {size} pixels", "Choose fewer.")
    shaders = [_shader(slot.material) for slot in target.material_slots]
    roles, constants = ["normal"], {}
    for role, identifier in _INPUTS.items():
        inputs = [socket(shader.inputs, identifier) for shader in shaders]
        defaults = {plain_value(found.default_value) for found in inputs}
        if len(defaults) > 1 or any(found.is_linked for found in inputs):
            roles.append(role)
        else:
            constants[identifier] = defaults.pop()
    strengths = (socket(shader.inputs, "Emission Strength").default_value for shader in shaders)
    constants["Emission Strength"] = max(strengths)
    maps = {}
    for index, role in enumerate(roles):
        yield Progress(index / len(roles), f"Baking the {role} map")
        values = _bake_map(target, role, size, samples, constants["Emission Strength"])
        stored = linear_to_srgb(from_working(values)) if role in COLOR_ROLES else values
        maps[role] = from_normalized(stored, np.uint8)
    return maps, constants


def _bake_map(target: Object, role: str, size: int, samples: int, max_emission: float) -> Array:
    with scratch_data():
        image: Any = bpy.data.images.new("Map", size, size, float_buffer=True, is_data=True)
        if role == "normal":
            image.generated_color = (0.5, 0.5, 1, 1)
        scene: Any = bpy.data.scenes.new("Bake")
        scene.render.engine, scene.cycles.samples = "CYCLES", samples
        scene.cycles.use_denoising = False
        open_scene: Any = bpy.context.scene
        scene.frame_current = open_scene.frame_current
        scene.cycles.shading_system = open_scene.cycles.shading_system
        # Link the object itself, since a copy would have another name and so another random seed.
        scene.collection.objects.link(target)
        with ExitStack() as stack:
            for slot in target.material_slots:
                copy = _emitting_copy(slot.material, role, image, max_emission)
                stack.enter_context(temporarily(slot, "link", "OBJECT"))
                stack.enter_context(temporarily(slot, "material", copy))
            _run_cycles(scene, target, "NORMAL" if role == "normal" else "EMIT", size)
        return pixels_of(image)[..., : 3 if role in THREE_CHANNEL_ROLES else 1]


def _run_cycles(scene: Scene, target: Object, kind: Literal["NORMAL", "EMIT"], size: int) -> None:
    chosen = {"selected_objects": [target], "selected_editable_objects": [target]}
    layer = scene.view_layers[0]
    context: Any = bpy.context
    layer.update()
    target.select_set(True, view_layer=layer)
    override = context.temp_override(scene=scene, view_layer=layer, active_object=target, **chosen)
    try:
        with override, quiet():
            bpy.ops.object.bake(type=kind, margin=max(2, size // _MARGIN_DIVISOR), use_clear=False)
    except RuntimeError as error:
        cause = str(error).strip().removeprefix("Error: ")
        raise InputError(f"Cycles cannot bake {target.name!r}: {cause}.") from error


def _emitting_copy(material: Any, role: str, image: Image, max_emission: float) -> Material:
    """Return a copy of the material that emits one input of its shader, and bakes into `image`."""
    copy = material.copy()
    copy.displacement_method = "BUMP"  # a map cannot move vertices
    tree, shader = copy.node_tree, _shader(copy)
    tree.nodes.active = tree.nodes.new("ShaderNodeTexImage")
    tree.nodes.active.image = image
    if role != "normal":
        baked_input = socket(shader.inputs, _INPUTS[role])
        emission = tree.nodes.new("ShaderNodeEmission")
        if baked_input.is_linked:
            tree.links.new(baked_input.links[0].from_socket, emission.inputs[0])
        else:
            value = plain_value(baked_input.default_value)
            emission.inputs[0].default_value = value if role in COLOR_ROLES else (value,) * 4
        if role == "emission":
            strength = socket(shader.inputs, "Emission Strength").default_value
            emission.inputs[1].default_value = strength / (max_emission or 1)
        surface = socket(tree.get_output_node("CYCLES").inputs, "Surface")
        tree.links.new(emission.outputs[0], surface)
    return copy


def save_maps(
    target: Object, name: str, maps: dict[str, Array], folder: Path | None
) -> Steps[dict[str, Any]]:
    """Return images by role, saved as PNG files in the folder, or packed if there is none."""
    files = {}
    for index, (role, pixels) in enumerate(maps.items()):
        yield Progress(index / len(maps), f"Compressing the {role} map")
        files[role] = b"".join(encode(pixels))
    if folder:
        name = _free_name(target, name, files, folder)
        _write_maps(target, {folder / _title(name, role): data for role, data in files.items()})
    images: dict[str, Any] = {}
    for role, data in files.items():
        title = _title(name, role)
        image = images[role] = bpy.data.images.new(title, 1, 1)
        if not folder:
            image.pack(data=data, data_len=len(data))  # type: ignore[arg-type]
        image.filepath_raw = str(folder / title) if folder else f"//{title}"
        image.source = "FILE"
        set_encoding(image, role in COLOR_ROLES)
    return images


def _title(name: str, role: str) -> str:
    return f"{as_file_name(name)}_{'NormalGL' if role == 'normal' else socket_title(role)}.png"


def _owner(target: Object) -> str:
    """Identify an object among all projects, since many have a Cube."""
    project = bpy.data.filepath
    return f"{project} {target.name}" if project else f"{_SESSION} {target.session_uid}"


def _free_name(target: Object, name: str, roles: Collection[str], folder: Path) -> str:
    """Number the name until it replaces no maps but the object's own, unedited and unshared.

    A backup would not do, since whatever reads the files by name would then show these.
    """
    others = (other for other in bpy.data.objects if other != target)
    materials = {slot.material for other in others for slot in other.material_slots}
    trees = (material.node_tree for material in materials if material and material.node_tree)
    shown = {path_of(node.image).resolve() for tree in trees for node in image_nodes(tree)}

    def is_free(path: Path) -> bool:
        return not path.exists() or (
            path.resolve() not in shown and is_sealed(path, _owner(target))
        )

    names = itertools.chain([name], (f"{name} {number}" for number in itertools.count(2)))
    with write_errors(folder):
        return next(n for n in names if all(is_free(folder / _title(n, role)) for role in roles))


def _write_maps(target: Object, files: dict[Path, bytes]) -> None:
    with ExitStack() as stack:  # so that none is replaced until all are written
        for path, data in files.items():
            partial = stack.enter_context(replacing(path))
            partial.write_bytes(data)
            seal(partial, _owner(target))


def plain_material(
    name: str, images: dict[str, Any], constants: dict[str, Any], uv_map: str
) -> Any:
    """Return a material that is wired in the way that Blender's exporters recognize."""
    material, output = empty_material(name)
    tree, link = material.node_tree, material.node_tree.links.new
    shader, uvs = map(tree.nodes.new, ("ShaderNodeBsdfPrincipled", "ShaderNodeUVMap"))
    uvs.uv_map = uv_map
    link(shader.outputs[0], socket(output.inputs, "Surface"))
    for identifier, value in constants.items():
        socket(shader.inputs, identifier).default_value = value
    for role, image in images.items():
        node = tree.nodes.new("ShaderNodeTexImage")
        node.image, node.label = image, socket_title(role)
        link(uvs.outputs[0], node.inputs[0])
        if role == "normal":
            normal_map = tree.nodes.new("ShaderNodeNormalMap")
            normal_map.uv_map = uv_map
            link(node.outputs[0], socket(normal_map.inputs, "Color"))
            link(normal_map.outputs[0], socket(shader.inputs, "Normal"))
        else:
            link(node.outputs[0], socket(shader.inputs, _INPUTS[role]))
        if role == "color":
            tree.nodes.active = node  # what Solid shading shows
    arrange(tree)
    return material


def fill_slots(target: Object, material: Material) -> None:
    """Fill the object's own slots, so that its mesh keeps the infinite materials underneath."""
    for slot in target.material_slots:
        if slot.link == "OBJECT" and slot.material:
            slot.material.use_fake_user = True
        slot.link = "OBJECT"
        slot.material = material
