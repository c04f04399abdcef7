"""Whether a set tiles is judged from its wiring, the meshes that use it, and its pixels."""

from ...geometry.islands import UvExtent
from ...sources.texture_set import TextureSet
from .grouping import Group
from .image_statistics import is_cut_out, is_uneven_photo, made_to_tile
from .mapping import VIEW, Mapping
from .uses import MASK, Use

# These lengths are in copies of the image, and were set by trial.
_MAX_SINGLE_SPAN = 1.25  # islands may overshoot their square a little without repeating it
_MIN_TILED_REACH = 1.9  # an island this long is being tiled, even if the image was not made for it
_MAX_PIECE_REACH = 4.5  # smaller pieces would gain a seam each, and repeat as much as before
_SHOWN_ONCE = "it is shown only once, like an unwrapped texture or a light map"
SEAM_NOTE = "a seam may show where its UVs jump by whole copies"


def doubt_from_mapping(use: Use, mapping: Mapping, extent: UvExtent) -> str | None:
    if use.node.extension in ("CLIP", "EXTEND"):
        return f"it is set to {use.node.extension.title()}, like a decal"
    if mapping.source == VIEW:
        return "it follows the view or the normal, and not the surface"
    if mapping.wraps:
        return "its own nodes wrap its coordinates, so it would still repeat"
    if extent.pieced and extent.reach.max() < _MAX_PIECE_REACH:
        return "each piece of the mesh starts it again, so it would still repeat, with seams"
    if not repeats(extent) and (extent.joined or not extent.whole):
        return _SHOWN_ONCE
    return None


def repeats(extent: UvExtent) -> bool:
    return bool(extent.span.max() > _MAX_SINGLE_SPAN)


def doubt_from_wiring(group: Group, extent: UvExtent, others_repeat: bool) -> str | None:
    if all(use.usage.roles == {MASK} for use in group):
        return "it is a mask"
    return _SHOWN_ONCE if others_repeat and not repeats(extent) else None


def is_tiled_photo(textures: TextureSet, extent: UvExtent) -> bool:
    """Return whether it would come out blotchy without relighting, which the user must ask for."""
    return bool(extent.reach.max() >= _MIN_TILED_REACH) and is_uneven_photo(textures.maps)


def doubt_from_pixels(textures: TextureSet, extent: UvExtent, is_box: bool) -> str | None:
    if "alpha" in textures.maps and is_cut_out(textures.maps["alpha"]):
        return "it is a cut-out, like a decal"
    if is_tiled_photo(textures, extent):
        return "it is an unevenly lit photo, and converting it would even out its lighting"
    if extent.reach.max() >= _MIN_TILED_REACH:
        return None
    along_x, along_y = (made_to_tile(textures.maps, axis) for axis in (1, 0))
    if not repeats(extent):
        return None if along_x and along_y else _SHOWN_ONCE
    runs_x, runs_y = (True, True) if is_box else extent.span[:2] > _MAX_SINGLE_SPAN
    if (along_x and runs_x) or (along_y and runs_y):
        return None
    return "it was not made to tile, and its faces each show a part of it, like an atlas"
