"""Pictures of the layouts that a source could have, near and far, from which to choose one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...shader_nodes.images.raster import Array, Raster
from ...shader_nodes.targets.numpy.program import Program
from ..bake.methods import plan_set
from ..bake.patches.arrangement import Arrangement
from ..bake.patches.choices import Choice, Choices
from ..bake.settings import BakeSettings
from ..core.steps import Progress, Steps, stage
from ..imaging.arrays import shrink
from ..imaging.font import lettering
from ..sources.texture_set import TextureSet
from ..store.bakes import draft_of
from ..store.result import BakeResult, MapPlaces
from .preview import shown_role

_NEAR_SPAN = 1.5  # In source widths. Every plan has borders within that. Chosen by eye.
_FAR_SPAN = 6  # In source widths. Repetition shows from there. Chosen by eye.
_NEAR_CORNER = (3.3, 5.6)  # In source widths. Any place but the origin will do.
_SUN = np.array([-0.6, 0.5, 0.62], np.float32)  # It is low, so that broken relief shows.
_AMBIENT = 0.25  # The fraction of the light that comes from everywhere. Chosen by eye.
_MIN_BRIGHTNESS = 0.16  # In linear light. A darker source is exposed up to it. Chosen by eye.
_MARGIN = 8  # In pixels, around the pictures of a sheet.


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


def draw_offers(
    maps: dict[str, Raster], source_size: tuple[int, int], choices: Choices, side: int
) -> Steps[list[Offer]]:
    """Draw each plausible choice at `side` pixels. `maps` are those of the source's period."""
    yield Progress(0, "Drawing the layouts")
    shown = {"color": maps[shown_role(list(maps))]}
    shown |= {role: maps[role] for role in ("normal", "alpha") if role in maps}
    near_maps, far_maps = (
        {role: _reduced(one, side / span / source_size[0]) for role, one in shown.items()}
        for span in (_NEAR_SPAN, _FAR_SPAN)
    )
    exposure = max(1, _MIN_BRIGHTNESS / (float(far_maps["color"].pixels.mean()) + 1e-3))
    offers: list[Offer] = []
    for choice in choices.plausible():
        progress = Progress(len(offers) / len(choices.candidates), "Drawing the layouts")
        yield progress
        near = _lit(near_maps, source_size, choice.arrangement, side, _NEAR_SPAN, _NEAR_CORNER)
        yield progress
        far = _lit(far_maps, source_size, choice.arrangement, side, _FAR_SPAN, (0, 0))
        offers.append(Offer(choice, near * exposure, far * exposure))
    return offers


def _reduced(raster: Raster, zoom: float) -> Raster:
    """Return a map in linear light, with no more texels than its picture will have pixels."""
    height, width = (min(max(round(n * zoom), 1), n) for n in (raster.height, raster.width))
    stride = max(1, raster.width // (4 * width))
    linear = shrink(raster.decode(raster.pixels[::stride, ::stride]), height, width)
    return Raster(np.broadcast_to(linear[..., :3], (height, width, 3)).copy())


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


def contact_sheet(offers: Sequence[Offer]) -> Array:
    """Arrange the offers in columns, the best first: a caption, the near view and the far one."""
    columns = []
    for offer in offers:
        side, choice = len(offer.near), offer.choice
        words = f"{choice.layout} ({choice.chance:.0%})\n{choice.words}".replace("×", "x")
        title, detail = np.split(lettering(words)[::-1], 2)
        lines = [np.kron(title, np.ones((2, 2))), detail]
        caption = np.vstack([np.pad(line, [(0, 0), (0, side)])[:, :side] for line in lines])
        parts = offer.far, offer.near, np.dstack([1 - caption[::-1]] * 3)
        margins = [(_MARGIN // 2,) * 2] * 2 + [(0, 0)]
        columns.append(np.vstack([np.pad(part, margins, constant_values=1) for part in parts]))
    return np.hstack(columns).astype(np.float32)
