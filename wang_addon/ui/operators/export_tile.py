# mypy: disable-error-code="valid-type"
"""Writing a material as one large seamless set of ordinary maps."""

from typing import Any

import bpy
from bpy.props import EnumProperty, FloatProperty, IntProperty

from ....shader_nodes.graph.block import socket_title
from ...bake.kinds import shader
from ...blender.material.stored import bake_of, texture_node
from ...blender.nodes import plain_value
from ...blender.placing.coordinates import seed_socket
from ...blender.placing.measure import size_of
from ...core.errors import InputError
from ...core.steps import Steps
from ...export.tile.files import PLACING_INPUTS, export_tile
from ...export.tile.settings import LEAST_SIZE, MAX_SPAN
from ...render.flat import MAX_SIDE
from ...store.bakes import Bake
from ..live import wearer
from ..paths import chosen_folder, path_property
from ..polls import current_material, unless, why_no_texture
from .stepped import SteppedOperator


class WANG_TEXTURES_OT_export_tile(SteppedOperator, bpy.types.Operator):
    """Write one large seamless set of ordinary maps, for game engines and the web"""

    bl_idname, bl_label = "wang_textures.export_tile", "Export Tile"
    bl_options: Any = set()  # the open file does not change, so there is nothing to undo

    directory: path_property("DIR_PATH", name="Folder")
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

    @classmethod
    def poll(cls, context: Any) -> bool:
        return unless(cls, why_no_texture(context))

    def invoke(self, context: Any, event: Any) -> Any:
        # The file browser's context has neither a pinned material nor a slot.
        self._material = current_material(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        for name in ("span", "size", "packing", "normal_convention"):
            layout.prop(self, name)

    def steps(self, context: Any) -> Steps[str]:
        material = getattr(self, "_material", None) or current_material(context)
        if not (folder := chosen_folder(self.directory)):
            raise InputError("No folder was given for the tile. Choose one.")
        bake, node = bake_of(material), texture_node(material)
        source_width = size_of(node, wearer(material))
        chosen = {n: getattr(self, n) for n in ("span", "size", "packing", "normal_convention")}
        written = yield from export_tile(bake, folder, **chosen, **_inputs_of(node, bake))
        if not source_width:
            return f"Wrote {folder}"
        return f"Wrote {folder}. The tile is {source_width * written['sources'][0]:.3g} units wide"


def _inputs_of(node: Any, bake: Bake) -> dict[str, Any]:
    """Seed, Variation and the like, as the material has them."""
    names = {parameter.name for parameter in shader(bake).parameters} - PLACING_INPUTS
    sockets = {name: node.inputs.get(socket_title(name)) for name in names}
    sockets["seed"] = seed_socket(node)
    values = {name: plain_value(found.default_value) for name, found in sockets.items() if found}
    return {
        name: value[:3] if isinstance(value, tuple) else value for name, value in values.items()
    }
