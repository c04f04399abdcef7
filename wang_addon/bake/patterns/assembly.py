"""The two ways to lay patterns out, as tiles or as sprites, which every set-up ends in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....shader_nodes.blocks.maps import ROLES
from ....shader_nodes.blocks.patterns.filtering import PROBE
from ....shader_nodes.images.raster import Array, Raster
from ...core.errors import InputError
from ...core.steps import Steps, stage
from ...sources.sprites.sheets import read_gray
from ...sources.sprites.stack import Stack, in_circles
from ...store.result import BakeResult
from . import ground
from .atlas import build_atlas
from .nesting import infinite_material, nest, nested_places
from .settings import MAX_FAMILIES, PatternSettings, Spot, names_patterns, parse_indices
from .tables import (
    Material,
    area_table,
    check_weights,
    footprint_probe,
    materials_table,
    mean_colors,
    positioning_map,
    read_areas,
)

#: A source width holds as many tiles as fit in this many pixels, up to a limit.
_SOURCE_WIDTH, _MOST_TILES = 512, 8
#: The side that larger sprites are reduced to, alone and as frames or slices.
SPRITE_SIDE, FRAME_SIDE = 256, 128


@dataclass
class Plan:
    """What to lay out. The materials choose among runs of `run` patterns: frames or slices.

    `extra_rows` follow the families in the materials map. `frame_shares` gives each of the means
    that the shader mixes as shares of a run's frames.
    """

    stack: Stack
    families: list[Material]
    run: int = 1
    extra_rows: list[Material] = field(default_factory=list)
    frame_shares: Array | None = None
    layout: dict[str, Any] = field(default_factory=dict)
    images: dict[str, Raster] = field(default_factory=dict)
    inputs: dict[str, Any] = field(default_factory=dict)

    def compact(self) -> "Plan":
        """Without the patterns that nothing chooses, and with equal ones stored once."""
        runs = self.stack.pixels.reshape(-1, self.run, *self.stack.pixels.shape[1:])
        kept: dict[bytes, int] = {}
        numbers: dict[int, int] = {}
        rows = [[entry for entry in row if entry[1] > 0] for row in self.families + self.extra_rows]
        for index in (index for row in rows for index, _ in row if index not in numbers):
            numbers[index] = kept.setdefault(runs[index].tobytes(), len(kept))
        rows = [[(numbers[index], weight) for index, weight in row] for row in rows]
        pixels = np.frombuffer(b"".join(kept), np.float32).reshape(-1, *runs.shape[2:])
        count = len(self.families)
        return replace(
            self,
            stack=self.stack.with_pixels(pixels),
            families=list(rows[:count]),
            extra_rows=list(rows[count:]),
        )

    def means(self) -> list[dict[str, list[float]]]:
        shares = np.ones((1, self.run)) if self.frame_shares is None else self.frame_shares
        means = []
        for family in self.families:
            patterns, weights = zip(*family, strict=True)
            runs = np.bincount(patterns, weights, len(self.stack) // self.run)
            means += [self.stack.mean(np.outer(runs / runs.max(), row).ravel()) for row in shares]
        return means


def chosen_families(stack: Stack, settings: PatternSettings, run: int = 1) -> list[Material]:
    """The families that the settings spell out, or none."""
    if len(stack) % run:
        raise InputError(
            f"{stack.name} has {len(stack)} patterns, which do not divide into runs of {run}. "
            "Check its grid, and the number of frames or slices."
        )
    count = len(stack) // run
    families: list[Material] = []
    for family in settings.families:
        if isinstance(family, Path) or not names_patterns(family):
            raise InputError(
                f"The family {family} is not a list of patterns such as 0,1,4-7. "
                "Only a terrain takes whole materials as families."
            )
        families.append(parse_indices(family, count, stack.name))
    if settings.patterns is not None:
        families = [parse_indices(settings.patterns, count, stack.name)]
    if settings.weights is not None:
        patterns = [index for index, _ in families[0]] if families else range(count)
        if len(settings.weights) != len(patterns):
            raise InputError(
                f"There are {len(settings.weights)} weights for {len(patterns)} patterns of "
                f"{stack.name}. Give one for each, or choose the patterns."
            )
        families = [list(zip(patterns, map(float, settings.weights), strict=True))]
    for material in families:
        check_weights(material, stack.name)
    return families


def every_pattern(stack: Stack, run: int = 1) -> Material:
    return [(int(n), 1.0) for n in np.flatnonzero(~stack.empty.reshape(-1, run).all(1))]


def for_areas(stack: Stack, material: Material, settings: PatternSettings) -> list[Material]:
    """A painted map needs several families, so without any each pattern is one."""
    if not settings.areas:
        return [material]
    return (
        [[entry] for entry in material]
        if len(material) <= MAX_FAMILIES
        else ground.by_color(stack, material, 2)
    )


def listed(material: Material) -> str:
    return ",".join(str(index) for index, _ in material)


def _result(plan: Plan, settings: PatternSettings, sprites: bool, width: int) -> Steps[BakeResult]:
    with_alpha = sprites or settings.transparent or not plan.stack.opaque.all()
    images, atlas = yield from build_atlas(plan.stack, sprites, with_alpha)
    images |= {
        PROBE.name: footprint_probe(),
        "means": mean_colors(means := plan.means()),
        **plan.images,
    }
    rows, runs = plan.families + plan.extra_rows, len(plan.stack) // plan.run
    if len(rows) > 1 or len(rows[0]) != runs or len({weight for _, weight in rows[0]}) > 1:
        images["materials"] = materials_table(rows)
    across = (
        plan.layout["count"][0] if "count" in plan.layout else plan.inputs.get("sprite_count", 1)
    )
    cells = across * settings.map_span
    if settings.areas:
        images["areas"] = area_table(read_areas(settings.areas, len(plan.families)), cells)
    if settings.density_map:
        images["density"] = area_table(np.round(read_gray(settings.density_map) * 255), cells)
    layout = {
        "atlas": atlas,
        "patterns": runs,
        "families": len(plan.families),
        "means": means,
        "map_span": settings.map_span,
        "dither": settings.dither,
        "transparent": settings.transparent,
        "inputs": plan.inputs,
        **plan.layout,
    }
    see_through = settings.transparent or settings.slices > 1
    maps = {r: place for r, place in atlas["maps"].items() if r != "alpha" or see_through}
    if "message" in images:
        maps["emission"] = maps["color"]
    if "base" in layout:
        maps = nested_places(layout["base"]) | maps
    maps = {role: maps[role] for role in ROLES if role in maps}
    stack = plan.stack
    return BakeResult(stack.name, "pattern", (width, width), images, maps, layout, {}, stack.notes)


def as_tiles(plan: Plan, settings: PatternSettings) -> Steps[BakeResult]:
    plan = plan.compact()
    width, height = plan.stack.width, plan.stack.height
    count = settings.count or min(max(_SOURCE_WIDTH // width, 1), _MOST_TILES)
    plan.layout |= {"setup": "tiles", "count": [count, count * width / height]}
    return (yield from _result(plan, settings, sprites=False, width=count * width))


def _add_base(plan: Plan, sheet: Stack, settings: PatternSettings) -> Steps[int]:
    """The given base, or else the ground of a game's sheet. Returns its width in pixels, or 0."""
    if settings.base:
        base = yield from infinite_material(Path(settings.base), settings.seed)
    elif ground.is_mixed(sheet) and not settings.transparent and (floor := main_ground(sheet)):
        base = yield from as_tiles(Plan(sheet, [floor]), PatternSettings("tiles"))
    else:
        return 0
    plan.layout["base"] = nest(base, "base_", plan.images)
    return base.source_size[0]


def main_ground(stack: Stack) -> Material:
    """The family that the others border on, or else the richest."""
    families = ground.find_ground(stack).families
    return families[1] if len(families) == 3 else max(families, key=len, default=[])


def as_sprites(plan: Plan, sheet: Stack, settings: PatternSettings) -> Steps[BakeResult]:
    """`plan.stack` must be `in_circles`."""
    width = yield from stage(_add_base(plan, sheet, settings), 0, 0.7)
    side, sharp = plan.stack.width, plan.stack.sharp
    look: dict[str, Any]
    if sharp:
        # Pixel art stays upright, and keeps the size of its pixels unless the base is a photo.
        width = width if 0 < width <= _SOURCE_WIDTH / 2 else _MOST_TILES * sheet.width
        count = settings.count or max(1, round(width / side))
        size = 1.0 if settings.count else min(side * count / width, 2.0)
        look = {"sprite_size": size, "density": 0.55, "clumping": 0.7, "jitter": 0.5}
        look["background"] = (0.16, 0.32, 0.14)
    else:
        count = settings.count or (6 if width else 4)
        width = width or count * min(side, FRAME_SIDE)
        # Thin sprites are made larger, so that any set covers about as much ground.
        covered = float(plan.stack.alpha.reshape(-1, plan.run, side * side).max(1).mean())
        size = round(min(max(math.sqrt(0.5 / max(covered, 0.01)), 1), 1.6), 2)
        look = {"sprite_size": size, "size_variation": 0.35, "turn": math.pi, "density": 0.9}
        # Scans of one kind of thing are so alike that they would merge where they overlap.
        look |= {"clumping": 0.6, "shade": 0.6 if len(sheet.depths) > 2 else 0.0}
    if settings.density_map:
        look["density"] = 1.0
    plan.inputs = look | {"sprite_count": count} | plan.inputs
    layers = settings.layers or (1 if sharp or plan.run > 1 else 2)
    plan.layout |= {"setup": "scatter", "layers": layers, "slices": settings.slices}
    return (yield from stage(_result(plan, settings, sprites=True, width=width), 0.7, 1))


def as_placed(sheet: Stack, material: Material, settings: PatternSettings) -> Steps[BakeResult]:
    spots = [_spot(given, sheet) for given in settings.positions]
    patterns, weights = np.array(material).T
    drawn = np.random.default_rng(settings.seed).choice(
        patterns, len(spots), p=weights / sum(weights)
    )
    wanted = [int(n) if s.pattern is None else s.pattern for s, n in zip(spots, drawn, strict=True)]
    plan = Plan(sheet, [[(index, 1.0) for index in wanted]]).compact()
    spots = [s._replace(pattern=n) for s, (n, _) in zip(spots, plan.families[0], strict=True)]
    plan.stack = in_circles(plan.stack, 1, 2 * SPRITE_SIDE)
    plan.families = [every_pattern(plan.stack) or [(0, 1.0)]]
    width = yield from stage(_add_base(plan, sheet, settings), 0, 0.7)
    if settings.follow:
        sprites = [spot._asdict() for spot in spots]
        plan.layout |= {"setup": "following", "sprites": sprites, "targets": list(settings.follow)}
    else:
        plan.images["positions"], where = positioning_map(spots)
        plan.layout |= {"setup": "placed", "positions": where}
    return (yield from stage(_result(plan, settings, True, width or _SOURCE_WIDTH), 0.7, 1))


def _spot(given: Sequence[Any], sheet: Stack) -> Spot:
    spot = Spot(*given) if 2 <= len(given) <= len(Spot._fields) else None
    if not spot or not all(abs(number) < 1e6 for number in spot[:4]) or spot.size <= 0:
        raise InputError(
            f"Cannot place a sprite at {tuple(given)}. Give x and y, and then if you like a size "
            "above 0, a rotation and a pattern."
        )
    if spot.pattern is None:
        return spot
    ((pattern, _),) = parse_indices(f"{spot.pattern:g}", len(sheet), sheet.name)
    return spot._replace(pattern=pattern)
