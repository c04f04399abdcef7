# mypy: disable-error-code="valid-type"
"""Adding a pattern block to a shader."""

from typing import Any

import bpy
from bpy.props import IntProperty, StringProperty

from ....bake.patterns.library import BLOCKS, READS_FILE, READS_TEXT
from ....bake.patterns.settings import MAX_FAMILIES
from ....blender.patterns.blocks import block_group
from ....blender.scratch import all_or_nothing
from ....core.errors import InputError
from ...paths import path_property


def _edited_tree(context: Any) -> Any:
    """The Shader Editor's tree, or for a script that of the active material."""
    if context.space_data and context.space_data.type == "NODE_EDITOR":
        tree = context.space_data.edit_tree
    else:
        material = getattr(context.active_object, "active_material", None)
        tree = material and material.node_tree
    return tree if tree and tree.type == "SHADER" and not tree.library else None


class WANG_TEXTURES_OT_add_block(bpy.types.Operator):
    """Add a pattern block"""

    bl_idname = "wang_textures.add_block"
    bl_label = "Add Pattern Block"
    bl_options = {"UNDO", "INTERNAL"}

    block: StringProperty(name="Block", options={"HIDDEN"})
    filepath: path_property(
        "FILE_PATH",
        name="Image",
        description="The sheet or painted map to read; leave empty for a small example",
        options={"SKIP_SAVE"},
    )
    values: StringProperty(name="Values", options={"SKIP_SAVE"})
    families: IntProperty(
        name="Families", description="Colors in the painted map", default=2, min=2, max=MAX_FAMILIES
    )

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        about = BLOCKS[properties.block].__doc__ if properties.block in BLOCKS else cls.__doc__
        return (about or "").split("\n")[0].rstrip(".")

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set("Open a material of this file in the Shader Editor")
        return _edited_tree(context) is not None

    def invoke(self, context: Any, event: Any) -> Any:
        space = context.space_data
        if space and space.type == "NODE_EDITOR" and context.region.type == "WINDOW":
            space.cursor_location_from_region(event.mouse_region_x, event.mouse_region_y)
        if self.block in READS_TEXT:
            self.values = self.values or READS_TEXT[self.block][1]
        if self.block in (*READS_TEXT, *READS_FILE):
            return context.window_manager.invoke_props_dialog(self, width=380, title=self.block)
        outcome = self.execute(context)
        if "FINISHED" in outcome and space and space.type == "NODE_EDITOR":
            bpy.ops.node.translate_attach_remove_on_cancel("INVOKE_DEFAULT")
        return outcome

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        if self.block in READS_TEXT:
            layout.label(text=READS_TEXT[self.block][0])
            layout.prop(self, "values", text="")
            return
        layout.prop(self, "filepath")
        if self.block != "Reference Texture":
            layout.prop(self, "families")

    def execute(self, context: Any) -> Any:
        tree = _edited_tree(context)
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
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        for other in tree.nodes:
            other.select = False
        node = tree.nodes.active = tree.nodes.new("ShaderNodeGroup")
        node.node_tree, node.width, node.label = group, 200, self.block
        if context.space_data and context.space_data.type == "NODE_EDITOR":
            node.location = context.space_data.cursor_location
        return {"FINISHED"}
