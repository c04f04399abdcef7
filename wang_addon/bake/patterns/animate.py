"""The animate set-up makes cycling sequences, sprites that open for objects, and LED boards."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....shader_nodes.graph.block import socket_name
from ....shader_nodes.images.raster import Array
from ...core.steps import Steps, stage
from ...imaging.font import lettering
from ...sources.sprites.options import PathLike
from ...sources.sprites.sheets import read_gray, read_patterns
from ...sources.sprites.stack import Stack, in_circles
from ...store.result import BakeResult
from . import assembly, ground, sequences
from .assembly import FRAME_SIDE, Plan, as_sprites, as_tiles, chosen_families, every_pattern
from .settings import PatternSettings, parse_indices
from .tables import index_table

_DEFAULT_TEXT = "Wang Textures"
_MAX_LAMPS_ACROSS = 96  # in one source width, beyond which a message scrolls in; chosen by eye
_CHANGE_FRAME = 48  # The next message starts after two seconds, at Blender's 24 frames a second.
_MAX_REST_STEPS = 16  # The default rest is a cycle's length, up to this; chosen by eye.


def animate(sources: Sequence[Path], settings: PatternSettings) -> Steps[BakeResult]:
    is_board = settings.text is not None or settings.message or _has_next(settings)
    if is_board or (not sources and settings.near is None):
        return (yield from _board(sources, settings))
    sheet = yield from stage(read_patterns(sources, settings), 0, 0.3)
    frames = settings.frames or _frames_in(sheet)
    default = every_pattern(sheet, frames) if len(sheet) % frames == 0 else []
    families = chosen_families(sheet, settings, frames)
    families = families or [(frames == 1 and ground.lone_sprites(sheet)) or default]
    plan = Plan(sheet, families, frames).compact()
    scattered = frames == 1 or settings.base or settings.density_map or settings.layers
    if scattered:
        plan.stack = in_circles(plan.stack, frames, FRAME_SIDE)
        plan.inputs = {"clumping": 0, "size_variation": 0 if sheet.sharp else 0.2, "jitter": 0.6}
    timeline = list(range(frames))
    if frames == 1:
        plan.stack, plan.run = sequences.opening(plan.stack), sequences.OPENING_FRAMES
        timeline = sequences.OPEN_AND_CLOSE
        sheet.notes.append("Made frames in which each sprite opens.")
    elif sheet.sharp:
        plan.inputs |= {"speed": 0.25, "background": assembly.PIXEL_ART_BACKGROUND}
    plan.parameters["frames"] = plan.run
    if settings.near is None:
        durations = _add_timeline(plan, timeline, settings)
        plan.inputs["rest"] = rest = min(len(timeline), _MAX_REST_STEPS)
        durations[0] += rest
        plan.frame_weights = durations[None]
    else:
        plan.parameters["targets"] = tuple(settings.near)
        plan.frame_weights = np.eye(plan.run)
    steps = as_sprites(plan, sheet, settings) if scattered else as_tiles(plan, settings)
    return (yield from stage(steps, 0.3, 1))


def _frames_in(sheet: Stack) -> int:
    """Return a sequence's length, or 1 for stills. Separate files are one, as is a sheet's row."""
    if sheet.files > 1 and not ground.is_mixed(sheet):
        return sheet.files
    # A sheet with further maps is an atlas of scanned things, however neatly they are laid out.
    if not sheet.columns or ground.is_mixed(sheet) or len(sheet.depths) > 2:
        return 1
    return sheet.columns if sheet.columns > 1 else len(sheet)


def _add_timeline(plan: Plan, default: list[int], settings: PatternSettings) -> Array:
    """Add the timeline's table, and return the number of steps for which each frame shows."""
    timeline = default
    if settings.timeline is not None:
        given = parse_indices(settings.timeline, plan.run, f"a sequence of {plan.stack.name}")
        timeline = [frame for frame, steps in given for _ in range(int(np.clip(steps, 1, 256)))]
    plan.images["timeline"] = index_table(np.array([timeline]))
    return np.bincount(timeline, minlength=plan.run).astype(float)


def _has_next(settings: PatternSettings) -> bool:
    return settings.next_text is not None or bool(settings.next_message)


def _lamps_of(image: PathLike | None, text: str) -> Array:
    return read_gray(image) > 0.5 if image else lettering(text)


def _board(sources: Sequence[Path], settings: PatternSettings) -> Steps[BakeResult]:
    text = _DEFAULT_TEXT if settings.text is None else settings.text
    messages = [_lamps_of(settings.message, text)]
    if _has_next(settings):
        messages.append(_lamps_of(settings.next_message, settings.next_text or ""))
    height, width = np.max([message.shape for message in messages], axis=0)
    lamps, timeline = sequences.lamps(), sequences.LAMP_TIMELINE
    frames = len(lamps)
    if sources:
        lamps = yield from stage(read_patterns(sources, settings), 0, 0.3)
        frames = settings.frames or max(_frames_in(lamps), 1)
        timeline = [*range(frames), *[frames - 1] * sequences.LAMP_ON_STEPS]
    families = chosen_families(lamps, settings, frames) or [every_pattern(lamps, frames)]
    plan = Plan(lamps, families, frames, inputs={"rest": 1, "speed": 1})
    plan.parameters["frames"] = frames
    for name, lit in zip(("message", "next_message"), messages, strict=False):
        spare = (height - lit.shape[0], 0), (0, width - lit.shape[1])
        plan.images[name] = index_table(np.pad(lit, spare))
    # These settings act on a lamp's cycle, so they ask for one.
    paced = {"rest", "activity", "new_activity"} & set(map(socket_name, settings.inputs))
    plan.inputs["flicker"] = float(bool(paced) or settings.timeline is not None)
    if messages[1:]:
        plan.inputs["change_frame"] = _CHANGE_FRAME
    plan.frame_weights = np.array([np.eye(frames)[0], _add_timeline(plan, timeline, settings)])
    across = settings.count or min(int(max(height, width)), _MAX_LAMPS_ACROSS)
    return (yield from stage(as_tiles(plan, replace(settings, count=across)), 0.3, 1))
