"""Bake a set for the open file, and draw the panel's previews of it."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from bpy.types import Material

from ....shader_nodes.images.raster import Array, Raster
from ...bake.job import bake_choice, has_arrangement, map_in, plan_or_keep, save_set
from ...bake.kinds import kind_of
from ...bake.palette import on_palette
from ...bake.patches.choices import Choice
from ...bake.settings import BakeSettings
from ...core.errors import InputError
from ...core.steps import Steps, stage
from ...imaging.arrays import standardized
from ...render.comparison import Offer, draw_offers
from ...render.preview import before_and_after, design_picture, shown_role
from ...sources.texture_set import TextureSet
from ...store.bakes import Bake
from .groups import ReusingBake, reused_images
from .stored import bake_of, described_bake, texture_node

#: Of two thumbnails of a source. It is the threshold that `bake/keeping.py` has for whole maps.
_MIN_CORRELATION = 0.6


class Baked(NamedTuple):
    bake: Bake
    pictures: tuple[Array, ...]  # of plain tiling, of the bake and of the detected layout
    offers: Sequence[Offer] = ()


def bake_with_pictures(
    loading: Steps[TextureSet],
    settings: BakeSettings,
    folder: Path,
    earlier: Bake | None = None,
    offer_side: int = 0,
) -> Steps[Baked]:
    """Bake a set, with the arrangement of an `earlier` bake if that still fits it.

    If the choice of layout is unsure, the others are drawn too, at an `offer_side` above 0.
    """
    textures = yield from stage(loading, 0, 0.2)
    source = textures.maps[shown_role(list(textures.maps))]
    planned = yield from stage(plan_or_keep(textures, settings, earlier), 0.2, 0.7)
    bake = yield from stage(save_set(planned, textures, settings, folder), 0.7, 0.8)
    bake = on_palette(bake, textures)
    pictures = yield from stage(_pictures(bake, source), 0.8, 0.9)
    choices = planned.choices
    if not (offer_side and is_unsure(bake) and choices and len(choices.candidates) > 1):
        return Baked(bake, pictures)
    drawing = draw_offers(planned.period_maps, textures.size, choices, offer_side)
    return Baked(bake, pictures, (yield from stage(drawing, 0.9, 1)))


def with_choice(bake: Bake, choice: Choice, folder: Path) -> Steps[Baked]:
    """Return the bake under another layout. It reads the same images of the file as before."""
    chosen = yield from stage(bake_choice(bake, choice, folder), 0, 0.7)
    pictures = yield from stage(_pictures(chosen, _shown_map(chosen)), 0.7, 1)
    return Baked(ReusingBake.of(chosen, reused_images(bake)), pictures)


def is_unsure(bake: Bake) -> bool:
    design = kind_of(bake).design
    return bool(design and not design.sure)


def earlier_bake(material: Material, thumbnail: Array | None) -> Bake | None:
    """Return the bake of the active set, if it has an arrangement that a rebake could keep.

    A bake that reads the user's images changes with them, so only the `thumbnail` of its layout
    still shows the design that was planned for.
    """
    if has_arrangement(described_bake(texture_node(material))):
        with suppress(InputError):  # A bake whose images are lost is simply replaced.
            bake = bake_of(material, as_painted=True)
            if thumbnail is None or not reused_images(bake) or _still_shows(bake, thumbnail):
                return bake
    return None


def _still_shows(bake: Bake, thumbnail: Array) -> bool:
    shown = _shown_map(bake)
    black = shown.with_pixels(np.zeros_like(shown.pixels[:1, :1]))
    off_lines = ~design_picture(bake, black).any(2)
    then, now = (picture.mean(2)[off_lines] for picture in (thumbnail, design_picture(bake, shown)))
    if not (then.size and np.ptp(then)):
        return True
    return (
        abs(float(np.mean(standardized(then[None]) * standardized(now[None])))) >= _MIN_CORRELATION
    )


def _shown_map(bake: Bake) -> Raster:
    name, channel = bake.maps[shown_role(list(bake.maps))]
    return map_in(bake.raster(name), channel)


def _pictures(bake: Bake, source: Raster) -> Steps[tuple[Array, ...]]:
    before, after = yield from before_and_after(source, bake)
    return before, after, design_picture(bake, source)
