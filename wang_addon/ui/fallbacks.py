"""Keeps the plain twins that exporters read in step with what the artist edits."""

from typing import Any

import bpy

from ..blender.fallback import generated as fallback
from ..blender.fallback.converted import follow_edits

#: These hold on to nodes and links until they end, which is an edit of its own.
_DRAGS = ("NODE_OT_", "TRANSFORM_OT_")


@bpy.app.handlers.persistent
def _follow(scene: Any, graph: Any) -> None:
    if not graph.id_type_updated("MATERIAL") or _is_dragging():
        return
    edited = [found.id.original for found in graph.updates]
    for material in (found for found in edited if isinstance(found, bpy.types.Material)):
        if (tree := material.node_tree) and not (material.library or material.override_library):
            follow_edits(material)
            fallback.follow_edits(tree)


def _is_dragging() -> bool:
    manager: Any = bpy.context.window_manager
    running = (found for window in manager.windows for found in window.modal_operators)
    return any(found and found.bl_idname.startswith(_DRAGS) for found in running)


def register() -> None:
    bpy.app.handlers.depsgraph_update_post.append(_follow)


def unregister() -> None:
    bpy.app.handlers.depsgraph_update_post.remove(_follow)
