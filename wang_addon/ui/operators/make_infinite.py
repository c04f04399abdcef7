# mypy: disable-error-code="valid-type"
"""An existing material made infinite in place."""

import json
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty

from ...blender.convert.uses import image_uses
from ...blender.material.stored import texture_node
from ...core.errors import InputError
from ...core.steps import Steps
from ..choices import ONCE
from ..polls import current_material, unless, why_not_editable
from ..summary import node_names, summary
from .converting import Converter


def selected_images(context: Any, material: Any) -> list[Any]:
    """Those of the material's Image Texture nodes that are selected in this Shader Editor."""
    tree = getattr(context.space_data, "edit_tree", None)
    nodes = (use.node for use in image_uses(material)) if tree else ()
    return [node for node in nodes if node.select and node.id_data == tree]


class WANG_TEXTURES_OT_make_infinite(Converter, bpy.types.Operator):
    """Swap this material's tiling Image Texture nodes for a version that never repeats"""

    bl_idname = "wang_textures.make_infinite"
    bl_label = "Make Infinite"

    selection: BoolProperty(
        name="Selected Nodes",
        description="In the Shader Editor, convert exactly the selected images, if any are",
        default=True,
        options=ONCE,
    )
    #: The row of the summary whose set to convert after all.
    outcome: IntProperty(default=-1, min=-1, options={"HIDDEN", *ONCE})

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return "Convert this set although it does not seem to tile" * (properties.outcome >= 0)

    @classmethod
    def poll(cls, context: Any) -> bool:
        material = current_material(context)
        obstacle = why_not_editable(material)
        if not obstacle and not image_uses(material):
            done, bare = "The material is infinite already", "No Image Texture feeds the material"
            obstacle = done if texture_node(material) else bare
        return unless(cls, obstacle)

    def steps(self, context: Any) -> Steps[str | None]:
        material, row = current_material(context), self.outcome if self.outcome >= 0 else None
        if row is not None:
            nodes = _nodes_of_row(material, row)
        else:
            nodes = selected_images(context, material) if self.selection else []
        outcomes = yield from self.converted([material], nodes)
        failures = [outcome.remark for outcome in outcomes if outcome.result == "failed"]
        if failures and not any(outcome.texture for outcome in outcomes):
            raise InputError(failures[0])
        return self.summed_up(outcomes, row)


def _nodes_of_row(material: Any, row: int) -> list[Any]:
    names = [
        name for found in summary().outcomes[row : row + 1] for name in json.loads(found.nodes)
    ]
    nodes = [use.node for use in image_uses(material) if node_names([use.node])[0] in names]
    if not nodes:
        raise InputError(f"That set is no longer in {material.name}. Press Make Infinite again.")
    return nodes
