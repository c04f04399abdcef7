# mypy: disable-error-code="valid-type"
"""Properties that read and change a material's nodes, and store nothing themselves."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, IntProperty

from ..blender.material import principled as materials
from ..blender.material import relief
from ..blender.material.stored import manifest_of, texture_node
from ..blender.placing import coordinates
from ..blender.placing.measure import size_of
from .choices import STATIC

#: The shader adds fractions to the seed, which a 32-bit float must still hold.
_MAX_SEED = 99_999
_TOOLTIPS = {
    "uv": "Follow the UV map",
    "building": "Lay level courses on each flat wall, roof and floor. Needs no UVs",
    "unrolled": "Follow towers, arches, pipes and roads, by a UV map that is added for it",
    "object": "Project from three sides, moving with the object. For rocks and terrain",
    "world": "Project from three sides, so that neighboring objects join",
}
_NUMBERED = list(coordinates.PROJECTIONS)
PROJECTIONS = [
    (name, coordinates.PROJECTIONS[name], tooltip, _NUMBERED.index(name))
    for name, tooltip in _TOOLTIPS.items()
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


def _square_height(state: Any) -> float:
    """How tall the source is on the object while its texels are square."""
    width, height = manifest_of(_node(state))["source_size"] if _node(state) else (1, 1)
    return _get_size(state) * height / width


def _get_height(state: Any) -> float:
    return _square_height(state) * (coordinates.stretch_of(_node(state)) if _node(state) else 1)


def _set_height(state: Any, height: float) -> None:
    if _node(state):
        materials.set_stretch(state.id_data, height / _square_height(state))


def _get_stretched(state: Any) -> bool:
    return bool(_node(state)) and coordinates.stretch_of(_node(state)) != 1


def _set_stretched(state: Any, stretched: bool) -> None:
    if _get_stretched(state) and not stretched:
        materials.set_stretch(state.id_data, 1)


def _get_rotation(state: Any) -> float:
    return _node(state).inputs["Rotation"].default_value if _node(state) else 0


def _set_rotation(state: Any, angle: float) -> None:
    if _node(state):
        materials.set_input(state.id_data, "Rotation", angle)


def _get_offset(state: Any) -> tuple[float, float]:
    return _node(state).inputs["Offset"].default_value[:2] if _node(state) else (0, 0)


def _set_offset(state: Any, offset: tuple[float, float]) -> None:
    if _node(state):
        materials.set_input(state.id_data, "Offset", (*offset, 0))


def _get_arrangement(state: Any) -> int:
    return round(coordinates.seed_socket(_node(state)).default_value) if _node(state) else 0


def _set_arrangement(state: Any, seed: int) -> None:
    if _node(state):
        coordinates.seed_socket(_node(state)).default_value = seed


def _get_joined(state: Any) -> bool:
    joined = _node(state) and coordinates.joined_socket(_node(state))
    return bool(joined and joined.default_value)


def _set_joined(state: Any, join: bool) -> None:
    if joined := _node(state) and coordinates.joined_socket(_node(state)):
        joined.default_value = join


def _get_projection(state: Any) -> int:
    projection = _node(state) and coordinates.projection_of(_node(state))
    return _NUMBERED.index(projection) if projection in _NUMBERED else 0


def _set_projection(state: Any, index: int) -> None:
    if _node(state) and materials.is_complete(_node(state)):
        materials.set_projection(state.id_data, _NUMBERED[index], wearer(state.id_data))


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
        options=STATIC,
    )
    height: FloatProperty(
        name="Height",
        description="Set how tall the source picture is on the object. It follows Size",
        min=1e-4,
        soft_min=0.01,
        soft_max=100,
        subtype="DISTANCE",
        get=_get_height,
        set=_set_height,
        options=STATIC,
    )
    stretched: BoolProperty(
        name="Stretched",
        description="Turn off to give the source its own proportions back",
        get=_get_stretched,
        set=_set_stretched,
        options=STATIC,
    )
    rotation: FloatProperty(
        name="Rotation",
        description="Turn the texture counterclockwise",
        subtype="ANGLE",
        get=_get_rotation,
        set=_set_rotation,
        options=STATIC,
    )
    offset: FloatVectorProperty(
        name="Offset",
        description="Slide the texture, in source widths",
        size=2,
        subtype="XYZ",
        get=_get_offset,
        set=_set_offset,
        options=STATIC,
    )
    # `seed` is the bake's.
    arrangement: IntProperty(
        name="Seed",
        description="Choose another arrangement",
        min=-_MAX_SEED,
        soft_min=0,
        max=_MAX_SEED,
        get=_get_arrangement,
        set=_set_arrangement,
        options=STATIC,
    )
    joined: BoolProperty(
        name="Join Neighbors",
        description="Run the courses on from object to object, instead of moving with each",
        get=_get_joined,
        set=_set_joined,
        options=STATIC,
    )
    projection: EnumProperty(
        name="Projection",
        items=PROJECTIONS,
        get=_get_projection,
        set=_set_projection,
        options=STATIC,
    )
    relief: EnumProperty(
        name="Relief", items=_reliefs, get=_get_relief, set=_set_relief, options=STATIC
    )
    per_object: BoolProperty(
        name="Vary by Object",
        description="Give every object its own arrangement. Neighbors then no longer join",
        get=_get_per_object,
        set=_set_per_object,
        options=STATIC,
    )
