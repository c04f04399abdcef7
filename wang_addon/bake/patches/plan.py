"""What the planners of all kinds of patch have in common: a Plan, and the format of its tables."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ....shader_nodes.images.raster import Array, Raster
from ...analysis.finding import Finding, describe
from ...analysis.structure import Structure
from ...analysis.thumbnail import Thumbnail
from ...analysis.units import Units
from ...imaging.channels import white
from ...imaging.turns import SWAP, in_source, signs
from .kind import PatchKind, PlainKind, Turns

TABLE_SIDE = 128  # In texels: Blender's least texture limit. It would resample a larger table.
_MIN_UNIT_SPACING = 6  # In reference texels. Smaller cells of a pattern are a weave. Tuned.
_MIN_UNIT_CONTRAST = 1.0  # In standard deviations, along the borders between its units. Tuned.
_MAX_BACKGROUND = 0.7  # The fraction of a pattern that may belong to no unit. Tuned.


@dataclass(frozen=True, eq=False)
class Plan(ABC):
    """A Plan arranges patches so as to keep one reading of a source's structure."""

    structure: Structure

    @abstractmethod
    def kind(self) -> PatchKind:
        """Return the parameters that its shader needs."""

    def tables(self) -> dict[str, Raster]:
        """Return the images that its shader needs besides the maps."""
        return {}

    def units(self) -> Units | None:
        """Return the units that its patches keep whole, if there are any."""
        return self.structure.units

    @property
    def finding(self) -> Finding:
        return describe(self.structure)

    @property
    def thumbnail(self) -> Thumbnail:
        """Return the frame of its positions, which may be transposed."""
        return self.structure.thumbnail

    @property
    def period(self) -> tuple[int, int]:
        height, width = self.structure.thumbnail.full_shape
        return width, height


class PlainPlan(Plan):
    def kind(self) -> PlainKind:
        return PlainKind(period=self.period)

    def units(self) -> Units | None:
        if self.structure.moves.is_free:
            return None
        return distinct_units(self.structure.as_layout("fixed"))

    @property
    def finding(self) -> Finding:
        return replace(describe(self.structure), layout="fixed")


def distinct_units(structure: Structure) -> Units | None:
    """Return a pattern's units, or None where it has only stripes, a weave or faint edges."""
    if structure.unit_spacing < _MIN_UNIT_SPACING * structure.thumbnail.scale:
        return None
    units = structure.units
    if not units or units.contrast < _MIN_UNIT_CONTRAST:
        return None
    return units if units.is_background.mean() <= _MAX_BACKGROUND else None


def as_uv(thumbnail: Thumbnail, fractions: Array) -> Array:
    """Turn pairs (y, x) in the thumbnail's frame into the red, green and blue of a table."""
    pair = fractions if thumbnail.is_transposed else fractions[..., ::-1]
    return np.concatenate([pair, np.zeros_like(pair[..., :1])], -1).astype(np.float32)


def move_entries(thumbnail: Thumbnail, moves: Array) -> Array:
    """Turn moves at full size into the table entries that the block `read_content` takes."""
    turns, shape = moves[..., 0].astype(int), thumbnail.full_shape
    offsets = in_source(moves[..., 1:], turns) % shape / shape
    if turns.any():
        offsets = offsets + signs(turns)
    rgb, swaps = as_uv(thumbnail, offsets) + np.array([0, 0, 1]), turns & SWAP > 0
    return np.concatenate([rgb, swaps[..., None]], -1, dtype=np.float32)


def turns_of(moves: Array) -> Turns:
    turns = moves[..., 0].astype(int)
    return "all" if np.any(turns & SWAP) else "flips" if turns.any() else "none"


def probe_image() -> Raster:
    """Return the white and black texels that the block `is_continuous` reads."""
    return Raster(np.tile(np.array([255, 0], np.uint8)[:, None], (2, 1, 1)))


def mean_normal(normals: Raster) -> tuple[float, float]:
    red, green = normals.pixels.mean(0, dtype=float).mean(0)[:2] / white(normals.pixels)
    return float(red.round(4)), float(green.round(4))
