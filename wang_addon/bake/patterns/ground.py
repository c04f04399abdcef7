"""Tells the ground, its transitions and the free-standing objects apart in a game's tile sheet."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ....shader_nodes.blocks.patterns.transitions import BORDER_CASES, CORNERS
from ....shader_nodes.images.raster import Array, linear_to_srgb
from ...sources.sprites.stack import ALPHA, Stack, resized
from .tables import Material

#: Tiles are judged at this size, where the grain of a painted tile has averaged out.
_THUMBNAIL = 16
#: Displayed colors that differ by less than this in every channel are the same.
_SAME = 0.045
#: The family of a transparent corner.
CLEAR = -1
#: A set of transitions lacks at most its two diagonals, and two more cases.
_ENOUGH_CASES = 10
#: Up to this many separate tiles were picked by the user. More are a whole set, one to a file.
_FEW_FILES = 24

#: For each two families, the tile for each case. A case has a bit for each corner of the second.
Drawn = dict[tuple[int, int], dict[int, int]]


@dataclass
class Ground:
    families: list[Material]
    drawn: Drawn


def is_mixed(stack: Stack) -> bool:
    """Whether a sheet holds both ground tiles and objects, which cannot all tile together."""
    from_a_game = stack.columns or (stack.sharp and stack.files > _FEW_FILES)
    return bool(from_a_game and stack.opaque.any() and (~stack.opaque & ~stack.empty).any())


def _thumbnails(stack: Stack) -> Array:
    small = np.stack([resized(p[..., :4], _THUMBNAIL, _THUMBNAIL) for p in stack.pixels])
    small[..., :ALPHA] = linear_to_srgb(small[..., :ALPHA]) * (small[..., ALPHA:] > 0.5)
    return small


def _rim(tile: Array) -> Array:
    return np.concatenate([tile[0], tile[-1], tile[1:-1, 0], tile[1:-1, -1]])


def _corners(tile: Array) -> Array:
    return np.array([tile[-y, -x] for x, y in CORNERS])


def _like(texels: Array, color: Array, tolerance: float = _SAME) -> Array:
    return np.asarray(np.abs(texels - color).max(-1) < tolerance)


def plain_families(stack: Stack) -> list[Material]:
    """Tiles whose whole rim is one color, grouped by it, the largest group first.

    The more a tile differs from that color, the rarer it is made.
    """
    colors: list[Array] = []
    groups: dict[int, list[tuple[int, float]]] = defaultdict(list)
    seen = set()
    for index, tile in enumerate(_thumbnails(stack)):
        color = np.median(_rim(tile), axis=0)
        plain = _like(_rim(tile), color).mean() > 0.94 and _like(_corners(tile), color).all()
        if not plain or tile[..., ALPHA].min() < 0.99 or tile.tobytes() in seen:
            continue
        seen.add(tile.tobytes())
        family = next((n for n, known in enumerate(colors) if _like(color, known)), len(colors))
        colors += [color] * (family == len(colors))
        busy = float(np.abs(tile - color).max(-1).mean())
        groups[family].append((index, round(1 / (1 + (busy / 0.015) ** 1.3), 3)))
    return sorted(groups.values(), key=lambda group: -len(group))


def drawn_transitions(stack: Stack, families: list[Material]) -> Drawn:
    """The tiles whose corners are of two families, or of one and transparent."""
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
        if len(fits) >= _ENOUGH_CASES:
            drawn[pair] = {case: max(tiles)[1] for case, tiles in fits.items()}
    return drawn


def _case(tile: Array, first: Array, second: Array) -> tuple[int, float] | None:
    """Which corners are of the second color, and how much of the rim is of either."""
    apart = np.abs(first - second).max()
    is_first, is_second = (_like(tile, color, min(apart * 0.45, 0.12)) for color in (first, second))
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
    """Up to three families in the order in which they should adjoin."""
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
    """Of green and blue, which sets plants and water apart from stone and soil."""
    red, green, blue = stack.pixels[family[0][0], ..., :3].mean((0, 1))
    return float(abs(green - blue) + abs(green - red) + 2 * max(green - red, blue - green, 0))


def standalone_objects(stack: Stack) -> list[int]:
    """The sprites that are whole. A piece of something larger shows its inside at the rim."""
    whole = []
    for index, pattern in enumerate(stack.pixels):
        solid = pattern[..., ALPHA] > 0.5
        clear = np.pad(~solid, 1)
        beside_clear = clear[2:, 1:-1] | clear[:-2, 1:-1] | clear[1:-1, 2:] | clear[1:-1, :-2]
        outline = pattern[solid & beside_clear][:, :ALPHA]
        if not len(outline) or not 0.1 < solid.mean() < 0.9 or _corners(solid).any():
            continue
        at_rim = _rim(pattern)[_rim(solid)][:, :ALPHA]
        if np.sum(~_like(at_rim, np.median(outline, axis=0))) <= 0.2 * len(at_rim):
            whole.append(index)
    return whole


def lone_sprites(sheet: Stack) -> Material:
    """Those of a mixed sheet that stand alone, with a note. Empty for any other sheet."""
    lone = [(index, 1.0) for index in standalone_objects(sheet)] if is_mixed(sheet) else []
    if lone:
        sheet.notes.append(f"Used the {len(lone)} sprites that stand alone.")
    return lone


def by_color(stack: Stack, material: Material, groups: int) -> list[Material]:
    """The patterns in equal groups of like color."""
    means = np.array([stack.mean(np.arange(len(stack)) == n)["color"] for n, _ in material]) ** 0.5
    main_axis = np.linalg.svd(means - means.mean(0))[2][0]
    order = np.argsort(means @ main_axis * np.sign(main_axis.sum() or 1), kind="stable")
    return [[material[n] for n in part] for part in np.array_split(order, groups)]
