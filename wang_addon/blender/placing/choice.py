"""Chooses the projection that suits an object, and says why."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....shader_nodes.images.raster import Array
from ...geometry.surface import Surface, mean
from ...geometry.unrolling import Form, UnrollOptions, unroll
from ...geometry.uv_faults import is_default, uv_fault
from .map_modifier import own_modifiers
from .measure import uv_length
from .shapes import Shape, shape_of

#: With this share of its area in free forms, an object is a rock or a terrain.
_FREE_SHARE = 0.15
#: With less than this share on curves, it is all flat faces.
_CURVED_SHARE = 0.01
#: It is a road if its strips are this much of all that faces up or down, and this of the whole.
_ROAD_OF_LEVEL, _ROAD_OF_ALL = 0.4, 0.25
#: Smooth shading across a sharper bend turns the normal away from the face's.
_SMOOTHED_BEND = math.radians(2)
#: Text is made anew at every edit, and metaballs and NURBS surfaces take no Geometry Nodes.
UNROLLED_TYPES = ("MESH", "CURVE")


@dataclass(frozen=True)
class Choice:
    """`unit` is the length of one unit of the UVs that are kept, and `width` that of a road.

    `uv_fault` is why its UVs were passed over.
    """

    projection: str
    reason: str = ""
    unit: float = 0
    width: float = 0
    uv_fault: str = ""


def choose(
    target: Any, projection: str, laying: UnrollOptions, keep_uvs: bool, displaced: bool
) -> Choice:
    """Settles "auto", and measures what any other projection needs.

    `keep_uvs` takes any that there are. `displaced` says that the surface will be moved.
    """
    if projection == "building" and displaced and target.type in UNROLLED_TYPES:
        return Choice("unrolled", "displacement needs stored coordinates")
    if projection not in ("auto", "uv", "unrolled"):
        return Choice(projection)
    # A bevel only rounds off what the faces are.
    bevels = [modifier for modifier in target.modifiers if modifier.type == "BEVEL"]
    shape = shape_of(target, [*bevels, *own_modifiers(target)])
    faceless = Choice("object", "no faces") if projection == "auto" else Choice(projection)
    if shape is None:
        return faceless
    faces = _faces_to_cover(target, shape)
    surface, corners = shape.surface(faces)
    if not surface.areas.any():
        return faceless
    fault, unit = "missing", 0.0
    if target.type == "MESH" and shape.uvs is not None:
        fault = uv_fault(surface, shape.uvs[corners]) or ""
        unit = 0 if fault == "missing" else uv_length(target) or 0
        bare = shape_of(target, target.modifiers) if target.modifiers else shape
        if bare and bare.uvs is not None and is_default(bare.uvs, bare.positions[bare.vertices]):
            fault = "a primitive's default"
    if projection == "uv" or (projection == "auto" and unit and (keep_uvs or not fault)):
        return Choice("uv", "" if projection == "uv" else "its own UVs", unit)
    unsteady = displaced or _is_animated(target) or (not bevels and _is_smoothed(surface))
    choice = _by_shape(surface, laying, unsteady)
    if projection == "unrolled":
        return Choice(projection, width=choice.width)
    if choice.projection == "unrolled" and target.type not in UNROLLED_TYPES:
        choice = Choice("object", choice.reason)
    return replace(choice, uv_fault=fault) if unit else choice


def _faces_to_cover(target: Any, shape: Shape) -> Array:
    """Those that `assign_material` will give the material to."""
    if target.type == "MESH" and target.data.is_editmode and shape.selected.any():
        return shape.selected
    wearing = shape.slots == target.active_material_index
    return wearing if wearing.any() else ~wearing


def _by_shape(surface: Surface, laying: UnrollOptions, unsteady: bool) -> Choice:
    unrolled = unroll(surface, laying)
    shares = {form: mean(unrolled.forms == form, surface.areas) for form in Form}
    level = mean(np.abs(surface.normals[:, 2]), surface.areas)
    if shares[Form.ROAD] > max(_ROAD_OF_LEVEL * level, _ROAD_OF_ALL):
        return Choice("unrolled", "a road, fitted to its width", width=unrolled.width)
    if shares[Form.ROAD]:  # only a sill or the top of a wall
        return _by_shape(surface, replace(laying, fit=0), unsteady)
    if shares[Form.FREE] > _FREE_SHARE:
        return Choice("object", "a free form")
    if shares[Form.FLAT] < 1 - _CURVED_SHARE:
        return Choice("unrolled", "curved")
    if unsteady:
        return Choice("unrolled", "flat faces, but animated, displaced or shaded smooth")
    return Choice("building", "flat faces")


def _is_smoothed(surface: Surface) -> bool:
    return bool((surface.smooth & (surface.bends > _SMOOTHED_BEND)).any())


def _is_animated(target: Any) -> bool:
    """Building keeps its courses level, so it would slide over an object that tips or bends."""
    if target is None:
        return False
    moves = target.animation_data or target.rigid_body or target.constraints
    bends = getattr(target.data, "shape_keys", None) or target.find_armature()
    return bool(moves or bends) or _is_animated(target.parent)
