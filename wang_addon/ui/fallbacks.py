"""A handler keeps the export fallbacks up to date with the user's edits."""

import bpy
from bpy.types import Depsgraph, Material, Scene

from ..blender.fallback import converted, generated
from .rna import required, window_manager

#: These operators hold references to nodes and links. Ending one triggers another update.
_DRAG_OPERATORS = ("NODE_OT_", "TRANSFORM_OT_")


@bpy.app.handlers.persistent
def update_fallbacks(scene: Scene, depsgraph: Depsgraph) -> None:
    if not depsgraph.id_type_updated("MATERIAL") or _is_dragging():
        return
    edited = [required(update.id).original for update in depsgraph.updates]
    for material in (block for block in edited if isinstance(block, Material)):
        if (tree := material.node_tree) and not (material.library or material.override_library):
            converted.follow_edits(material)
            generated.follow_edits(tree)


def _is_dragging() -> bool:
    running = (found for window in window_manager().windows for found in window.modal_operators)
    return any(operator and operator.bl_idname.startswith(_DRAG_OPERATORS) for operator in running)
