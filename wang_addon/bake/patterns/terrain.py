"""The terrain set-up joins families of tiles by transitions, or whole materials by height."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....shader_nodes.blocks.patterns.transitions import BORDER_CASES
from ....shader_nodes.images.raster import Raster
from ...core.errors import InputError
from ...core.steps import Steps, stage
from ...sources.files.listing import is_bake
from ...sources.naming.find import SeveralSets, find_maps
from ...sources.sprites.sheets import read_patterns
from ...sources.sprites.stack import Stack, in_circles
from ...store.result import BakeResult
from . import assembly, ground
from .assembly import Plan, as_tiles, chosen_families
from .channels import with_packed_maps
from .kind import FamiliesKind
from .layers import plan_layers
from .nesting import infinite_material, nest
from .settings import MAX_FAMILIES, PatternSettings, names_patterns, parse_indices
from .tables import Material, read_areas, splat_maps
from .transitions import Transitions

_MAX_TABLE_FAMILIES = 4  # Beyond this, the m^4 transition tiles cost more than borders' lookups.
_MIN_PHOTO_SIDE = 200  # pixels; an opaque image this large is a photo, not a tile; set by trial


def terrain(sources: Sequence[Path], settings: PatternSettings) -> Steps[BakeResult]:
    families: list[Any] = list(settings.families)
    if settings.placed_by:
        if families and (sources or any(map(names_patterns, families))):
            raise InputError("Layers are whole materials. Give only photos, sets or bakes.")
        return (yield from plan_layers(list(map(Path, families or sources)), settings))
    if not families and len(sources) > 1 and _are_materials(sources, settings):
        families, sources = list(sources), []
    if not families or all(map(names_patterns, families)):
        stack = yield from stage(read_patterns(sources, settings), 0, 0.3)
        return (yield from stage(_from_sheet(stack, settings), 0.3, 1))
    if settings.transitions not in ("auto", "pixels") or settings.transition_tiles:
        raise InputError("Whole materials cannot have transition tiles. Use pixel transitions.")
    sheet = None
    if any(map(names_patterns, families)):
        sheet = yield from stage(read_patterns(sources, settings), 0, 0.1)
    elif sources:
        raise InputError(f"No family uses {sources[0]}. Give it as a family, or leave it out.")
    parts = [
        chosen_families(sheet, replace(settings, families=[family]))[0]
        if sheet and names_patterns(family)
        else Path(family)
        for family in families
    ]
    return (yield from stage(_by_pixels(parts, sheet, settings), 0.1, 1))


def _are_materials(sources: Sequence[Path], settings: PatternSettings) -> bool:
    """Tell whether several sources are each a whole material, and not parts of one sheet."""
    if any(map(is_bake, sources)):
        return True
    if settings.grid or settings.tile_size or settings.cut != "auto" or len(sources) > MAX_FAMILIES:
        return False
    with suppress(SeveralSets):
        together = find_maps(sources).maps.values()
        files = {found.file for found in together}
        if len(files) > 1 and all(file.folders is None for file in files):
            return False
    with suppress(SeveralSets):
        each = [find_maps([source]) for source in sources]
        return all(min(one.size) >= _MIN_PHOTO_SIDE and "alpha" not in one.maps for one in each)
    return False


def _check_family_count(count: int, name: str) -> None:
    if not 2 <= count <= MAX_FAMILIES:
        raise InputError(
            f"A terrain needs 2 to {MAX_FAMILIES} families, and {name} gives {count}. Give several "
            "photos, sets or bakes, or a sheet with its grid and the tiles of each family."
        )


def _from_sheet(stack: Stack, settings: PatternSettings) -> Steps[BakeResult]:
    families = chosen_families(stack, settings)
    if len(families) < 2 and not settings.families:
        found = [] if families else ground.find_ground(stack).families
        material = families[0] if families else assembly.every_pattern(stack)
        families = found if found[1:] else ground.by_color(stack, material, min(len(material), 3))
        stack.notes.append(f"The families are {assembly.listed(families)}.")
    _check_family_count(len(families), stack.name)
    if not any(stack.opaque[index] for family in families for index, _ in family):
        stack.notes.append("The patterns are loose shapes, so each area is strewn with its own.")
        if not (settings.families or settings.areas):
            stack.notes.append("Bare ground lies between them.")
            bare: Material = [(len(stack), 1.0)]
            families = [part for family in families for part in (bare, family)][1:]
            stack = stack.with_pixels([*stack.pixels, np.zeros_like(stack.pixels[0])])
        inputs = {"clumping": 0.0, "density": 1.0, "area_size": 2.5}
        plan = Plan(stack, families, inputs=inputs).compact()
        plan.stack = in_circles(plan.stack, 1, assembly.SPRITE_SIDE)
        return (yield from assembly.as_sprites(plan, stack, settings))
    if settings.transitions == "pixels":
        return (yield from _by_pixels(list(families), stack, settings))
    return (yield from as_tiles(_with_transitions(stack, families, settings), settings))


def _with_transitions(stack: Stack, families: list[Material], settings: PatternSettings) -> Plan:
    count, kind = len(families), settings.transitions
    if settings.transition_tiles is not None:
        given = parse_indices(settings.transition_tiles, len(stack), stack.name)
        rows: list[Material] = [[(index, 1.0)] for index, _ in given]
        lengths = {"tiles": count**4, "borders": BORDER_CASES * (count - 1)}
        if kind == "auto":
            kind = "tiles" if all(stack.opaque[row[0][0]] for row in rows) else "borders"
        if len(rows) != lengths[kind]:
            raise InputError(
                f"There are {len(rows)} transition tiles for {count} families of {stack.name}. "
                f"Give {lengths['tiles']} opaque ones, or {lengths['borders']} borders."
            )
        return Plan(stack, families, extra_rows=rows, parameters={"transitions": kind})
    drawn = ground.drawn_transitions(stack, families)
    if kind == "auto":
        has_tiles = any(ground.CLEAR not in pair for pair in drawn)
        kind = "tiles" if has_tiles and count <= _MAX_TABLE_FAMILIES else "borders"
    if kind == "tiles" and count > _MAX_TABLE_FAMILIES:
        raise InputError(
            f"{count} families of {stack.name} would need {count**4} transition tiles. "
            f"Use borders, or at most {_MAX_TABLE_FAMILIES} families."
        )
    found = sum(map(len, drawn.values()))
    stack.notes.append(f"Found {found} drawn transitions, and made the others.")
    transitions = Transitions(stack, families, drawn, settings.seed)
    rows = transitions.table() if kind == "tiles" else transitions.borders()
    return Plan(transitions.stack, families, extra_rows=rows, parameters={"transitions": kind})


def _by_pixels(
    families: Sequence[Material | Path], sheet: Stack | None, settings: PatternSettings
) -> Steps[BakeResult]:
    _check_family_count(len(families), "the list of families")
    images: dict[str, Raster] = {}
    kind = FamiliesKind(surfaces=(), inputs={})
    if settings.areas:
        areas = read_areas(settings.areas, len(families))
        images |= splat_maps(areas, len(families))
        # A rough map needs ragged borders, and a fine one was painted to be followed.
        raggedness = min(0.1, 3 * settings.map_span / areas.shape[1])
        kind = replace(kind, map_span=settings.map_span, inputs={"raggedness": raggedness})
    for number, family in enumerate(families):
        if isinstance(family, Path):
            steps = infinite_material(family, settings.seed)
        else:
            assert sheet is not None
            steps = as_tiles(Plan(sheet, [family]), PatternSettings("tiles", count=settings.count))
        inner = yield from stage(steps, number / len(families), (number + 1) / len(families))
        nested = nest(with_packed_maps(inner), f"family{number}_", images)
        kind = replace(kind, surfaces=(*kind.surfaces, nested))
    name = " and ".join(dict.fromkeys(nested.name for nested in kind.surfaces))
    return replace(kind.result(name, images), notes=sheet.notes if sheet else [])
