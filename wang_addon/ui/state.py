"""What a material remembers: its source and settings. Live values stay in its nodes."""
# mypy: disable-error-code="valid-type"

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatVectorProperty,
    PointerProperty,
    StringProperty,
)

from ...shader_nodes.blocks.maps import ROLES, THREE_CHANNEL_ROLES
from ..blender.images import image_raster
from ..blender.material.stored import OWN_SETTINGS
from ..core.errors import InputError
from ..core.paths import file_name
from ..sources.files.headers import SUFFIXES
from ..sources.naming.found import FoundSet
from ..sources.options import SourceOptions
from .choices import STATIC, BakeChoices, bake_settings
from .live import LiveControls
from .paths import absolute, as_preferred, path_property
from .sharpness import SharpPixels

#: Counterclockwise from the bottom left, as fractions from the top left.
WHOLE_PICTURE = ((0, 1), (1, 1), (1, 0), (0, 0))


class WangTexturesSource(bpy.types.PropertyGroup):
    path: path_property("FILE_PATH", name="Source", description="An image, folder or zip")
    #: What a relative path meant at the last bake: appending the material does not adjust it.
    origin: StringProperty()


def _mark_corrected(row: Any, context: Any) -> None:
    row.corrected = True


def _files(row: Any, context: Any, typed: str) -> Iterator[str]:
    yield from json.loads(row.id_data.wang_textures.candidates or "[]")


class WangTexturesMap(bpy.types.PropertyGroup):
    """Its name is its role."""

    file: StringProperty(
        name="File",
        description="Choose one of the source's files, or type a path. Clear it to use none",
        search=_files,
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


class _Settings(BakeChoices):
    """One set's source, and how it is baked."""

    sources: CollectionProperty(type=WangTexturesSource)
    set_name: StringProperty(name="Set", description="Choose one set or resolution, of several")
    maps: CollectionProperty(type=WangTexturesMap)
    #: JSON: the names of the source's images.
    candidates: StringProperty()
    #: Base 64: the icons of plain tiling, of the bake and of its layout.
    preview: StringProperty()
    #: The settings as they were at the last bake.
    baked_with: StringProperty()
    cropped: BoolProperty(
        name="Crop", description="Use only what lies within four corners", options=STATIC
    )
    crop: FloatVectorProperty(size=(4, 2), default=WHOLE_PICTURE, min=0, max=1, options=STATIC)
    mask: PointerProperty(
        type=bpy.types.Image, name="Mask", description="White on what not to use, such as a crack"
    )


class WangTexturesMaterial(_Settings, LiveControls, SharpPixels, bpy.types.PropertyGroup):
    """The settings of a material's first set, and the live controls of its active one."""


class WangTexturesSet(_Settings, bpy.types.PropertyGroup):
    """The settings of any other set, on its group node."""


def settings_of(material: Any, node: Any) -> Any:
    """The settings of the set that one of a material's texture nodes shows."""
    return node.wang_textures if node and node.get(OWN_SETTINGS) else material.wang_textures


def source_paths(state: Any) -> list[Path]:
    return [_located(source) for source in state.sources if source.path]


def _located(source: Any) -> Path:
    path = absolute(source.path)
    same_name = source.path.startswith("//") and file_name(source.origin) == path.name
    is_lost = same_name and not path.exists() and Path(source.origin).exists()
    return Path(source.origin) if is_lost else path


def source_options(state: Any) -> SourceOptions:
    maps: dict[str, str | None] = {}
    for row in (row for row in state.maps if row.corrected):
        whole = row.channel == "ALL" or row.name in THREE_CHANNEL_ROLES
        file = row.file and bpy.path.abspath(row.file) + ("" if whole else f":{row.channel}")
        maps["gloss" if row.name == "roughness" and row.inverted else row.name] = file or None
    return SourceOptions(
        normal_convention=state.normal_convention,
        maps=maps,
        set_name=state.set_name or None,
        crop=tuple((x, y) for x, y in state.crop) if state.cropped else None,
        even_lighting=state.even_lighting,
        seamless=state.seamless,
        mask=state.mask and image_raster(state.mask),
    )


def _summary(state: Any) -> str:
    rows = [(row.file, row.channel, row.inverted) for row in state.maps]
    crop = state.cropped and [tuple(corner) for corner in state.crop]
    source = [source.path for source in state.sources], state.set_name, rows
    photo = crop, bool(state.mask) and state.mask.name, state.even_lighting, state.seamless
    return repr((bake_settings(state), state.normal_convention, source, photo))


def remember_bake(state: Any, preview: str) -> None:
    for source in (source for source in state.sources if source.path):
        path = _located(source)
        if source.origin != str(path):  # one that the artist has made absolute since stays so
            source.path = as_preferred(path, source.path.startswith("//"))
        source.origin = str(path)
    state.preview, state.baked_with = preview, _summary(state)


def has_changes(state: Any) -> bool:
    try:
        return state.baked_with != _summary(state)
    except InputError:
        return True


@contextmanager
def same_source(state: Any) -> Iterator[None]:
    """Inside, its paths may be written in another way without calling for a rebake."""
    current, corrected = not has_changes(state), [row.corrected for row in state.maps]
    yield
    for row, flag in zip(state.maps, corrected, strict=True):
        row.corrected = flag
    if current:
        state.baked_with = _summary(state)


def remember_maps(state: Any, found: FoundSet, roles: list[str]) -> None:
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


_CLASSES = (WangTexturesSource, WangTexturesMap, WangTexturesMaterial, WangTexturesSet)
_OWNERS: dict[Any, Any] = {
    bpy.types.Material: WangTexturesMaterial,
    bpy.types.ShaderNodeGroup: WangTexturesSet,
}
#: Blender 4.2 never lets go of a PropertyGroup's class, and so of the globals that its functions
#: reach. As a Python module it then crashes at exit, unless Python empties them, as it does for
#: modules that are still alive.
_KEPT_ALIVE: list[Any] = []


def register() -> None:
    root = __name__.partition(".wang_addon.")[0]
    _KEPT_ALIVE[:] = [module for name, module in sys.modules.items() if name.startswith(root)]
    for group in _CLASSES:
        bpy.utils.register_class(group)
    for owner, group in _OWNERS.items():
        owner.wang_textures = PointerProperty(type=group)  # type: ignore[func-returns-value]


def unregister() -> None:
    for owner in _OWNERS:
        del owner.wang_textures
    for group in reversed(_CLASSES):
        bpy.utils.unregister_class(group)
