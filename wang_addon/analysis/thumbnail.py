"""A small picture of what matters in a texture set: its color, its relief and its joints."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...shader_nodes.images.raster import Array, Raster, linear_to_srgb
from ..imaging.arrays import blur, shrink, slopes, standardized
from ..imaging.channels import inverted
from ..imaging.relief import height_from_tilt

#: Luminance, and two color differences.
_OPPONENT = np.array([[0.3, 0.59, 0.11], [0.7, -0.7, 0], [0.35, 0.35, -0.7]], np.float32)
#: How much each map counts in a match, once all have the same spread.
_IMPORTANCE = {"color": 1.0, "normal": 0.7, "height": 0.8, "alpha": 0.8}
_OTHER_IMPORTANCE = 0.3
#: A height map does not say how deep it is. This share of the source's side is usual.
_DEPTH = 0.004
#: Steps between courses, and across them, run on for at least the source's side over these.
_STEP_RUNS = (100, 200)


@dataclass(frozen=True, eq=False)
class Analysis:
    """`planes` holds each map at a reduced size, as (channels, rows, columns).

    If `turned`, everything is seen with x and y swapped. If `stepped`, any step of color or
    relief counts as a joint, which suits slates that merely differ in tone.
    """

    maps: dict[str, Raster]
    planes: dict[str, Array]
    turned: bool = False
    stepped: bool = False

    def transposed(self) -> "Analysis":
        planes = {
            role: np.ascontiguousarray((p[::-1] if role == "normal" else p).swapaxes(1, 2))
            for role, p in self.planes.items()
        }
        return replace(self, planes=planes, turned=not self.turned)

    @property
    def shape(self) -> tuple[int, int]:
        _, rows, columns = next(iter(self.planes.values())).shape
        return rows, columns

    @property
    def full_shape(self) -> tuple[int, int]:
        first = next(iter(self.maps.values()))
        return (first.width, first.height) if self.turned else (first.height, first.width)

    @property
    def step(self) -> Array:
        """Texels in one reduced texel, along y and x."""
        return np.divide(self.full_shape, self.shape)

    @property
    def side(self) -> float:
        """The side of a square of the same area: the unit in which feature sizes are given."""
        return math.sqrt(self.shape[0] * self.shape[1])

    def _planes(self, role: str) -> Array:
        return self.planes.get(role, np.zeros((0, *self.shape), np.float32))

    @cached_property
    def tone(self) -> Array:
        """One plane of lightness, which is 0 in holes. Without color, any map stands in."""
        first = next(iter(self.planes.values()))[:1]
        return first * self.planes["alpha"] if "alpha" in self.planes else first

    @cached_property
    def hue(self) -> Array:
        return self._planes("color")[1:] * self.planes.get("alpha", np.float32(1))

    @cached_property
    def relief(self) -> Array:
        """The tilt along x and y, in about the steps of tone that a low sun makes of it.

        The mean is left out, since it stays as it is where contents turn.
        """
        if "normal" in self.planes:
            return 0.7 * (self.planes["normal"] - self.planes["normal"].mean((1, 2), keepdims=True))
        if "height" not in self.planes:
            return self._planes("normal")
        return -slopes(self.planes["height"][0], 0.5)[::-1] * np.float32(_DEPTH * self.side)

    @cached_property
    def features(self) -> Array:
        """All maps in one stack, with a total variance of 1 unless the source is flat."""
        parts = []
        for role, planes in self.planes.items():
            centered = planes - planes.mean((1, 2), keepdims=True)
            # The floor keeps the noise of a nearly constant map from counting as detail.
            spread = math.sqrt(centered.var((1, 2)).sum() + 0.004**2)
            parts.append(centered * (_IMPORTANCE.get(role, _OTHER_IMPORTANCE) / spread))
        stack = np.concatenate(parts)
        return stack / max(math.sqrt(stack.var((1, 2)).sum()), 0.05)

    def channels_of(self, role: str) -> slice:
        """Where a map lies among the features. Empty if there is no such map."""
        start = 0
        for other, planes in self.planes.items():
            if other == role:
                return slice(start, start + len(planes))
            start += len(planes)
        return slice(0, 0)

    @cached_property
    def tones(self) -> Array:
        """The broad blotches of the features."""
        return blur(self.features, self.side / 40)

    @cached_property
    def detail(self) -> Array:
        return self.features - self.tones

    def _steps(self, axis: int) -> Array:
        """High at steps along an axis that run on across it, faint or strong."""
        run = (0.6, self.side / _STEP_RUNS[axis])[:: 1 - 2 * axis]
        smooth = blur(np.concatenate([self.tone, self.hue, self.relief]), *run)
        steps = np.sqrt(
            ((np.roll(smooth, -1, axis + 1) - np.roll(smooth, 1, axis + 1)) ** 2).sum(0)
        )
        return standardized(np.log(steps + 2 * np.median(steps) + 1e-4))

    @cached_property
    def cross_joints(self) -> Array:
        """The joints again, at their best where they run along y."""
        return self._steps(1) if self.stepped else self.joints

    def _narrow(self, plane: Array) -> Array:
        return standardized(blur(plane, self.side / 400) - blur(plane, self.side / 40))

    @cached_property
    def depth(self) -> Array:
        """High in narrow hollows, in standard deviations. All zero if no map tells of relief."""
        heights = [self.planes[role][0] for role in ("height", "ao") if role in self.planes]
        if "normal" in self.planes:
            heights.append(height_from_tilt(self.planes["normal"]))
        return -standardized(sum(map(self._narrow, heights), np.zeros(self.shape, np.float32)))

    @cached_property
    def joints(self) -> Array:
        """High in joints, cracks and gaps, in standard deviations."""
        if self.stepped:
            return self._steps(0)
        shade, depth = self._narrow(self.tone[0]), self.depth
        # Mortar is dark more often than light. It agrees with the relief, it is the thin minority,
        # and it runs on where stones do not.
        agreement = float(np.mean(shade * depth))
        thinness = float(np.mean(np.clip(shade, -3, 3) ** 3))
        polarity = 3 * agreement + thinness + _running_on(shade) - _running_on(-shade) - 0.15
        trust = max(abs(agreement), 0.25) * 1.5 if depth.any() else 1
        return standardized(depth + math.copysign(trust, polarity) * shade)

    def probe(self, rows: Array, columns: Array, flipped: Any = (False, False)) -> Array:
        """The main features at full size, at texels that may lie past the edges.

        `flipped` gives the normals as a mirror along y and along x would have them.
        """
        height, width = self.full_shape
        rows, columns = rows % height, columns % width
        index = columns * height + rows if self.turned else rows * width + columns
        values = []
        for role, channel, scale in self._probed:
            raster = self.maps[role]
            stored = raster.pixels.reshape(-1).take(index * raster.channels + channel)
            mirrored = role == "normal" and flipped[channel if self.turned else 1 - channel]
            values.append((inverted(stored) if mirrored else stored) * scale)
        return np.stack(values, dtype=np.float32)

    @cached_property
    def _probed(self) -> list[tuple[str, int, np.float32]]:
        channels = {"color": (1,), "normal": (0, 1), "height": (0,)}
        roles = [role for role in self.maps if role in channels] or list(self.maps)[:1]
        stride = max(1, min(self.full_shape) // 64)
        return [
            (role, channel, np.float32(_IMPORTANCE.get(role, 1) / (sparse.std() + 1e-3)))
            for role in roles
            for channel in channels.get(role, (0,))
            for sparse in [self.maps[role].pixels[::stride, ::stride, channel]]
        ]


def analyze(maps: dict[str, Raster], side: int) -> Analysis:
    """Reduce the maps to about `side` × `side` texels, keeping their shape."""
    first = next(iter(maps.values()))
    step = max(1.0, math.sqrt(first.width * first.height) / side)
    height, width = (_smooth_size(size / step, size) for size in (first.height, first.width))
    planes = {}
    for role in sorted(maps, key=lambda role: role != "color"):
        raster = maps[role]
        small = np.moveaxis(shrink(raster.pixels, height, width), -1, 0)
        if raster.pixels.dtype.kind != "f":
            small = small / np.float32(np.iinfo(raster.pixels.dtype).max)
        elif raster.is_color:
            small = linear_to_srgb(small)
        if role == "color":
            small = np.tensordot(_OPPONENT, small, 1)
        elif role != "normal":
            small = small.mean(0, keepdims=True)
        planes[role] = np.ascontiguousarray(small[:2] if role == "normal" else small)
    return Analysis(maps, planes)


def _running_on(plane: Array) -> float:
    """The highest value that some whole row or column nearly keeps to, or else 0."""
    lines = (plane[:, ::4], plane.T[:, ::4])
    return max(0.0, *(float(np.quantile(values, 0.15, axis=1).max()) for values in lines))


def _smooth_size(wanted: float, full: int) -> int:
    """A size near `wanted` with small prime factors, which the FFT is quickest at."""
    sizes = [factor << shift for factor in (1, 3, 5) for shift in range(15)]
    return full if wanted >= full else min(full, min(sizes, key=lambda size: abs(size - wanted)))
