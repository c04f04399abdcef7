# mypy: disable-error-code="valid-type"
"""What the operators of the pattern set-ups share. Each picks sheets in the file browser."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    IntProperty,
    IntVectorProperty,
    StringProperty,
)

from .....shader_nodes.images.raster import from_normalized
from ....bake.job import bake_pattern
from ....bake.patterns.settings import PatternSettings, names_patterns
from ....blender.material.relief import depth_socket
from ....blender.material.stored import bake_of, texture_node
from ....blender.placing.assign import apply_bake, check_objects, takes_material
from ....blender.placing.coordinates import projection_of
from ....core.errors import InputError
from ....core.steps import Steps
from ....imaging.encode import encode
from ....sources.files.decode import pixels_of
from ....store.bakes import Bake
from ...choices import ONCE
from ...paths import open_file_browser, path_property
from ...viewport import show_materials
from ..jobs import bake_folder
from ..stepped import SteppedOperator

#: The source widths across the UV square, which a painted map then covers exactly.
_SPAN = 4.0


def _image_names(self: Any, context: Any, text: str) -> Iterable[str]:
    images: Any = bpy.data.images
    return [image.name for image in images if image.type in ("IMAGE", "UV_TEST")]


def _material_names(self: Any, context: Any, text: str) -> Iterable[str]:
    materials: Any = bpy.data.materials
    return [material.name for material in materials if texture_node(material)]


def painted_property(name: str, tooltip: str) -> Any:
    about = f"{tooltip}. An image of this file, or a path"
    return StringProperty(name=name, description=about, search=_image_names, options=ONCE)


def base_property() -> Any:
    about = "What lies under the sprites: an infinite material, or the path of a photo, set or bake"
    return StringProperty(name="Base", description=about, search=_material_names, options=ONCE)


def transparent_property() -> Any:
    return BoolProperty(name="Transparent", description="Leave the ground between sprites clear")


def families_property() -> Any:
    about = (
        "The patterns of each area, with ; between areas, as in 0:5,1;2,3. Empty chooses for you"
    )
    return StringProperty(name="Families", description=about, options=ONCE)


def image_path(name: str, scratch: Path) -> Path | None:
    """An image is written out as it is now, since its paint may not be saved."""
    images: Any = bpy.data.images
    if name not in images:
        return Path(bpy.path.abspath(name)) if name else None
    if not images[name].size[0]:
        raise InputError(f"The image {name} has no pixels. Reload it, or choose another.")
    path = scratch / f"painted{images.find(name)}.png"
    path.write_bytes(b"".join(encode(from_normalized(pixels_of(images[name]), np.uint8))))
    return path


def material_path(name: str) -> Path | None:
    materials: Any = bpy.data.materials
    if name in materials:
        return bake_of(materials[name]).folder
    return Path(bpy.path.abspath(name)) if name else None


def family_list(text: str) -> list[Any]:
    names = filter(None, map(str.strip, text.split(";")))
    return [name if names_patterns(name) else material_path(name) for name in names]


class PatternOperator(SteppedOperator):
    setup = ""
    #: The properties to show first, above those that say how to read the sheet.
    shown: tuple[str, ...] = ()

    filepath: path_property("FILE_PATH", options={"HIDDEN", "SKIP_SAVE"})
    directory: path_property("DIR_PATH", options={"HIDDEN", "SKIP_SAVE"})
    filename: StringProperty(options={"HIDDEN", *ONCE})
    files: CollectionProperty(type=bpy.types.OperatorFileListElement, options={"HIDDEN", *ONCE})
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})
    patterns: StringProperty(
        name="Patterns",
        description="Those to use, with any weights, as in 0:5,1,4-7; empty chooses for you",
        options=ONCE,
    )
    grid: IntVectorProperty(
        name="Grid", description="Columns and rows; 0 finds them", size=2, min=0, options=ONCE
    )
    spacing: IntProperty(
        name="Spacing",
        description="Pixels between tiles; -1 finds it",
        default=-1,
        min=-1,
        options=ONCE,
    )
    sharp: EnumProperty(
        name="Pixels",
        items=[
            ("auto", "Automatic", "Keep pixel art sharp, and smooth anything else"),
            ("on", "Sharp", "Keep pixels square up close"),
            ("off", "Smooth", "Blend between pixels"),
        ],
    )

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        cls.poll_message_set("Select an object that can have a material")
        return bool(context.active_object) and takes_material(context.active_object)

    def invoke(self: Any, context: Any, event: Any) -> Any:
        if self.filepath or self.directory:
            return self.execute(context)
        return open_file_browser(self, context)

    def draw(self: Any, context: Any) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        for name in self.shown:
            self.layout.prop(self, name)
        header, sheet = self.layout.panel("wang_textures_sheet", default_closed=True)
        header.label(text="Sheet")
        for name in ("patterns", "families", "grid", "spacing", "sharp") if sheet else ():
            if hasattr(self, name):
                sheet.prop(self, name)

    def surfaces(self, context: Any) -> list[Any]:
        chosen = dict.fromkeys([context.active_object, *context.selected_objects])
        return [found for found in chosen if takes_material(found)]

    def choices(self, context: Any, scratch: Path) -> dict[str, Any]:
        """The settings that are this set-up's own."""
        raise NotImplementedError

    def apply(self, bake: Bake, surfaces: list[Any]) -> None:
        for material in apply_bake(bake, surfaces):
            node = texture_node(material)
            if projection_of(node) == "uv":
                node.inputs["Scale"].default_value = _SPAN
                if depth := depth_socket(node):
                    depth.default_value /= _SPAN

    def steps(self: Any, context: Any) -> Steps[str | None]:
        surfaces = self.surfaces(context)
        check_objects(surfaces)
        with bake_folder() as scratch:
            settings = PatternSettings(
                self.setup,
                patterns=self.patterns or None,
                grid=tuple(self.grid) if any(self.grid) else None,
                spacing=None if self.spacing < 0 else self.spacing,
                sharp=self.sharp,
                map_span=_SPAN,
                **self.choices(context, scratch),
            )
            bake = yield from bake_pattern(self._sheets(settings), scratch / "bake", settings)
            self.apply(bake, surfaces)
        show_materials(self, context)
        return " ".join(bake.notes) or None

    def _sheets(self: Any, settings: PatternSettings) -> list[Path]:
        """The chosen files. Without any it is the open folder, unless no sheet is needed."""
        folder = Path(bpy.path.abspath(self.directory))
        if names := [file.name for file in self.files if file.name]:
            return [folder / name for name in names]
        path = Path(bpy.path.abspath(self.filepath)) if self.filepath else folder
        only_materials = settings.families and not any(map(names_patterns, settings.families))
        unneeded = path.is_dir() and (only_materials or settings.text)
        return [] if unneeded or not (self.filepath or self.directory) else [path]


def other_objects(context: Any) -> list[Any]:
    others = [found for found in context.selected_objects if found != context.active_object]
    if not others:
        raise InputError("Only the surface is selected. Select the other objects too, and it last.")
    return sorted(others, key=lambda found: found.name)
