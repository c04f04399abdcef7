"""Every set-up that reads a sheet ends here, where its patterns become tiles or sprites."""

import math
from collections.abc import Callable, Sequence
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
from . import ground, tables
from .atlas import build_atlas
from .kind import FollowingKind, PatternKind, PlacedKind, ScatterKind, StoredSpot, TilesKind
from .nesting import infinite_material, nest, nested_places
from .settings import MAX_FAMILIES, PatternSettings, Spot, names_patterns, parse_indices
from .tables import Material

SPRITE_SIDE = 256  # pixels; larger sprites are reduced to this, to bound the atlas
FRAME_SIDE = 128  # pixels; the same for frames and slices, of which there are many
PIXEL_ART_BACKGROUND = (0.16, 0.32, 0.14)  # a linear grass green, chosen by eye
_SOURCE_WIDTH = 512  # pixels; a source width holds as many tiles as fit in this; chosen by eye
_MAX_TILES_ACROSS = 8  # in one source width; chosen by eye


@dataclass
class Plan:
    """A Plan's materials choose among runs of `run` patterns, which are frames or slices.

    `extra_rows` follow the families in the materials map. Each row of `frame_weights` averages a
    run's frames into one of the shader's means. `parameters` are further fields of its Kind.
    """

    stack: Stack
    families: list[Material]
    run: int = 1
    extra_rows: list[Material] = field(default_factory=list)
    frame_weights: Array | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    images: dict[str, Raster] = field(default_factory=dict)
    inputs: dict[str, Any] = field(default_factory=dict)

    def compact(self) -> "Plan":
        """Drop the patterns that nothing chooses, and store equal ones once."""
        runs = self.stack.pixels.reshape(-1, self.run, *self.stack.pixels.shape[1:])
        kept: dict[bytes, int] = {}
        numbers: dict[int, int] = {}
        rows = [[entry for entry in row if entry[1] > 0] for row in self.families + self.extra_rows]
        for index in (index for row in rows for index, _ in row if index not in numbers):
            numbers[index] = kept.setdefault(runs[index].tobytes(), len(kept))
        rows = [[(numbers[index], weight) for index, weight in row] for row in rows]
        pixels = np.frombuffer(b"".join(kept), np.float32).reshape(-1, *runs.shape[2:])
        stack, count = self.stack.with_pixels(pixels), len(self.families)
        return replace(self, stack=stack, families=[*rows[:count]], extra_rows=[*rows[count:]])

    def means(self) -> list[dict[str, list[float]]]:
        rows = np.ones((1, self.run)) if self.frame_weights is None else self.frame_weights
        means = []
        for family in self.families:
            patterns, weights = zip(*family, strict=True)
            runs = np.bincount(patterns, weights, len(self.stack) // self.run)
            means += [self.stack.mean(np.outer(runs / runs.max(), row).ravel()) for row in rows]
        return means


def chosen_families(stack: Stack, settings: PatternSettings, run: int = 1) -> list[Material]:
    """Return the families that the settings spell out, if any."""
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
        tables.check_weights(material, stack.name)
    return families


def every_pattern(stack: Stack, run: int = 1) -> Material:
    return [(int(n), 1.0) for n in np.flatnonzero(~stack.empty.reshape(-1, run).all(1))]


def for_areas(stack: Stack, material: Material, settings: PatternSettings) -> list[Material]:
    """Split a material into the several families that a painted map needs, if there is one."""
    if not settings.areas:
        return [material]
    if len(material) <= MAX_FAMILIES:
        return [[entry] for entry in material]
    return ground.by_color(stack, material, 2)


def listed(families: list[Material]) -> str:
    return " and ".join(",".join(str(index) for index, _ in family) for family in families)


def _result(
    plan: Plan, settings: PatternSettings, kind_class: Callable[..., PatternKind], width: int
) -> Steps[BakeResult]:
    stack, means, sprites = plan.stack, plan.means(), kind_class is not TilesKind
    with_alpha = sprites or settings.transparent or not stack.opaque.all()
    images, atlas = yield from build_atlas(stack, sprites, with_alpha)
    images |= {PROBE.texture.name: tables.footprint_probe(), "means": tables.mean_colors(means)}
    images |= plan.images
    rows, runs = plan.families + plan.extra_rows, len(plan.stack) // plan.run
    if len(rows) > 1 or len(rows[0]) != runs or len({weight for _, weight in rows[0]}) > 1:
        images["materials"] = tables.materials_table(rows)
    across = plan.inputs.get("sprite_count", 1) if sprites else plan.parameters["count"][0]
    cells = across * settings.map_span
    if settings.areas:
        areas = tables.read_areas(settings.areas, len(plan.families))
        images["areas"] = tables.area_table(areas, cells)
    if settings.density_map:
        density = np.round(read_gray(settings.density_map) * 255)
        images["density"] = tables.area_table(density, cells)
    kind = kind_class(
        atlas=atlas,
        patterns=runs,
        families=len(plan.families),
        means=means,
        map_span=settings.map_span,
        dither=settings.dither,
        transparent=settings.transparent,
        inputs=plan.inputs,
        **plan.parameters,
    )
    has_alpha = settings.transparent or settings.slices > 1
    maps = {role: place for role, place in atlas.maps.items() if role != "alpha" or has_alpha}
    if "message" in images:
        maps["emission"] = maps["color"]
    if "base" in plan.parameters:
        maps = nested_places(plan.parameters["base"]) | maps
    maps = {role: maps[role] for role in ROLES if role in maps}
    size = width, width
    return BakeResult(stack.name, kind.method, size, images, maps, kind.stored(), notes=stack.notes)


def as_tiles(plan: Plan, settings: PatternSettings) -> Steps[BakeResult]:
    plan = plan.compact()
    width, height = plan.stack.width, plan.stack.height
    count = settings.count or min(max(_SOURCE_WIDTH // width, 1), _MAX_TILES_ACROSS)
    plan.parameters["count"] = count, count * width / height
    return (yield from _result(plan, settings, TilesKind, count * width))


def _add_base(plan: Plan, sheet: Stack, settings: PatternSettings) -> Steps[int]:
    """Nest the given base, or the ground of a game's sheet. Return its width in pixels, or 0."""
    if settings.base:
        base = yield from infinite_material(Path(settings.base), settings.seed)
    elif ground.is_mixed(sheet) and not settings.transparent and (floor := main_ground(sheet)):
        base = yield from as_tiles(Plan(sheet, [floor]), PatternSettings("tiles"))
    else:
        return 0
    plan.parameters["base"] = nest(base, "base_", plan.images)
    return base.source_size[0]


def main_ground(stack: Stack) -> Material:
    """Return the family that the others border on, or else the one with the most tiles."""
    families = ground.find_ground(stack).families
    return families[1] if len(families) == 3 else max(families, key=len, default=[])


def as_sprites(plan: Plan, sheet: Stack, settings: PatternSettings) -> Steps[BakeResult]:
    """Scatter a plan's sprites, which `in_circles` must have fitted to their circles."""
    width = yield from stage(_add_base(plan, sheet, settings), 0, 0.7)
    side, sharp = plan.stack.width, plan.stack.sharp
    defaults: dict[str, Any]  # All of these defaults were chosen by eye.
    if sharp:
        # Pixel art stays upright, and keeps the size of its pixels unless the base is a photo.
        width = width if 0 < width <= _SOURCE_WIDTH / 2 else _MAX_TILES_ACROSS * sheet.width
        count = settings.count or max(1, round(width / side))
        size = 1.0 if settings.count else min(side * count / width, 2.0)
        defaults = {"sprite_size": size, "density": 0.55, "clumping": 0.7, "jitter": 0.5}
        defaults["background"] = PIXEL_ART_BACKGROUND
    else:
        count = settings.count or (6 if width else 4)
        width = width or count * min(side, FRAME_SIDE)
        # Thin sprites are made larger, so that any set covers about as much ground.
        covered = float(plan.stack.alpha.reshape(-1, plan.run, side * side).max(1).mean())
        size = round(min(max(math.sqrt(0.5 / max(covered, 0.01)), 1), 1.6), 2)
        defaults = {"sprite_size": size, "size_variation": 0.35, "turn": math.pi, "density": 0.9}
        # Scans of one kind of thing are so alike that they would merge where they overlap.
        defaults |= {"clumping": 0.6, "shade": 0.6 if len(sheet.depths) > 2 else 0.0}
    if settings.density_map:
        defaults["density"] = 1.0
    plan.inputs = defaults | {"sprite_count": count} | plan.inputs
    layers = settings.layers or (1 if sharp or plan.run > 1 else 2)
    plan.parameters |= {"layers": layers, "slices": settings.slices}
    return (yield from stage(_result(plan, settings, ScatterKind, width), 0.7, 1))


def as_placed(sheet: Stack, material: Material, settings: PatternSettings) -> Steps[BakeResult]:
    spots = [_spot(given, sheet) for given in settings.positions]
    patterns, weights = np.array(material).T
    random = np.random.default_rng(settings.seed)
    drawn = random.choice(patterns, len(spots), p=weights / sum(weights))
    wanted = [int(n) if s.pattern is None else s.pattern for s, n in zip(spots, drawn, strict=True)]
    plan = Plan(sheet, [[(index, 1.0) for index in wanted]]).compact()
    spots = [s._replace(pattern=n) for s, (n, _) in zip(spots, plan.families[0], strict=True)]
    plan.stack = in_circles(plan.stack, 1, 2 * SPRITE_SIDE)
    plan.families = [every_pattern(plan.stack) or [(0, 1.0)]]
    width = yield from stage(_add_base(plan, sheet, settings), 0, 0.7)
    if settings.follow:
        sprites = [StoredSpot(*spot[:4], spot.pattern or 0) for spot in spots]
        plan.parameters |= {"sprites": sprites, "targets": tuple(settings.follow)}
    else:
        plan.images["positions"], plan.parameters["positions"] = tables.positioning_map(spots)
    kind = FollowingKind if settings.follow else PlacedKind
    return (yield from stage(_result(plan, settings, kind, width or _SOURCE_WIDTH), 0.7, 1))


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
