"""The operators of the pattern setups share this code. Each picks sheets in the file browser."""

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
from bpy.types import Context, Event, Object, Operator, OperatorFileListElement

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
from ...paths import open_file_browser, path_property
from ...rna import HIDDEN_ONCE, ONCE, Status, required, set_socket_value, socket_value
from ...viewport import show_materials
from ...widgets import draw_properties, section, split_layout
from ..baking import bake_folder
from ..stepped import SteppedOperator

#: The UV square spans this many source widths, and a painted map covers it. Chosen by eye.
_UV_SPAN = 4.0


def _image_names(operator: Operator, context: Context, text: str) -> Iterable[str]:
    return [image.name for image in bpy.data.images if image.type in ("IMAGE", "UV_TEST")]


def _material_names(operator: Operator, context: Context, text: str) -> Iterable[str]:
    return [material.name for material in bpy.data.materials if texture_node(material)]


def image_property(name: str, tooltip: str) -> Any:
    about = f"{tooltip}. An image of this file, or a path"
    return StringProperty(name=name, description=about, search=_image_names, options=ONCE)


def base_property() -> Any:
    about = "What is under the sprites: an infinite material, or the path of a photo, set or bake"
    return StringProperty(name="Base", description=about, search=_material_names, options=ONCE)


def transparent_property() -> Any:
    return BoolProperty(name="Transparent", description="Leave the ground between sprites clear")


def image_path(name: str, scratch: Path) -> Path | None:
    """Return the path that was typed, or that of a copy of an image, whose paint may be unsaved."""
    images = bpy.data.images
    if name not in images:
        return Path(bpy.path.abspath(name)) if name else None
    if not images[name].size[0]:
        raise InputError(f"The image {name} has no pixels. Reload it, or choose another.")
    path = scratch / f"painted{images.find(name)}.png"
    path.write_bytes(b"".join(encode(from_normalized(pixels_of(images[name]), np.uint8))))
    return path


def material_path(name: str) -> Path | None:
    if name in bpy.data.materials:
        return bake_of(bpy.data.materials[name]).folder
    return Path(bpy.path.abspath(name)) if name else None


class PatternOperator(SteppedOperator):
    setup = ""
    #: These properties are drawn first, above those that say how to read the sheet.
    shown: tuple[str, ...] = ()

    filepath: path_property("FILE_PATH", options=HIDDEN_ONCE)
    directory: path_property("DIR_PATH", options=HIDDEN_ONCE)
    filename: StringProperty(options=HIDDEN_ONCE)
    files: CollectionProperty(type=OperatorFileListElement, options=HIDDEN_ONCE)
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
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select an object that can have a material")
        return context.active_object is not None and takes_material(context.active_object)

    def invoke(self, context: Context, event: Event) -> Status:
        if self.filepath or self.directory:
            return self.execute(context)
        return open_file_browser(self)

    def draw(self, context: Context) -> None:
        layout = split_layout(self)
        draw_properties(layout, self, *self.shown)
        if sheet := section(layout, "Sheet"):
            names = ("patterns", "families", "grid", "spacing", "sharp")
            draw_properties(sheet, self, *(name for name in names if hasattr(self, name)))

    def surfaces(self, context: Context) -> list[Object]:
        chosen = dict.fromkeys([required(context.active_object), *context.selected_objects])
        return [found for found in chosen if takes_material(found)]

    def choices(self, context: Context, scratch: Path) -> dict[str, Any]:
        """Return the fields of PatternSettings that are specific to this setup."""
        raise NotImplementedError

    def apply(self, bake: Bake, surfaces: list[Object]) -> None:
        for material in apply_bake(bake, surfaces):
            node = required(texture_node(material))
            if projection_of(node) == "uv":
                set_socket_value(node.inputs["Scale"], _UV_SPAN)
                if depth := depth_socket(node):
                    set_socket_value(depth, socket_value(depth) / _UV_SPAN)

    def steps(self, context: Context) -> Steps[str | None]:
        surfaces = self.surfaces(context)
        check_objects(surfaces)
        with bake_folder() as scratch:
            settings = PatternSettings(
                self.setup,
                patterns=self.patterns or None,
                grid=tuple(self.grid) if any(self.grid) else None,
                spacing=None if self.spacing < 0 else self.spacing,
                sharp=self.sharp,
                map_span=_UV_SPAN,
                **self.choices(context, scratch),
            )
            bake = yield from bake_pattern(self._sheets(settings), scratch / "bake", settings)
            self.apply(bake, surfaces)
        show_materials(self, context)
        return " ".join(bake.notes) or None

    def _sheets(self, settings: PatternSettings) -> list[Path]:
        """Return the chosen files, or else the open folder if the setup needs a sheet."""
        folder = Path(bpy.path.abspath(self.directory))
        if names := [file.name for file in self.files if file.name]:
            return [folder / name for name in names]
        path = Path(bpy.path.abspath(self.filepath)) if self.filepath else folder
        only_materials = settings.families and not any(map(names_patterns, settings.families))
        unneeded = path.is_dir() and (only_materials or settings.text)
        return [] if unneeded or not (self.filepath or self.directory) else [path]


def other_objects(context: Context) -> list[Object]:
    others = [found for found in context.selected_objects if found != context.active_object]
    if not others:
        raise InputError("Only the surface is selected. Select the other objects too, and it last.")
    return sorted(others, key=lambda found: found.name)
