"""Scores a plan by error terms that each mean one thing. No picture is drawn for it.

Most are measured on the plan's trace, by looking up the source's features where they land.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....shader_nodes.images.raster import Array, Raster
from ...analysis.course_detection import are_of_one_kind
from ...analysis.features import Feature, far_shifts, unstriped
from ...analysis.layouts import BANDS
from ...analysis.matching import local_minima
from ...analysis.structure import Structure
from ...imaging.arrays import blur, shrink, slopes
from .plan import Plan
from .prints import print_likeness
from .tracing import SOURCES, Side, border_sides, trace

_DOMINANT_RANGE = 0.2  # In autocorrelation. Features this near the most periodic count. Tuned.
_PEAKS = 12  # So many of a feature's highest peaks are compared. Tuned.
_PERIOD_LOSS_FLOOR = 0.1  # So much autocorrelation is lost to the measuring alone. Tuned.
_CLEAR_LINE_FRACTION = 0.03  # Of the edges' variance. Losing such lines costs in full. Tuned.
_LINE_SIGNIFICANCE = (3, 12)  # In times chance: where lines start to count, and do fully. Tuned.
_SOLIDITY_FLOOR = 0.25  # Real bed joints have up to this mean solidity. Tuned.
_VISIBLE_BLOTCHES = 0.02  # The deviation of broad color at which repetition is plain. Tuned.
_MIN_LINE_SLOPE = 1.8  # In median slopes. A line stands out from the grain by this. Tuned.
_UNIT_CONTRAST_RAMP = (0.8, 1.8)  # In deviations: where units start to be seen, and are. Tuned.
_VISIBLE_UNIT_SIZE = 1 / 20  # In source sides. A smaller unit is less noticed when cut. Tuned.
_MANY_STONES = 24  # In a source. Fewer are so large that their shards are too. Tuned.
_VISIBLE_STEP = 0.04  # In tone. Tuned.


class ErrorTerms(NamedTuple):
    """Each is 0 at best, and about 1 where it is plain to see."""

    period_loss: float  # A lattice or a motif no longer correlates with itself.
    line_loss: float  # Lines that ran right across no longer do.
    cut_courses: float  # Rows part where the source has no bed joint.
    mixed_courses: float  # Strips of different kinds, such as a road's, are shuffled.
    fixed_order: float  # Nothing moves across a band, so it shows stripes from afar.
    repetition: float  # The same blotches recur one source away.
    few_moves: float  # So few moves are allowed that neighbors are often copies.
    line_ends: float  # Joints and veins stop at borders.
    cut_units: float  # Borders run through distinct units.
    covered_units: float  # Stones cover others, which can leave shards.
    torn_print: float  # A print, whose repeat is meant, is cut without regard to it.
    unshuffled_courses: float = 0  # A band keeps the order of courses that could be shuffled.

    @property
    def cost(self) -> float:
        return float(np.dot(self, WEIGHTS))

    @property
    def worst(self) -> str:
        return self._fields[int(np.argmax(np.multiply(self, WEIGHTS)))]


#: The fall in a plan's log odds of being the best. scripts/benchmarks/choice.py fits them.
WEIGHTS = ErrorTerms(
    period_loss=3.96,
    line_loss=2.15,
    cut_courses=8.53,
    mixed_courses=2.09,
    fixed_order=0.41,
    repetition=1.7,
    few_moves=1.42,
    line_ends=0.68,
    cut_units=0.21,
    covered_units=0.42,
    torn_print=6.1,
    unshuffled_courses=1.08,
)


def among_rivals(errors: dict[str, ErrorTerms]) -> dict[str, ErrorTerms]:
    """Fill in the term that depends on what another layout could do."""
    rows = errors.get("rows")
    can_shuffle = bool(rows and not rows.cut_courses and not rows.mixed_courses)
    return {
        layout: one._replace(unshuffled_courses=one.fixed_order * can_shuffle)
        for layout, one in errors.items()
    }


def _correlation_at(planes: Array, shift: Array) -> float:
    """Return the autocorrelation of a picture that does not wrap, at one shift."""

    def overlap(sign: int) -> Array:
        spans = zip(sign * shift, planes.shape[1:], strict=True)
        return planes[:, *(slice(max(by, 0), size + min(by, 0)) for by, size in spans)]

    return _correlation(overlap(1), overlap(-1))


def _correlation(first: Array, second: Array) -> float:
    norm = math.sqrt(np.mean(first**2) * np.mean(second**2))
    return float(np.mean(first * second) / (norm + 1e-12))


class Evaluation:
    """An Evaluation holds what is measured once of a source. `stones` is its reading as those."""

    def __init__(self, stones: Structure) -> None:
        self.stones, self.thumbnail, self.regularity = stones, stones.thumbnail, stones.regularity
        self.scale, (tone, hue, _) = self.thumbnail.scale, self.thumbnail.appearance
        # The eye adapts to a dark material, and sees its contrasts larger.
        self.color = np.concatenate([tone, hue]) * np.clip(0.4 / (tone.mean() + 0.05), 0.8, 2)
        self.half_shape = np.maximum(np.array(self.thumbnail.shape) // 2, 1)

    def errors(self, plan: Plan, tables: dict[str, Raster]) -> ErrorTerms:
        kind, structure, shape = plan.kind(), plan.structure, self.thumbnail.shape
        texels = trace(shape, kind, tables)
        at, sides = (texels[..., 0], texels[..., 1]), border_sides(texels, shape)
        courses, is_rearranged = structure.courses, kind.rearranges
        solidity = 0.0
        if courses:
            solidity = courses.solidity.take(courses.borders.astype(int), 0, mode="wrap").mean()
        moves = len(structure.moves.listed) if is_rearranged else 1
        has_few_moves = not is_rearranged or (structure.moves.is_discrete and not courses)
        is_band = is_rearranged and structure.layout in BANDS
        stones = structure.units if is_rearranged and structure.layout == "stones" else None
        is_anywhere = is_rearranged and not courses and structure.layout in ("free", "stones")
        # Sums along the borders are taken per source, and per side of one.
        per_source = 1 / (SOURCES**2 * math.sqrt(self.half_shape.prod()))
        return ErrorTerms(
            period_loss=max(self._period_loss(at, kind.turns == "all") - _PERIOD_LOSS_FLOOR, 0),
            line_loss=self._line_loss(at),
            cut_courses=max(float(solidity) - _SOLIDITY_FLOOR, 0),
            mixed_courses=float(bool(courses and not are_of_one_kind(courses))),
            fixed_order=float(is_band),
            repetition=self._repetition(at),
            few_moves=moves**-0.5 if has_few_moves and not is_band else 0,
            line_ends=self._line_ends(*sides) * per_source,
            cut_units=self._cut_units(*sides) * per_source,
            covered_units=max(_MANY_STONES / stones.count, 1) if stones else 0,
            torn_print=print_likeness(self.thumbnail) if is_anywhere else 0,
        )

    def _halved(self, planes: Array) -> Feature:
        return Feature(np.moveaxis(shrink(np.moveaxis(planes, 0, -1), *self.half_shape), -1, 0))

    @cached_property
    def _features(self) -> dict[str, Array]:
        """Return the features as planes that no mirror changes, so that they can be looked up."""
        found = self.regularity.features.items()
        planes = {name: one.planes if name == "hue" else one.planes[:1] for name, one in found}
        if "relief" in planes:
            planes["relief"] = blur(self.thumbnail.hollows, self.scale)[None]
        if self.regularity.mesh:
            planes["mesh"] = self.regularity.mesh.planes
        return {name: blur(one - one.mean(), 0.6) for name, one in planes.items()}

    def _period_loss(self, at: tuple[Array, Array], swaps_axes: bool) -> float:
        """Return the most that a regular feature's autocorrelation falls at its peaks."""
        periodic, losses = self.regularity.periodic, [0.0]
        names = [
            name
            for name in self.regularity.thresholds.keys() & periodic.keys()
            if periodic[name] > max(periodic.values()) - _DOMINANT_RANGE
            and not (swaps_axes and name == "orientation")  # A quarter turn would negate it.
        ]
        # A mesh is faint, so it counts only where nothing else is periodic.
        for name in names or self._features.keys() & {"mesh"}:
            own = self._halved(self._features[name]).autocorrelation
            shifts, half = local_minima(-own, 2), self.half_shape // 2
            shifts = shifts[far_shifts(own.shape)[tuple(shifts.T)]][:_PEAKS]
            before, shown = np.maximum(own[tuple(shifts.T)], 0), self._features[name][:, *at]
            after = [_correlation_at(shown, s) for s in (shifts + half) % own.shape - half]
            fall = before**3 @ (before - after) / max(np.sum(before**3), 1e-9)
            losses.append(float(fall * before.max(initial=0)))
        for name in self.regularity.symmetric:
            tiled = np.tile(self._halved(self._features[name]).planes, (1, SOURCES, SOURCES))
            losses.append(1 - _correlation(tiled, self._features[name][:, *at]))
        return max(losses)

    def _line_loss(self, at: tuple[Array, Array]) -> float:
        if (edges := self._features.get("edges")) is None:
            return 0
        source, shown, losses = self._halved(edges), edges[:, *at], []
        result = Feature(shown - shown.mean())
        for axis in (0, 1):
            before, after = source.line_strength(axis), result.line_strength(axis, SOURCES)
            lost = max(before.fraction - after.fraction, 0) / max(
                before.fraction, _CLEAR_LINE_FRACTION
            )
            significance = np.log(max(before.over_chance, 1))
            losses.append(lost * np.interp(significance, np.log(_LINE_SIGNIFICANCE), (0, 1)))
        return float(max(losses))

    @cached_property
    def _blotches(self) -> tuple[Array, float, float]:
        """Return the tone's detail, its own best far autocorrelation, and how much it shows."""
        detail = Feature(unstriped(blur(self.color[:1], 2 * self.scale)))
        far = detail.autocorrelation.max(where=far_shifts(self.thumbnail.shape), initial=0)
        own = float(far) if detail.deviation > 1e-4 else 1
        contrast = Feature(unstriped(blur(self.color, 5 * self.scale))).deviation
        return detail.planes, own, min(contrast / _VISIBLE_BLOTCHES, 1.5) * max(1 - own, 0) ** 0.5

    def _repetition(self, at: tuple[Array, Array]) -> float:
        """Return the autocorrelation one source away, beyond that of the source's own units."""
        detail, own, visibility = self._blotches
        shown = unstriped(detail[:, *at])
        found = max(_correlation_at(shown, shift) for shift in np.diag(self.half_shape))
        return max(found - own, 0) / (1 - own + 1e-3) * visibility

    @cached_property
    def _edges(self) -> tuple[Array, Array]:
        """Return, for a border across y and across x, the lines that cross it and that hide it."""
        gradient = slopes(
            np.concatenate([self.color, self.thumbnail.appearance.relief]), self.scale
        )
        up, across = gradient
        along_axes = np.sqrt((gradient**2).sum(1))
        slope = np.hypot(*along_axes)
        grain = float(np.median(slope))
        tensor = [(across**2 - up**2).sum(0), 2 * (across * up).sum(0), slope**2]
        cosine, sine, energy = blur(np.stack(tensor), 3 * self.scale)
        coherence = np.hypot(cosine, sine) / (energy + 1e-7)
        lines = np.clip(slope / (grain + 0.002) - _MIN_LINE_SLOPE, 0, 3) * coherence
        crossing = blur(lines * along_axes[::-1] / (slope + 1e-7), 0.8 * self.scale)
        hiding = blur(np.clip(along_axes / (2 * grain + 0.003) - 0.5, 0, 1), 1.2 * self.scale)
        return crossing, hiding

    def _line_ends(self, first: Side, second: Side) -> float:
        """Sum the lines that reach a border from one side only, unless an edge runs along it."""
        crossing, hiding = (
            [plane[side.across, *side.texels] for side in (first, second)] for plane in self._edges
        )
        return float(np.abs(np.subtract(*crossing)) @ (1 - np.maximum(*hiding)))

    @cached_property
    def _unit_faces(self) -> Array:
        """Return a map that is 0 between units, and on them higher the more they show."""
        if not (units := self.stones.units):
            return np.zeros(self.thumbnail.shape)
        border = np.any([units.labels != np.roll(units.labels, 1, axis) for axis in (0, 1)], 0)
        faces = 1 - np.minimum(5 * blur(border, 1.5 * self.scale), 1)
        size = min(self.stones.unit_spacing / self.thumbnail.side / _VISIBLE_UNIT_SIZE, 1)
        return faces * size * np.interp(units.contrast, _UNIT_CONTRAST_RAMP, (0, 1))

    def _cut_units(self, first: Side, second: Side) -> float:
        """Sum the visible steps of color where both contents are on the face of a unit."""
        color = blur(self.color, 1.2 * self.scale)
        steps = np.linalg.norm(color[:, *first.texels] - color[:, *second.texels], axis=0)
        faces = np.minimum(self._unit_faces[first.texels], self._unit_faces[second.texels])
        return float(faces @ np.minimum(steps / _VISIBLE_STEP, 1))
