# mypy: disable-error-code="valid-type"
"""One operator for each pattern set-up. Each picks sheets in the file browser."""

import tempfile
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

from ...shader_nodes.raster import from_unit
from ..blender.assign import apply_bake, check_objects, takes_material
from ..blender.measure import uv_length
from ..blender.placement import projection_of
from ..blender.relief import depth_socket
from ..blender.stored import bake_of, texture_node
from ..encode import encode
from ..errors import InputError
from ..patterns.baking import bake_pattern
from ..patterns.objects import spots_on
from ..patterns.settings import MAX_LAYERS, PatternSettings, names_patterns
from ..patterns.wiring import STACK_HEIGHT
from ..sources.decode import pixels_of
from ..steps import Steps
from ..store import Bake
from .paths import open_file_browser, path_property
from .stepped import SteppedOperator

#: The source widths across the UV square, which a painted map then covers exactly.
_SPAN = 4.0
_ONCE: Any = {"SKIP_SAVE"}


def _image_names(self: Any, context: Any, text: str) -> Iterable[str]:
    images: Any = bpy.data.images
    return [image.name for image in images if image.type in ("IMAGE", "UV_TEST")]


def _material_names(self: Any, context: Any, text: str) -> Iterable[str]:
    materials: Any = bpy.data.materials
    return [material.name for material in materials if texture_node(material)]


def _painted(name: str, tooltip: str) -> Any:
    about = f"{tooltip}. An image of this file, or a path"
    return StringProperty(name=name, description=about, search=_image_names, options=_ONCE)


def _base() -> Any:
    about = "What lies under the sprites: an infinite material, or the path of a photo, set or bake"
    return StringProperty(name="Base", description=about, search=_material_names, options=_ONCE)


def _transparent() -> Any:
    return BoolProperty(name="Transparent", description="Leave the ground between sprites clear")


def _families(tooltip: str) -> Any:
    return StringProperty(name="Families", description=tooltip, options=_ONCE)


def _image_path(name: str, scratch: Path) -> Path | None:
    """An image is written out as it is now, since its paint may not be saved."""
    images: Any = bpy.data.images
    if name not in images:
        return Path(bpy.path.abspath(name)) if name else None
    if not images[name].size[0]:
        raise InputError(f"The image {name} has no pixels. Reload it, or choose another.")
    path = scratch / f"painted{images.find(name)}.png"
    path.write_bytes(b"".join(encode(from_unit(pixels_of(images[name]), np.uint8))))
    return path


def _material_path(name: str) -> Path | None:
    materials: Any = bpy.data.materials
    if name in materials:
        return bake_of(materials[name]).folder
    return Path(bpy.path.abspath(name)) if name else None


def _family_list(text: str) -> list[Any]:
    names = filter(None, map(str.strip, text.split(";")))
    return [name if names_patterns(name) else _material_path(name) for name in names]


class _PatternOperator(SteppedOperator):
    setup = ""
    #: The properties to show first, above those that say how to read the sheet.
    shown: tuple[str, ...] = ()

    filepath: path_property("FILE_PATH", options={"HIDDEN", "SKIP_SAVE"})
    directory: path_property("DIR_PATH", options={"HIDDEN", "SKIP_SAVE"})
    filename: StringProperty(options={"HIDDEN", *_ONCE})
    files: CollectionProperty(type=bpy.types.OperatorFileListElement, options={"HIDDEN", *_ONCE})
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})
    patterns: StringProperty(
        name="Patterns",
        description="Those to use, with any weights, as in 0:5,1,4-7; empty chooses for you",
        options=_ONCE,
    )
    grid: IntVectorProperty(
        name="Grid", description="Columns and rows; 0 finds them", size=2, min=0, options=_ONCE
    )
    spacing: IntProperty(
        name="Spacing",
        description="Pixels between tiles; -1 finds it",
        default=-1,
        min=-1,
        options=_ONCE,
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
        for name in ("patterns", "grid", "spacing", "sharp") if sheet else ():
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
        with tempfile.TemporaryDirectory() as scratch:
            settings = PatternSettings(
                self.setup,
                patterns=self.patterns or None,
                grid=tuple(self.grid) if any(self.grid) else None,
                spacing=None if self.spacing < 0 else self.spacing,
                sharp=self.sharp,
                map_span=_SPAN,
                **self.choices(context, Path(scratch)),
            )
            bake = yield from bake_pattern(self._sheets(settings), Path(scratch, "bake"), settings)
            self.apply(bake, surfaces)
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


class WANG_TEXTURES_OT_pattern_tiles(_PatternOperator, bpy.types.Operator):
    """Cover the selected objects with tiles from a sheet, in an order that never repeats"""

    bl_idname, bl_label = "wang_textures.pattern_tiles", "Tiles"
    setup, shown = "tiles", ("families", "areas")

    families: _families("The patterns of each area, with ; between areas, as in 0:5,1;2,3")
    areas: _painted("Areas", "Where each family lies, darkest first")

    def choices(self, context: Any, scratch: Path) -> dict[str, Any]:
        return {"families": _family_list(self.families), "areas": _image_path(self.areas, scratch)}


class WANG_TEXTURES_OT_pattern_scatter(_PatternOperator, bpy.types.Operator):
    """Strew the selected objects with sprites, each with a random place, turn and size"""

    bl_idname, bl_label = "wang_textures.pattern_scatter", "Scatter"
    setup, shown = "scatter", ("base", "transparent", "density_map", "layers", "slices")

    base: _base()
    transparent: _transparent()
    density_map: _painted("Density", "White where sprites are dense")
    layers: IntProperty(
        name="Layers", description="More cover more and cost more; 0 chooses", min=0, max=MAX_LAYERS
    )
    slices: IntProperty(
        name="Slices",
        description="Make each sprite a stack of this many patterns, on copies of the surface",
        default=1,
        min=1,
        max=256,
        options=_ONCE,
    )

    def choices(self, context: Any, scratch: Path) -> dict[str, Any]:
        return {
            "base": _material_path(self.base),
            "transparent": self.transparent,
            "density_map": _image_path(self.density_map, scratch),
            "layers": self.layers or None,
            "slices": self.slices,
        }

    def apply(self, bake: Bake, surfaces: list[Any]) -> None:
        super().apply(bake, surfaces)
        for surface in surfaces if self.slices > 1 else ():
            shells = surface.modifiers.get("Slices") or surface.modifiers.new("Slices", "ARRAY")
            if shells:  # not every kind of object takes one
                shells.count = self.slices
                shells.use_relative_offset, shells.use_constant_offset = False, True
                shells.constant_offset_displace = (0, 0, STACK_HEIGHT / (self.slices - 0.5))


class WANG_TEXTURES_OT_pattern_terrain(_PatternOperator, bpy.types.Operator):
    """Cover the selected objects with areas of several materials, from a tile sheet or photos"""

    bl_idname, bl_label = "wang_textures.pattern_terrain", "Terrain"
    setup, shown = "terrain", ("families", "areas", "transitions")

    families: _families(
        "Infinite materials, paths or lists of patterns, with ; between them, as in Grass;Cobbles. "
        "Leave empty to find them in the chosen files"
    )
    areas: _painted("Areas", "Where each family lies, darkest first")
    transitions: EnumProperty(
        name="Transitions",
        items=[
            ("auto", "Automatic", "Use the sheet's own transitions where it has any"),
            ("tiles", "Tiles", "Use one tile for each way in which families can meet"),
            ("borders", "Borders", "Lay each family's border over those before it"),
            ("pixels", "Pixels", "Follow the areas pixel by pixel"),
        ],
    )

    def choices(self, context: Any, scratch: Path) -> dict[str, Any]:
        return {
            "families": _family_list(self.families),
            "areas": _image_path(self.areas, scratch),
            "transitions": self.transitions,
        }


class WANG_TEXTURES_OT_pattern_animate(_PatternOperator, bpy.types.Operator):
    """Cover the active object with patterns that play over time, or that open as objects near"""

    bl_idname, bl_label = "wang_textures.pattern_animate", "Animate"
    setup = "animate"

    mode: EnumProperty(
        name="Mode",
        items=[
            ("cycle", "Cycle", "Play each cell's sequence in its own time"),
            ("near", "Near Objects", "Open as the other selected objects, two at most, come near"),
            ("board", "LED Board", "Scroll a text across lamps; needs no file"),
        ],
    )
    text: StringProperty(name="Text", description="What the board shows", default="Wang Textures")
    frames: IntProperty(
        name="Frames",
        description="In one sequence; 0 takes each row, and 1 makes still sprites open",
        min=0,
        options=_ONCE,
    )
    base: _base()

    def draw(self, context: Any) -> None:
        self.shown = ("mode", "text") if self.mode == "board" else ("mode", "frames", "base")
        super().draw(context)

    def surfaces(self, context: Any) -> list[Any]:
        return [context.active_object] if self.mode == "near" else super().surfaces(context)

    def choices(self, context: Any, scratch: Path) -> dict[str, Any]:
        if self.mode == "board":
            return {"text": self.text}
        near = [found.name for found in _others(context)] if self.mode == "near" else None
        return {"frames": self.frames or None, "base": _material_path(self.base), "near": near}

    def apply(self, bake: Bake, surfaces: list[Any]) -> None:
        if self.mode == "near":
            apply_bake(bake, surfaces, "uv" if uv_length(surfaces[0]) else "world")
        elif self.mode == "board":
            apply_bake(bake, surfaces)
        else:
            super().apply(bake, surfaces)


class WANG_TEXTURES_OT_place_sprites(_PatternOperator, bpy.types.Operator):
    """Put a sprite on the active object under each of the other selected objects"""

    bl_idname, bl_label = "wang_textures.place_sprites", "Place at Objects"
    setup, shown = "scatter", ("base", "transparent")

    base: _base()
    transparent: _transparent()

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        cls.poll_message_set("Select the objects that mark the places, and last a mesh with UVs")
        return bool(uv_length(context.active_object)) and len(context.selected_objects) > 1

    def surfaces(self, context: Any) -> list[Any]:
        return [context.active_object]

    def choices(self, context: Any, scratch: Path) -> dict[str, Any]:
        return {
            "positions": spots_on(context.active_object, _others(context)),
            "base": _material_path(self.base),
            "transparent": self.transparent,
        }

    def apply(self, bake: Bake, surfaces: list[Any]) -> None:
        apply_bake(bake, surfaces, "uv")


def _others(context: Any) -> list[Any]:
    others = [found for found in context.selected_objects if found != context.active_object]
    if not others:
        raise InputError("Only the surface is selected. Select the other objects too, and it last.")
    return sorted(others, key=lambda found: found.name)


#: Each with its icon.
OPERATORS: dict[Any, str] = {
    WANG_TEXTURES_OT_pattern_tiles: "MESH_GRID",
    WANG_TEXTURES_OT_pattern_scatter: "STICKY_UVS_DISABLE",
    WANG_TEXTURES_OT_pattern_terrain: "WORLD",
    WANG_TEXTURES_OT_pattern_animate: "PLAY",
    WANG_TEXTURES_OT_place_sprites: "EMPTY_AXIS",
}
