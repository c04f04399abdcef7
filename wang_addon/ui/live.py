# mypy: disable-error-code="valid-type"
"""Properties that read and change a material's nodes, and store nothing themselves."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty

from ..blender import material as materials
from ..blender import relief
from ..blender.placing import coordinates
from ..blender.placing.measure import size_of
from ..blender.stored import texture_node

_STATIC: Any = set()
PROJECTIONS = [
    ("uv", "UV", "Follow the UV map"),
    ("object", "Object", "Project from three sides, moving with the object. Needs no UVs"),
    ("world", "World", "Project from three sides, so that neighboring objects join. Needs no UVs"),
]
_RELIEFS = [
    ("normal", "Normal Map", "Shade with the normal map", 0),
    ("bump", "Bump", "Shade with the height map", 1),
    ("displacement", "Displacement", "Move vertices by the height map. Needs a dense mesh", 2),
    ("flat", "Flat", "Show no depth", 3),
]


def wearer(material: Any) -> Any:
    """The object on which sizes are measured."""
    active = bpy.context.object
    return active if active and material.name in active.material_slots else None


def _node(state: Any) -> Any:
    return texture_node(state.id_data)


def _get_size(state: Any) -> float:
    return (_node(state) and size_of(_node(state), wearer(state.id_data))) or 1


def _set_size(state: Any, size: float) -> None:
    materials.set_size(state.id_data, size, wearer(state.id_data))


def _get_projection(state: Any) -> int:
    projection = _node(state) and coordinates.projection_of(_node(state))
    return materials.PROJECTIONS.index(projection) if projection in materials.PROJECTIONS else 0


def _set_projection(state: Any, index: int) -> None:
    if _node(state) and materials.is_complete(_node(state)):
        materials.set_projection(state.id_data, materials.PROJECTIONS[index], wearer(state.id_data))


def _reliefs(state: Any, context: Any) -> list[Any]:
    offered = relief.reliefs_for(_node(state)) if _node(state) else ["flat"]
    return [item for item in _RELIEFS if item[0] in offered]


def _get_relief(state: Any) -> int:
    return [item[0] for item in _RELIEFS].index(
        relief.relief_of(_node(state)) if _node(state) else "flat"
    )


def _set_relief(state: Any, index: int) -> None:
    if _node(state) and materials.is_complete(_node(state)):
        materials.set_relief(state.id_data, _RELIEFS[index][0], wearer(state.id_data))


def _get_per_object(state: Any) -> bool:
    return bool(_node(state) and coordinates.varies_by_object(_node(state)))


def _set_per_object(state: Any, vary: bool) -> None:
    if _node(state):
        coordinates.vary_by_object(_node(state), vary)


class LiveControls:
    size: FloatProperty(
        name="Size",
        description="Set how wide the source picture is on the object",
        min=1e-4,
        soft_min=0.01,
        soft_max=100,
        subtype="DISTANCE",
        get=_get_size,
        set=_set_size,
        options=_STATIC,
    )
    projection: EnumProperty(
        name="Projection",
        items=PROJECTIONS,
        get=_get_projection,
        set=_set_projection,
        options=_STATIC,
    )
    relief: EnumProperty(
        name="Relief", items=_reliefs, get=_get_relief, set=_set_relief, options=_STATIC
    )
    per_object: BoolProperty(
        name="Vary by Object",
        description="Give every object its own arrangement. Neighbors then no longer join",
        get=_get_per_object,
        set=_set_per_object,
        options=_STATIC,
    )
