"""Turn a file of data-blocks into one that opens as a scene. This runs in its own process.

Only a real save records which scene and screen to show, and that needs the whole open file.
"""

import sys
from typing import Any

import bpy


def resave(source: str, target: str) -> None:
    bpy.ops.wm.read_factory_settings()
    bpy.ops.wm.open_mainfile(filepath=source, load_ui=False, use_scripts=False)
    screens: Any = bpy.data.screens
    for area in screens["Layout"].areas:
        if area.type == "VIEW_3D":
            area.spaces[0].shading.type = "MATERIAL"
            area.spaces[0].region_3d.view_perspective = "CAMERA"
    bpy.ops.wm.save_as_mainfile(filepath=target, compress=True, relative_remap=False)


if __name__ == "__main__":
    resave(*sys.argv[-2:])
