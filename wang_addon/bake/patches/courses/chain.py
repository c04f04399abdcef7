"""Fills one row by a Markov chain, whose states are contents and whose transitions are cuts."""

import numpy as np

from .....shader_nodes.images.raster import Array
from ....imaging.arrays import blur_line
from ....imaging.turns import FLIP_X, FLIP_Y
from .distribution import Slot

MAX_CUT_OFFSET = 0.38  # In half patches. Lookups jump at 0.5, and the blend needs the rest.
_NO_CUT_WEIGHT = 0.02  # For running on in one content, where a clean cut has 1. Tuned.
_GRAIN_CUT_WEIGHT = 0.3  # For a cut that the grain hides, in the same measure. Tuned.
_MIN_RECURRENCE = 0.55  # In source widths. A unit should not come recurrence sooner. Tuned.
_MIN_JOINT_OVERLAP = 0.75  # In typical joint widths, for two joints to meet cleanly. Tuned.
_SHARPNESS = 6  # Scores are raised to this power, so that only the best are drawn. Tuned.
_ENOUGH_SUCCESSORS = 8  # An anchor that so many contents can follow is as good as any. Tuned.
_MAX_SCALING = 30  # Unbounded, balancing would force contents through bad cuts. Tuned.


class Chain:
    """A Chain has a transition matrix for each cut of a period.

    All sequences of a row start and end in contents that meet one *anchor* content at one cut.
    """

    def __init__(
        self, slot: Slot, target: Array, grain: Array | None, random: np.random.Generator
    ) -> None:
        contents, places = self.contents, self.places = slot.contents, slot.places
        self.half_patch, self.target, self.random = slot.half_patch, target, random
        count, width = contents.openings.shape
        reach = max(0, int(MAX_CUT_OFFSET * self.half_patch - 0.5))
        self.windows = places.astype(int)[:, None] + np.arange(-reach, reach + 1)
        self.openings = [contents.openings[:, columns % width] for columns in self.windows]
        self.matches = [self._matches(grain, place) for place in places]

        # A short jump back within one course would show the same units twice in a row.
        back = (contents.shifts[:, None] - contents.shifts) % width / width
        same = contents.courses[:, None] == contents.courses
        mirrored = (contents.moves[:, None, 0] ^ contents.moves[:, 0]) & FLIP_X > 0
        joints = np.count_nonzero(np.diff(contents.openings > 0.5, axis=1)) / 2
        joint_width = np.sum(contents.openings**4) / max(joints, 1)
        # Two joints that barely overlap would meet as a hairline, or as a double joint.
        self.joint_overlaps = [
            np.minimum(opening**2 @ opening.T**2 / max(1, _MIN_JOINT_OVERLAP * joint_width), 1)
            ** _SHARPNESS
            for opening in self.openings
        ]
        self.transitions = []
        for cut, (overlap, match) in enumerate(zip(self.joint_overlaps, self.matches, strict=True)):
            # So would a mirror that starts near where the last content ended.
            here = contents.columns[:, int(places[cut]) % width]
            distance = np.abs(((here[:, None] - here) / width + 0.5) % 1 - 0.5)
            recurrence = np.where(mirrored, 2 * distance, back)
            novelty = np.where(same, np.clip(recurrence / _MIN_RECURRENCE, 0.1, 1) ** _SHARPNESS, 1)
            transition = (overlap + match) * novelty
            transition[np.diag_indices(count)] = _NO_CUT_WEIGHT
            self.transitions.append(_balanced(transition, self.target[cut - 1], self.target[cut]))

    def _matches(self, grain: Array | None, place: float) -> Array:
        courses = self.contents.courses
        if grain is None:
            return np.zeros((len(courses),) * 2, np.float32)
        width = self.contents.columns.shape[1]
        at = self.contents.columns[:, int(place) % width] * grain.shape[1] // width
        planks = 2 * courses + (self.contents.moves[:, 0] & FLIP_Y > 0)
        return (
            grain[courses[:, None], at[:, None], at]
            * (planks[:, None] == planks)
            * np.float32(_GRAIN_CUT_WEIGHT)
        )

    def _draw(self, weights: Array) -> Array:
        totals = np.cumsum(weights, -1)
        return (
            totals <= self.random.random((*weights.shape[:-1], 1)) * totals[..., -1:] * 0.9999
        ).sum(-1)

    def _cut(self, index: int, before: Array, after: Array) -> tuple[Array, Array]:
        """Return the column of the cleanest cut in a window, and whether it is in a joint."""
        opening = self.openings[index]
        shared = opening[before] * opening[after]
        shared = shared + 0.3 * (np.roll(shared, 1, -1) + np.roll(shared, -1, -1)) * (shared > 0)
        in_joint = shared.max(-1) ** 4 > self.matches[index][before, after]
        best = (shared * (1 + 2 * blur_line(shared, 3))).argmax(-1)
        return np.where(in_joint, best, opening.shape[1] // 2), in_joint

    def sample(self, course_priors: Array, variants: int, length: int) -> tuple[Array, Array]:
        """Draw contents of shape (rows, variants, length), and the length + 1 cuts around them.

        `course_priors` weigh each of the source's courses in each row.
        """
        period, rows, priors = (
            len(self.transitions),
            len(course_priors),
            course_priors[:, self.contents.courses],
        )
        successors = (self.transitions[0] > 0.02 * self.transitions[0].max(1, keepdims=True)).sum(1)
        # A plank may never leave its anchor's course, so deal the anchors out evenly by course.
        by_course = np.argsort(self.contents.courses, kind="stable")
        totals = np.cumsum(
            (self.target[0] * np.minimum(successors, _ENOUGH_SUCCESSORS) * priors)[:, by_course], 1
        )
        strata = (self.random.permutation(rows) + self.random.random()) / rows
        anchors = by_course[(totals < strata[:, None] * totals[:, -1:]).sum(1)]
        end_cut, in_joint = self._cut(0, anchors, anchors)
        # Contents that meet the anchor at this cut also meet one another there.
        at_joint = self.openings[0].T[end_cut] ** 4 * self.joint_overlaps[0][anchors]
        ends = np.where(in_joint[:, None], at_joint, self.matches[0][anchors]).astype(np.float64)
        ends[np.arange(rows), anchors] += 0.01
        # These backward messages condition the chain on its ending at the anchor.
        reachable = [ends * priors]
        for patch in range(length - 1, 0, -1):
            ahead = reachable[-1] @ self.transitions[patch % period].T * priors
            reachable.append(ahead / ahead.max(1, keepdims=True))
        chosen = np.empty((rows, variants, length), int)
        columns = np.empty((rows, variants, length + 1))
        columns[..., [0, -1]] = (self.windows[0][end_cut] - self.places[0])[:, None, None]
        weights = np.repeat((ends * self.target[0])[:, None], variants, 1)
        for patch in range(length):
            chosen[..., patch] = self._draw(weights * reachable.pop()[:, None])
            weights = self.transitions[(patch + 1) % period][chosen[..., patch]]
            if patch:
                index = patch % period
                cut, _ = self._cut(index, chosen[..., patch - 1], chosen[..., patch])
                columns[..., patch] = self.windows[index][cut] - self.places[index]
        return chosen, (columns + 0.5) / self.half_patch


def _balanced(transition: Array, before: Array, after: Array) -> Array:
    """Scale the transitions so that they keep the target distribution (Sinkhorn's iteration).

    Left alone, the chain would dwell on the stones that happen to join most easily.
    """
    transition, scale = transition.astype(np.float64), after
    for _ in range(6):
        wanted = after / ((before / (transition @ scale)) @ transition)
        scale = np.clip(wanted, after / _MAX_SCALING, after * _MAX_SCALING)
    transition = transition * scale
    return transition / transition.sum(1, keepdims=True)
