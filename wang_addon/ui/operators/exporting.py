"""The operators that export a material to a folder share this base."""

from pathlib import Path

from bpy.types import Context, Event, Material

from ...core.errors import InputError
from ..paths import chosen_folder, path_property
from ..polls import current_material, poll_unless, polled_material, why_no_texture
from ..rna import Status, window_manager
from .stepped import SteppedOperator


class ExportOperator(SteppedOperator):
    bl_options = set()  # the open file does not change, so there is nothing to undo

    directory: path_property("DIR_PATH", name="Folder")

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_unless(cls, why_no_texture(context))

    def invoke(self, context: Context, event: Event) -> Status:
        self._material = current_material(context)  # the file browser's context has none
        window_manager().fileselect_add(self)
        return {"RUNNING_MODAL"}

    def material_and_folder(self, context: Context, product: str) -> tuple[Material, Path]:
        if not (folder := chosen_folder(self.directory)):
            raise InputError(f"No folder was given for the {product}. Choose one.")
        return getattr(self, "_material", None) or polled_material(context), folder
