"""New Infinite Material bakes a photo, maps, a folder or a zip into a material."""

import json
from pathlib import Path

import bpy
from bpy.props import CollectionProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import (
    Context,
    Event,
    FileHandler,
    Operator,
    OperatorFileListElement,
    SpaceNodeEditor,
    SpaceProperties,
    SpaceView3D,
    UIPopupMenu,
)

from ...bake.job import options_for
from ...blender.material.stored import texture_node
from ...blender.placing.assign import DEFAULT_SOURCE_SIZE, apply_bake, check_objects, explanations
from ...blender.placing.measure import from_meters
from ...core.errors import InputError
from ...core.steps import Steps
from ...sources.files.headers import SUFFIXES
from ...sources.load import load_set
from ...sources.naming.find import SeveralSets, find_maps
from ...sources.options import SourceOptions
from ...sources.real_size import real_width
from ..choices import BakeChoices, bake_settings, chosen_options, copy_choices
from ..icons import encode_icons, mean_color
from ..live import PROJECTIONS
from ..offers import keep_offers
from ..paths import open_file_browser, path_property
from ..polls import chosen_objects, poll_unless
from ..rna import HIDDEN_ONCE, Status, required, window_manager
from ..state import material_settings, record_bake, record_maps
from ..viewport import show_materials
from ..widgets import draw_properties, file_browser_hint, split_layout
from .baking import bake_and_preload, bake_folder
from .stepped import SteppedOperator

_EXTENSIONS = (*SUFFIXES, ".zip")


class WANG_TEXTURES_OT_new_material(BakeChoices, SteppedOperator, Operator):
    """Give the selected objects a material that never repeats, from a photo, maps, folder or zip"""

    bl_idname = "wang_textures.new_material"
    bl_label = "New Infinite Material"

    directory: path_property("DIR_PATH", options=HIDDEN_ONCE)
    filename: StringProperty(options=HIDDEN_ONCE)
    files: CollectionProperty(type=OperatorFileListElement, options=HIDDEN_ONCE)
    filter_glob: StringProperty(default=";".join(f"*{e}" for e in _EXTENSIONS), options=HIDDEN_ONCE)
    set_name: StringProperty(name="Set", options=HIDDEN_ONCE)
    #: A menu's button cannot carry `files`, so it passes the paths here, as JSON.
    sources: StringProperty(options=HIDDEN_ONCE)
    projection: EnumProperty(
        name="Projection",
        items=[
            ("auto", "Automatic", "Keep UVs that somebody made, and else go by the shape", 0),
            *((*item[:3], item[3] + 1) for item in PROJECTIONS),
        ],
    )
    size: FloatProperty(
        name="Size",
        description=(
            "Set how wide the source picture is on the objects. "
            "0 takes the set's real size, a road's width, or else 2 meters"
        ),
        min=0,
        soft_max=100,
        subtype="DISTANCE",
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_unless(cls, None if chosen_objects(context) else "Select a mesh first")

    def invoke(self, context: Context, event: Event) -> Status:
        if self.directory or self.sources:  # dropped on the window, or chosen from the menu
            return self.execute(context)
        return open_file_browser(self)

    def draw(self, context: Context) -> None:
        layout = split_layout(self)
        file_browser_hint(layout, "a photo, maps or a zip")
        layout.prop(self, "size", text="Size" if self.size else "Size (Automatic)")
        draw_properties(layout, self, "projection", "method")

    def execute(self, context: Context) -> Status:
        if context.window and not bpy.app.background and self.options.is_invoke:
            try:
                find_maps(self._paths(), SourceOptions(set_name=self.set_name or None))
            except SeveralSets as several:
                self._offer_sets(several.names)
                return {"CANCELLED"}
            except InputError:
                pass  # the steps report it
        return super().execute(context)

    def steps(self, context: Context) -> Steps[str]:
        objects, paths = chosen_objects(context), self._paths()
        check_objects(objects, self.projection)
        options = chosen_options(self, self.set_name)
        found, settings = find_maps(paths, options), bake_settings(self)
        with bake_folder() as folder:
            loading = load_set(paths, options_for(settings, options))
            bake, pictures, offers = yield from bake_and_preload(loading, settings, folder)
            size, real = self.size / from_meters(1), real_width(found)
            materials = apply_bake(
                bake, objects, self.projection, size, None, real or DEFAULT_SOURCE_SIZE
            )
        preview = encode_icons(*pictures)
        for material in materials:
            keep_offers(texture_node(material), offers)
            state = material_settings(material)
            copy_choices(self, state)
            state.set_name = self.set_name
            for path in paths:
                state.sources.add().path = str(path)
            record_maps(state, found, list(bake.maps))
            record_bake(state, preview)
            if "color" in bake.maps:
                material.diffuse_color = mean_color(preview)  # for Solid shading
        show_materials(self, context)
        sized = f", at its real size of {real:g} m" if real and not size else ""
        made = f"Made {bake.name} from its {', '.join(bake.maps)}{sized}"
        return ". ".join([made, *explanations(materials)])

    def _paths(self) -> list[Path]:
        if self.sources:
            return [Path(path) for path in json.loads(self.sources)]
        folder = Path(bpy.path.abspath(self.directory)).absolute()
        chosen = [folder / file.name for file in self.files if file.name]
        return chosen or ([folder] if self.directory else [])

    def _offer_sets(self, names: list[str]) -> None:
        given = {name: getattr(self, name) for name in ("size", "projection", "method")}
        given["sources"] = json.dumps([str(path) for path in self._paths()])

        def draw(menu: UIPopupMenu, context: Context) -> None:
            layout = required(menu.layout)
            layout.operator_context = "INVOKE_DEFAULT"
            for name in names:
                button = layout.operator(WANG_TEXTURES_OT_new_material.bl_idname, text=name)
                for setting, value in {**given, "set_name": name}.items():
                    setattr(button, setting, value)

        window_manager().popup_menu(draw, title="Choose a Texture", icon="TEXTURE")


class WANG_TEXTURES_FH_drop(FileHandler):
    bl_label = "New Infinite Material"
    bl_import_operator = WANG_TEXTURES_OT_new_material.bl_idname
    bl_file_extensions = ";".join(_EXTENSIONS)

    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        space = context.space_data
        return (
            isinstance(space, SpaceView3D)
            or (isinstance(space, SpaceProperties) and space.context == "MATERIAL")
            or (isinstance(space, SpaceNodeEditor) and space.tree_type == "ShaderNodeTree")
        )
