"""Save to Asset Library writes a material to a .blend file of its own."""

from pathlib import Path

import bpy
from bpy.props import StringProperty
from bpy.types import Context, Event, Operator

from ...blender.share.catalogs import CATALOG
from ...blender.share.library import library_file, save_to_library
from ...core.errors import InputError
from ...core.steps import Steps
from ..paths import chosen_folder, path_property
from ..polls import current_material, poll_unless, polled_material, why_not_infinite
from ..rna import Status, required, window_manager
from ..widgets import draw_properties
from .stepped import SteppedOperator


def _libraries(context: Context) -> dict[Path, str]:
    libraries = required(context.preferences).filepaths.asset_libraries
    return {Path(bpy.path.abspath(found.path)): found.name for found in libraries if found.path}


def _library_folders(operator: Operator, context: Context, typed: str) -> list[tuple[str, str]]:
    return [(str(folder), name) for folder, name in _libraries(context).items()]


class WANG_TEXTURES_OT_save_asset(SteppedOperator, Operator):
    """Save the material and its node groups to an asset library, for use without the add-on"""

    bl_idname = "wang_textures.save_asset"
    bl_label = "Save to Asset Library"
    bl_options = set()  # the open file does not change, so there is nothing to undo

    directory: path_property(
        "DIR_PATH",
        name="Library",
        description="Choose an asset library, or any other folder",
        search=_library_folders,
    )
    catalog: StringProperty(
        name="Catalog", description="Separate levels with a slash", default=CATALOG
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_unless(cls, why_not_infinite(current_material(context)))

    def invoke(self, context: Context, event: Event) -> Status:
        self.directory = self.directory or str(next(iter(_libraries(context)), ""))
        return window_manager().invoke_props_dialog(self, width=440, confirm_text="Save")

    def draw(self, context: Context) -> None:
        layout = required(self.layout)
        draw_properties(layout, self, "directory", "catalog")
        folder = Path(bpy.path.abspath(self.directory))
        path = library_file(polled_material(context), folder)
        if self.directory and path.exists():
            layout.label(
                text=f"This updates {path.name}, unless that holds other work", icon="ERROR"
            )
        if self.directory and not any(map(folder.is_relative_to, _libraries(context))):
            hint = "To browse it, add the folder in Preferences > File Paths"
            layout.label(text=hint, icon="INFO")

    def steps(self, context: Context) -> Steps[str]:
        material, folder = polled_material(context), chosen_folder(self.directory)
        if folder is None:
            raise InputError("No library was chosen. Choose its folder.")
        path = yield from save_to_library(material, folder, self.catalog)
        return f"Saved {path}"
