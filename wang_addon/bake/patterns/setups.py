"""From sheets to the images and layout of each pattern set-up."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ....shader_nodes.graph.block import socket_name, socket_title
from ....shader_nodes.graph.expressions import Vector
from ...core.errors import InputError
from ...core.steps import Steps, stage
from ...sources.sprites.sheets import read_patterns
from ...sources.sprites.stack import in_circles, resized
from ...store.bakes import draft_of
from ...store.result import BakeResult
from . import ground
from .animate import animate
from .assembly import (
    FRAME_SIDE,
    SPRITE_SIDE,
    Plan,
    as_placed,
    as_sprites,
    as_tiles,
    chosen_families,
    every_pattern,
    for_areas,
    listed,
    main_ground,
)
from .budget import fitted
from .settings import PatternSettings
from .shading import surface
from .terrain import terrain


def plan_pattern(sources: Sequence[Path], settings: PatternSettings) -> Steps[BakeResult]:
    result = yield from _SETUPS[settings.setup](sources, settings)
    _set_inputs(result, settings)
    return fitted(result)


def _tiles(sources: Sequence[Path], settings: PatternSettings) -> Steps[BakeResult]:
    sheet = yield from stage(read_patterns(sources, settings), 0, 0.5)
    families = chosen_families(sheet, settings)
    if not families and ground.is_mixed(sheet) and (floor := main_ground(sheet)):
        families = ground.find_ground(sheet).families if settings.areas else [floor]
        sheet.notes.append(
            f"Most of the sheet is not ground. Used the tiles {' and '.join(map(listed, families))}"
            ", which fit together; choose patterns to use others."
        )
    families = families or [every_pattern(sheet)]
    if len(families) == 1:
        families = for_areas(sheet, families[0], settings)
    shrink = SPRITE_SIDE / max(sheet.width, sheet.height)
    if shrink < 1 and not sheet.opaque.any():
        height, width = (max(1, round(side * shrink)) for side in (sheet.height, sheet.width))
        sheet = sheet.with_pixels([resized(pattern, height, width) for pattern in sheet.pixels])
    if len(sheet) == 1:
        sheet.notes.append(f"{sheet.name} is one tile, so it repeats. Give its grid if it has one.")
    return (yield from stage(as_tiles(Plan(sheet, families), settings), 0.5, 1))


def _scatter(sources: Sequence[Path], settings: PatternSettings) -> Steps[BakeResult]:
    sheet = yield from stage(read_patterns(sources, settings), 0, 0.3)
    slices = settings.slices
    families = chosen_families(sheet, settings, slices)
    if not families and slices == 1:
        families = [ground.lone_sprites(sheet)]
    families = families if any(families) else [every_pattern(sheet, slices)]
    if sheet.opaque.all():
        sheet.notes.append(f"{sheet.name} has no transparency, so its sprites are rectangles.")
    if settings.positions:
        return (yield from stage(as_placed(sheet, families[0], settings), 0.3, 1))
    if len(families) == 1 and slices == 1:
        families = for_areas(sheet, families[0], settings)
    plan = Plan(sheet, families, slices).compact()
    plan.stack = in_circles(plan.stack, slices, SPRITE_SIDE if slices == 1 else FRAME_SIDE)
    return (yield from stage(as_sprites(plan, sheet, settings), 0.3, 1))


def _set_inputs(result: BakeResult, settings: PatternSettings) -> None:
    """Check the user's values against the sockets that the set-up turned out to have."""
    draft = draft_of(result)
    layout = draft.layout
    sockets = {p.name: p for p in surface(draft).parameters if p.name not in ("point", "seed")}
    inputs = {name: value for name, value in layout["inputs"].items() if name in sockets}
    for title, value in settings.inputs.items():
        name = socket_name(title)
        if name not in sockets:
            known = f"It has {', '.join(sockets)}." if sockets else "Leave it out."
            raise InputError(f"This set-up of {result.name} has no input {name}. {known}")
        socket, lanes = sockets[name].socket, 3 if issubclass(sockets[name].kind, Vector) else 1
        numbers = np.ravel(value)
        numbers = numbers.astype(float) if numbers.dtype.kind in "biuf" else np.array([np.nan])
        within = np.isfinite(numbers) & (numbers >= socket.low) & (numbers <= socket.high + 1e-4)
        if len(numbers) != lanes or not within.all():
            wanted = "a number" + "".join(
                f" {word} {limit:g}"
                for word, limit in (("from", socket.low), ("to", socket.high))
                if np.isfinite(limit)
            )
            raise InputError(
                f"The input {socket_title(name)} is {value!r}. "
                f"Use {'three numbers' if lanes == 3 else wanted}."
            )
        inputs[name] = numbers.tolist() if lanes == 3 else float(numbers[0])
    result.layout["inputs"] = inputs


_SETUPS: dict[str, Callable[[Sequence[Path], PatternSettings], Steps[BakeResult]]] = {
    "tiles": _tiles,
    "scatter": _scatter,
    "terrain": terrain,
    "animate": animate,
}
