"""Live properties read and write a material's nodes, and store nothing themselves."""

from collections.abc import Callable
from functools import partial

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, IntProperty
from bpy.types import Context, Material, Object, PropertyGroup, ShaderNodeGroup

from ..blender.material import principled as materials
from ..blender.material import relief
from ..blender.material.stored import described_bake, texture_node
from ..blender.placing import coordinates
from ..blender.placing.measure import size_of
from .rna import STATIC, T, set_socket_value, socket_value

#: The shader adds fractions to the seed, which a 32-bit float must still hold.
_MAX_SEED = 99_999
_TOOLTIPS = {
    "uv": "Follow the UV map",
    "building": "Put level courses on each flat wall, roof and floor. Needs no UVs",
    "unrolled": "Follow towers, arches, pipes and roads, by a UV map that is added for it",
    "object": "Project from three sides, moving with the object. For rocks and terrain",
    "world": "Project from three sides, so that neighboring objects join",
}
_NUMBERED = list(coordinates.PROJECTIONS)  # a name's index is its enum number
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
_RELIEF_NUMBERS = {name: number for name, _, _, number in _RELIEFS}
_length = partial(FloatProperty, min=1e-4, soft_min=0.01, soft_max=100, subtype="DISTANCE")


def active_user(material: Material) -> Object | None:
    """Return the active object if it uses the material. Sizes are measured on it."""
    active = bpy.context.object
    return active if active and material.name in active.material_slots else None


def accessors(
    read: Callable[[Material, ShaderNodeGroup], T],
    write: Callable[[Material, ShaderNodeGroup, T], None],
    default: T,
) -> dict[str, object]:
    """Return the arguments that bind a material's property to its active texture node, if any."""

    def getter(group: PropertyGroup) -> T:
        node = texture_node(group.id_data)
        return read(group.id_data, node) if node else default

    def setter(group: PropertyGroup, value: T) -> None:
        if node := texture_node(group.id_data):
            write(group.id_data, node, value)

    return {"get": getter, "set": setter, "options": STATIC}


def _get_size(material: Material, node: ShaderNodeGroup) -> float:
    return size_of(node, active_user(material)) or 1


def _set_size(material: Material, node: ShaderNodeGroup, size: float) -> None:
    materials.set_size(material, size, active_user(material))


def _unstretched_height(material: Material, node: ShaderNodeGroup) -> float:
    """Return how tall the source is on the object when its texels are square."""
    width, height = described_bake(node).source_size
    return _get_size(material, node) * height / width


def _get_height(material: Material, node: ShaderNodeGroup) -> float:
    return _unstretched_height(material, node) * coordinates.stretch_of(node)


def _set_height(material: Material, node: ShaderNodeGroup, height: float) -> None:
    materials.set_stretch(material, height / _unstretched_height(material, node))


def _get_stretched(material: Material, node: ShaderNodeGroup) -> bool:
    return coordinates.stretch_of(node) != 1


def _set_stretched(material: Material, node: ShaderNodeGroup, stretched: bool) -> None:
    if _get_stretched(material, node) and not stretched:
        materials.set_stretch(material, 1)


def _get_rotation(material: Material, node: ShaderNodeGroup) -> float:
    return socket_value(node.inputs["Rotation"])


def _set_rotation(material: Material, node: ShaderNodeGroup, angle: float) -> None:
    materials.set_input(material, "Rotation", angle)


def _get_offset(material: Material, node: ShaderNodeGroup) -> tuple[float, float]:
    return socket_value(node.inputs["Offset"])[:2]


def _set_offset(material: Material, node: ShaderNodeGroup, offset: tuple[float, float]) -> None:
    materials.set_input(material, "Offset", (*offset, 0))


def _get_seed(material: Material, node: ShaderNodeGroup) -> int:
    return round(socket_value(coordinates.seed_socket(node)))


def _set_seed(material: Material, node: ShaderNodeGroup, seed: int) -> None:
    set_socket_value(coordinates.seed_socket(node), seed)


def _get_joined(material: Material, node: ShaderNodeGroup) -> bool:
    socket = coordinates.joined_socket(node)
    return bool(socket and socket_value(socket))


def _set_joined(material: Material, node: ShaderNodeGroup, joined: bool) -> None:
    if socket := coordinates.joined_socket(node):
        set_socket_value(socket, joined)


def _get_projection(material: Material, node: ShaderNodeGroup) -> int:
    projection = coordinates.projection_of(node)
    return _NUMBERED.index(projection) if projection in _NUMBERED else 0


def _set_projection(material: Material, node: ShaderNodeGroup, index: int) -> None:
    if materials.is_complete(node):
        materials.set_projection(material, _NUMBERED[index], active_user(material))


def _relief_items(group: PropertyGroup, context: Context | None) -> list[tuple[str, str, str, int]]:
    node = texture_node(group.id_data)
    offered = relief.reliefs_for(node) if node else ["flat"]
    return [item for item in _RELIEFS if item[0] in offered]


def _get_relief(material: Material, node: ShaderNodeGroup) -> int:
    return _RELIEF_NUMBERS[relief.relief_of(node)]


def _set_relief(material: Material, node: ShaderNodeGroup, index: int) -> None:
    if materials.is_complete(node):
        materials.set_relief(material, _RELIEFS[index][0], active_user(material))


def _get_per_object(material: Material, node: ShaderNodeGroup) -> bool:
    return bool(coordinates.varies_by_object(node))


def _set_per_object(material: Material, node: ShaderNodeGroup, vary: bool) -> None:
    coordinates.vary_by_object(node, vary)


class LiveControls:
    size: _length(
        name="Size",
        description="Set how wide the source picture is on the object",
        **accessors(_get_size, _set_size, default=1),
    )
    height: _length(
        name="Height",
        description="Set how tall the source picture is on the object. It follows Size",
        **accessors(_get_height, _set_height, default=1),
    )
    stretched: BoolProperty(
        name="Stretched",
        description="Turn off to give the source its own proportions back",
        **accessors(_get_stretched, _set_stretched, default=False),
    )
    rotation: FloatProperty(
        name="Rotation",
        description="Rotate the texture counterclockwise",
        subtype="ANGLE",
        **accessors(_get_rotation, _set_rotation, default=0),
    )
    offset: FloatVectorProperty(
        name="Offset",
        description="Slide the texture, in source widths",
        size=2,
        subtype="XYZ",
        **accessors(_get_offset, _set_offset, default=(0, 0)),
    )
    # The name `seed` is taken by the bake's seed.
    arrangement: IntProperty(
        name="Seed",
        description="Choose another arrangement",
        min=-_MAX_SEED,
        soft_min=0,
        max=_MAX_SEED,
        **accessors(_get_seed, _set_seed, default=0),
    )
    joined: BoolProperty(
        name="Join Neighbors",
        description="Run the courses on from object to object, instead of moving with each",
        **accessors(_get_joined, _set_joined, default=False),
    )
    projection: EnumProperty(
        name="Projection",
        items=PROJECTIONS,
        **accessors(_get_projection, _set_projection, default=0),
    )
    relief: EnumProperty(
        name="Relief",
        items=_relief_items,
        **accessors(_get_relief, _set_relief, default=_RELIEF_NUMBERS["flat"]),
    )
    per_object: BoolProperty(
        name="Vary by Object",
        description="Give every object its own arrangement. Neighbors then no longer join",
        **accessors(_get_per_object, _set_per_object, default=False),
    )
