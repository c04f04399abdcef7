"""Draws a plan small, with its own shader, and measures the result against the source."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....shader_nodes.blocks.maps import ROLES
from ....shader_nodes.images.raster import Array, Raster
from ....shader_nodes.targets.numpy.program import Program
from ...analysis.features import Feature, far_shifts, unstriped
from ...analysis.matching import local_minima
from ...analysis.seam_cost import FAINT_CONTRAST, tone_detail
from ...analysis.structure import Structure
from ...analysis.thumbnail import Appearance
from ...imaging.arrays import blur, shrink, steepness
from ...store.bakes import draft_of
from ...store.result import BakeResult
from .kind import PatchKind

_SOURCES = 3  # The picture shows this many sources each way, at half the thumbnail's size.
_DOMINANT_RANGE = 0.2  # In autocorrelation. Features this near the most periodic count. Tuned.
_SHIFTS = 12  # So many of a feature's highest peaks are compared. Tuned.
_CLEAR_LINE_FRACTION = 0.1  # Of the edges' variance. Losing such lines costs in full. Tuned.
_MAX_SLOPE_RATIO = 1.3  # A slope is a seam in so far as it exceeds its content's so. Tuned.
_EDGE_RAMP = (1.7, 2.5)  # In median slopes: where an edge begins, and is certain. Tuned.
_LINE_RAMP = (1.15, 1.4)  # The same for the mean slope of a whole row or column. Tuned.
_IDENTICAL_UNITS = 0.985  # At this autocorrelation, nobody can see the source repeat. Tuned.
_LAYOUT_LOSS_FLOOR = 0.1  # So much of the layout is lost to the measuring alone. Tuned.
_GHOSTING_FLOOR = 0.02  # Any blend shows this much double, unnoticed. Tuned.
_SHAPE_FEATURES = ("edges", "spots", "fourfold")  # No turn changes the first channel of these.


class ErrorTerms(NamedTuple):
    """Each is 0 at best. `layout_loss` and `repetition` are 1 at worst."""

    layout_loss: float
    seams: float
    ghosting: float
    banding: float
    repetition: float

    @property
    def cost(self) -> float:
        return float(np.dot(self, _WEIGHTS))

    @property
    def worst(self) -> str:
        return self._fields[int(np.argmax(np.multiply(self, _WEIGHTS)))]


#: The cost of each error, where the repetition of plain tiling costs 1. Tuned.
_WEIGHTS = ErrorTerms(layout_loss=4, seams=40, ghosting=6, banding=2, repetition=1)


def _correlation_at(planes: Array, shift: Any) -> float:
    """Return the autocorrelation of a picture that does not wrap, at one shift."""

    def overlap(sign: int) -> Array:
        spans = zip(sign * np.asarray(shift), planes.shape[1:], strict=True)
        return planes[:, *(slice(max(by, 0), size + min(by, 0)) for by, size in spans)]

    here, there = overlap(1), overlap(-1)
    return float(np.mean(here * there) / (math.sqrt(np.mean(here**2) * np.mean(there**2)) + 1e-12))


class Evaluation:
    """An Evaluation gives the shader the source's features in place of its maps.

    Features that were found anew in the result would also show every harmless change of tone.
    """

    def __init__(self, structure: Structure) -> None:
        thumbnail, self.regularity = structure.thumbnail, structure.regularity
        self.scale = thumbnail.scale / 2
        self.shape = tuple(max(size // 2, 1) for size in thumbnail.shape)
        # It is blurred first, so that a content looks the same wherever the samples fall in it.
        tone, hue, relief = smooth = Appearance(*(blur(part, 0.8) for part in thumbnail.appearance))
        self.source = Appearance(*map(self._halved, smooth))
        zeros, features = np.zeros((2, *thumbnail.shape), np.float32), self.regularity.features
        names = (*_SHAPE_FEATURES, "orientation")
        shapes = np.stack([features[n].planes[0] if n in features else zeros[0] for n in names])
        self.features = self._features(self.source, self._halved(shapes))
        slope = 2 * blur(steepness(np.concatenate(smooth), 0.7), 1.2)
        self.rms_slope, slope_limit = float(np.sqrt(np.mean(slope**2))), self._slope_limit(slope)
        detail = tone_detail(tone[0], thumbnail.scale)
        detail /= np.hypot(detail.std(), FAINT_CONTRAST)
        moments = np.stack([detail, detail**2])
        self.images = {
            "color": Raster(np.dstack([*tone, *(hue if len(hue) else zeros)])),
            "normal": Raster(np.dstack([*(relief if len(relief) else zeros) + 0.5, slope_limit])),
            "emission": Raster(np.dstack([*moments, shapes[3]])),
            "shapes": Raster(np.dstack([*shapes[:3]])),
        }
        # What the measures make of the source itself is no error.
        halved_limit = self._halved(slope_limit[None])[0]
        self.baseline = self._seams_and_ghosting(self.source, halved_limit, self._halved(moments))

    def errors(self, kind: PatchKind, tables: dict[str, Raster]) -> ErrorTerms:
        if not kind.rearranges:
            return ErrorTerms(0, 0, 0, 0, float(self._unit_similarity <= _IDENTICAL_UNITS))
        color, normal, details, *shapes = self._draw(kind, tables)
        _, hue, relief = self.source
        result = Appearance(color[:1], color[1 : 1 + len(hue)], normal[: len(relief)] - 0.5)
        features = self._features(result, np.concatenate([*shapes, details[2:]]))
        if kind.turns == "all":  # A quarter turn would have to negate it.
            features.pop("orientation", None)
        losses = self._period_loss(features), self._line_loss(features), self._motif_loss(features)
        seams, ghosting = self._seams_and_ghosting(result, normal[2], details) - self.baseline
        return ErrorTerms(
            max(max(losses) - _LAYOUT_LOSS_FLOOR, 0),
            max(seams, 0),
            max(ghosting - _GHOSTING_FLOOR, 0),
            self._banding(result),
            self._repetition(result),
        )

    def _halved(self, planes: Array) -> Array:
        return np.moveaxis(shrink(np.moveaxis(planes, 0, -1), *self.shape), -1, 0)

    def _draw(self, kind: PatchKind, tables: dict[str, Raster]) -> list[Array]:
        """Return the planes of the images color, normal and emission, and then each shape's."""
        images, (width, height) = self.images | tables, kind.period
        places: Any = {role: (role, None) for role in ("color", "normal", "emission")}
        places |= {role: ("shapes", k) for k, role in enumerate(("roughness", "metallic", "ao"))}
        # The shader is told of smaller images, so that it reads these without their mip levels.
        small = {name: Raster(image.pixels[::4, ::4]) for name, image in self.images.items()}
        draft = draft_of(BakeResult("", kind.method, kind.period, images | small, places, {}))
        y, x = ((np.arange(_SOURCES * size, dtype=np.float32) + 0.5) / size for size in self.shape)
        program = Program(kind.surface(draft), images.__getitem__, places)
        drawn = program(point=(x[None], y[:, None] * (height / width), 0))
        shapes = {role: (len(y), len(x), len(ROLES[role].plain)) for role in places}
        pictures = (np.broadcast_to(np.atleast_3d(drawn[role]), shapes[role]) for role in places)
        return [np.moveaxis(picture, -1, 0) for picture in pictures]

    def _features(self, appearance: Appearance, shapes: Array) -> dict[str, Feature]:
        fields = dict(zip((*_SHAPE_FEATURES, "orientation"), shapes[:, None], strict=True))
        fields |= appearance._asdict() | {"unstriped": unstriped(appearance.tone)}
        names = fields.keys() & self.regularity.features.keys()
        return {n: Feature(fields[n] - fields[n].mean((1, 2), keepdims=True)) for n in names}

    def _slope_limit(self, slope: Array) -> Array:
        """Allow any step on an edge: two stones that met there may have been alike by chance."""
        is_edge = np.interp(slope / (np.median(slope) + 1e-6), _EDGE_RAMP, (0, 1))
        for axis in (0, 1):
            if self.regularity.line_fraction(axis):
                lines = slope.mean(axis, keepdims=True)
                lines = lines / (np.quantile(lines, 0.25) + 1e-6)
                is_edge = np.maximum(is_edge, np.interp(lines, _LINE_RAMP, (0, 1)))
        return np.maximum(slope, is_edge * np.quantile(slope, 0.998)).astype(np.float32)

    def _seams_and_ghosting(self, picture: Appearance, slope_limit: Array, moments: Array) -> Array:
        """Return the steps that no content has, and the contents' variance where they blend."""
        slope = steepness(np.concatenate(picture))
        excess = np.maximum(slope - _MAX_SLOPE_RATIO * slope_limit - self.rms_slope / 2, 0)
        seams = np.mean(excess[2:-2, 2:-2] ** 2) / (self.rms_slope**2 + FAINT_CONTRAST**2)
        return np.array([seams, np.mean(moments[1] - moments[0] ** 2)])

    def _period_loss(self, features: dict[str, Feature]) -> float:
        """Return the most that a periodic feature's autocorrelation falls at its peaks."""
        periodic, loss = self.regularity.periodic, 0.0
        for name in self.regularity.thresholds.keys() & periodic.keys() & features.keys():
            if periodic[name] > max(periodic.values()) - _DOMINANT_RANGE:
                own = self.features[name].autocorrelation
                shifts, half = local_minima(-own, 2), np.array(own.shape) // 2
                shifts = shifts[far_shifts(own.shape)[tuple(shifts.T)]][:_SHIFTS]
                before = np.maximum(own[tuple(shifts.T)], 0)
                signed = (shifts + half) % own.shape - half
                after = np.array([_correlation_at(features[name].planes, s) for s in signed])
                fall = before**3 @ (before - after) / max(np.sum(before**3), 1e-9)
                loss = max(loss, float(fall * before.max(initial=0)))
        return loss

    def _line_loss(self, features: dict[str, Feature]) -> float:
        regularity, loss = self.regularity, 0.0
        # Faint lines count only where the source has nothing else to keep.
        has_lines = regularity.line_fraction if regularity.is_stochastic else regularity.clear_lines
        for axis in (0, 1):
            if has_lines(axis) and "edges" in features:
                before = self.features["edges"].line_strength(axis).fraction
                after = features["edges"].line_strength(axis, _SOURCES).fraction
                loss = max(loss, (before - after) / max(before, _CLEAR_LINE_FRACTION))
        return loss

    def _motif_loss(self, features: dict[str, Feature]) -> float:
        loss = 0.0
        for name in self.regularity.symmetric.keys() & features.keys():
            tiled = Feature(np.tile(self.features[name].planes, (1, _SOURCES, _SOURCES)))
            loss = max(loss, 1 - float(features[name].correlation_with(tiled)[0, 0]))
        return loss

    def _banding(self, picture: Appearance) -> float:
        """Return the tone's variance in whole rows or columns, which no stochastic source has."""
        if not self.regularity.is_stochastic:
            return 0
        tone = picture.tone - picture.tone.mean()
        return max(float(tone.mean(axis).var() / (tone.var() + 1e-12)) for axis in (1, 2))

    @cached_property
    def _unit_similarity(self) -> float:
        """Return the source's own best autocorrelation at a far shift."""
        tone = Feature(unstriped(blur(self.source.tone, self.scale)))
        if tone.deviation <= 1e-4:
            return 1
        return float(tone.autocorrelation.max(where=far_shifts(self.shape), initial=0))

    def _repetition(self, picture: Appearance) -> float:
        """Return the autocorrelation one source away, beyond that of the source's own units."""
        if self._unit_similarity > _IDENTICAL_UNITS:
            return 0
        detail = unstriped(blur(picture.tone, self.scale))
        found = max(_correlation_at(detail, shift) for shift in np.diag(self.shape))
        # It is squared since a copy now and then goes unnoticed, and a copy every time does not.
        return max(0, (found - self._unit_similarity) / (1 - self._unit_similarity)) ** 2
