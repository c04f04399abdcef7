"""Store unrolled coordinates on an object, beside the user's UVs."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Mesh, Modifier, Object, SubsurfModifier

from ....shader_nodes.images.raster import Array
from ...geometry.unrolling import unroll
from ..material.stored import described_bake, texture_node
from ..properties import FIT_WIDTH
from . import map_modifier
from .choice import UNROLLED_TYPES, unroll_options
from .coordinates import projection_of
from .map_modifier import ATTRIBUTES, FLARE, GIRTH, own_modifiers, store_attributes
from .shapes import UNROLLED_MAP, Shape, column, mesh_of, shape_of

_MAX_UV_MAPS = 8  # Blender's limit for a mesh


def has_unrolled_map(target: Object) -> bool:
    return bool(own_modifiers(target)) or UNROLLED_MAP in getattr(target.data, "uv_layers", ())


def refresh_map(target: Object) -> set[Material]:
    """Unroll the faces of each unrolled material, or take the map away if there are none.

    Return the materials whose faces close a loop.
    """
    if target.type not in UNROLLED_TYPES or target.library or target.override_library:
        return set()
    slots: dict[Material, list[int]] = {}
    for index, slot in enumerate(target.material_slots):
        node = texture_node(slot.material)
        if slot.material and node and projection_of(node) == "unrolled":
            slots.setdefault(slot.material, []).append(index)
    map_modifier.remove_modifiers(target)
    last = _last_subdivision(target)
    shape = shape_of(target, last, rendered=True) if slots else None
    if shape is None:
        _remove_from_mesh(target)
        return set()
    n, closed = len(shape.vertices), set()
    values = {UNROLLED_MAP: np.zeros((n, 2)), GIRTH: np.zeros((n, 3)), FLARE: np.zeros(n)}
    for material, indices in slots.items():
        faces = np.isin(shape.slots.clip(0, len(target.material_slots) - 1), indices)
        if faces.any():
            node, (surface, corners) = texture_node(material), shape.surface(faces)
            result = unroll(surface, unroll_options(described_bake(node), node.get(FIT_WIDTH, 0)))
            arrays = result.uvs, result.girths, result.flares
            for name, rows in zip(ATTRIBUTES, arrays, strict=True):
                values[name][corners] = rows
            closed |= {material} if result.girths.any() else set()
    if (mesh := mesh_of(target)) and _fits_on_mesh(target, mesh, shape):
        _store_on_mesh(mesh, values)
    else:
        _remove_from_mesh(target)
        map_modifier.add_modifier(target, shape, values, len(target.modifiers) - len(last))
    return closed


def _last_subdivision(target: Object) -> list[Modifier]:
    """Return the last modifier if it only subdivides for displacement, and so must stay last."""
    last = target.modifiers[-1] if target.modifiers else None
    if not isinstance(last, SubsurfModifier):
        return []
    owners = (last, getattr(target, "cycles", None))  # the setting moved in Blender 5
    adaptive = any(getattr(owner, "use_adaptive_subdivision", False) for owner in owners)
    return [last] if adaptive or last.subdivision_type == "SIMPLE" else []


def _fits_on_mesh(target: Object, mesh: Mesh, shape: Shape) -> bool:
    if mesh.library or mesh.override_library:
        return False
    if UNROLLED_MAP not in mesh.uv_layers and len(mesh.uv_layers) >= _MAX_UV_MAPS:
        return False
    for other in (other for other in bpy.data.objects if other.data == mesh and other != target):
        if other.modifiers or target.modifiers or not np.allclose(_pose(other), _pose(target)):
            return False
    return np.array_equal(shape.sizes, column(mesh.polygons, "loop_total", np.int32))


def _pose(target: Object) -> Array:
    """Return the scale, up direction and handedness, on which unrolled coordinates depend."""
    axes = np.array(target.matrix_world.to_3x3())
    return np.round([*np.linalg.norm(axes, axis=0), *axes[2], np.sign(np.linalg.det(axes))], 4)


def _store_on_mesh(mesh: Mesh, values: dict[str, Array]) -> None:
    if not mesh.uv_layers:  # or a later unwrap would overwrite our map, as the active one
        mesh.uv_layers.new(name="UVMap", do_init=False)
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


def _remove_from_mesh(target: Object) -> None:
    if (mesh := mesh_of(target)) and mesh.users == 1 and not mesh.library:
        for name in ATTRIBUTES:
            if name in mesh.attributes:
                mesh.attributes.remove(mesh.attributes[name])
