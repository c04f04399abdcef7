"""This module reads and changes the layers of a terrain in the open file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Material, Object
from mathutils import Vector

from ....shader_nodes.blocks.patterns.layers import INPUTS
from ...bake.patterns import layers
from ...bake.patterns.budget import fitted
from ...bake.patterns.nesting import NestedLayer, infinite_material
from ...core.errors import InputError
from ...core.steps import Steps, stage
from ...sources.files.listing import is_bake
from ...sources.naming.find import find_maps
from ...sources.real_size import real_width
from ...store.bakes import Bake, save_bake
from ..material.capacity import check_capacity
from ..material.principled import create_material, update_material
from ..material.relief import relief_of
from ..material.stored import bake_of, described_bake, preload, texture_node
from ..nodes import arrange_parts, tree_of
from ..placing.assign import DEFAULT_SOURCE_SIZE, apply_bake
from ..placing.coordinates import PROJECTIONS, projection_of
from ..placing.measure import from_meters, size_of
from ..scratch import scratch_data
from .wiring import wire_layers

_START_HEIGHT = 0.7  # A layer placed by height starts this far up its object; chosen by eye.
_HEIGHT_FALLOFF = 0.2  # It thins out over this fraction of the object's height; chosen by eye.


def layers_of(material: Material | None) -> tuple[NestedLayer, ...]:
    """Return a terrain's layers, lowest first. Any other material has none."""
    return layers.stored_layers(described_bake(node)) if (node := texture_node(material)) else ()


def layer_input(material: Material, layer: NestedLayer, word: str) -> Any:
    """Return one of a layer's input sockets, or None if it lacks that one."""
    return texture_node(material).inputs.get(layer.input_title(word))


def layer_input_names(material: Material) -> set[str]:
    return {layer.input_title(word) for layer in layers_of(material) for word in INPUTS}


def source_width(material: Material, target: Object | None = None) -> float:
    """Return the width of a material's source on an object that uses it, or else on `target`."""
    users = [o for o in (target, *bpy.data.objects) if o and material.name in o.material_slots]
    sizes = (size_of(texture_node(material), user) for user in users or [target])
    return next(filter(None, sizes), from_meters(DEFAULT_SOURCE_SIZE))


def add_layer(target: Any, source: Material | Path, folder: Path) -> Steps[Bake]:
    """Add an infinite material, or the path of a photo, set or bake, as the top layer.

    An infinite material that the object has becomes the lowest layer of a new terrain.
    """
    material = target.active_material
    is_terrain, node = bool(layers_of(material)), texture_node(material)
    layers.check_room(len(layers_of(material)))
    length = source_width(material, target) if node else None
    found: list[layers.Layer] = []
    if is_terrain:
        found = yield from stage(layers.read_layers(bake_of(material)), 0, 0.1)
    elif node:
        lowest, _ = yield from stage(_layer_from(material, target, length, []), 0, 0.1)
        found = [lowest]
    layer, length = yield from stage(_layer_from(source, target, length, found), 0.1, 0.7)
    bake = yield from stage(_saved([*found, layer], folder), 0.7, 1)
    projection = projection_of(node) if node else "auto"
    projection = projection if projection in PROJECTIONS else "auto"
    _check_stack(bake, projection, relief_of(node) if is_terrain else None)
    if is_terrain:
        _show(material, bake, target)
        return bake
    apply_bake(bake, [target], projection, length / from_meters(1))
    if node:
        material.use_fake_user |= not material.users  # it holds the settings for a rebake
    return bake


def _layer_from(
    source: Material | Path, target: Object, length: float | None, others: list[layers.Layer]
) -> Steps[tuple[layers.Layer, float]]:
    """Make a layer that keeps its size. `length` is the terrain's source width, if it has one."""
    inputs = {}
    if isinstance(source, Path):
        inner = yield from infinite_material(source, 0)
        real = None if is_bake(source) else real_width(find_maps([source]))
        name, width = inner.name, from_meters(real or DEFAULT_SOURCE_SIZE)
    else:
        inner = yield from infinite_material(bake_of(source).folder, 0)
        name, width = source.name, source_width(source, target)
        given = texture_node(source).inputs
        titles = (title for title in ("Rotation", "Variation") if title in given)
        inputs = {title.lower(): given[title].default_value for title in titles}
    length = length or width
    return layers.new_layer(inner, name, "noise", others, size=width / length, **inputs), length


def _saved(kept: list[layers.Layer], folder: Path) -> Steps[Bake]:
    bake = yield from stage(save_bake(fitted(layers.terrain_of(kept)), folder), 0, 0.5)
    yield from stage(preload(bake), 0.5, 1)
    return bake


def _check_stack(bake: Bake, projection: str, relief: str | None) -> None:
    """Check Cycles' stack on a scratch material, so that a refusal changes nothing."""
    if layers.may_overflow_stack(bake):
        with scratch_data():
            trial = create_material(bake, "object" if projection == "auto" else projection, relief)
            check_capacity(trial, "Use fewer layers, the UV projection, or Normal Map for relief.")


def _show(material: Material, bake: Bake, target: Object) -> None:
    update_material(material, bake, target)
    wire_layers(bake, texture_node(material))
    arrange_parts(tree_of(material))


def _checked_layers(material: Material, *indices: int) -> list[NestedLayer]:
    """Return a terrain's layers, or raise InputError if it lacks one of these."""
    found = layers_of(material)
    for index in (index for index in indices if not 0 <= index < len(found)):
        raise InputError(
            f"{material.name} has no layer {index}. Use 0 to {len(found) - 1}, from the lowest."
        )
    return list(found)


def remove_layer(target: Any, index: int, folder: Path) -> Steps[None]:
    material = target.active_material
    _checked_layers(material, index)
    kept = yield from stage(layers.read_layers(bake_of(material)), 0, 0.3)
    del kept[index]
    if not kept:
        raise InputError("A terrain needs a layer. Add another before you remove this one.")
    _show(material, (yield from stage(_saved(kept, folder), 0.3, 1)), target)


def move_layer(target: Any, index: int, to: int) -> None:
    material = target.active_material
    found = _checked_layers(material, index, to)
    found.insert(to, found.pop(index))
    _show(material, layers.with_layers(bake_of(material), found), target)


def place_layer(target: Any, index: int, placed_by: str) -> None:
    material = target.active_material
    found, inputs = _checked_layers(material, index), {}
    layer = found[index] = replace(found[index], placed_by=placed_by)
    if index == 0:
        raise InputError(f"{layer.name} is the lowest layer, and lies everywhere. Move it up.")
    if placed_by == "height":
        shown = target.evaluated_get(bpy.context.evaluated_depsgraph_get())
        heights = [(shown.matrix_world @ Vector(corner)).z for corner in shown.bound_box]
        rise = max(heights) - min(heights) or 1
        inputs[f"{layer.key}_min_height"] = min(heights) + _START_HEIGHT * rise
        inputs[f"{layer.key}_height_falloff"] = _HEIGHT_FALLOFF * rise
    _show(material, layers.with_layers(bake_of(material), found, **inputs), target)


def paint_attribute(target: Any, index: int) -> Any:
    """Return the color attribute that masks a painted layer. A missing one is added, in black."""
    layer = _checked_layers(target.active_material, index)[index]
    if target.type != "MESH" or target.data.library:
        raise InputError(f"{target.name} is not a mesh of this file, so it cannot be painted.")
    name, colors = layer.input_title("mask"), target.data.color_attributes
    if name not in colors:
        # It holds floats, since Blender would encode bytes as sRGB.
        colors.new(name, "FLOAT_COLOR", "POINT")
        colors[name].data.foreach_set("color", (0, 0, 0, 1) * len(colors[name].data))
    return colors[name]
