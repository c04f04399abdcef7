"""Export Tile writes a material as one large seamless set of ordinary maps."""

from typing import Any

from bpy.props import EnumProperty, FloatProperty, IntProperty
from bpy.types import Context, Operator, ShaderNodeGroup

from ....shader_nodes.graph.block import socket_title
from ...bake.kinds import shader
from ...blender.material.stored import bake_of, texture_node
from ...blender.nodes import plain_value
from ...blender.placing.coordinates import seed_socket
from ...blender.placing.measure import size_of
from ...core.steps import Steps
from ...export.tile.files import PLACING_INPUTS, export_tile
from ...export.tile.settings import LEAST_SIZE, MAX_SPAN
from ...render.flat import MAX_SIDE
from ...store.bakes import Bake
from ..live import active_user
from ..rna import required, socket_value
from ..widgets import draw_properties, split_layout
from .exporting import ExportOperator

_SETTINGS = ("span", "size", "packing", "normal_convention")


class WANG_TEXTURES_OT_export_tile(ExportOperator, Operator):
    """Write one large seamless set of ordinary maps, for game engines and the web"""

    bl_idname, bl_label = "wang_textures.export_tile", "Export Tile"

    span: FloatProperty(
        name="Span",
        description="Show this many sources each way, with no repetition among them",
        default=4,
        min=1,
        max=MAX_SPAN,
        soft_max=16,
        step=100,
        precision=0,
    )
    size: IntProperty(
        name="Resolution",
        description="Make the maps this wide",
        default=4096,
        min=LEAST_SIZE,
        max=MAX_SIDE,
        subtype="PIXEL",
    )
    packing: EnumProperty(
        name="Packing",
        items=[
            ("separate", "Separate Maps", "Write a file for each map"),
            ("orm", "ORM", "Pack occlusion, roughness and metallic, for Unreal, Godot and glTF"),
            ("mask", "Mask Map", "Pack metallic, occlusion and smoothness, for Unity"),
        ],
    )
    normal_convention: EnumProperty(
        name="Normals",
        items=[
            ("opengl", "OpenGL", "Green points up, as in Blender, Unity, Godot and glTF"),
            ("directx", "DirectX", "Green points down, as in Unreal"),
        ],
    )

    def draw(self, context: Context) -> None:
        draw_properties(split_layout(self), self, *_SETTINGS)

    def steps(self, context: Context) -> Steps[str]:
        material, folder = self.material_and_folder(context, "tile")
        bake, node = bake_of(material), required(texture_node(material))
        source_width = size_of(node, active_user(material))
        chosen = {name: getattr(self, name) for name in _SETTINGS}
        written = yield from export_tile(bake, folder, **chosen, **_inputs_of(node, bake))
        if not source_width:
            return f"Wrote {folder}"
        return f"Wrote {folder}. The tile is {source_width * written['sources'][0]:.3g} units wide"


def _inputs_of(node: ShaderNodeGroup, bake: Bake) -> dict[str, Any]:
    """Return the material's values of the shader's inputs, such as Seed and Variation."""
    names = {parameter.name for parameter in shader(bake).parameters} - PLACING_INPUTS
    inputs = dict(node.inputs.items()) | {"Seed": seed_socket(node)}
    sockets = {name: inputs.get(socket_title(name)) for name in {*names, "seed"}}
    values = {name: plain_value(socket_value(found)) for name, found in sockets.items() if found}
    return {name: v[:3] if isinstance(v, tuple) else v for name, v in values.items()}
