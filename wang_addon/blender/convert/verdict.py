"""Whether a set tiles, judged from its wiring, the meshes that wear it, and its pixels."""

from ...geometry.islands import UvExtent
from ...sources.texture_set import TextureSet
from .grouping import Group
from .image_statistics import is_cut_out, is_uneven_photo, made_to_tile
from .mapping import VIEW, Mapping
from .uses import MASK, Use

#: In copies of the image. Islands may overshoot their square a little without repeating it.
_ONCE = 1.25
#: An island that runs over two copies is being tiled, whether or not the image was made for it.
_TWICE = 1.9
#: Pieces up to this size would gain a seam each, and repeat as much as before.
_SMALL_PIECE = 4.5
_SHOWN_ONCE = "it is shown only once, like an unwrapped texture or a light map"
JOIN_NOTE = "a seam may show where its UVs jump by whole copies"


def why_not_by_placing(use: Use, mapping: Mapping, spread: UvExtent) -> str | None:
    """What needs no pixels to tell."""
    if use.node.extension in ("CLIP", "EXTEND"):
        return f"it is set to {use.node.extension.title()}, like a decal"
    if mapping.source == VIEW:
        return "it follows the view or the normal, and not the surface"
    if mapping.folds:
        return "its own nodes wrap its coordinates, so it would still repeat"
    if spread.pieced and spread.reach.max() < _SMALL_PIECE:
        return "each piece of the mesh starts it again, so it would still repeat, with seams"
    if not repeats(spread) and (spread.joined or not spread.whole):
        return _SHOWN_ONCE
    return None


def repeats(spread: UvExtent) -> bool:
    return bool(spread.span.max() > _ONCE)


def why_not_by_wiring(group: Group, spread: UvExtent, others_repeat: bool) -> str | None:
    if all(use.reach.roles == {MASK} for use in group):
        return "it is a mask"
    return _SHOWN_ONCE if others_repeat and not repeats(spread) else None


def is_tiled_photo(textures: TextureSet, spread: UvExtent) -> bool:
    """Such a one turns blotchy unless it is relit, which is for the artist to ask."""
    return bool(spread.reach.max() >= _TWICE) and is_uneven_photo(textures.maps)


def why_not_by_pixels(textures: TextureSet, spread: UvExtent, boxed: bool) -> str | None:
    if "alpha" in textures.maps and is_cut_out(textures.maps["alpha"]):
        return "it is a cut-out, like a decal"
    if is_tiled_photo(textures, spread):
        return "it is an unevenly lit photo, and converting it would even out its lighting"
    if spread.reach.max() >= _TWICE:
        return None
    along_x, along_y = (made_to_tile(textures.maps, axis) for axis in (1, 0))
    if not repeats(spread):
        return None if along_x and along_y else _SHOWN_ONCE
    runs_x, runs_y = (True, True) if boxed else spread.span[:2] > _ONCE
    if (along_x and runs_x) or (along_y and runs_y):
        return None
    return "it was not made to tile, and its faces each show a part of it, like an atlas"
