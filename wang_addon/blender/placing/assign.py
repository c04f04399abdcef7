"""Putting a bake on objects, each with the projection that suits it."""

from collections.abc import Iterable, Sequence
from typing import Any

from ...core.errors import InputError
from ...store.bakes import Bake
from ..material import create_material, set_size
from ..relief import DEPTH, depth_socket
from ..stored import texture_node
from .measure import size_of, uv_length

_SHADED_TYPES = ("MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES", "POINTCLOUD")


def takes_material(target: Any) -> bool:
    return target.type in _SHADED_TYPES


def check_objects(objects: Iterable[Any], projection: str = "auto") -> None:
    for target in objects:
        if not takes_material(target):
            raise InputError(f"The object {target.name!r} cannot have a material. Choose a mesh.")
        if target.library or (target.data.library and not target.material_slots):
            raise InputError(
                f"The object {target.name!r} is linked from another file. Make it local first."
            )
        if projection == "uv" and target.type == "MESH" and not target.data.uv_layers:
            raise InputError(
                f"The object {target.name!r} has no UVs. Unwrap it, or use a triplanar projection."
            )


def apply_bake(
    bake: Bake,
    objects: Sequence[Any],
    projection: str = "auto",
    size: float | None = None,
    relief: str | None = None,
) -> list[Any]:
    """Returns the materials: two, if "auto" finds UVs on only some of the objects.

    `size` is the width of the source on the first object of each. Without it, Scale is 1.
    """
    check_objects(objects, projection)
    sharing: dict[str, list[Any]] = {}
    for target in objects:
        suited = "uv" if uv_length(target) else "object"
        sharing.setdefault(suited if projection == "auto" else projection, []).append(target)
    materials = []
    for chosen, targets in sorted(sharing.items()):
        material = create_material(bake, chosen, relief)
        if len(sharing) > 1 and chosen != "uv":
            material.name = f"{bake.name} Triplanar"
        node = texture_node(material)
        if depth := depth_socket(node):
            depth.default_value = DEPTH * (size_of(node, targets[0]) or 1)
        if size:
            set_size(material, size, targets[0])
        assign_material(material, targets)
        materials.append(material)
    return materials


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
