"""Add Pattern Block puts a block's node group into a shader."""

from typing import cast

import bpy
from bpy.props import IntProperty, StringProperty
from bpy.types import Context, Event, NodeTree, Operator, OperatorProperties, ShaderNodeGroup

from ....bake.patterns.library import BLOCKS, READS_FILE, READS_TEXT
from ....bake.patterns.settings import MAX_FAMILIES
from ....blender.patterns.blocks import block_group
from ....blender.scratch import all_or_nothing
from ....core.errors import InputError
from ...paths import path_property
from ...rna import ONCE, Status, node_editor, required, window_manager
from ..stepped import report_failure


def _edited_tree(context: Context) -> NodeTree | None:
    """Return the Shader Editor's tree, or for a script that of the active material."""
    if editor := node_editor(context):
        tree = editor.edit_tree
    else:
        material = getattr(context.active_object, "active_material", None)
        tree = material and material.node_tree
    return tree if tree and tree.type == "SHADER" and not tree.library else None


class WANG_TEXTURES_OT_add_block(Operator):
    """Add a pattern block"""

    bl_idname = "wang_textures.add_block"
    bl_label = "Add Pattern Block"
    bl_options = {"UNDO", "INTERNAL"}

    block: StringProperty(name="Block", options={"HIDDEN"})
    filepath: path_property(
        "FILE_PATH",
        name="Image",
        description="The sheet or painted map to read; leave empty for a small example",
        options=ONCE,
    )
    values: StringProperty(name="Values", options=ONCE)
    families: IntProperty(
        name="Families", description="Colors in the painted map", default=2, min=2, max=MAX_FAMILIES
    )

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        about = BLOCKS[properties.block].__doc__ if properties.block in BLOCKS else cls.__doc__
        return (about or "").split("\n")[0].rstrip(".")

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Open a material of this file in the Shader Editor")
        return _edited_tree(context) is not None

    def invoke(self, context: Context, event: Event) -> Status:
        editor = node_editor(context)
        if editor and required(context.region).type == "WINDOW":
            editor.cursor_location_from_region(event.mouse_region_x, event.mouse_region_y)
        if self.block in READS_TEXT:
            self.values = self.values or READS_TEXT[self.block][1]
        if self.block in (*READS_TEXT, *READS_FILE):
            return window_manager().invoke_props_dialog(self, width=380, title=self.block)
        outcome = self.execute(context)
        if "FINISHED" in outcome and editor:
            bpy.ops.node.translate_attach_remove_on_cancel("INVOKE_DEFAULT")
        return outcome

    def draw(self, context: Context) -> None:
        layout = required(self.layout)
        if self.block in READS_TEXT:
            layout.label(text=READS_TEXT[self.block][0])
            layout.prop(self, "values", text="")
            return
        layout.prop(self, "filepath")
        if self.block != "Reference Texture":
            layout.prop(self, "families")

    def execute(self, context: Context) -> Status:
        tree = required(_edited_tree(context))
        path = self.filepath and bpy.path.abspath(self.filepath)
        try:
            if self.block not in BLOCKS:
                raise InputError(f"There is no block {self.block!r}. Use {', '.join(BLOCKS)}.")
            with all_or_nothing():
                data = path if self.block in READS_FILE else self.values
                group = block_group(self.block, data, self.families)
                if group.contains_tree(tree):
                    raise InputError(
                        f"{self.block} cannot go inside itself. Leave the group first."
                    )
        except InputError as error:
            return report_failure(self, error)
        for other in tree.nodes:
            other.select = False
        node = tree.nodes.active = cast(ShaderNodeGroup, tree.nodes.new("ShaderNodeGroup"))
        node.node_tree, node.width, node.label = group, 200, self.block
        if editor := node_editor(context):
            node.location = editor.cursor_location
        return {"FINISHED"}
