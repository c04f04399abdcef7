"""Measures the statistics of an image from which its role can be detected."""

from dataclasses import dataclass

import numpy as np

from ....shader_nodes.images.raster import Array, Raster
from ...core.errors import InputError
from ...imaging.channels import MAX_GRAY_CHROMA, has_alpha, subsampled, with_channels
from ..files.decode import decode, without_orientation
from ..files.headers import checked_header
from ..files.listing import SourceFile

# The thresholds are chosen by eye, and apply to normalized values.
_FLAT_LEVEL = 0.004  # one level of 8 bits; a channel that varies less holds no picture
_MIN_NATURAL_CORRELATION = 0.3  # between the channels of a real surface's color
_MAX_MEAN_TILT = 0.25  # x or y of a normal map's mean normal
_MAX_FLAT_TILT = 0.02  # that limit, for a normal map of one color
_MIN_MEAN_Z = 0.6  # z of the mean normal
_MIN_LENGTH = 0.92  # of the longer normals, on a smooth surface
_MAX_LENGTH = 1.25  # of the median normal
_MAX_SHORTENING = 0.4  # by filtering a rough surface's normals, over their deviation
_MAX_SLOPE_CORRELATION = 0.95  # of red and green, which in a lavender paint are the same picture
_MAX_BLACK = 0.1  # a mask's value in a hole
_MIN_BINARY_FRACTION = 0.8  # of a cut-out's texels that are black or white
_MIN_TONE_FRACTION = 0.002  # of its texels that have the rarer of the two
_MAX_JOINT_FRACTION = 0.4  # that joints cover; the space around loose shapes covers more
_MAX_HOLE_DETAIL = 0.25  # a color map's detail under the holes, over that elsewhere
_SAMPLE_SIDE = 128  # texels
_CACHE_SIZE = 64  # images


@dataclass(frozen=True, eq=False)
class ImageStatistics:
    size: tuple[int, int]
    is_normal: bool
    colorful: bool
    natural: bool  # its channels are correlated, unlike those of packed data
    transparent: bool
    empty: str  # the names of the channels that are all zero
    gray: Array  # a square sample of the brightness
    alpha: Array  # one of alpha
    detail: Array  # one of the difference between neighboring texels


#: By the files' digests, since a panel or a batch asks about one set several times.
_cache: dict[str, ImageStatistics] = {}


def statistics_of(file: SourceFile) -> ImageStatistics | None:
    """Measure an image, or return None if it is unreadable, which matters only if it is a map."""
    try:
        header, digest = checked_header(file), file.digest()
        if digest not in _cache:
            if len(_cache) >= _CACHE_SIZE:
                del _cache[next(iter(_cache))]
            _cache[digest] = _measure(decode(file, without_orientation(header), False))
    except InputError:
        return None
    return _cache[digest]


def _measure(picture: Raster) -> ImageStatistics:
    sample = with_channels(Raster(subsampled(picture.pixels)), 4).pixels
    colors = sample[..., :3].reshape(-1, 3).astype(np.float64)
    varying = colors[:, colors.std(0) > _FLAT_LEVEL]
    correlation = np.corrcoef(varying.T).min() if varying.shape[1] > 1 else 1
    empty = "".join(
        name for index, name in enumerate("RGB") if colors[:, index].max() < _FLAT_LEVEL
    )
    pixels = picture.pixels[..., :3]
    neighbors = (pixels[:-1, :-1], pixels[1:, 1:]) if min(pixels.shape[:2]) > 1 else (pixels,) * 2
    return ImageStatistics(
        size=(picture.width, picture.height),
        is_normal=_are_normals(2 * colors - 1),
        colorful=bool(np.ptp(colors, axis=1).mean() > MAX_GRAY_CHROMA),
        natural=correlation > _MIN_NATURAL_CORRELATION and not empty,
        transparent=has_alpha(picture),
        empty=empty,
        gray=_square(sample[..., :3].mean(-1)),
        alpha=_square(sample[..., 3]),
        detail=_square(np.abs(np.subtract(*map(subsampled, neighbors))).mean(-1)),
    )


def _square(plane: Array) -> Array:
    """Resample to one size for all files, so that maps of different resolutions can be compared."""
    return plane[np.ix_(*(np.arange(_SAMPLE_SIDE) * side // _SAMPLE_SIDE for side in plane.shape))]


def _are_normals(vectors: Array) -> bool:
    mean, deviation = vectors.mean(0), vectors.std(0)
    if np.abs(mean[:2]).max() > _MAX_MEAN_TILT or mean[2] < _MIN_MEAN_Z:
        return False
    median, long = np.percentile(np.linalg.norm(vectors, axis=1), (50, 90))
    min_length = _MIN_LENGTH - _MAX_SHORTENING * np.hypot(*deviation[:2])
    if long < min_length or median > _MAX_LENGTH:
        return False
    if deviation[:2].min() < _FLAT_LEVEL:
        return bool(np.abs(mean[:2]).max() < _MAX_FLAT_TILT)
    return bool(np.corrcoef(vectors[:, :2].T)[0, 1] < _MAX_SLOPE_CORRELATION)


def is_cut_out(mask: ImageStatistics, color: ImageStatistics | None) -> bool:
    """Return whether a gray mask plainly marks holes in the surface, rather than grout."""
    values = mask.alpha if mask.transparent else mask.gray
    holes, solid = values < _MAX_BLACK, values > 1 - _MAX_BLACK
    rarer = min(holes.mean(), solid.mean())
    if (holes | solid).mean() < _MIN_BINARY_FRACTION or rarer < _MIN_TONE_FRACTION:
        return False
    wide = holes.mean() > _MAX_JOINT_FRACTION
    rim = np.concatenate([holes[0], holes[-1], holes[:, 0], holes[:, -1]])
    if wide and rim.all():
        return True
    if color is None:
        return False
    if color.transparent:
        return bool((color.alpha[holes] < 0.5).mean() > _MIN_BINARY_FRACTION)
    under, beside = (np.median(color.detail[where]) for where in (holes, solid))
    black = np.median(color.gray[holes]) < _FLAT_LEVEL < np.median(color.gray[solid])
    return bool(black or (wide and under < _MAX_HOLE_DETAIL * beside))
