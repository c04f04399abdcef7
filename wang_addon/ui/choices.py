"""Operators and materials share these Blender properties for the settings of a bake."""

from dataclasses import fields
from functools import partial

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, IntVectorProperty

from ..bake.settings import COUNTED_LAYOUTS, MAX_COUNT, MAX_EDGE_COLORS, MAX_PERIOD, BakeSettings
from ..sources.options import SourceOptions
from .rna import STATIC

_DEFAULTS = BakeSettings()
MAX_IMAGE_SIDE = 16384  # pixels; the largest texture that most GPUs accept
_PATCH_SETTINGS = ("variety", "filter")
_TILE_SETTINGS = ("colors", "tile_size", "mapping", "period", "corners", "pack")
LAYOUT_ITEMS = [
    ("auto", "Automatic", "Find it in the source"),
    ("free", "None", "Move any part anywhere, as for gravel or plaster"),
    ("stones", "Irregular Stones", "Keep stones whole that form no rows"),
    ("rows", "Rows", "Shuffle courses of bricks, cobbles or planks"),
    ("pattern", "Pattern", "Keep a grid, a chequer, a parquet or stripes"),
    (
        "along-x",
        "Band Across",
        "Keep everything at its height, and vary from left to right",
    ),
    ("along-y", "Band Up", "Keep everything in its column, and vary from bottom to top"),
    ("fixed", "One Motif", "Move nothing"),
    ("plain", "Plain Tiling", "Repeat the source as it is"),
]
_static_enum = partial(EnumProperty, options=STATIC)


class BakeChoices:
    """This mix-in has a property for each field of BakeSettings, and three of SourceOptions."""

    method: _static_enum(
        name="Method",
        items=[
            ("auto", "Automatic", "Choose what suits the source"),
            ("patches", "Patch Exchange", "Exchange well-matched patches. Repeats least"),
            ("wang", "Wang Tiles", "Place square tiles with matching edges. Takes more memory"),
        ],
    )
    # The name `layout` is taken by an operator's UILayout.
    texture_layout: _static_enum(
        name="Layout",
        description="Choose what must stay in place",
        items=LAYOUT_ITEMS,
    )
    counts: IntVectorProperty(
        name="Rows, Columns",
        description="Say how many rows and columns of bricks or tiles there are, or 0 to find them",
        size=2,
        min=0,
        max=MAX_COUNT,
        options=STATIC,
    )
    turns: _static_enum(
        name="Mirrors",
        description="Choose how parts may be mirrored and turned",
        items=[
            ("auto", "Automatic", "Use every way that suits the source"),
            ("all", "All", "Mirror, and turn by quarters if the source is square"),
            ("flips", "Both Ways", "Mirror both ways, as for boards"),
            ("left-right", "Left and Right", "Keep up as up, as for drips and slates"),
            ("up-down", "Up and Down", "Keep left as left"),
            ("none", "None", "Never mirror, as for lettering"),
        ],
    )
    seamless: _static_enum(
        name="Seamless",
        items=[
            ("auto", "Automatic", "Tell from the source's edges"),
            ("yes", "Yes", "Use the source as it is"),
            ("no", "No", "Cut the source so that it wraps"),
        ],
    )
    seed: IntProperty(
        name="Bake Seed", description="Choose other cuts and patches", min=0, options=STATIC
    )
    variety: FloatProperty(
        name="Variety",
        description="Accept looser matches, for less repetition",
        default=_DEFAULTS.variety,
        min=0,
        max=1,
        subtype="FACTOR",
        options=STATIC,
    )
    filter: _static_enum(
        name="Filter",
        items=[
            ("source", "Standard", "Read the source's own images"),
            ("atlas", "Exact", "Filter exactly at a distance, with far more memory"),
        ],
    )
    colors: IntVectorProperty(
        name="Edge Colors",
        description="Use this many kinds of horizontal and of vertical edge",
        size=2,
        default=_DEFAULTS.colors,
        min=1,
        max=MAX_EDGE_COLORS,
        options=STATIC,
    )
    tile_size: IntVectorProperty(
        name="Tile Size",
        description="Set a tile's width and height in pixels, or 0 to fit them to the source",
        size=2,
        min=0,
        max=MAX_IMAGE_SIDE,
        subtype="XYZ",
        options=STATIC,
    )
    mapping: _static_enum(
        name="Arrangement",
        items=[
            ("hash", "Endless", "Choose tiles by a hash, which never repeats"),
            ("permutation", "Permutation", "Choose tiles by a permutation table, with a period"),
            ("index", "Index Texture", "Look tiles up in a stored image, with a period"),
        ],
    )
    period: IntProperty(
        name="Period",
        description="Repeat after this many tiles",
        default=_DEFAULTS.period,
        min=2,
        max=MAX_PERIOD,
        options=STATIC,
    )
    corners: BoolProperty(
        name="Corner Tiles",
        description="Filter the tiles' corners correctly, with twice the memory",
        options=STATIC,
    )
    pack: BoolProperty(
        name="Source Is a Tile Pack",
        description="Take the source as a finished set of Wang tiles",
        options=STATIC,
    )
    normal_convention: _static_enum(
        name="Normals",
        items=[
            ("auto", "Automatic", "Tell from the file's name, or else from its pixels"),
            ("opengl", "OpenGL", "Read green as up"),
            ("directx", "DirectX", "Read green as down"),
        ],
    )
    even_lighting: _static_enum(
        name="Even Lighting",
        items=[
            ("auto", "Automatic", "Even out the lighting of a photo, or of a cropped source"),
            ("on", "On", "Remove broad changes of light and color"),
            ("off", "Off", "Keep the lighting as it is"),
        ],
    )


def bake_settings(choices: BakeChoices) -> BakeSettings:
    """Return the chosen settings, with defaults for those that the method does not use."""
    names = (field.name for field in fields(BakeSettings))
    values = {n: getattr(choices, "texture_layout" if n == "layout" else n) for n in names}
    width, height = choices.tile_size
    values["colors"], values["variety"] = tuple(choices.colors), round(choices.variety, 4)
    values["tile_size"] = (width or height, height or width) if width or height else None
    rows, columns = choices.counts
    counted = (rows or columns) and choices.texture_layout in COUNTED_LAYOUTS
    values["counts"] = (rows or 1, columns or 1) if counted else None
    hidden = _PATCH_SETTINGS if choices.method == "wang" else _TILE_SETTINGS
    return BakeSettings(**{name: value for name, value in values.items() if name not in hidden})


def chosen_options(choices: BakeChoices, set_name: str = "") -> SourceOptions:
    return SourceOptions(
        normal_convention=choices.normal_convention,
        even_lighting=choices.even_lighting,
        seamless=choices.seamless,
        set_name=set_name or None,
    )


def copy_choices(source: BakeChoices, target: BakeChoices) -> None:
    for name in BakeChoices.__annotations__:
        setattr(target, name, getattr(source, name))
