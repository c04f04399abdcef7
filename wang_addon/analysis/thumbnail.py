"""A texture set reduced to a small size, in the forms that the analysis compares."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...shader_nodes.images.raster import Array, Raster, linear_to_srgb
from ..imaging.arrays import blur, shrink, slopes
from ..imaging.channels import inverted
from .joints import hollow_map, joint_map

REFERENCE_SIDE = 256  # Reference texels in the side of a source, by definition.
#: From sRGB to luma (Rec. 601) and to red-green and yellow-blue differences.
_OPPONENT_COLORS = np.array([[0.3, 0.59, 0.11], [0.7, -0.7, 0], [0.35, 0.35, -0.7]], np.float32)
#: The weight of each map in a descriptor, once all have the same deviation. Tuned.
_MAP_WEIGHTS = {"color": 1.0, "alpha": 0.8, "normal": 0.7, "height": 0.8}
_OTHER_MAP_WEIGHT = 0.3  # For any other, where it has to stand in. Tuned.
_NOISE_FLOOR = 0.004  # One 8-bit step. A map that varies less is not amplified into detail.
_TILT_TO_TONE = 0.7  # The change of tone that a low sun makes of a change of encoded normal.
_ASSUMED_HEIGHT_RANGE = 0.004  # In source sides, since no map says. Tuned.
_LOW_PASS_SIGMA = 1 / 40  # In source sides. It parts blotches from detail. Tuned.


class Appearance(NamedTuple):
    """Each part is (channels, rows, columns). Hue and relief have two channels, or none."""

    tone: Array
    hue: Array
    relief: Array


@dataclass(frozen=True, eq=False)
class Thumbnail:
    """A Thumbnail holds each of the `maps` reduced, as `planes` of (channels, rows, columns).

    Color is in opponent channels. If `is_transposed`, everything is seen with x and y swapped.
    """

    maps: dict[str, Raster]
    planes: dict[str, Array]
    is_transposed: bool = False

    def transposed(self) -> "Thumbnail":
        planes = {
            role: np.ascontiguousarray((p[::-1] if role == "normal" else p).swapaxes(1, 2))
            for role, p in self.planes.items()
        }
        return replace(self, planes=planes, is_transposed=not self.is_transposed)

    @property
    def shape(self) -> tuple[int, int]:
        _, rows, columns = next(iter(self.planes.values())).shape
        return rows, columns

    @property
    def full_shape(self) -> tuple[int, int]:
        first = next(iter(self.maps.values()))
        return (first.width, first.height) if self.is_transposed else (first.height, first.width)

    @property
    def step(self) -> Array:
        """Return the full-size texels in one of the thumbnail's, along y and x."""
        return np.divide(self.full_shape, self.shape)

    @property
    def side(self) -> float:
        """Return the side of a square of the same area."""
        return math.sqrt(self.shape[0] * self.shape[1])

    @property
    def scale(self) -> float:
        """Return the thumbnail's texels in one reference texel."""
        return self.side / REFERENCE_SIDE

    @cached_property
    def appearance(self) -> Appearance:
        """Return what a viewer sees. Holes are black, and without color any map gives the tone."""
        nothing = np.zeros((0, *self.shape), np.float32)
        first, alpha = next(iter(self.planes.values())), self.planes.get("alpha", np.float32(1))
        relief: Array = nothing
        if "normal" in self.planes:
            # The mean tilt is left out, since it stays as it is where contents turn.
            tilt = self.planes["normal"]
            relief = _TILT_TO_TONE * (tilt - tilt.mean((1, 2), keepdims=True))
        elif "height" in self.planes:
            height_range = np.float32(_ASSUMED_HEIGHT_RANGE * self.side)
            relief = -slopes(self.planes["height"][0], 0.5)[::-1] * height_range
        return Appearance(first[:1] * alpha, self.planes.get("color", nothing)[1:] * alpha, relief)

    @cached_property
    def descriptors(self) -> Array:
        """Return all maps in one weighted stack, whose total variance is 1 unless it is flat."""
        parts = []
        for role, planes in self.planes.items():
            centered = planes - planes.mean((1, 2), keepdims=True)
            deviation = math.sqrt(centered.var((1, 2)).sum() + _NOISE_FLOOR**2)
            parts.append(centered * (_MAP_WEIGHTS.get(role, _OTHER_MAP_WEIGHT) / deviation))
        stack = np.concatenate(parts)
        return stack / max(math.sqrt(stack.var((1, 2)).sum()), 0.05)

    def channels_of(self, role: str) -> slice:
        """Return a map's channels among the descriptors, which is none if there is no such map."""
        start = 0
        for other, planes in self.planes.items():
            if other == role:
                return slice(start, start + len(planes))
            start += len(planes)
        return slice(0, 0)

    @cached_property
    def low_pass(self) -> Array:
        return blur(self.descriptors, self.side * _LOW_PASS_SIGMA)

    @cached_property
    def hollows(self) -> Array:
        return hollow_map(self.planes, self.side)

    @cached_property
    def joints(self) -> Array:
        return joint_map(self.appearance.tone[0], self.hollows, self.side)

    def probe(self, rows: Array, columns: Array, flipped: Any = (False, False)) -> Array:
        """Read green, tilt and height at full size, each weighted and divided by its deviation.

        Channels come first, and texels may be past the edges.
        `flipped` gives the normals as a mirror along y and along x would show them.
        """
        height, width = self.full_shape
        rows, columns = rows % height, columns % width
        index = columns * height + rows if self.is_transposed else rows * width + columns
        values = []
        for role, channel, gain in self._probed_channels:
            raster = self.maps[role]
            stored = raster.pixels.reshape(-1).take(index * raster.channels + channel)
            mirrored = role == "normal" and flipped[channel if self.is_transposed else 1 - channel]
            values.append((inverted(stored) if mirrored else stored) * gain)
        return np.stack(values, dtype=np.float32)

    @cached_property
    def _probed_channels(self) -> list[tuple[str, int, np.float32]]:
        channels = {"color": (1,), "normal": (0, 1), "height": (0,)}
        roles = [role for role in self.maps if role in channels] or list(self.maps)[:1]
        stride = max(1, min(self.full_shape) // 64)
        return [
            (role, channel, np.float32(_MAP_WEIGHTS.get(role, 1) / (sparse.std() + 1e-3)))
            for role in roles
            for channel in channels.get(role, (0,))
            for sparse in [self.maps[role].pixels[::stride, ::stride, channel]]
        ]


def thumbnail_of(maps: dict[str, Raster], side: int = REFERENCE_SIDE) -> Thumbnail:
    """Reduce the maps to about `side` × `side` texels, each side rounded to a quick FFT size."""
    first = next(iter(maps.values()))
    step = max(1.0, math.sqrt(first.width * first.height) / side)
    height, width = (_fft_size(size / step, size) for size in (first.height, first.width))
    planes = {}
    for role in _telling_roles(maps):
        raster = maps[role]
        small = np.moveaxis(shrink(raster.pixels, height, width), -1, 0)
        if raster.pixels.dtype.kind != "f":
            small = small / np.float32(np.iinfo(raster.pixels.dtype).max)
        elif raster.is_color:
            small = linear_to_srgb(small)
        if role == "color":
            small = np.tensordot(_OPPONENT_COLORS, small, 1)
        elif role != "normal":
            small = small.mean(0, keepdims=True)
        planes[role] = np.ascontiguousarray(small[:2] if role == "normal" else small)
    return Thumbnail(maps, planes)


def _telling_roles(maps: dict[str, Raster]) -> list[str]:
    """Return the maps that show a layout, color first. Adding any other changes no plan."""
    roles = [role for role in _MAP_WEIGHTS if role in maps]
    if "ao" in maps and not maps.keys() & {"normal", "height"}:
        roles.append("ao")  # Nothing else tells of the relief.
    return roles if "color" in roles else list(maps)


def _fft_size(wanted: float, full: int) -> int:
    """Return a size near `wanted` with small prime factors, at which the FFT is quickest."""
    sizes = [factor << shift for factor in (1, 3, 5) for shift in range(15)]
    return full if wanted >= full else min(full, min(sizes, key=lambda size: abs(size - wanted)))
