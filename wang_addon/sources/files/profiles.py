"""Brings a color map from the color space that its file names to sRGB, as a browser does."""

import struct
from dataclasses import dataclass

import numpy as np

from ....shader_nodes.images.raster import Array, Raster, srgb_to_linear
from ...imaging.arrays import row_bands
from ...imaging.channels import white
from .reader import MALFORMED, ColorTags

_D65 = (0.3127, 0.3290)
_SRGB = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, *_D65)
#: By the code points of ITU-T H.273, in which 2 is "unspecified".
_CODED_PRIMARIES = {
    **{1: _SRGB, 2: _SRGB},
    9: (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *_D65),
    12: (0.680, 0.320, 0.265, 0.690, 0.150, 0.060, *_D65),
}
#: 0 stands for sRGB's curve, with which still pictures in the video curves are shown too.
_CODED_GAMMAS = {**dict.fromkeys((1, 2, 6, 13, 14, 15), 0), 4: 2.2, 5: 2.8, 8: 1}
#: The white of every ICC profile's XYZ, and Bradford's cone responses, which adapt to it.
_D50 = np.array([0.9642, 1, 0.8249])
_CONES = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
#: How many parameters each type of an ICC parametric curve has.
_CURVE_PARAMETERS = (1, 3, 4, 5, 7)
_MAX_ICC_TAGS = 256  # bounds the work on a damaged profile
_MAX_MATRIX_ERROR = 0.01  # from the identity, for primaries that count as sRGB's; chosen by eye
_MAX_CURVE_ERROR = 0.012  # in linear light; admits a gamma of 2.2, which writers use to mean sRGB


@dataclass(frozen=True)
class _ColorSpace:
    curves: list[Array]  # for each channel, the linear light of each stored level
    matrix: Array  # takes that light to linear sRGB


def in_srgb(picture: Raster, tags: ColorTags, name: str, notes: list[str]) -> Raster:
    """Convert an RGB or RGBA picture to sRGB. Floats are linear, so only their primaries change."""
    if tags == ColorTags():
        return picture
    levels = np.linspace(0, 1, white(picture.pixels) + 1)
    try:
        with np.errstate(all="ignore"):
            space = _space(tags, levels)
        if not all(np.isfinite(part).all() for part in (space.matrix, *space.curves)):
            raise ValueError("not a color space")
    except (*MALFORMED, np.linalg.LinAlgError):
        notes.append(
            f"{name} has a color profile that cannot be applied, so it is read as sRGB. "
            "For exact colors, convert it to sRGB."
        )
        return picture
    same_curves = np.abs(np.array(space.curves) - srgb_to_linear(levels)).max() < _MAX_CURVE_ERROR
    same_primaries = np.abs(space.matrix - np.eye(3)).max() < _MAX_MATRIX_ERROR
    if same_primaries and (same_curves or not picture.srgb):
        return picture
    notes.append(f"Converted {name} from its color profile to sRGB.")
    return _converted(picture, space)


def _converted(picture: Raster, space: _ColorSpace) -> Raster:
    pixels = picture.pixels.copy()
    curves = [curve.astype(np.float32) for curve in space.curves]
    for rows in row_bands(picture.height, picture.width):
        light = band = pixels[rows, :, :3]
        if picture.srgb:
            light = np.stack([curves[index][band[..., index]] for index in range(3)], -1)
        band[:] = picture.encode(np.maximum(light @ space.matrix.T.astype(np.float32), 0))
    return picture.with_pixels(pixels)


def _space(tags: ColorTags, levels: Array) -> _ColorSpace:
    gamma, points = tags.gamma, tags.chromaticities or _SRGB
    if tags.codes:
        gamma, points = _CODED_GAMMAS[tags.codes[1]], _CODED_PRIMARIES[tags.codes[0]]
    elif tags.icc:
        return _icc_space(tags.icc, levels)
    curve = levels**gamma if gamma else srgb_to_linear(levels)
    return _ColorSpace([curve] * 3, np.linalg.solve(_to_xyz(_SRGB), _to_xyz(points)))


def _to_xyz(chromaticities: tuple[float, ...]) -> Array:
    """Return the matrix from linear RGB with these primaries and this white to XYZ under D50."""
    x, y = np.reshape(chromaticities, (4, 2)).T
    points = np.array([x, y, 1 - x - y])
    primaries, own_white = points[:, :3], points[:, 3] / y[3]
    adaptation = np.linalg.solve(_CONES, _CONES * (_CONES @ _D50 / (_CONES @ own_white))[:, None])
    return adaptation @ (primaries * np.linalg.solve(primaries, own_white))


def _icc_space(profile: bytes, levels: Array) -> _ColorSpace:
    """Read a gray or a matrix profile. Any other lacks these tags, and raises KeyError."""
    count = min(struct.unpack_from(">I", profile, 128)[0], _MAX_ICC_TAGS)
    table = struct.iter_unpack(">4sII", profile[132 : 132 + 12 * count])
    tags = {name: memoryview(profile)[start : start + length] for name, start, length in table}
    if profile[16:24] == b"GRAYXYZ ":
        return _ColorSpace([_icc_curve(tags[b"kTRC"], levels)] * 3, np.eye(3))
    colors = (b"r", b"g", b"b")
    primaries = np.array([struct.unpack_from(">3i", tags[c + b"XYZ"], 8) for c in colors]).T
    curves = [_icc_curve(tags[color + b"TRC"], levels) for color in colors]
    return _ColorSpace(curves, np.linalg.solve(_to_xyz(_SRGB), primaries / 65536))


def _icc_curve(tag: memoryview, levels: Array) -> Array:
    if tag[:4] == b"curv":
        entries = np.frombuffer(tag, ">u2", struct.unpack_from(">I", tag, 8)[0], 12)
        if len(entries) < 2:
            return levels ** (entries[0] / 256 if len(entries) else 1)
        return np.interp(levels, np.linspace(0, 1, len(entries)), entries / 65535)
    (kind,) = struct.unpack_from(">H", tag, 8)
    given = [n / 65536 for n in struct.unpack_from(f">{_CURVE_PARAMETERS[kind]}i", tag, 12)]
    gamma, a, b, c, d, e, f = given + [1, 1, 0, 0, 0, 0, 0][len(given) :]
    power = np.maximum(a * levels + b, 0) ** gamma
    return power + c if kind < 3 else np.where(levels >= d, power + e, c * levels + f)
