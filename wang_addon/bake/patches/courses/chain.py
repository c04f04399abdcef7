"""Lays one row: a Markov chain whose states are contents and whose steps are cross cuts."""

import numpy as np

from .....shader_nodes.images.raster import Array
from ....imaging.arrays import blur_line
from ....imaging.turns import FLIP_X, FLIP_Y
from .distribution import Slot

#: How far a cross cut may move, in half patches. Lookups change patch at 0.5.
PLAY = 0.38
#: The weights of running on without a cut, and of a cut that the grain hides, against 1 for a
#: clean cut in a joint.
_RUN_ON, _IN_GRAIN = 0.02, 0.3
#: Stones come again no sooner than this share of the source further on, if it can be helped.
_FRESH = 0.55
#: Two joints meet cleanly if they overlap by this share of the usual one's width.
_OVERLAP = 0.75
#: Raising a merit to this power keeps all but the best from being drawn.
_CHOOSY = 6
#: An anchor is as good as any once this many contents can follow it.
_ENOUGH = 8
#: Unbounded, balancing would force contents through bad cuts to meet their share.
_MOST_BALANCE = 30


class Chain:
    def __init__(
        self, slot: Slot, shares: Array, grain: Array | None, random: np.random.Generator
    ) -> None:
        contents, places = self.contents, self.places = slot.contents, slot.places
        self.half_patch, self.shares, self.random = slot.half_patch, shares, random
        count, width = contents.openings.shape
        reach = max(0, int(PLAY * self.half_patch - 0.5))
        self.windows = places.astype(int)[:, None] + np.arange(-reach, reach + 1)
        self.openings = [contents.openings[:, columns % width] for columns in self.windows]
        self.matches = [self._matches(grain, place) for place in places]

        # A short jump back within one course would lay the same stones twice in a row.
        back = (contents.shifts[:, None] - contents.shifts) % width / width
        same = contents.courses[:, None] == contents.courses
        mirrored = (contents.moves[:, None, 0] ^ contents.moves[:, 0]) & FLIP_X > 0
        joints = np.count_nonzero(np.diff(contents.openings > 0.5, axis=1)) / 2
        joint_width = np.sum(contents.openings**4) / max(joints, 1)
        # Two joints that barely overlap would meet as a hairline, or as a double joint.
        self.meetings = [
            np.minimum(opening**2 @ opening.T**2 / max(1, _OVERLAP * joint_width), 1) ** _CHOOSY
            for opening in self.openings
        ]
        self.steps = []
        for cut, (meeting, match) in enumerate(zip(self.meetings, self.matches, strict=True)):
            # So would a mirror that starts near where the last content ended.
            here = contents.columns[:, int(places[cut]) % width]
            apart = np.abs(((here[:, None] - here) / width + 0.5) % 1 - 0.5)
            again = np.where(mirrored, 2 * apart, back)
            fresh = np.where(same, np.clip(again / _FRESH, 0.1, 1) ** _CHOOSY, 1)
            step = (meeting + match) * fresh
            step[np.diag_indices(count)] = _RUN_ON
            self.steps.append(_balanced(step, self.shares[cut - 1], self.shares[cut]))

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
            * np.float32(_IN_GRAIN)
        )

    def _draw(self, weights: Array) -> Array:
        totals = np.cumsum(weights, -1)
        return (
            totals <= self.random.random((*weights.shape[:-1], 1)) * totals[..., -1:] * 0.9999
        ).sum(-1)

    def _cut(self, index: int, before: Array, after: Array) -> tuple[Array, Array]:
        """The column of the cleanest cut in a window, and whether it is in a joint."""
        opening = self.openings[index]
        shared = opening[before] * opening[after]
        shared = shared + 0.3 * (np.roll(shared, 1, -1) + np.roll(shared, -1, -1)) * (shared > 0)
        in_joint = shared.max(-1) ** 4 > self.matches[index][before, after]
        middle = (shared * (1 + 2 * blur_line(shared, 3))).argmax(-1)
        return np.where(in_joint, middle, opening.shape[1] // 2), in_joint

    def sample(self, favors: Array, variants: int, length: int) -> tuple[Array, Array]:
        """Contents (rows, variants, length) and cuts (rows, variants, length + 1).

        `favors` says how welcome each of the source's courses is in each row.
        """
        period, rows, welcome = len(self.steps), len(favors), favors[:, self.contents.courses]
        choices = (self.steps[0] > 0.02 * self.steps[0].max(1, keepdims=True)).sum(1)
        # A plank may never leave its anchor's course, so deal the anchors out evenly by course.
        by_course = np.argsort(self.contents.courses, kind="stable")
        totals = np.cumsum(
            (self.shares[0] * np.minimum(choices, _ENOUGH) * welcome)[:, by_course], 1
        )
        strata = (self.random.permutation(rows) + self.random.random()) / rows
        anchors = by_course[(totals < strata[:, None] * totals[:, -1:]).sum(1)]
        end_cut, in_joint = self._cut(0, anchors, anchors)
        # Contents that meet the anchor at this cut also meet one another there.
        at_joint = self.openings[0].T[end_cut] ** 4 * self.meetings[0][anchors]
        ends = np.where(in_joint[:, None], at_joint, self.matches[0][anchors]).astype(np.float64)
        ends[np.arange(rows), anchors] += 0.01
        reachable = [ends * welcome]
        for patch in range(length - 1, 0, -1):
            ahead = reachable[-1] @ self.steps[patch % period].T * welcome
            reachable.append(ahead / ahead.max(1, keepdims=True))
        chosen = np.empty((rows, variants, length), int)
        columns = np.empty((rows, variants, length + 1))
        columns[..., [0, -1]] = (self.windows[0][end_cut] - self.places[0])[:, None, None]
        weights = np.repeat((ends * self.shares[0])[:, None], variants, 1)
        for patch in range(length):
            chosen[..., patch] = self._draw(weights * reachable.pop()[:, None])
            weights = self.steps[(patch + 1) % period][chosen[..., patch]]
            if patch:
                index = patch % period
                cut, _ = self._cut(index, chosen[..., patch - 1], chosen[..., patch])
                columns[..., patch] = self.windows[index][cut] - self.places[index]
        return chosen, (columns + 0.5) / self.half_patch


def _balanced(step: Array, before: Array, after: Array) -> Array:
    """Transition chances scaled so that contents keep their shares (Sinkhorn's iteration).

    Left alone, the chain would dwell on the stones that happen to join most easily.
    """
    step, scale = step.astype(np.float64), after
    for _ in range(6):
        wanted = after / ((before / (step @ scale)) @ step)
        scale = np.clip(wanted, after / _MOST_BALANCE, after * _MOST_BALANCE)
    step = step * scale
    return step / step.sum(1, keepdims=True)
