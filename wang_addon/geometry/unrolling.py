"""Splits a surface into flat faces, curved pieces and free forms, and gives each coordinates."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...shader_nodes.blocks.building import LEVEL_SLOPE
from ...shader_nodes.blocks.loops import TAPER_STEP
from ...shader_nodes.images.raster import Array
from .charts import UP, Chart, curved_chart, grid_chart, is_slender
from .surface import Surface, dot, mean, members, norm, unit

#: Faces that bend by less are one facet.
_COPLANAR = math.radians(0.25)
#: The sharpest bend within a curve: that of twelve sides, or of six if they are shaded smooth.
_GENTLE, _GENTLE_IF_SMOOTH = math.radians(31), math.radians(61)
#: Slopes that meet at a hip face different ways, however little they bend.
_HIP_BEND, _HIP_TURN = math.radians(8), math.radians(44)
#: Fewer facets are a gambrel roof or a kinked wall, and no curve.
_CURVE_FACETS = 5
#: The sine within which an edge is level, or a face upright.
_TRUE = 0.004
#: The spread in the normals' height, up to which a surface has one slope all round.
_ONE_SLOPE = 0.02
#: A flat strip is a curve if it turns by so much, in at least so many steps, and none too sharp.
_STRIP_TURN, _STRIP_STEPS, _STRIP_STEP = math.radians(15), 3, math.radians(46)
#: An arch's face keeps its width. One that flares more is the wall around the arch.
_ARCH_FLARE = 0.08
#: A strip under this share of the widest one is a curb or a verge, and not the road.
_ROAD_SHARE = 0.5
#: A piece is walked in Python, which takes seconds at this size. A larger one is a free form.
_MOST_FACES = 150_000
#: Mixes a piece's place into a shift along it, so that the columns of one mesh differ.
_SCATTER = np.array([7.3, 11.9, 5.1])


class Form(IntEnum):
    FLAT = 0
    CURVED = 1
    ROAD = 2
    FREE = 3


@dataclass(frozen=True)
class Laying:
    """What a texture asks of its coordinates.

    `length_axis` is the axis of the image that goes along strips and pipes. With `fit`, a strip on
    the ground is that wide in coordinates, whatever its own width. A texture with `courses` is
    better off in rings on a cone or a dome, where any other is better off triplanar.
    """

    length_axis: int = 0
    fit: float = 0
    courses: bool = True


@dataclass
class Unrolled:
    """`forms` has a row for each face, and the other arrays for each corner.

    `girths` holds a chart's two girths, and a shift along u for after the way round is wrapped.
    `flares` is its taper less 1. `width` is that of the widest road.
    """

    uvs: Array
    girths: Array
    flares: Array
    forms: Array
    width: float = 0


def unroll(surface: Surface, laying: Laying) -> Unrolled:
    count, (facets, normals) = len(surface.points), _facets(surface)
    uvs = _level_coordinates(surface, normals)
    forms = np.where(_is_built(surface, facets), Form.FLAT, Form.FREE)
    result = Unrolled(uvs, np.zeros((count, 3)), np.zeros(count), forms)
    gentle = _is_gentle(surface)
    charts, left = _chart_pieces(surface, facets, gentle, laying)
    if left.any():
        # A bevel joins a column to its cap, and the two unroll only apart.
        tilt = np.abs(surface.normals[:, 2])
        stances = np.digitize(tilt, (_TRUE, math.sqrt(1 - _TRUE**2)))
        alike = stances[surface.faces] == stances[surface.neighbors]
        more, failed = _chart_pieces(surface, facets, gentle & alike, laying, left)
        charted = np.zeros(len(left), bool)
        for faces, _ in more:
            charted[faces] = True
        # But the plain around a hill is part of it.
        pieces = surface.regions(gentle)
        won, lost = (np.bincount(pieces, surface.areas * f)[pieces] for f in (charted, failed))
        left = np.where(lost > won, left, failed)
        charts += [(faces, chart) for faces, chart in more if not left[faces[0]]]
    if left.any():
        _lay_leftovers(
            surface, gentle & left[surface.faces] & left[surface.neighbors], left, result
        )
    result.width = max((chart.width for _, chart in charts), default=0)
    for faces, chart in charts:
        _lay(surface, faces, chart, laying, result)
    return result


def _facets(surface: Surface) -> tuple[Array, Array]:
    """Each face's facet, and that facet's normal, which leaves no cracks of rounding within it."""
    facets = surface.regions(surface.bends < _COPLANAR)
    sums = [np.bincount(facets, lane * surface.areas) for lane in surface.normals.T]
    shared = unit(np.stack(sums, 1))[facets]
    # A finely divided surface can curve with no bend to be seen at any one edge.
    strays = surface.areas * (norm(shared - surface.normals) > 2 * _COPLANAR)
    curves = (np.bincount(facets, strays) > np.bincount(facets, surface.areas) / 10)[facets]
    alone = np.where(curves, len(facets) + np.arange(len(facets)), facets)
    normals = np.where(curves[:, None], surface.normals, shared)
    return np.unique(alone, return_inverse=True)[1], normals


def _level_coordinates(surface: Surface, normals: Array) -> Array:
    """As the Building projection has them."""
    normals, points = normals[surface.faces], surface.points
    slopes = np.hypot(normals[:, 0], normals[:, 1])
    sloping = [dot(points, unit(np.cross(UP, normals))), points[:, 2] / slopes.clip(LEVEL_SLOPE)]
    level = [points[:, 0] * np.sign(normals[:, 2]), points[:, 1]]
    return np.where(slopes < LEVEL_SLOPE, level, sloping).T.copy()


def _is_built(surface: Surface, facets: Array) -> Array:
    """A wall stands upright, and a floor or a roof has a level edge. A rock's facet has neither."""
    outline = (surface.twins < 0) | (surface.bends >= _COPLANAR)
    level = outline & (np.abs(surface.edges[:, 2]) < _TRUE * surface.lengths)
    signs = (surface.face_sums(level) > 0) | (np.abs(surface.normals[:, 2]) < _TRUE)
    return np.bincount(facets, signs)[facets] > 0


def _is_gentle(surface: Surface) -> Array:
    own, other = (surface.normals[faces, :2] for faces in (surface.faces, surface.neighbors))
    turned = dot(own, other) < math.cos(_HIP_TURN) * norm(own) * norm(other)
    sloping = np.minimum(norm(own), norm(other)) > math.sin(_HIP_BEND)
    hip = turned & sloping & (np.abs(surface.edges[:, 2]) > LEVEL_SLOPE * surface.lengths)
    faceted = (surface.bends < _GENTLE) & ~hip
    return (surface.twins >= 0) & (faceted | (surface.smooth & (surface.bends < _GENTLE_IF_SMOOTH)))


def _chart_pieces(
    surface: Surface, facets: Array, joined: Array, laying: Laying, among: Array | None = None
) -> tuple[list[tuple[Array, Chart]], Array]:
    """The charts with their faces, and for each face whether it is on a curve that has none."""
    pieces = surface.regions(joined if among is None else joined & among[surface.faces])
    faces_of, counts = members(pieces), np.bincount(pieces)
    pairs = np.unique(pieces * len(facets) + facets)
    curved = np.bincount(pairs // len(facets)) >= _CURVE_FACETS
    outlines = np.bincount(pieces, surface.face_sums(surface.lengths * ~joined))
    slender = is_slender(outlines, np.bincount(pieces, surface.areas))
    wanted = curved | (slender & ((counts > _STRIP_STEPS) | bool(laying.fit)))
    if among is not None:
        wanted &= np.bincount(pieces, among) > 0
    charts, left = [], np.zeros(len(pieces), bool)
    for piece in np.flatnonzero(wanted):
        faces, chart = faces_of[piece], None
        if len(faces) <= _MOST_FACES:
            part = surface.part(faces, joined)
            chart = curved_chart(part) if curved[piece] else _flat_strip(part, laying)
        if chart and (laying.courses or np.min(chart.taper) * TAPER_STEP**2 > np.max(chart.taper)):
            charts.append((faces, chart))
        else:
            left[faces] = curved[piece]
    return charts, left


def _flat_strip(surface: Surface, laying: Laying) -> Chart | None:
    """A road or the face of an arch. A window's frame and a plain wall have none."""
    chart = grid_chart(surface)
    if chart is None or chart.turns is None:
        return None
    if chart.width and laying.fit:
        return chart
    bends = chart.turns[chart.turns > _COPLANAR]
    curves = len(bends) >= _STRIP_STEPS and bends.sum() > _STRIP_TURN and bends.max() < _STRIP_STEP
    return chart if curves and (chart.width or chart.flare < _ARCH_FLARE) else None


def _lay_leftovers(surface: Surface, joined: Array, left: Array, result: Unrolled) -> None:
    """One slope all round keeps its level courses. A free form is seen along the nearest axis."""
    pieces, tilt = surface.regions(joined), surface.normals[:, 2]
    areas = np.bincount(pieces, surface.areas).clip(1e-30)
    usual = (np.bincount(pieces, tilt * surface.areas) / areas)[pieces]
    spread = np.sqrt(np.bincount(pieces, (tilt - usual) ** 2 * surface.areas) / areas)[pieces]
    conical = (spread < _ONE_SLOPE) & (np.abs(usual) < 1 - 4 * _ONE_SLOPE)
    result.forms[left] = np.where(conical, Form.CURVED, Form.FREE)[left]
    nearest = np.eye(3)[np.abs(surface.normals).argmax(1)] * np.sign(surface.normals)
    free = (left & ~conical)[surface.faces]
    result.uvs[free] = _level_coordinates(surface, nearest)[free]


def _lay(surface: Surface, faces: Array, chart: Chart, laying: Laying, result: Unrolled) -> None:
    corners = surface.corners_of(faces)
    is_road = bool(laying.fit) and chart.width > _ROAD_SHARE * result.width
    scale = laying.fit / chart.width if is_road else 1
    length_axis = 0 if chart.standing else laying.length_axis
    chart = chart.turned(-length_axis)
    girth = np.array(chart.girth)
    uvs = chart.uvs - chart.uvs.min(0) * (girth == 0) * (1, not chart.standing)
    shift = np.zeros(2)
    if not (length_axis and girth[1]):
        shift[length_axis] = (
            mean(surface.points[surface.starts[faces]], surface.areas[faces]) @ _SCATTER
        )
    result.uvs[corners] = (uvs + shift * (girth == 0)) * scale
    result.girths[corners] = np.append(girth, shift[0] * (girth[0] > 0)) * scale
    result.flares[corners] = chart.taper - 1
    result.forms[faces] = Form.ROAD if is_road else Form.CURVED
