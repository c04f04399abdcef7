"""A material stores the source and the bake settings of each of its texture sets."""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatVectorProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Context, Image, Material, PropertyGroup, ShaderNodeGroup

from ...shader_nodes.blocks.maps import ROLES, THREE_CHANNEL_ROLES
from ..blender.images import image_raster
from ..blender.nodes import custom
from ..blender.properties import OWN_SETTINGS
from ..core.errors import InputError
from ..core.paths import file_name
from ..sources.files.headers import SUFFIXES
from ..sources.naming.found import FoundSet
from ..sources.options import SourceOptions
from .choices import BakeChoices, bake_settings, chosen_options
from .live import LiveControls
from .paths import absolute, as_preferred, path_property
from .rna import RNA_NAME, STATIC
from .sharpness import SharpPixels

#: The corners run counterclockwise from the bottom left, in coordinates where y points down.
WHOLE_PICTURE = ((0, 1), (1, 1), (1, 0), (0, 0))


class WangTexturesSource(PropertyGroup):
    path: path_property("FILE_PATH", name="Source", description="An image, folder or zip")
    #: This is the absolute path at the last bake. Appending a material breaks its relative one.
    origin: StringProperty()


def _mark_corrected(row: "WangTexturesMap", context: Context) -> None:
    row.corrected = True


def _candidate_files(row: "WangTexturesMap", context: Context, typed: str) -> Iterator[str]:
    yield from json.loads(material_settings(row.id_data).candidates or "[]")


class WangTexturesMap(PropertyGroup):
    """A row says which file and channel hold a map. Its name is the map's role."""

    file: StringProperty(
        name="File",
        description="Choose one of the source's files, or type a path. Clear it to use none",
        search=_candidate_files,
        update=_mark_corrected,
    )
    channel: EnumProperty(
        name="Channel",
        items=[("ALL", "All", "Use the whole image"), *((c, c, "Use one channel") for c in "RGBA")],
        update=_mark_corrected,
        options=STATIC,
    )
    inverted: BoolProperty(
        name="Gloss",
        description="Invert the file, which holds gloss",
        update=_mark_corrected,
        options=STATIC,
    )
    corrected: BoolProperty()


class SetSettings(BakeChoices):
    """This mix-in holds one texture set's source, and how it is baked."""

    sources: CollectionProperty(type=WangTexturesSource)
    set_name: StringProperty(name="Set", description="Choose one set or resolution, of several")
    maps: CollectionProperty(type=WangTexturesMap)
    candidates: StringProperty()  # JSON: the names of the source's images
    preview: StringProperty()  # Base64: the thumbnails of plain tiling, the bake and its layout
    baked_with: StringProperty()  # a snapshot of the settings at the last bake
    cropped: BoolProperty(
        name="Crop", description="Use only what lies within four corners", options=STATIC
    )
    crop: FloatVectorProperty(size=(4, 2), default=WHOLE_PICTURE, min=0, max=1, options=STATIC)
    mask: PointerProperty(
        type=Image, name="Mask", description="White on what not to use, such as a crack"
    )


class WangTexturesMaterial(SetSettings, LiveControls, SharpPixels, PropertyGroup):
    """A material holds the settings of its first set, and the live controls of its active one."""


class WangTexturesSet(SetSettings, PropertyGroup):
    """The group node of any further set holds that set's settings."""


def material_settings(material: Material) -> WangTexturesMaterial:
    return getattr(material, RNA_NAME)


def settings_owner(material: Material, node: ShaderNodeGroup | None) -> Material | ShaderNodeGroup:
    return node if node and custom(node).get(OWN_SETTINGS) else material


def settings_of(material: Material, node: ShaderNodeGroup | None) -> SetSettings:
    """Return the settings of the set that one of a material's texture nodes shows."""
    return getattr(settings_owner(material, node), RNA_NAME)


def source_paths(state: SetSettings) -> list[Path]:
    return [_locate(source) for source in state.sources if source.path]


def _locate(source: WangTexturesSource) -> Path:
    path = absolute(source.path)
    same_name = source.path.startswith("//") and file_name(source.origin) == path.name
    is_lost = same_name and not path.exists() and Path(source.origin).exists()
    return Path(source.origin) if is_lost else path


def source_options(state: SetSettings) -> SourceOptions:
    maps: dict[str, str | None] = {}
    for row in (row for row in state.maps if row.corrected):
        whole = row.channel == "ALL" or row.name in THREE_CHANNEL_ROLES
        file = row.file and bpy.path.abspath(row.file) + ("" if whole else f":{row.channel}")
        maps["gloss" if row.name == "roughness" and row.inverted else row.name] = file or None
    return replace(
        chosen_options(state, state.set_name),
        maps=maps,
        crop=tuple((x, y) for x, y in state.crop) if state.cropped else None,
        mask=state.mask and image_raster(state.mask),
    )


def _snapshot(state: SetSettings) -> str:
    rows = [(row.file, row.channel, row.inverted) for row in state.maps]
    crop = state.cropped and [tuple(corner) for corner in state.crop]
    source = [source.path for source in state.sources], state.set_name, rows
    photo = crop, bool(state.mask) and state.mask.name, state.even_lighting, state.seamless
    return repr((bake_settings(state), state.normal_convention, source, photo))


def record_bake(state: SetSettings, preview: str) -> None:
    for source in (source for source in state.sources if source.path):
        path = _locate(source)
        if source.origin != str(path):  # otherwise keep the form that the user gave it
            source.path = as_preferred(path, source.path.startswith("//"))
        source.origin = str(path)
    state.preview, state.baked_with = preview, _snapshot(state)


def has_changes(state: SetSettings) -> bool:
    try:
        return state.baked_with != _snapshot(state)
    except InputError:
        return True


def has_other_seams(state: SetSettings) -> bool:
    """Tell whether Seamless has changed since the last bake. It is the end of the snapshot."""
    then = re.search(r"'(auto|yes|no)'\)\)$", state.baked_with)
    return state.seamless != (then[1] if then else "auto")


def record_layout(state: SetSettings, layout: str, preview: str) -> None:
    """Record a switch of layout. Any other change of the settings still waits for a rebake."""
    current = not has_changes(state)
    state.texture_layout, state.counts, state.preview = layout, (0, 0), preview
    if current:
        state.baked_with = _snapshot(state)


@contextmanager
def rewriting_paths(state: SetSettings) -> Iterator[None]:
    """Let the paths be rewritten in another form, without that counting as a change."""
    current, corrected = not has_changes(state), [row.corrected for row in state.maps]
    yield
    for row, flag in zip(state.maps, corrected, strict=True):
        row.corrected = flag
    if current:
        state.baked_with = _snapshot(state)


def record_maps(state: SetSettings, found: FoundSet, roles: list[str]) -> None:
    """Show what was recognized, in every row that the user has not corrected."""
    names = {choice.file.relative_name for choice in found.maps.values()}
    names |= {name for name in found.ignored if name.lower().endswith(SUFFIXES)}
    state.candidates = json.dumps(sorted(name for name in names if not name.startswith(".")))
    for role in ROLES:
        row = state.maps.get(role) or state.maps.add()
        if not row.corrected:
            row.name, row.file, row.channel, row.inverted = role, "", "ALL", False
            if choice := found.maps.get(role):
                row.file, row.channel = choice.file.relative_name, choice.channel or "ALL"
                row.inverted = choice.inverted
            elif role in roles:  # the color's own alpha, which only its pixels show
                row.file, row.channel = found.maps["color"].file.relative_name, "A"
            row.corrected = False


#: Blender 4.2 never releases a PropertyGroup's class, nor the globals that its functions reach,
#: such as this list. As a Python module it then crashes at exit, unless Python clears those
#: globals, which it does only for modules that are still alive.
_KEPT_ALIVE: list[object] = []


def keep_modules_alive() -> None:
    root = __name__.partition(".wang_addon.")[0]
    _KEPT_ALIVE[:] = [module for name, module in sys.modules.items() if name.startswith(root)]
