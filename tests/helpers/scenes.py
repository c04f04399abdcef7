"""Objects and materials for the tests of what happens in a Blender file."""

import bpy
import numpy as np

from wang_textures.shader_nodes.images.raster import Raster, from_normalized
from wang_textures.wang_addon.blender.nodes import empty_material, socket
from wang_textures.wang_addon.blender.render.stage import Stage
from wang_textures.wang_addon.blender.scratch import scratch_data
from wang_textures.wang_addon.sources.texture_set import TextureSet

#: The depth of `hills`, in source widths.
DEPTH = 0.15
#: Bakes a source as it is, so that the result is plain tiling and can be compared with it.
AS_IT_IS = {"method": "wang", "pack": True, "colors": (1, 1), "even_lighting": "off"}


def hills(width=64, height=64, name="Hills"):
    """Smooth bumps with no symmetry, whose normals are exact."""
    v, u = (
        (np.indices((height, width)) + 0.5) / np.array([height, width])[:, None, None] * 2 * np.pi
    )
    top = 0.5 + 0.25 * np.sin(u) + 0.2 * np.sin(u + v + 1)
    du = 0.25 * np.cos(u) + 0.2 * np.cos(u + v + 1)
    dv = 0.2 * np.cos(u + v + 1) * width / height
    normal = np.dstack([-du, -dv, np.full_like(u, 1 / (2 * np.pi * DEPTH))])
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    color = 0.5 + 0.4 * np.dstack([np.sin(u), np.sin(v), np.cos(u + v)])
    maps = {
        "color": Raster(from_normalized(color, np.uint8), is_color=True),
        "roughness": Raster(from_normalized(0.5 + 0.4 * np.cos(v)[..., None], np.uint8)),
        "normal": Raster(from_normalized(normal / 2 + 0.5, np.uint8)),
        "height": Raster(from_normalized(top[..., None], np.uint16)),
    }
    return TextureSet(name, maps)


def plane(uvs=True, size=2):
    bpy.ops.mesh.primitive_plane_add(size=size, calc_uvs=uvs)
    return bpy.context.object


def principled(name="Mine"):
    material, output = empty_material(name)
    shader = material.node_tree.nodes.new("ShaderNodeBsdfPrincipled")
    material.node_tree.links.new(shader.outputs[0], socket(output.inputs, "Surface"))
    return material, shader


def shader_of(material):
    return next(n for n in material.node_tree.nodes if n.bl_idname == "ShaderNodeBsdfPrincipled")


def _input_name(target):
    """A group's identifiers only count its sockets, so they shift when it gains some."""
    return target.name if target.node.type == "GROUP" else target.identifier


def wiring(material):
    """Everything about a tree that an edit could disturb."""
    tree = material.node_tree
    nodes = {
        (n.name, tuple(n.location), n.hide, n.parent and n.parent.name, tuple(n.keys()))
        for n in tree.nodes
    }
    return nodes, {
        (k.from_node.name, k.from_socket.name, k.to_node.name, _input_name(k.to_socket))
        for k in tree.links
    }


def data_blocks():
    kinds = ("materials", "node_groups", "images", "objects", "meshes", "scenes", "libraries")
    blocks = (block for kind in kinds for block in getattr(bpy.data, kind))
    return {
        (block.name, block.use_fake_user, bool(block.asset_data))
        for block in blocks
        if block.name != "Render Result"
    }


def lit(material, side=48):
    """A unit square of UV under a low sun, in Cycles."""
    with scratch_data():
        stage = Stage("Lit", side, side)
        stage.plane(material, (0, 0, 1, 1))
        stage.look_down((0, 0, 1, 1))
        sun = stage.add("Sun", bpy.data.lights.new("Sun", "SUN"))
        sun.rotation_euler, sun.data.angle, sun.data.energy = (0.6, 0.5, 0), 0, 3
        return stage.render("cycles")


def use_texture_cache(folder):
    """Where Blender has one. It takes only images that are not packed."""
    if hasattr(bpy.context.scene.render, "use_texture_cache"):
        for scene in bpy.data.scenes:
            scene.render.use_auto_generate_texture_cache = True
        for image in [image for image in bpy.data.images if image.packed_file]:
            path = folder / image.filepath_raw.removeprefix("//")
            path.write_bytes(image.packed_file.data)
            image.filepath_raw = str(path)
            image.unpack(method="REMOVE")
