"""These operators convert existing materials in place, and close the summary of that."""

import json

from bpy.props import BoolProperty, IntProperty
from bpy.types import Context, Material, Operator, OperatorProperties, ShaderNodeTexImage

from ...blender.convert.uses import image_uses
from ...blender.material.stored import texture_node
from ...core.errors import InputError
from ...core.steps import Steps
from ..polls import current_material, poll_unless, polled_material, why_not_editable
from ..rna import HIDDEN_ONCE, ONCE, Status
from ..summary import clear_summary, node_names, summary
from .converting import Converter, MaterialScope


def selected_images(context: Context, material: Material | None) -> list[ShaderNodeTexImage]:
    """Return the material's Image Texture nodes that are selected in this Shader Editor."""
    tree = getattr(context.space_data, "edit_tree", None)
    nodes = (use.node for use in image_uses(material)) if tree else ()
    return [node for node in nodes if node.select and node.id_data == tree]


class WANG_TEXTURES_OT_make_infinite(Converter, Operator):
    """Swap this material's tiling Image Texture nodes for a version that never repeats"""

    bl_idname = "wang_textures.make_infinite"
    bl_label = "Make Infinite"

    selection: BoolProperty(
        name="Selected Nodes",
        description="In the Shader Editor, convert exactly the selected images, if any are",
        default=True,
        options=ONCE,
    )
    #: Convert Anyway passes the index of the summary's row.
    outcome: IntProperty(default=-1, min=-1, options=HIDDEN_ONCE)

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        return "Convert this set although it does not seem to tile" * (properties.outcome >= 0)

    @classmethod
    def poll(cls, context: Context) -> bool:
        material = current_material(context)
        obstacle = why_not_editable(material)
        if not obstacle and not image_uses(material):
            done, bare = "The material is infinite already", "No Image Texture feeds the material"
            obstacle = done if texture_node(material) else bare
        return poll_unless(cls, obstacle)

    def steps(self, context: Context) -> Steps[str | None]:
        material, row = polled_material(context), self.outcome if self.outcome >= 0 else None
        if row is not None:
            nodes = _nodes_of_row(material, row)
        else:
            nodes = selected_images(context, material) if self.selection else []
        outcomes = yield from self.convert_materials([material], nodes)
        failures = [outcome.remark for outcome in outcomes if outcome.result == "failed"]
        if failures and not any(outcome.texture for outcome in outcomes):
            raise InputError(failures[0])
        return self.report_outcomes(outcomes, row)


def _nodes_of_row(material: Material, row: int) -> list[ShaderNodeTexImage]:
    outcomes = summary().outcomes
    names = json.loads(outcomes[row].nodes) if row < len(outcomes) else []
    nodes = [use.node for use in image_uses(material) if node_names([use.node])[0] in names]
    if not nodes:
        raise InputError(f"That set is no longer in {material.name}. Press Make Infinite again.")
    return nodes


class WANG_TEXTURES_OT_make_all_infinite(MaterialScope, Converter, Operator):
    """Swap the tiling Image Texture nodes of many materials for versions that never repeat"""

    bl_idname = "wang_textures.make_all_infinite"
    bl_label = "Make All Infinite"

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        whose = "in this file" if properties.scope == "file" else "of the selected objects"
        return f"Make every tiling texture {whose} infinite, and leave all others alone"

    def steps(self, context: Context) -> Steps[str | None]:
        outcomes = yield from self.convert_materials(self.materials(context))
        if not outcomes:
            raise InputError(
                "None of these materials has an Image Texture left to convert. "
                "Select other objects, or make a material from files."
            )
        return self.report_outcomes(outcomes)


class WANG_TEXTURES_OT_dismiss(Operator):
    """Close this summary"""

    bl_idname = "wang_textures.dismiss"
    bl_label = "Close Summary"
    bl_options = {"INTERNAL"}

    def execute(self, context: Context) -> Status:
        clear_summary()
        return {"FINISHED"}
