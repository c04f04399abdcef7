"""What a picture's pixels say of its role, for the files whose names say too little."""

from dataclasses import dataclass

import numpy as np

from ....shader_nodes.images.raster import Array, Raster
from ...core.errors import InputError
from ...imaging.channels import MAX_GRAY_CHROMA, has_alpha, subsampled, with_channels
from ..files.decode import decode, unturned
from ..files.headers import checked_header
from ..files.listing import SourceFile

#: A channel that deviates less than this holds no picture.
_FLAT = 0.004
#: The channels of a real surface's color rise and fall together at least this well.
_NATURAL_CORRELATION = 0.3
#: Of normal maps: the farthest that the mean vector leans, and the least that it points out.
_MAX_LEAN, _MIN_OUTWARD = 0.25, 0.6
#: Filtering shortens the vectors of a rough surface, by up to this share of their spread.
_SHORTENING = 0.4
_UNIT_LENGTH, _MAX_LENGTH = 0.92, 1.25
#: Red and green are slopes along two axes. In a lavender paint they are the same picture.
_MAX_SLOPE_CORRELATION = 0.95
#: A picture of one color is a normal map only if it leans less than this.
_LEVEL = 0.02
_BLACK = 0.1
#: Of a cut-out: the share of texels that are black or white, and the least of either.
_TWO_TONED, _LEAST_SHARE = 0.8, 0.002
#: Joints between tiles take up less than this, and the space around loose shapes more.
_WIDE_HOLES = 0.4
#: Under its holes a color map is blank or smeared: it has this share of its usual detail, or less.
_BLANK_DETAIL = 0.25
_SIDE = 128
_MAX_REMEMBERED = 64


@dataclass(frozen=True, eq=False)
class Look:
    """`natural` color is unlike packed data. `empty` names the channels that are all zero."""

    size: tuple[int, int]
    is_normal: bool
    colorful: bool
    natural: bool
    transparent: bool
    empty: str
    #: A sample of the brightness and the alpha, and of the step from each texel to its neighbors.
    gray: Array
    alpha: Array
    detail: Array


#: By the files' digests, since a panel or a batch asks about one set several times.
_remembered: dict[str, Look] = {}


def look_at(file: SourceFile) -> Look | None:
    """None if it cannot be read, which is an error only once the file is known to be a map."""
    try:
        header, digest = checked_header(file), file.digest()
        if digest not in _remembered:
            if len(_remembered) >= _MAX_REMEMBERED:
                del _remembered[next(iter(_remembered))]
            _remembered[digest] = _look(decode(file, unturned(header), False))
    except InputError:
        return None
    return _remembered[digest]


def _look(picture: Raster) -> Look:
    sample = with_channels(Raster(subsampled(picture.pixels)), 4).pixels
    colors = sample[..., :3].reshape(-1, 3).astype(np.float64)
    varying = colors[:, colors.std(0) > _FLAT]
    correlation = np.corrcoef(varying.T).min() if varying.shape[1] > 1 else 1
    empty = "".join(name for index, name in enumerate("RGB") if colors[:, index].max() < _FLAT)
    pixels = picture.pixels[..., :3]
    neighbors = (pixels[:-1, :-1], pixels[1:, 1:]) if min(pixels.shape[:2]) > 1 else (pixels,) * 2
    return Look(
        size=(picture.width, picture.height),
        is_normal=_are_normals(2 * colors - 1),
        colorful=bool(np.ptp(colors, axis=1).mean() > MAX_GRAY_CHROMA),
        natural=correlation > _NATURAL_CORRELATION and not empty,
        transparent=has_alpha(picture),
        empty=empty,
        gray=_square(sample[..., :3].mean(-1)),
        alpha=_square(sample[..., 3]),
        detail=_square(np.abs(np.subtract(*map(subsampled, neighbors))).mean(-1)),
    )


def _square(plane: Array) -> Array:
    """At one size for all files, so that maps of different resolutions can be compared."""
    return plane[np.ix_(*(np.arange(_SIDE) * side // _SIDE for side in plane.shape))]


def _are_normals(vectors: Array) -> bool:
    mean, spread = vectors.mean(0), vectors.std(0)
    if np.abs(mean[:2]).max() > _MAX_LEAN or mean[2] < _MIN_OUTWARD:
        return False
    usual, long = np.percentile(np.linalg.norm(vectors, axis=1), (50, 90))
    if long < _UNIT_LENGTH - _SHORTENING * np.hypot(*spread[:2]) or usual > _MAX_LENGTH:
        return False
    if spread[:2].min() < _FLAT:
        return bool(np.abs(mean[:2]).max() < _LEVEL)
    return bool(np.corrcoef(vectors[:, :2].T)[0, 1] < _MAX_SLOPE_CORRELATION)


def is_cut_out(mask: Look, color: Look | None) -> bool:
    """Whether a gray mask plainly says where there is no surface, and not where the grout is."""
    values = mask.alpha if mask.transparent else mask.gray
    holes, solid = values < _BLACK, values > 1 - _BLACK
    if (holes | solid).mean() < _TWO_TONED or min(holes.mean(), solid.mean()) < _LEAST_SHARE:
        return False
    wide = holes.mean() > _WIDE_HOLES
    rim = np.concatenate([holes[0], holes[-1], holes[:, 0], holes[:, -1]])
    if wide and rim.all():
        return True
    if color is None:
        return False
    if color.transparent:
        return bool((color.alpha[holes] < 0.5).mean() > _TWO_TONED)
    under, beside = (np.median(color.detail[where]) for where in (holes, solid))
    black = np.median(color.gray[holes]) < _FLAT < np.median(color.gray[solid])
    return bool(black or (wide and under < _BLANK_DETAIL * beside))
