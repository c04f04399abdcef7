"""Splits a surface into flat faces, curved pieces and free forms, and gives each coordinates."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...shader_nodes.blocks.building import LEVEL_SLOPE
from ...shader_nodes.blocks.loops import TAPER_STEP
from ...shader_nodes.images.raster import Array
from .charts import UP, Chart, curved_chart, grid_chart, is_slender
from .surface import Surface, dot, mean, members, norm, normalized

# The thresholds are chosen by eye, unless they give a reason.
_COPLANAR_ANGLE = math.radians(0.25)  # faces that bend by less are one facet
_MAX_CURVE_BEND = math.radians(31)  # admits a cylinder of twelve sides
_MAX_SMOOTH_CURVE_BEND = math.radians(61)  # admits one of six sides, if it is shaded smooth
_MIN_HIP_SLOPE = math.radians(8)  # of two roof faces that meet at a hip
_MIN_HIP_ANGLE = math.radians(44)  # between their normals, seen from above
_MIN_CURVE_FACETS = 5  # fewer are a gambrel roof or a kinked wall
_ALIGNED_SINE = 0.004  # within which an edge is level, or a face upright
_MAX_CONE_DEVIATION = 0.02  # of the normals' z, on a surface that has one slope all round
_MIN_STRIP_BENDS = 3  # of a flat strip that counts as a curve
_MIN_STRIP_ANGLE = math.radians(15)  # the sum of those bends
_MAX_STRIP_BEND = math.radians(46)  # admits a ring of eight sides
_MAX_ARCH_FLARE = 0.08  # an arch's face keeps its width, and the wall around it does not
_MIN_ROAD_WIDTH = 0.5  # fraction of the widest strip; a narrower one is a curb or a verge
_MAX_PIECE_FACES = 150_000  # a piece is walked in Python, which takes seconds at this size
_OFFSET_HASH = np.array([7.3, 11.9, 5.1])  # arbitrary; gives each column of a mesh its own offset


class Form(IntEnum):
    FLAT = 0
    CURVED = 1
    ROAD = 2
    FREE = 3


@dataclass(frozen=True)
class UnrollOptions:
    """These options say what a texture needs from its coordinates."""

    length_axis: int = 0  # the image's axis that runs along strips and pipes
    fit: float = 0  # if not 0, a strip on the ground is this wide in UV, whatever its own width
    courses: bool = True  # if so a cone or a dome is mapped in rings, and otherwise triplanar


@dataclass
class Unrolled:
    """Unrolled holds the coordinates of a whole surface."""

    uvs: Array  # for each corner
    girths: Array  # for each corner: its chart's two girths, and an offset of u after wrapping
    flares: Array  # for each corner: its taper less 1
    forms: Array  # for each face
    width: float = 0  # of the widest road


def unroll(surface: Surface, options: UnrollOptions) -> Unrolled:
    count, (facets, normals) = len(surface.points), _facets(surface)
    uvs = _level_coordinates(surface, normals)
    forms = np.where(_is_architectural(surface, facets), Form.FLAT, Form.FREE)
    result = Unrolled(uvs, np.zeros((count, 3)), np.zeros(count), forms)
    gentle = _continues_curve(surface)
    charts, uncharted = _chart_pieces(surface, facets, gentle, options)
    if uncharted.any():
        # A bevel joins a column to its cap, and the two unroll only apart.
        tilt = np.abs(surface.normals[:, 2])
        slope_classes = np.digitize(tilt, (_ALIGNED_SINE, math.sqrt(1 - _ALIGNED_SINE**2)))
        alike = slope_classes[surface.faces] == slope_classes[surface.neighbors]
        more, failed = _chart_pieces(surface, facets, gentle & alike, options, uncharted)
        charted = np.zeros(len(uncharted), bool)
        for faces, _ in more:
            charted[faces] = True
        # But the plain around a hill is part of it.
        pieces = surface.regions(gentle)
        won, lost = (np.bincount(pieces, surface.areas * f)[pieces] for f in (charted, failed))
        uncharted = np.where(lost > won, uncharted, failed)
        charts += [(faces, chart) for faces, chart in more if not uncharted[faces[0]]]
    if uncharted.any():
        joined = gentle & uncharted[surface.faces] & uncharted[surface.neighbors]
        _project_uncharted(surface, joined, uncharted, result)
    result.width = max((chart.width for _, chart in charts), default=0)
    for faces, chart in charts:
        _place_chart(surface, faces, chart, options, result)
    return result


def _facets(surface: Surface) -> tuple[Array, Array]:
    """Return each face's facet, and that facet's normal. Sharing it avoids cracks from rounding."""
    facets = surface.regions(surface.bends < _COPLANAR_ANGLE)
    sums = [np.bincount(facets, component * surface.areas) for component in surface.normals.T]
    shared = normalized(np.stack(sums, 1))[facets]
    # A finely divided surface can curve with no bend to be seen at any one edge.
    strays = surface.areas * (norm(shared - surface.normals) > 2 * _COPLANAR_ANGLE)
    curves = (np.bincount(facets, strays) > np.bincount(facets, surface.areas) / 10)[facets]
    alone = np.where(curves, len(facets) + np.arange(len(facets)), facets)
    normals = np.where(curves[:, None], surface.normals, shared)
    return np.unique(alone, return_inverse=True)[1], normals


def _level_coordinates(surface: Surface, normals: Array) -> Array:
    """Return the coordinates that the Building projection gives to faces with these normals."""
    normals, points = normals[surface.faces], surface.points
    slopes = np.hypot(normals[:, 0], normals[:, 1])
    sloping = [
        dot(points, normalized(np.cross(UP, normals))),
        points[:, 2] / slopes.clip(LEVEL_SLOPE),
    ]
    level = [points[:, 0] * np.sign(normals[:, 2]), points[:, 1]]
    return np.where(slopes < LEVEL_SLOPE, level, sloping).T.copy()


def _is_architectural(surface: Surface, facets: Array) -> Array:
    """Return whether each face's facet is upright or has a level edge, unlike a rock's."""
    outline = (surface.opposites < 0) | (surface.bends >= _COPLANAR_ANGLE)
    level = outline & (np.abs(surface.edges[:, 2]) < _ALIGNED_SINE * surface.lengths)
    signs = (surface.face_sums(level) > 0) | (np.abs(surface.normals[:, 2]) < _ALIGNED_SINE)
    return np.bincount(facets, signs)[facets] > 0


def _continues_curve(surface: Surface) -> Array:
    own, other = (surface.normals[faces, :2] for faces in (surface.faces, surface.neighbors))
    diverging = dot(own, other) < math.cos(_MIN_HIP_ANGLE) * norm(own) * norm(other)
    sloping = np.minimum(norm(own), norm(other)) > math.sin(_MIN_HIP_SLOPE)
    hip = diverging & sloping & (np.abs(surface.edges[:, 2]) > LEVEL_SLOPE * surface.lengths)
    faceted = (surface.bends < _MAX_CURVE_BEND) & ~hip
    return (surface.opposites >= 0) & (
        faceted | (surface.smooth & (surface.bends < _MAX_SMOOTH_CURVE_BEND))
    )


def _chart_pieces(
    surface: Surface,
    facets: Array,
    joined: Array,
    options: UnrollOptions,
    among: Array | None = None,
) -> tuple[list[tuple[Array, Chart]], Array]:
    """Return each chart with its faces, and a mask of the curved faces that got no chart."""
    pieces = surface.regions(joined if among is None else joined & among[surface.faces])
    faces_of, counts = members(pieces), np.bincount(pieces)
    pairs = np.unique(pieces * len(facets) + facets)
    curved = np.bincount(pairs // len(facets)) >= _MIN_CURVE_FACETS
    outlines = np.bincount(pieces, surface.face_sums(surface.lengths * ~joined))
    slender = is_slender(outlines, np.bincount(pieces, surface.areas))
    wanted = curved | (slender & ((counts > _MIN_STRIP_BENDS) | bool(options.fit)))
    if among is not None:
        wanted &= np.bincount(pieces, among) > 0
    charts, uncharted = [], np.zeros(len(pieces), bool)
    for piece in np.flatnonzero(wanted):
        faces, chart = faces_of[piece], None
        if len(faces) <= _MAX_PIECE_FACES:
            part = surface.part(faces, joined)
            chart = curved_chart(part) if curved[piece] else _flat_strip(part, options)
        if chart and (options.courses or np.min(chart.taper) * TAPER_STEP**2 > np.max(chart.taper)):
            charts.append((faces, chart))
        else:
            uncharted[faces] = curved[piece]
    return charts, uncharted


def _flat_strip(surface: Surface, options: UnrollOptions) -> Chart | None:
    """Flatten a road or the face of an arch. Return None for a window's frame or a plain wall."""
    chart = grid_chart(surface)
    if chart is None or chart.bends is None:
        return None
    if chart.width and options.fit:
        return chart
    bends = chart.bends[chart.bends > _COPLANAR_ANGLE]
    curves = (
        len(bends) >= _MIN_STRIP_BENDS
        and bends.sum() > _MIN_STRIP_ANGLE
        and bends.max() < _MAX_STRIP_BEND
    )
    return chart if curves and (chart.width or chart.flare < _MAX_ARCH_FLARE) else None


def _project_uncharted(surface: Surface, joined: Array, uncharted: Array, result: Unrolled) -> None:
    """Keep level coordinates on cones, and project free forms along their nearest axis."""
    pieces, tilt = surface.regions(joined), surface.normals[:, 2]
    areas = np.bincount(pieces, surface.areas).clip(1e-30)
    mean_tilt = (np.bincount(pieces, tilt * surface.areas) / areas)[pieces]
    deviation = np.sqrt(np.bincount(pieces, (tilt - mean_tilt) ** 2 * surface.areas) / areas)[
        pieces
    ]
    conical = (deviation < _MAX_CONE_DEVIATION) & (np.abs(mean_tilt) < 1 - 4 * _MAX_CONE_DEVIATION)
    result.forms[uncharted] = np.where(conical, Form.CURVED, Form.FREE)[uncharted]
    nearest = np.eye(3)[np.abs(surface.normals).argmax(1)] * np.sign(surface.normals)
    free = (uncharted & ~conical)[surface.faces]
    result.uvs[free] = _level_coordinates(surface, nearest)[free]


def _place_chart(
    surface: Surface, faces: Array, chart: Chart, options: UnrollOptions, result: Unrolled
) -> None:
    corners = surface.corners_of(faces)
    is_road = bool(options.fit) and chart.width > _MIN_ROAD_WIDTH * result.width
    scale = options.fit / chart.width if is_road else 1
    length_axis = 0 if chart.standing else options.length_axis
    chart = chart.rotated(-length_axis)
    girth = np.array(chart.girth)
    uvs = chart.uvs - chart.uvs.min(0) * (girth == 0) * (1, not chart.standing)
    shift = np.zeros(2)
    if not (length_axis and girth[1]):
        center = mean(surface.points[surface.starts[faces]], surface.areas[faces])
        shift[length_axis] = center @ _OFFSET_HASH
    result.uvs[corners] = (uvs + shift * (girth == 0)) * scale
    result.girths[corners] = np.append(girth, shift[0] * (girth[0] > 0)) * scale
    result.flares[corners] = chart.taper - 1
    result.forms[faces] = Form.ROAD if is_road else Form.CURVED
