"""This module sorts a game's tile sheet into ground, transitions and free-standing objects."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ....shader_nodes.blocks.patterns.transitions import BORDER_CASES, CORNERS
from ....shader_nodes.images.raster import Array, linear_to_srgb
from ...sources.sprites.stack import ALPHA, Stack, resized
from .tables import Material

CLEAR = -1  # the family of a transparent corner
_THUMBNAIL_SIDE = 16  # pixels; at this size a painted tile's grain has averaged out
_COLOR_TOLERANCE = 0.045  # in sRGB; colors this close in every channel are equal; set by trial
_MIN_PLAIN_RIM = 0.94  # the fraction of a plain tile's rim that has one color; set by trial
_HALF_WEIGHT_CONTRAST = 0.015  # in sRGB; a tile this busy is half as common; chosen by eye
_MIN_CASES = 10  # Of 14 transitions, a drawn set may lack the two diagonals and two more.
_MAX_PICKED_FILES = 24  # More files are a game's whole set, not a user's choice; set by trial.

#: It maps a pair of families, and then a case, to a tile. A case's bits are the second's corners.
Drawn = dict[tuple[int, int], dict[int, int]]


@dataclass
class Ground:
    families: list[Material]
    drawn: Drawn


def is_mixed(stack: Stack) -> bool:
    """Tell whether a sheet holds both ground tiles and objects, which cannot all tile together."""
    from_a_game = stack.columns or (stack.sharp and stack.files > _MAX_PICKED_FILES)
    return bool(from_a_game and stack.opaque.any() and (~stack.opaque & ~stack.empty).any())


def _thumbnails(stack: Stack) -> Array:
    small = np.stack([resized(p[..., :4], _THUMBNAIL_SIDE, _THUMBNAIL_SIDE) for p in stack.pixels])
    small[..., :ALPHA] = linear_to_srgb(small[..., :ALPHA]) * (small[..., ALPHA:] > 0.5)
    return small


def _rim(tile: Array) -> Array:
    return np.concatenate([tile[0], tile[-1], tile[1:-1, 0], tile[1:-1, -1]])


def _corners(tile: Array) -> Array:
    return np.array([tile[-y, -x] for x, y in CORNERS])


def _matches(texels: Array, color: Array, tolerance: float = _COLOR_TOLERANCE) -> Array:
    return np.asarray(np.abs(texels - color).max(-1) < tolerance)


def plain_families(stack: Stack) -> list[Material]:
    """Group the tiles whose rim is one color by that color, the largest group first.

    The more a tile differs from that color, the rarer it is made.
    """
    colors: list[Array] = []
    groups: dict[int, list[tuple[int, float]]] = defaultdict(list)
    seen = set()
    for index, tile in enumerate(_thumbnails(stack)):
        color = np.median(_rim(tile), axis=0)
        plain = _matches(_rim(tile), color).mean() > _MIN_PLAIN_RIM
        plain &= _matches(_corners(tile), color).all()
        if not plain or tile[..., ALPHA].min() < 0.99 or tile.tobytes() in seen:
            continue
        seen.add(tile.tobytes())
        family = next((n for n, known in enumerate(colors) if _matches(color, known)), len(colors))
        colors += [color] * (family == len(colors))
        contrast = float(np.abs(tile - color).max(-1).mean())
        weight = 1 / (1 + (contrast / _HALF_WEIGHT_CONTRAST) ** 1.3)
        groups[family].append((index, round(weight, 3)))
    return sorted(groups.values(), key=lambda group: -len(group))


def drawn_transitions(stack: Stack, families: list[Material]) -> Drawn:
    """Find the tiles whose corners are of two families, or of one and transparent."""
    tiles = _thumbnails(stack)
    colors = {
        n: np.median(np.concatenate([_rim(tiles[index]) for index, _ in family]), axis=0)
        for n, family in enumerate(families)
    }
    colors[CLEAR] = np.zeros(4)
    plain = {index for family in families for index, _ in family}
    drawn: Drawn = {}
    for pair in combinations(sorted(colors), 2):
        fits: dict[int, list[tuple[float, int]]] = defaultdict(list)
        for index in set(range(len(tiles))) - plain:
            if found := _case(tiles[index], colors[pair[0]], colors[pair[1]]):
                fits[found[0]].append((found[1], index))
        if len(fits) >= _MIN_CASES:
            drawn[pair] = {case: max(tiles)[1] for case, tiles in fits.items()}
    return drawn


def _case(tile: Array, first: Array, second: Array) -> tuple[int, float] | None:
    """Return a transition's case, and a score for how much of it has either color."""
    tolerance = min(np.abs(first - second).max() * 0.45, 0.12)
    is_first, is_second = (_matches(tile, color, tolerance) for color in (first, second))
    corners = _corners(is_second)
    case = int(corners @ (1, 2, 4, 8))
    if not _corners(is_first | is_second).all() or case in (0, BORDER_CASES - 1):
        return None
    for side in (np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[:, -1]):
        for same in (is_first[side], is_second[side]):
            if same[0] and same[-1] and same.mean() < 0.8:
                return None
    either = is_first | is_second
    return (case, float(_rim(either).mean() + either.mean())) if either.mean() > 0.5 else None


def find_ground(stack: Stack) -> Ground:
    """Find up to three families, in the order in which they should adjoin."""
    families = plain_families(stack)
    drawn = drawn_transitions(stack, families)
    partners: dict[int, list[int]] = defaultdict(list)
    for first, second in drawn:
        if first != CLEAR:
            partners[first].append(second)
            partners[second].append(first)
    if partners:
        hub = max(partners, key=lambda family: (len(partners[family]), -family))
        vivid = sorted(partners[hub], key=lambda family: -_saturation(stack, families[family]))
        chosen = [vivid[0], hub, *vivid[1:2]]
    else:
        bordered = [second for _, second in drawn]
        chosen = ([n for n in range(len(families)) if n not in bordered][:1] + bordered)[:3]
        chosen = chosen if bordered else list(range(len(families)))[:3]
    kept = [families[family] for family in chosen]
    return Ground(kept, drawn_transitions(stack, kept))


def _saturation(stack: Stack, family: Material) -> float:
    """Measure saturation, favoring the green and blue of plants and water over stone and soil."""
    red, green, blue = stack.pixels[family[0][0], ..., :3].mean((0, 1))
    return float(abs(green - blue) + abs(green - red) + 2 * max(green - red, blue - green, 0))


def standalone_objects(stack: Stack) -> list[int]:
    """Find the sprites that are whole. A piece of something larger shows its inside at the rim."""
    whole = []
    for index, pattern in enumerate(stack.pixels):
        solid = pattern[..., ALPHA] > 0.5
        clear = np.pad(~solid, 1)
        beside_clear = clear[2:, 1:-1] | clear[:-2, 1:-1] | clear[1:-1, 2:] | clear[1:-1, :-2]
        outline = pattern[solid & beside_clear][:, :ALPHA]
        if not len(outline) or not 0.1 < solid.mean() < 0.9 or _corners(solid).any():
            continue
        at_rim = _rim(pattern)[_rim(solid)][:, :ALPHA]
        if np.sum(~_matches(at_rim, np.median(outline, axis=0))) <= 0.2 * len(at_rim):
            whole.append(index)
    return whole


def lone_sprites(sheet: Stack) -> Material:
    """Return a mixed sheet's whole sprites, and note that. Return none for any other sheet."""
    lone = [(index, 1.0) for index in standalone_objects(sheet)] if is_mixed(sheet) else []
    if lone:
        sheet.notes.append(f"Used the {len(lone)} sprites that stand alone.")
    return lone


def by_color(stack: Stack, material: Material, groups: int) -> list[Material]:
    """Split patterns into equal groups, along the principal axis of their mean colors."""
    means = np.array([stack.mean(np.arange(len(stack)) == n)["color"] for n, _ in material]) ** 0.5
    main_axis = np.linalg.svd(means - means.mean(0))[2][0]
    order = np.argsort(means @ main_axis * np.sign(main_axis.sum() or 1), kind="stable")
    return [[material[n] for n in part] for part in np.array_split(order, groups)]
