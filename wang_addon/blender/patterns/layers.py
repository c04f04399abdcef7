"""The layers of a terrain in the open file: their inputs, and changes to their list."""

from pathlib import Path
from typing import Any

import bpy
from mathutils import Vector

from ....shader_nodes.blocks.patterns.layers import INPUTS
from ....shader_nodes.graph.block import socket_title
from ...bake.patterns import layers
from ...bake.patterns.budget import fitted
from ...bake.patterns.nesting import infinite_material
from ...core.errors import InputError
from ...core.steps import Steps, stage
from ...sources.files.listing import is_bake
from ...sources.naming.find import find_maps
from ...sources.real_size import real_width
from ...store.bakes import Bake, save_bake
from ..material.capacity import check_capacity
from ..material.principled import create_material, update_material
from ..material.relief import relief_of
from ..material.stored import bake_of, manifest_of, preload, texture_node
from ..nodes import tidy
from ..placing.assign import USUAL_SIZE, apply_bake
from ..placing.coordinates import PROJECTIONS, projection_of
from ..placing.measure import from_meters, size_of
from ..scratch import scratch_data
from .wiring import mask_name, wire_layers

#: A layer that is placed by height starts this far up its object, and thins out over the second.
_HIGH, _FALLOFF = 0.7, 0.2
#: This many layers that are not patterns fit Cycles' stack under any projection and relief.
_ALWAYS_FIT = 4


def layer_entries(material: Any) -> list[dict[str, Any]]:
    """Lowest first. A material that is no terrain of layers has none."""
    layout = manifest_of(node)["layout"] if (node := texture_node(material)) else {}
    return layout["surfaces"] if layers.is_layered(layout) else []


def layer_input(material: Any, entry: dict[str, Any], word: str) -> Any:
    """One of the layer's own inputs, or None if it has no such."""
    return texture_node(material).inputs.get(socket_title(f"{entry['key']}_{word}"))


def layer_input_names(material: Any) -> set[str]:
    return {socket_title(f"{e['key']}_{word}") for e in layer_entries(material) for word in INPUTS}


def source_width(material: Any, target: Any = None) -> float:
    """Of a material's source, as some object shows it, or else as this one would."""
    objects: Any = bpy.data.objects
    wearers = [o for o in (target, *objects) if o and material.name in o.material_slots]
    sizes = (size_of(texture_node(material), wearer) for wearer in wearers or [target])
    return next(filter(None, sizes), from_meters(USUAL_SIZE))


def add_layer(target: Any, source: Any, folder: Path) -> Steps[Bake]:
    """Lay an infinite material, or the path of a photo, set or bake, on top.

    An infinite material that the object has becomes the lowest layer of a new terrain.
    """
    material = target.active_material
    is_terrain, node = bool(layer_entries(material)), texture_node(material)
    layers.check_room(len(layer_entries(material)))
    unit = source_width(material, target) if node else None
    found: list[layers.Layer] = []
    if is_terrain:
        found = yield from stage(layers.layers_in(bake_of(material)), 0, 0.1)
    elif node:
        lowest, _ = yield from stage(_layer_from(material, target, unit, []), 0, 0.1)
        found = [lowest]
    layer, unit = yield from stage(_layer_from(source, target, unit, found), 0.1, 0.7)
    bake = yield from stage(_saved([*found, layer], folder), 0.7, 1)
    projection = projection_of(node) if node else "auto"
    projection = projection if projection in PROJECTIONS else "auto"
    _check_stack(bake, projection, relief_of(node) if is_terrain else None)
    if is_terrain:
        _show(material, bake, target)
        return bake
    apply_bake(bake, [target], projection, unit / from_meters(1))
    if node:
        material.use_fake_user |= not material.users  # it holds the settings for a rebake
    return bake


def _layer_from(
    source: Any, target: Any, unit: float | None, others: list[layers.Layer]
) -> Steps[tuple[layers.Layer, float]]:
    """It keeps its size in the scene. `unit` is the terrain's source width, which a first sets."""
    inputs = {}
    if isinstance(source, Path):
        inner = yield from infinite_material(source, 0)
        real = None if is_bake(source) else real_width(find_maps([source]))
        name, width = inner.name, from_meters(real or USUAL_SIZE)
    else:
        inner = yield from infinite_material(bake_of(source).folder, 0)
        name, width = source.name, source_width(source, target)
        given = texture_node(source).inputs
        inputs = {
            n.lower(): given[n].default_value for n in ("Rotation", "Variation") if n in given
        }
    unit = unit or width
    return layers.new_layer(inner, name, "noise", others, size=width / unit, **inputs), unit


def _saved(kept: list[layers.Layer], folder: Path) -> Steps[Bake]:
    bake = yield from stage(save_bake(fitted(layers.terrain_of(kept)), folder), 0, 0.5)
    yield from stage(preload(bake), 0.5, 1)
    return bake


def _check_stack(bake: Bake, projection: str, relief: str | None) -> None:
    """On a trial material, so that a refusal leaves the artist's as it was."""
    entries = bake.layout["surfaces"]
    if len(entries) > _ALWAYS_FIT or any(entry["method"] == "pattern" for entry in entries):
        with scratch_data():
            trial = create_material(bake, "object" if projection == "auto" else projection, relief)
            check_capacity(trial, "Use fewer layers, the UV projection, or Normal Map for relief.")


def _show(material: Any, bake: Bake, target: Any) -> None:
    update_material(material, bake, target)
    wire_layers(bake, texture_node(material))
    tidy(material.node_tree)


def layer_entry(material: Any, index: int) -> dict[str, Any]:
    entries = layer_entries(material)
    if not 0 <= index < len(entries):
        raise InputError(
            f"{material.name} has no layer {index}. Use 0 to {len(entries) - 1}, from the lowest."
        )
    return entries[index]


def remove_layer(target: Any, index: int, folder: Path) -> Steps[None]:
    material = target.active_material
    layer_entry(material, index)
    kept = yield from stage(layers.layers_in(bake_of(material)), 0, 0.3)
    del kept[index]
    if not kept:
        raise InputError("A terrain needs a layer. Add another before you remove this one.")
    _show(material, (yield from stage(_saved(kept, folder), 0.3, 1)), target)


def move_layer(target: Any, index: int, to: int) -> None:
    material = target.active_material
    for place in (index, to):
        layer_entry(material, place)
    _show(material, layers.moved(bake_of(material), index, to), target)


def place_layer(target: Any, index: int, placed_by: str) -> None:
    material = target.active_material
    entry, inputs = layer_entry(material, index), {}
    if index == 0:
        raise InputError(f"{entry['name']} is the lowest layer, and lies everywhere. Move it up.")
    if placed_by == "height":
        shown = target.evaluated_get(bpy.context.evaluated_depsgraph_get())
        heights = [(shown.matrix_world @ Vector(corner)).z for corner in shown.bound_box]
        rise = max(heights) - min(heights) or 1
        inputs = {"min_height": min(heights) + _HIGH * rise, "height_falloff": _FALLOFF * rise}
    _show(material, layers.placed(bake_of(material), index, placed_by, **inputs), target)


def paint_attribute(target: Any, index: int) -> Any:
    """The color attribute that places a painted layer. It is made black if the mesh lacks it."""
    entry = layer_entry(target.active_material, index)
    if target.type != "MESH" or target.data.library:
        raise InputError(f"{target.name} is not a mesh of this file, so it cannot be painted.")
    name, colors = mask_name(entry), target.data.color_attributes
    if name not in colors:
        # Floats, since Blender would encode bytes as sRGB.
        colors.new(name, "FLOAT_COLOR", "POINT")
        colors[name].data.foreach_set("color", (0, 0, 0, 1) * len(colors[name].data))
    return colors[name]
