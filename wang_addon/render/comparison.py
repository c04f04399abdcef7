"""Pictures of the layouts that a source could have, near and far, from which to choose one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...shader_nodes.images.raster import Array, Raster
from ...shader_nodes.targets.numpy.program import Program
from ..analysis.layouts import BANDS
from ..analysis.structure import Structure, find_structure
from ..analysis.thumbnail import thumbnail_of
from ..bake.job import period_maps
from ..bake.kinds import kind_of
from ..bake.methods import plan_set
from ..bake.patches.arrangement import Arrangement
from ..bake.patches.choices import Choice, Choices
from ..bake.patches.kind import PatchKind
from ..bake.patches.planning import plan_candidates
from ..bake.settings import BakeSettings
from ..core.steps import Progress, Steps, stage
from ..imaging.arrays import blur, shrink
from ..imaging.seams import wraps
from ..sources.texture_set import TextureSet
from ..store.bakes import Bake, draft_of
from ..store.result import BakeResult, MapPlaces
from .preview import shown_role

PLAN_SETTINGS = ("seed", "variety", "turns")  # A plan depends on these, beside its layout.
_NEAR_SPAN = 1.5  # In source widths. Every plan has borders within that. Chosen by eye.
_FAR_SPAN = 6  # In source widths. Repetition shows from there. Chosen by eye.
_NEAR_CORNER = (3.3, 5.6)  # In source widths. Any place but the origin will do.
_PIXEL_SIGMA = 0.35  # In pixels. With less, fine patterns show moiré. Chosen by eye.
_SUN = np.array([-0.6, 0.5, 0.62], np.float32)  # It is low, so that broken relief shows.
_AMBIENT = 0.25  # The fraction of the light that comes from everywhere. Chosen by eye.
_MIN_BRIGHTNESS = 0.16  # In linear light. A darker source is exposed up to it. Chosen by eye.


class Offer(NamedTuple):
    """An Offer is a choice with its square pictures, in linear RGB with the bottom row first."""

    choice: Choice
    near: Array
    far: Array


def compare_set(textures: TextureSet, settings: BakeSettings, side: int) -> Steps[list[Offer]]:
    """Plan every layout that applies, whichever is asked for, and draw the plausible ones."""
    automatic = BakeSettings("patches", settings.seed, settings.variety, turns=settings.turns)
    planned = yield from stage(plan_set(textures, automatic), 0, 0.7)
    assert planned.choices
    return (
        yield from stage(
            draw_offers(planned.period_maps, textures.size, planned.choices, side), 0.7, 1
        )
    )


def compare_bake(bake: Bake, side: int) -> Steps[list[Offer]]:
    """Plan and draw the plausible layouts of the maps in a bake that `has_arrangement`.

    The source is not needed, and `bake_choice` takes any of the offers. The bake's own
    arrangement is among them, in place of a new plan of its layout.
    """
    names = [name for name in PLAN_SETTINGS if name in bake.settings]
    settings = BakeSettings("patches", **{name: bake.settings[name] for name in names})
    maps = yield from stage(period_maps(bake), 0, 0.1)
    structure = yield from stage(_stored_structure(bake, maps, settings), 0.1, 0.25)
    candidates = yield from stage(plan_candidates(structure, settings), 0.25, 0.7)
    rivals = []
    for rival in Choices(candidates, settings).plausible():
        yield Progress(0.7, "Telling units apart")
        rivals.append(rival)
    own = _own_choice(bake, rivals)
    choices = {rival.layout: rival for rival in rivals} | {own.layout: own}
    return (yield from stage(_drawn(maps, bake.source_size, [*choices.values()], side), 0.7, 1))


def is_current(choice: Choice, bake: Bake) -> bool:
    """Tell whether a bake reads its source as this choice does."""
    kind, offered = kind_of(bake), choice.arrangement.kind
    if not (kind.rearranges and offered.rearranges):
        return kind.rearranges == offered.rearranges
    return (kind.name, kind.design and kind.design.words) == (
        offered.name,
        offered.design and offered.design.words,
    )


def _stored_structure(
    bake: Bake, maps: dict[str, Raster], settings: BakeSettings
) -> Steps[Structure]:
    """Analyze a bake's maps without cutting them, so that every plan fits them as they are."""
    yield Progress(0, "Finding the layout")
    structure = yield from find_structure(thumbnail_of(maps), settings.turns, None)
    # Every layout but these has made the source wrap both ways.
    if _layout_of(bake) not in (*BANDS, "fixed", "plain"):
        return structure
    along = [BANDS[axis] for axis in (0, 1) if wraps(maps, axis)]
    if len(along) == 2:
        return structure
    return replace(structure.as_layout(along[0] if along else "fixed"), wraps=False)


def _layout_of(bake: Bake) -> str:
    kind, asked = kind_of(bake), bake.settings.get("layout", "auto")
    if not kind.rearranges:
        return "plain"
    return asked if asked != "auto" else kind.design.layout if kind.design else "auto"


def _own_choice(bake: Bake, rivals: Sequence[Choice]) -> Choice:
    kind = kind_of(bake)
    assert isinstance(kind, PatchKind)
    tables = {name: bake.stored_raster(name) for name in bake.images if name not in bake.map_images}
    arrangement = Arrangement(kind, tables, "".join(bake.notes[-1:]))
    same = (replace(one, arrangement=arrangement) for one in rivals if is_current(one, bake))
    return next(same, Choice(_layout_of(bake), 0, arrangement))


def draw_offers(
    maps: dict[str, Raster], source_size: tuple[int, int], choices: Choices, side: int
) -> Steps[list[Offer]]:
    """Draw each plausible choice at `side` pixels. `maps` are those of the source's period."""
    plausible = []
    for choice in choices.plausible():
        yield Progress(0, "Telling units apart")
        plausible.append(choice)
    return (yield from _drawn(maps, source_size, plausible, side))


def _drawn(
    maps: dict[str, Raster], source_size: tuple[int, int], choices: Sequence[Choice], side: int
) -> Steps[list[Offer]]:
    yield Progress(0, "Drawing the layouts")
    shown = {"color": maps[shown_role(list(maps))]}
    shown |= {role: maps[role] for role in ("normal", "alpha") if role in maps}
    near_maps, far_maps = (
        {role: _reduced(one, side / span / source_size[0]) for role, one in shown.items()}
        for span in (_NEAR_SPAN, _FAR_SPAN)
    )
    exposure = max(1, _MIN_BRIGHTNESS / (float(far_maps["color"].pixels.mean()) + 1e-3))
    offers: list[Offer] = []
    for choice in choices:
        progress = Progress(len(offers) / len(choices), "Drawing the layouts")
        yield progress
        near = _lit(near_maps, source_size, choice.arrangement, side, _NEAR_SPAN, _NEAR_CORNER)
        yield progress
        far = _lit(far_maps, source_size, choice.arrangement, side, _FAR_SPAN, (0, 0))
        offers.append(Offer(choice, near * exposure, far * exposure))
    return offers


def _reduced(raster: Raster, zoom: float) -> Raster:
    """Return a map in linear light, with no more detail than its picture has pixels for.

    It has two texels to a pixel, since with one a patch's sharpness would depend on its shift.
    """
    height, width = (min(max(round(2 * n * zoom), 1), n) for n in (raster.height, raster.width))
    stride = max(1, raster.width // (4 * width))
    linear = shrink(raster.decode(raster.pixels[::stride, ::stride]), height, width)
    planes = np.moveaxis(np.broadcast_to(linear[..., :3], (height, width, 3)), -1, 0)
    smooth = blur(planes, _PIXEL_SIGMA * width / (raster.width * zoom))
    return Raster(np.moveaxis(smooth, 0, -1).astype(np.float32, order="C"))


def _lit(
    maps: dict[str, Raster],
    source_size: tuple[int, int],
    arrangement: Arrangement,
    side: int,
    span: float,
    corner: tuple[float, float],
) -> Array:
    kind, images = arrangement.with_maps(maps)
    places: MapPlaces = {role: (role, 0 if role == "alpha" else None) for role in maps}
    draft = draft_of(BakeResult("", kind.method, source_size, images, places, {}))
    steps = ((np.arange(side) + 0.5) * span / side).astype(np.float32)
    program = Program(kind.surface(draft), images.__getitem__, places)
    drawn = program(point=(steps[None] + corner[0], steps[:, None] + corner[1], 0))
    light = drawn.get("alpha", np.ones((side, side), np.float32))
    if "normal" in drawn:
        direct = np.clip((2 * drawn["normal"] - 1) @ _SUN, 0, 1) / _SUN[2]
        light = light * (_AMBIENT + (1 - _AMBIENT) * direct)
    return drawn["color"] * light[..., None]
