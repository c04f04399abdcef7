"""Choose the projection that suits an object, and say why."""

import math
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ....shader_nodes.images.raster import Array
from ...bake.kinds import kind_of
from ...geometry.surface import Surface, mean
from ...geometry.unrolling import Form, UnrollOptions, unroll
from ...geometry.uv_faults import is_default, uv_fault
from ...store.bakes import Bake
from .map_modifier import own_modifiers
from .measure import uv_length
from .shapes import Shape, mesh_of, shape_of

# These thresholds were set by trial. The fractions are of surface area.
_MAX_FREE_FRACTION = 0.15  # with more free form, an object is a rock or a terrain
_MAX_CURVED_FRACTION = 0.01  # with less on curves, an object counts as flat faces
_MIN_ROAD_FRACTION = 0.25  # a road's strips cover this much of the whole surface
_MIN_ROAD_LEVEL_FRACTION = 0.4  # and this much of the surface that faces up or down
_MAX_SMOOTH_BEND = math.radians(2)  # smoothing across more turns the normal from the face's
#: Text is rebuilt at every edit, and metaballs and NURBS surfaces take no Geometry Nodes.
UNROLLED_TYPES = ("MESH", "CURVE")


@dataclass(frozen=True)
class Choice:
    """A Choice is a projection for one object, with the measurements that it needs."""

    projection: str
    reason: str = ""
    uv_length: float = 0  # the length that 0 to 1 spans in the UVs, if they are used
    width: float = 0  # of a road
    uv_fault: str = ""  # why the object's UVs were rejected


def unroll_options(bake: Bake, fit: float = 0) -> UnrollOptions:
    kind = kind_of(bake)
    return UnrollOptions(kind.band_axis or 0, fit, not kind.is_unstructured)


def choose(
    target: Object, projection: str, options: UnrollOptions, keep_uvs: bool, displaced: bool
) -> Choice:
    """Resolve "auto", and measure what the projection needs.

    `keep_uvs` accepts any UVs, however poor. `displaced` says that the surface will be displaced.
    """
    if projection == "building" and displaced and target.type in UNROLLED_TYPES:
        return Choice("unrolled", "displacement needs stored coordinates")
    if projection not in ("auto", "uv", "unrolled"):
        return Choice(projection)
    # A bevel only rounds the edges, so it should not affect the choice.
    bevels = [modifier for modifier in target.modifiers if modifier.type == "BEVEL"]
    shape = shape_of(target, [*bevels, *own_modifiers(target)])
    faceless = Choice("object", "no faces") if projection == "auto" else Choice(projection)
    if shape is None:
        return faceless
    faces = _faces_to_cover(target, shape)
    surface, corners = shape.surface(faces)
    if not surface.areas.any():
        return faceless
    fault, length = "missing", 0.0
    if target.type == "MESH" and shape.uvs is not None:
        fault = uv_fault(surface, shape.uvs[corners]) or ""
        length = 0 if fault == "missing" else uv_length(target) or 0
        base = shape_of(target, target.modifiers) if target.modifiers else shape
        if base and base.uvs is not None and is_default(base.uvs, base.positions[base.vertices]):
            fault = "a primitive's default"
    if projection == "uv" or (projection == "auto" and length and (keep_uvs or not fault)):
        return Choice("uv", "" if projection == "uv" else "its own UVs", length)
    is_smoothed = not bevels and bool((surface.smooth & (surface.bends > _MAX_SMOOTH_BEND)).any())
    choice = _by_shape(surface, options, displaced or is_smoothed or _is_animated(target))
    if projection == "unrolled":
        return Choice(projection, width=choice.width)
    if choice.projection == "unrolled" and target.type not in UNROLLED_TYPES:
        choice = Choice("object", choice.reason)
    return replace(choice, uv_fault=fault) if length else choice


def _faces_to_cover(target: Object, shape: Shape) -> Array:
    """Return a mask of the faces that `assign_material` will give the material to."""
    if (mesh := mesh_of(target)) and mesh.is_editmode and shape.selected.any():
        return shape.selected
    in_slot = shape.slots == target.active_material_index
    return in_slot if in_slot.any() else ~in_slot


def _by_shape(surface: Surface, options: UnrollOptions, normals_vary: bool) -> Choice:
    unrolled = unroll(surface, options)
    fractions = {form: mean(unrolled.forms == form, surface.areas) for form in Form}
    level = mean(np.abs(surface.normals[:, 2]), surface.areas)
    if fractions[Form.ROAD] > max(_MIN_ROAD_LEVEL_FRACTION * level, _MIN_ROAD_FRACTION):
        return Choice("unrolled", "a road, fitted to its width", width=unrolled.width)
    if fractions[Form.ROAD]:  # only a sill or the top of a wall
        return _by_shape(surface, replace(options, fit=0), normals_vary)
    if fractions[Form.FREE] > _MAX_FREE_FRACTION:
        return Choice("object", "a free form")
    if fractions[Form.FLAT] < 1 - _MAX_CURVED_FRACTION:
        return Choice("unrolled", "curved")
    if normals_vary:
        return Choice("unrolled", "flat faces, but animated, displaced or shaded smooth")
    return Choice("building", "flat faces")


def _is_animated(target: Object | None) -> bool:
    """Tell whether it may tip or bend, under which Building's level courses would slide."""
    if target is None:
        return False
    moves = target.animation_data or target.rigid_body or target.constraints
    bends = getattr(target.data, "shape_keys", None) or target.find_armature()
    return bool(moves or bends) or _is_animated(target.parent)
