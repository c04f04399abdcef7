"""Apply a bake to objects, each with the projection that suits it."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import bpy
from bpy.types import Material, Object

from ...bake.kinds import kind_of
from ...core.errors import InputError, printable
from ...store.bakes import Bake
from ..material.principled import check_projection, create_material, scale_to, unroll_on
from ..material.stored import texture_node
from ..properties import FIT_WIDTH, PROJECTION_REASON
from .choice import UNROLLED_TYPES, Choice, choose, unroll_options
from .coordinates import PROJECTIONS
from .measure import from_meters
from .shapes import default_uv_map, mesh_of
from .unrolled_maps import has_unrolled_map, refresh_map

DEFAULT_SOURCE_SIZE = 2.0  # meters across a source whose real size is unknown, chosen by eye
_DENSITY_TOLERANCE = 0.02  # relative, between the UVs of objects that share a material; by eye
_SHADED_TYPES = ("MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD")
_Group = tuple[Choice, list[Object]]


def takes_material(target: Object) -> bool:
    return target.type in _SHADED_TYPES


def check_objects(objects: Iterable[Any], projection: str = "auto") -> None:
    for target in objects:
        if getattr(target, "id_type", None) != "OBJECT":
            raise InputError(f"{target!r} is not an object. Give one from bpy.data.objects.")
        if not takes_material(target):
            raise InputError(f"The object {target.name!r} cannot have a material. Choose a mesh.")
        if target.library or (target.data.library and not target.material_slots):
            raise InputError(
                f"The object {target.name!r} is linked from another file. Make it local first."
            )
        if projection == "uv" and (mesh := mesh_of(target)) and not default_uv_map(mesh):
            raise InputError(
                f"The object {target.name!r} has no UVs. Unwrap it, or use another projection."
            )
        if projection == "unrolled" and target.type not in UNROLLED_TYPES:
            raise InputError(
                f"The object {target.name!r} cannot be unrolled. Convert it to a mesh first."
            )


def apply_bake(
    bake: Bake,
    objects: Sequence[Object],
    projection: str = "auto",
    size: float | None = None,
    relief: str | None = None,
    usual_size: float | None = None,
) -> list[Any]:
    """Assign and return materials: one for each projection, and under UV for each UV density.

    `size` is the source's width on every object, in meters. Without it, a road is fitted to its
    width. Anything else takes `usual_size`, or else the first UV length found, or else a meter.
    """
    if projection != "auto":
        check_projection(projection)
    check_objects(objects, projection)
    kind = kind_of(bake)
    section = 0 if size else kind.cross_section(bake)
    options, displaced = unroll_options(bake, section), relief == "displacement"
    choices = {o: choose(o, projection, options, kind.fills_uv_square, displaced) for o in objects}
    uv_lengths = (choice.uv_length for choice in choices.values() if choice.uv_length)
    size = from_meters(size or usual_size or 0)
    if not kind.fills_uv_square:
        size = size or next(uv_lengths, from_meters(1))
    groups = _group_by_material(choices, bool(size))
    materials: list[Material] = []
    for choice, targets in groups:
        material = create_material(bake, choice.projection, relief)
        if materials:
            material.name = f"{printable(bake.name)} {PROJECTIONS[choice.projection]}"
        node = texture_node(material)
        length = choice.uv_length or 1
        width = choice.width / section if choice.width else size or length
        scale_to(node, width, length, targets[0])
        node[FIT_WIDTH] = float(choice.width)
        if choice.reason:
            node[PROJECTION_REASON] = _explanation(choice, targets)
        materials.append(material)
    for material, (choice, targets) in zip(materials, groups, strict=True):
        assign_material(material, targets)
        if choice.projection == "unrolled":
            unroll_on(material, targets, bake)
        else:
            for target in filter(has_unrolled_map, targets):
                refresh_map(target)
    return materials


def _group_by_material(choices: dict[Object, Choice], by_density: bool) -> list[_Group]:
    """Group the objects that can share a material, under the choice for the first of them."""
    groups: list[_Group] = []
    for target, choice in choices.items():
        for first, targets in groups:
            alike = (first.projection, not first.width) == (choice.projection, not choice.width)
            close = math.isclose(first.uv_length, choice.uv_length, rel_tol=_DENSITY_TOLERANCE)
            if alike and (close or not by_density):
                targets.append(target)
                break
        else:
            groups.append((choice, [target]))
    return groups


def _explanation(choice: Choice, targets: list[Object]) -> str:
    others = f" and {len(targets) - 1} more" if len(targets) > 1 else ""
    reason = choice.reason + (f"; UVs are {choice.uv_fault}" if choice.uv_fault else "")
    return f"{PROJECTIONS[choice.projection]} on {targets[0].name} ({reason}){others}"


def explanations(materials: Iterable[Material | None]) -> list[str]:
    """Say which projections Automatic chose for new materials, and why."""
    reasons = (texture_node(material).get(PROJECTION_REASON) for material in materials)
    return list(filter(None, reasons))


def explanations_on(names: Iterable[str]) -> list[str]:
    return explanations(dict.fromkeys(bpy.data.objects[name].active_material for name in names))


def assign_material(material: Material, objects: Iterable[Any]) -> None:
    """Put the material in each object's active slot, or in Edit Mode on its selected faces."""
    objects = list(objects)
    check_objects(objects)
    for target in objects:
        if _assign_to_faces(material, target):
            continue
        if target.data.library:
            target.material_slots[target.active_material_index].link = "OBJECT"
        target.active_material = material


def _assign_to_faces(material: Material, target: Object) -> bool:
    """Assign to the faces selected in Edit Mode, or return False if that is all or none."""
    import bmesh  # exists only once bpy is imported

    if not ((mesh := mesh_of(target)) and mesh.is_editmode):
        return False
    edited: Any = bmesh.from_edit_mesh(mesh)
    selected = [face for face in edited.faces if face.select]
    if len(selected) in (0, len(edited.faces)):
        return False
    if not mesh.materials:
        mesh.materials.append(None)  # for the other faces
    mesh.materials.append(material)
    target.active_material_index = len(mesh.materials) - 1
    for face in selected:
        face.material_index = target.active_material_index
    bmesh.update_edit_mesh(mesh)
    return True
