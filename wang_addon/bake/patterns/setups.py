"""Each pattern set-up turns sheets into the images and parameters of a bake."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....shader_nodes.graph.block import Parameter, socket_name, socket_title
from ....shader_nodes.graph.expressions import Vector
from ...core.errors import InputError
from ...core.steps import Steps, stage
from ...sources.sprites.sheets import read_patterns
from ...sources.sprites.stack import in_circles, resized
from ...store.bakes import draft_of
from ...store.result import BakeResult
from ...store.rules import parse
from . import assembly, ground
from .animate import animate
from .assembly import FRAME_SIDE, SPRITE_SIDE, Plan, chosen_families, every_pattern, for_areas
from .budget import fitted
from .kind import PatternKind
from .settings import PatternSettings
from .terrain import terrain


def plan_pattern(sources: Sequence[Path], settings: PatternSettings) -> Steps[BakeResult]:
    setups = {"tiles": _tiles, "scatter": _scatter, "terrain": terrain, "animate": animate}
    result = yield from setups[settings.setup](sources, settings)
    _set_inputs(result, settings)
    return fitted(result)


def _tiles(sources: Sequence[Path], settings: PatternSettings) -> Steps[BakeResult]:
    sheet = yield from stage(read_patterns(sources, settings), 0, 0.5)
    families = chosen_families(sheet, settings)
    if not families and ground.is_mixed(sheet) and (floor := assembly.main_ground(sheet)):
        families = ground.find_ground(sheet).families if settings.areas else [floor]
        sheet.notes.append(
            f"Most of the sheet is not ground. Used the tiles {assembly.listed(families)}, which "
            "fit together; choose patterns to use others."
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
    return (yield from stage(assembly.as_tiles(Plan(sheet, families), settings), 0.5, 1))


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
        return (yield from stage(assembly.as_placed(sheet, families[0], settings), 0.3, 1))
    if len(families) == 1 and slices == 1:
        families = for_areas(sheet, families[0], settings)
    plan = Plan(sheet, families, slices).compact()
    plan.stack = in_circles(plan.stack, slices, SPRITE_SIDE if slices == 1 else FRAME_SIDE)
    return (yield from stage(assembly.as_sprites(plan, sheet, settings), 0.3, 1))


def _set_inputs(result: BakeResult, settings: PatternSettings) -> None:
    """Check the user's values against the sockets that the set-up turned out to have."""
    draft = draft_of(result)
    kind = parse(PatternKind, draft.layout)
    sockets = {p.name: p for p in kind.surface(draft).parameters if p.name not in ("point", "seed")}
    inputs = {name: value for name, value in kind.inputs.items() if name in sockets}
    for title, value in settings.inputs.items():
        name = socket_name(title)
        if name not in sockets:
            known = f"It has {', '.join(sockets)}." if sockets else "Leave it out."
            raise InputError(f"This set-up of {result.name} has no input {name}. {known}")
        inputs[name] = _checked_input(sockets[name], value)
    result.layout = replace(kind, inputs=inputs).stored()


def _checked_input(parameter: Parameter, value: Any) -> Any:
    socket, is_vector = parameter.socket, issubclass(parameter.kind, Vector)
    numbers = np.ravel(value)
    numbers = numbers.astype(float) if numbers.dtype.kind in "biuf" else np.array([np.nan])
    within = np.isfinite(numbers) & (numbers >= socket.low) & (numbers <= socket.high + 1e-4)
    if len(numbers) == (3 if is_vector else 1) and within.all():
        return numbers.tolist() if is_vector else float(numbers[0])
    limits = {"from": socket.low, "to": socket.high}
    bounds = "".join(f" {word} {limit:g}" for word, limit in limits.items() if np.isfinite(limit))
    wanted = "three numbers" if is_vector else f"a number{bounds}"
    raise InputError(f"The input {socket_title(parameter.name)} is {value!r}. Use {wanted}.")
