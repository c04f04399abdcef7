"""One picture of the layouts that a source could have, for the command line and the API."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...shader_nodes.images.raster import Array, Raster
from ..bake.settings import BakeSettings
from ..core.errors import InputError
from ..core.steps import Steps, stage
from ..imaging.font import lettering
from ..sources.files.listing import SourceFile
from ..sources.load import load_set
from ..sources.options import SourceOptions
from .comparison import Offer, compare_set
from .flat import check_picture_path, save_picture

_PICTURE_SIDE = 512  # In pixels. Single joints can be followed at this size. Chosen by eye.
_MARGIN = 8  # In pixels, around each picture.


class RatedLayout(NamedTuple):
    """A RatedLayout is a value of the `layout` setting, what that keeps, and how it is rated.

    `chance` is that of being the best. `sure` is true only for a best that needs no second look.
    """

    layout: str
    words: str
    chance: float
    sure: bool


def compare_files(
    sources: Sequence[Path], sheet: Path | None, settings: BakeSettings, options: SourceOptions
) -> Steps[list[RatedLayout]]:
    """Return the plausible layouts, the best first, and draw them into `sheet` if it is given."""
    if sheet:
        check_picture_path(sheet)
    textures = yield from stage(load_set(sources, options), 0, 0.15)
    if sheet and sheet.is_file() and SourceFile(sheet).signature() in textures.sources:
        raise InputError(f"{sheet} is a source, and would be lost. Choose another name.")
    offers = yield from stage(compare_set(textures, settings, _PICTURE_SIDE), 0.15, 0.95)
    if sheet:
        save_picture(Raster(contact_sheet(offers), is_color=True), sheet)
    best = offers[0].choice
    design = best.arrangement.kind.design
    is_sure = bool(design and design.sure)
    return [
        RatedLayout(choice.layout, choice.words, choice.chance, is_sure and choice is best)
        for choice, _, _ in offers
    ]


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
