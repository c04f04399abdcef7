"""Stores unrolled coordinates on an object, beside the artist's UVs."""

from typing import Any

import bpy
import numpy as np

from ....shader_nodes.images.raster import Array
from ...geometry.unrolling import unroll
from ..material.stored import described_bake, texture_node
from .choice import UNROLLED_TYPES
from .coordinates import fit_of, projection_of
from .designs import laying_of
from .map_modifier import (
    ATTRIBUTES,
    FLARE,
    GIRTH,
    add_modifier,
    own_modifiers,
    remove_modifiers,
    store_attributes,
)
from .shapes import UNROLLED_MAP, Shape, column, shape_of

_MOST_UV_MAPS = 8
#: Unwrapping replaces a mesh's active UV map, so one that had none gets this to be the active one.
_SPARE_MAP = "UVMap"


def has_unrolled_map(target: Any) -> bool:
    return bool(own_modifiers(target)) or UNROLLED_MAP in getattr(target.data, "uv_layers", ())


def refresh_map(target: Any) -> set[Any]:
    """Unroll the faces of each unrolled material, or take the map away if there are none.

    Returns the materials that go round a loop.
    """
    if target.type not in UNROLLED_TYPES or target.library or target.override_library:
        return set()
    slots: dict[Any, list[int]] = {}
    for index, slot in enumerate(target.material_slots):
        if (node := texture_node(slot.material)) and projection_of(node) == "unrolled":
            slots.setdefault(slot.material, []).append(index)
    remove_modifiers(target)
    last = _last_subdivision(target)
    shape = shape_of(target, last, rendered=True) if slots else None
    if shape is None:
        _remove_from_mesh(target)
        return set()
    count, closed = len(shape.vertices), set()
    values = {
        UNROLLED_MAP: np.zeros((count, 2)),
        GIRTH: np.zeros((count, 3)),
        FLARE: np.zeros(count),
    }
    for material, indices in slots.items():
        faces = np.isin(shape.slots.clip(0, len(target.material_slots) - 1), indices)
        if faces.any():
            node, (surface, corners) = texture_node(material), shape.surface(faces)
            laid = unroll(surface, laying_of(described_bake(node), fit_of(node)))
            for name, rows in zip(ATTRIBUTES, (laid.uvs, laid.girths, laid.flares), strict=True):
                values[name][corners] = rows
            closed |= {material} if laid.girths.any() else set()
    if _fits_on_mesh(target, shape):
        _store_on_mesh(target.data, values)
    else:
        _remove_from_mesh(target)
        add_modifier(target, shape, values, len(target.modifiers) - len(last))
    return closed


def _last_subdivision(target: Any) -> list[Any]:
    """One that is there for displacement. It keeps the shape, or only works at the stack's end."""
    last = target.modifiers[-1] if target.modifiers else None
    if last is None or last.type != "SUBSURF":
        return []
    owners = (last, getattr(target, "cycles", None))  # the setting moved in Blender 5
    adaptive = any(getattr(owner, "use_adaptive_subdivision", False) for owner in owners)
    return [last] if adaptive or last.subdivision_type == "SIMPLE" else []


def _fits_on_mesh(target: Any, shape: Shape) -> bool:
    mesh = target.data
    if target.type != "MESH" or mesh.library or mesh.override_library:
        return False
    if UNROLLED_MAP not in mesh.uv_layers and len(mesh.uv_layers) >= _MOST_UV_MAPS:
        return False
    objects: Any = bpy.data.objects
    for other in (other for other in objects if other.data == mesh and other != target):
        if other.modifiers or target.modifiers or not np.allclose(_stance(other), _stance(target)):
            return False
    return np.array_equal(shape.sizes, column(mesh.polygons, "loop_total", np.int32))


def _stance(target: Any) -> Array:
    """What objects must agree on to share coordinates: their scale, and which way is up."""
    axes = np.array(target.matrix_world.to_3x3())
    return np.round([*np.linalg.norm(axes, axis=0), *axes[2], np.sign(np.linalg.det(axes))], 4)


def _store_on_mesh(mesh: Any, values: dict[str, Array]) -> None:
    if not mesh.uv_layers:
        mesh.uv_layers.new(name=_SPARE_MAP, do_init=False)
    if not mesh.is_editmode:
        store_attributes(mesh, values)
        return
    import bmesh  # exists only once bpy is imported

    edited: Any = bmesh.from_edit_mesh(mesh)
    kinds = edited.loops.layers.uv, edited.loops.layers.float_vector, edited.loops.layers.float
    for name, layers in zip(ATTRIBUTES, kinds, strict=True):
        layer = layers.get(name) or layers.new(name)
        loops = (loop for face in edited.faces for loop in face.loops)
        for loop, value in zip(loops, values[name].tolist(), strict=True):
            if name == UNROLLED_MAP:
                loop[layer].uv = value
            else:
                loop[layer] = value
    bmesh.update_edit_mesh(mesh)


def _remove_from_mesh(target: Any) -> None:
    mesh = target.data
    if target.type == "MESH" and mesh.users == 1 and not mesh.library:
        for name in ATTRIBUTES:
            if name in mesh.attributes:
                mesh.attributes.remove(mesh.attributes[name])
