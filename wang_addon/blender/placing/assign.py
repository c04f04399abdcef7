"""Putting a bake on objects, each with the projection that suits it."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import bpy

from ...bake.kinds import kind_of
from ...core.errors import InputError, printable
from ...store.bakes import Bake
from ..material.principled import check_projection, create_material, scale_to, unroll_on
from ..material.stored import texture_node
from .choice import UNROLLED_TYPES, Choice, choose
from .coordinates import CHOSEN, PROJECTIONS, mark_fit
from .designs import laying_of
from .measure import from_meters
from .shapes import artists_map
from .unrolled_maps import has_unrolled_map, refresh_map

#: The width of a source in meters, where nothing tells its real size.
USUAL_SIZE = 2.0
#: Objects whose UVs differ in density by less than this share one material.
_SAME_DENSITY = 0.02
_SHADED_TYPES = ("MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD")


def takes_material(target: Any) -> bool:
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
        if projection == "uv" and target.type == "MESH" and not artists_map(target.data):
            raise InputError(
                f"The object {target.name!r} has no UVs. Unwrap it, or use another projection."
            )
        if projection == "unrolled" and target.type not in UNROLLED_TYPES:
            raise InputError(
                f"The object {target.name!r} cannot be unrolled. Convert it to a mesh first."
            )


def apply_bake(
    bake: Bake,
    objects: Sequence[Any],
    projection: str = "auto",
    size: float | None = None,
    relief: str | None = None,
    usual_size: float | None = None,
) -> list[Any]:
    """Returns the materials: one for each projection, and under UV for each density of UVs.

    `size` is the width of the source on every object, in meters. Without it, a road is fitted to
    its width, and anything else takes `usual_size`, or else one unit of the first UVs that are
    kept, or else a meter.
    """
    if projection != "auto":
        check_projection(projection)
    check_objects(objects, projection)
    kind = kind_of(bake)
    section = 0 if size else kind.cross_section(bake)
    laying, displaced = laying_of(bake, section), relief == "displacement"
    choices = {o: choose(o, projection, laying, kind.fills_uv_square, displaced) for o in objects}
    units = (choice.unit for choice in choices.values() if choice.unit)
    size = from_meters(size or usual_size or 0)
    if not kind.fills_uv_square:
        size = size or next(units, from_meters(1))
    groups = _sharing(choices, bool(size))
    materials: list[Any] = []
    for choice, targets in groups:
        material = create_material(bake, choice.projection, relief)
        if materials:
            material.name = f"{printable(bake.name)} {PROJECTIONS[choice.projection]}"
        node = texture_node(material)
        unit = choice.unit or 1
        width = choice.width / section if choice.width else size or unit
        scale_to(node, width, unit, targets[0])
        mark_fit(node, choice.width)
        if choice.reason:
            node[CHOSEN] = _explained(choice, targets)
        materials.append(material)
    for material, (choice, targets) in zip(materials, groups, strict=True):
        assign_material(material, targets)
        if choice.projection == "unrolled":
            unroll_on(material, targets, bake)
        else:
            for target in filter(has_unrolled_map, targets):
                refresh_map(target)
    return materials


def _sharing(choices: dict[Any, Choice], by_density: bool) -> list[tuple[Choice, list[Any]]]:
    """The objects that can share a material, with the choice for the first of them."""
    groups: list[tuple[Choice, list[Any]]] = []
    for target, choice in choices.items():
        for first, targets in groups:
            alike = not by_density or math.isclose(first.unit, choice.unit, rel_tol=_SAME_DENSITY)
            if alike and (first.projection, not first.width) == (
                choice.projection,
                not choice.width,
            ):
                targets.append(target)
                break
        else:
            groups.append((choice, [target]))
    return groups


def _explained(choice: Choice, targets: list[Any]) -> str:
    others = f" and {len(targets) - 1} more" if len(targets) > 1 else ""
    reason = choice.reason + (f"; UVs are {choice.uv_fault}" if choice.uv_fault else "")
    return f"{PROJECTIONS[choice.projection]} on {targets[0].name} ({reason}){others}"


def explanations(materials: Iterable[Any]) -> list[str]:
    """What was chosen for new materials, where anything was."""
    return [text for material in materials if (text := texture_node(material).get(CHOSEN))]


def explanations_on(names: Iterable[str]) -> list[str]:
    objects: Any = bpy.data.objects
    return explanations(dict.fromkeys(objects[name].active_material for name in names))


def assign_material(material: Any, objects: Iterable[Any]) -> None:
    """Put the material in each object's active slot, or in Edit Mode on its selected faces."""
    objects = list(objects)
    check_objects(objects)
    for target in objects:
        if target.type == "MESH" and target.data.is_editmode and _give_to_faces(material, target):
            continue
        if target.data.library:
            target.material_slots[target.active_material_index].link = "OBJECT"
        target.active_material = material


def _give_to_faces(material: Any, target: Any) -> bool:
    """False if all faces or none are selected, which both mean the whole object."""
    import bmesh  # exists only once bpy is imported

    mesh = target.data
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
