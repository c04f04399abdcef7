"""Draws a plan small, with its own shader, and measures the result against the source."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....shader_nodes.blocks.maps import ROLES
from ....shader_nodes.graph.block import Function
from ....shader_nodes.images.raster import Array, Raster
from ....shader_nodes.targets.numpy.program import Program
from ...analysis.features import Picture, Trait, far_shifts, unstriped
from ...analysis.matching import local_minima
from ...analysis.seam_cost import DETAIL, FAINT
from ...analysis.symmetry import Design
from ...imaging.arrays import blur, shrink, steepness
from ...store.bakes import Bake, draft_of
from ...store.result import BakeResult

#: The trial shows this many sources each way, at half the analysis's size.
_SOURCES = 3
#: A trait is the design's own if it is within this much of the clearest one's likeness.
_CLEAREST = 0.2
_SHIFTS = 12
#: Traits whose first plane no turn changes.
_SHAPES = ("edges", "specks", "weave")
#: Lines with this share of the edges are plain to see, and losing them costs in full.
_PLAIN_SHARE = 0.1
#: A slope is a seam in so far as it is this many times what its contents have there.
_STEEPER = 1.3
#: Slopes of this many times the usual start to be an edge, and are quite one; and so for the mean
#: slope of a line right across.
_EDGE, _LINE = (1.7, 2.5), (1.15, 1.4)
#: With units as alike as this, no one can see the source repeat.
_ALL_ALIKE = 0.985
#: What each fault costs, where the repetition of plain tiling costs 1.
_PRICES = (4.0, 40.0, 6.0, 2.0, 1.0)
#: So much of the design can be lost to the measuring alone.
_LEEWAY = 0.1
#: Any blend shows this much double, unnoticed.
_FEW_GHOSTS = 0.02


class Faults(NamedTuple):
    """Each is 0 at best. The design `lost` and the `repetition` are 1 at worst."""

    lost: float
    seams: float
    ghosts: float
    bands: float
    repetition: float

    @property
    def cost(self) -> float:
        return float(np.dot(self, _PRICES))

    @property
    def worst(self) -> str:
        return self._fields[int(np.argmax(np.multiply(self, _PRICES)))]


def _likeness(planes: Array, shift: Any) -> float:
    """Of a picture that does not wrap."""
    here, there = (
        planes[
            :,
            *(
                slice(max(sign * by, 0), size + min(sign * by, 0))
                for by, size in zip(shift, planes.shape[1:], strict=True)
            ),
        ]
        for sign in (1, -1)
    )
    return float(np.mean(here * there) / (math.sqrt(np.mean(here**2) * np.mean(there**2)) + 1e-12))


class Trial:
    def __init__(self, design: Design) -> None:
        self.design, self.unit = design, design.unit / 2
        self.shape = height, width = tuple(max(size // 2, 1) for size in design.analysis.shape)
        # Blurred first, so that a content looks the same wherever the samples fall in it.
        tone, hue, relief = smooth = Picture(*(blur(part, 0.8) for part in design.picture))
        self.picture = Picture(
            *(
                np.moveaxis(shrink(np.moveaxis(part, 0, -1), height, width), -1, 0)
                for part in smooth
            )
        )
        # Traits of shape travel through the shader as maps. Found anew, they would also show every
        # harmless change of tone.
        traits, nothing = design.order.traits, np.zeros(design.analysis.shape, np.float32)
        shapes = np.dstack(
            [traits[name].planes[0] if name in traits else nothing for name in _SHAPES]
        )
        grain = traits["grain"].planes[0] if "grain" in traits else nothing
        small = np.moveaxis(shrink(np.dstack([shapes, grain]), height, width), -1, 0)
        self.traits = self._traits(self.picture, small)
        flat = np.zeros((2, *design.analysis.shape), np.float32)
        slope = 2 * blur(steepness(np.concatenate(smooth), 0.7), 1.2)
        self.usual = float(np.sqrt(np.mean(slope**2)))
        detail = blur(tone[0], design.unit) - blur(tone[0], DETAIL * design.unit)
        detail /= np.hypot(detail.std(), FAINT)
        self.images = {
            "color": Raster(np.dstack([*tone, *(hue if len(hue) else flat)])),
            "normal": Raster(
                np.dstack([*(relief if len(relief) else flat) + 0.5, self._allowed(slope)])
            ),
            "emission": Raster(np.dstack([detail, detail**2, grain])),
            "shapes": Raster(shapes),
        }
        # What the measures make of the source itself is no fault.
        own, extra = (
            shrink(self.images[role].pixels, height, width) for role in ("normal", "emission")
        )
        self.own_flaws = self._flaws(self.picture, own[..., 2], np.moveaxis(extra, -1, 0))

    def _traits(self, picture: Picture, shapes: Array) -> dict[str, Trait]:
        found = {
            **picture._asdict(),
            **dict(zip((*_SHAPES, "grain"), shapes[:, None], strict=True)),
        }
        found["dashes"] = unstriped(picture.tone)
        names = found.keys() & self.design.order.traits.keys()
        return {
            name: Trait(found[name] - found[name].mean((1, 2), keepdims=True)) for name in names
        }

    def _allowed(self, slope: Array) -> Array:
        """Two stones that met in the source may have been alike. Any others may meet there too."""
        is_edge = np.interp(slope / (np.median(slope) + 1e-6), _EDGE, (0, 1))
        for axis in (0, 1):
            if self.design.order.line_share(axis):
                lines = slope.mean(axis, keepdims=True)
                is_edge = np.maximum(
                    is_edge, np.interp(lines / (np.quantile(lines, 0.25) + 1e-6), _LINE, (0, 1))
                )
        return np.maximum(slope, is_edge * np.quantile(slope, 0.998)).astype(np.float32)

    def _flaws(self, picture: Picture, allowed: Array, details: Array) -> Array:
        """Steps that no content has, and how much the contents differ where they are blended."""
        excess = steepness(np.concatenate(picture)) - _STEEPER * allowed - self.usual / 2
        seams = np.mean(np.maximum(excess[2:-2, 2:-2], 0) ** 2) / (self.usual**2 + FAINT**2)
        return np.array([seams, np.mean(details[1] - details[0] ** 2)])

    def _draw(
        self, surface: Callable[[Bake], Function], layout: dict[str, Any], tables: dict[str, Raster]
    ) -> tuple[Picture, dict[str, Trait], Array]:
        """The picture, its traits, and its seams and ghosts."""
        images, (width, height) = self.images | tables, layout["period"]
        places: Any = {role: (role, None) for role in ("color", "normal", "emission")}
        places |= {
            role: ("shapes", channel)
            for channel, role in enumerate(("roughness", "metallic", "ao"))
        }
        # The shader is told of smaller images, so that it reads these without their mip levels.
        small = {name: Raster(image.pixels[::4, ::4]) for name, image in self.images.items()}
        draft = draft_of(BakeResult("", "patches", (width, height), images | small, places, layout))
        y, x = ((np.arange(_SOURCES * size, dtype=np.float32) + 0.5) / size for size in self.shape)
        drawn = Program(surface(draft), images.__getitem__, places)(
            point=(x[None], y[:, None] * (height / width), 0)
        )
        color, normal, details, *shapes = (
            np.moveaxis(
                np.broadcast_to(
                    np.atleast_3d(drawn[role]), (len(y), len(x), len(ROLES[role].plain))
                ),
                -1,
                0,
            )
            for role in places
        )
        _, hue, relief = self.picture
        picture = Picture(color[:1], color[1 : 1 + len(hue)], normal[: len(relief)] - 0.5)
        traits = self._traits(picture, np.concatenate([*shapes, details[2:]]))
        if layout.get("turns") == "all":  # a quarter turn would have to negate it
            traits.pop("grain", None)
        return (
            picture,
            traits,
            np.maximum(self._flaws(picture, normal[2], details) - self.own_flaws, 0),
        )

    def faults(
        self, surface: Callable[[Bake], Function], layout: dict[str, Any], tables: dict[str, Raster]
    ) -> Faults:
        if not tables:  # nothing moves
            return Faults(0, 0, 0, 0, float(self._alike <= _ALL_ALIKE))
        picture, traits, (seams, ghosts) = self._draw(surface, layout, tables)
        lost = max(self._order_lost(traits), self._lines_lost(traits), self._motif_lost(traits))
        bands, repetition = self._bands(picture), self._repetition(picture)
        return Faults(
            max(lost - _LEEWAY, 0), seams, max(ghosts - _FEW_GHOSTS, 0), bands, repetition
        )

    def _order_lost(self, traits: dict[str, Trait]) -> float:
        order, lost = self.design.order, 0.0
        clearest = max(order.repeating.values(), default=0)
        for name in order.bars.keys() & order.repeating.keys() & self.traits.keys() & traits.keys():
            if order.repeating[name] > clearest - _CLEAREST:
                own = self.traits[name].likeness
                shifts = local_minima(-own, 2)
                shifts = shifts[far_shifts(own.shape)[tuple(shifts.T)]][:_SHIFTS]
                before = np.maximum(own[tuple(shifts.T)], 0)
                signed = (shifts + np.array(own.shape) // 2) % own.shape - np.array(own.shape) // 2
                after = np.array([_likeness(traits[name].planes, shift) for shift in signed])
                gone = before**3 @ (before - after) / max(np.sum(before**3), 1e-9)
                lost = max(lost, float(gone * before.max(initial=0)))
        return lost

    def _has_lines(self, axis: int) -> bool:
        """Faint ones count only where the source has nothing else to keep."""
        order = self.design.order
        return bool(order.line_share(axis) if order.is_free else order.plain_lines(axis))

    def _lines_lost(self, traits: dict[str, Trait]) -> float:
        lost = 0.0
        for axis in (0, 1):
            if self._has_lines(axis) and "edges" in self.traits.keys() & traits.keys():
                before, after = (
                    self.traits["edges"].lines(axis),
                    traits["edges"].lines(axis, _SOURCES),
                )
                lost = max(lost, (before.share - after.share) / max(before.share, _PLAIN_SHARE))
        return lost

    def _motif_lost(self, traits: dict[str, Trait]) -> float:
        names = self.design.order.symmetric.keys() & self.traits.keys() & traits.keys()
        tiled = {
            name: Trait(np.tile(self.traits[name].planes, (1, _SOURCES, _SOURCES)))
            for name in names
        }
        return max(
            (1 - float(traits[name].likeness_to(tiled[name])[0, 0]) for name in names), default=0
        )

    def _bands(self, picture: Picture) -> float:
        """Stripes of tone from afar, which a source with no layout does not have."""
        if not self.design.order.is_free:
            return 0
        tone = picture.tone - picture.tone.mean()
        return max(float(tone.mean(axis).var() / (tone.var() + 1e-12)) for axis in (1, 2))

    @cached_property
    def _alike(self) -> float:
        """How alike the source's own units are, at best."""
        tone = Trait(unstriped(blur(self.picture.tone, self.unit)))
        return (
            float(tone.likeness.max(where=far_shifts(self.shape), initial=0))
            if tone.spread > 1e-4
            else 1
        )

    def _repetition(self, picture: Picture) -> float:
        """Of the detail one source away, beyond how alike the source's own units are."""
        if self._alike > _ALL_ALIKE:
            return 0
        detail = unstriped(blur(picture.tone, self.unit))
        found = max(_likeness(detail, shift) for shift in np.diag(self.shape))
        # A copy now and then goes unnoticed, and a copy every time does not.
        return max(0, (found - self._alike) / (1 - self._alike)) ** 2
