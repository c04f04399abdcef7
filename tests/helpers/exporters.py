"""A scene sent out through Blender's own exporters, and read back."""

import bpy

from wang_textures.wang_addon.blender.nodes import socket, source_of
from wang_textures.wang_addon.blender.render.stage import Stage, emit_unlit

FORMATS = {
    "glb": (
        lambda p: bpy.ops.export_scene.gltf(filepath=p),
        lambda p: bpy.ops.import_scene.gltf(filepath=p),
    ),
    "fbx": (
        lambda p: bpy.ops.export_scene.fbx(filepath=p, path_mode="COPY", embed_textures=True),
        lambda p: bpy.ops.import_scene.fbx(filepath=p),
    ),
    "usdc": (
        lambda p: bpy.ops.wm.usd_export(filepath=p),
        lambda p: bpy.ops.wm.usd_import(filepath=p),
    ),
}


def color_from(target, shader):
    """The object from above, with what feeds a shader's Base Color, unlit."""
    material = target.active_material
    source = source_of(socket(shader.inputs, "Base Color"))
    emit_unlit(material, material.node_tree.get_output_node("CYCLES"), source)
    stage = Stage("Seen", 48, 48)
    stage.scene.collection.objects.link(target)
    stage.look_down((-0.9, -0.9, 0.9, 0.9))
    stage.camera.location.z = 5
    return stage.render("cycles")


def groups_behind(node):
    """glTF walks every path through them, which takes minutes on ours."""
    feeders = [link.from_node for found in node.inputs for link in found.links]
    return (node.type == "GROUP") + sum(map(groups_behind, feeders))


def round_trip(path):
    save, load = FORMATS[path.suffix[1:]]
    for material in (found for found in bpy.data.materials if found.users):
        assert not groups_behind(material.node_tree.get_output_node("ALL"))
    save(str(path))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    load(str(path))
    (target,) = (found for found in bpy.data.objects if found.type == "MESH")
    nodes = target.active_material.node_tree.nodes
    return target, next(n for n in nodes if n.bl_idname == "ShaderNodeBsdfPrincipled")


def solid(material):
    """A unit square of UV in Solid shading with textures, unlit."""
    stage = Stage("Solid", 48, 48)
    stage.plane(material, (0, 0, 1, 1))
    stage.look_down((0, 0, 1, 1))
    display = stage.scene.display
    display.shading.light, display.shading.color_type, display.render_aa = "FLAT", "TEXTURE", "OFF"
    return stage.render("workbench")
