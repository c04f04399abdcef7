"""This module makes a terrain of layers, and changes its list."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....shader_nodes.blocks.maps import RELIEF_DEPTH
from ....shader_nodes.blocks.patterns.controls import CONTROLS
from ....shader_nodes.blocks.patterns.layers import INPUTS
from ....shader_nodes.blocks.wang import corner_pack_name
from ....shader_nodes.images.raster import Raster, from_normalized
from ...core.errors import InputError
from ...core.steps import Steps, stage
from ...imaging.relief import normals_from_height
from ...store.bakes import Bake
from ...store.result import BakeResult
from ...store.rules import parse
from .channels import with_packed_maps
from .kind import LayersKind, PatternKind
from .nesting import NestedLayer, infinite_material, nest, read_images
from .settings import MAX_FAMILIES, PatternSettings

_MAX_KEY_LENGTH = 24  # characters, so that a socket's name stays within Blender's limit of 63
_MAX_SAFE_LAYERS = 4  # This many fit Cycles' stack under any projection, unless one is a pattern.
_PATTERN_RELIEF = 0.5, 0.25  # A pattern's mean and deviation are assumed, as it has no one image.
_MIN_RELIEF_DEVIATION = 0.01  # It keeps a flat map's noise from counting as relief; set by trial.


@dataclass(frozen=True)
class Layer:
    """A Layer is a terrain's surface in memory. `inputs` are its sockets' defaults, by word."""

    nested: NestedLayer
    images: dict[str, Raster]
    inputs: Mapping[str, Any]


def stored_layers(bake: Bake) -> tuple[NestedLayer, ...]:
    """Return a terrain's layers, lowest first. Any other bake has none."""
    is_layered = bake.layout.get("setup") == LayersKind.setup
    return parse(LayersKind, bake.layout).surfaces if is_layered else ()


def may_overflow_stack(bake: Bake) -> bool:
    methods = [layer.method for layer in stored_layers(bake)]
    return len(methods) > _MAX_SAFE_LAYERS or PatternKind.method in methods


def plan_layers(families: Sequence[Path], settings: PatternSettings) -> Steps[BakeResult]:
    if len(settings.placed_by) != len(families) - 1:
        raise InputError(
            f"There are {len(families)} materials and {len(settings.placed_by)} ways of placing "
            "them. Give one way for each material after the first."
        )
    layers: list[Layer] = []
    for number, path in enumerate(families):
        placed_by = ("noise", *settings.placed_by)[number]
        reading = infinite_material(path, settings.seed)
        inner = yield from stage(reading, number / len(families), (number + 1) / len(families))
        layers.append(new_layer(inner, inner.name, placed_by, layers))
    return terrain_of(layers)


def check_room(count: int) -> None:
    if count >= MAX_FAMILIES:
        raise InputError(f"A terrain has at most {MAX_FAMILIES} layers. Remove one first.")


def new_layer(
    inner: BakeResult, name: str, placed_by: str, others: Sequence[Layer], **inputs: float
) -> Layer:
    check_room(len(others))
    prefixes = {layer.nested.prefix for layer in others}
    prefix = next(p for n in range(MAX_FAMILIES) if (p := f"layer{n}_") not in prefixes)
    images: dict[str, Raster] = {}
    nested = nest(with_packed_maps(_with_normals(replace(inner, name=name))), prefix, images)
    key = _key(name, [layer.nested.key for layer in others])
    layer = NestedLayer(**vars(nested), key=key, placed_by=placed_by, relief=_relief(inner))
    return Layer(layer, images, inputs)


def _with_normals(inner: BakeResult) -> BakeResult:
    """Derive missing normals from height, or the layer would be flat under Normal Map."""
    if "normal" in inner.maps or "height" not in inner.maps or inner.method == PatternKind.method:
        return inner
    (height, channel), images = inner.maps["height"], dict(inner.images)
    for source, name in ((height, "normal"), map(corner_pack_name, (height, "normal"))):
        if source in images:
            top = images[source].linear()[..., channel] * (RELIEF_DEPTH * inner.source_size[0])
            images[name] = Raster(from_normalized(normals_from_height(top), np.uint8))
    parameters = {key: value for key, value in inner.layout.items() if key != "lean"}
    maps = inner.maps | {"normal": ("normal", None)}
    return replace(inner, images=images, maps=maps, layout=parameters)


def _key(name: str, taken: Sequence[str]) -> str:
    """Return a unique start for the names of a layer's inputs, valid in OSL and GLSL too."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    stem = "_".join(re.findall("[a-z0-9]+", plain))[:_MAX_KEY_LENGTH].rstrip("_")
    stem = stem if re.match("(?!gl(_|$))[a-z]", stem) else f"layer_{stem}".rstrip("_")
    used = {f"{key}_{word}" for key in taken for word in INPUTS} | {c.name for c in CONTROLS}
    keys = (stem if number == 1 else f"{stem}_{number}" for number in range(1, 4 * MAX_FAMILIES))
    return next(key for key in keys if not any(f"{key}_{word}" in used for word in INPUTS))


def _relief(inner: BakeResult) -> tuple[str, float, float]:
    """Choose what serves as height. Occlusion, and less surely color, is dark in hollows."""
    role = next((role for role in ("height", "ao", "color") if role in inner.maps), min(inner.maps))
    if inner.method == PatternKind.method:
        return role, *_PATTERN_RELIEF
    name, channel = inner.maps[role]
    raster = inner.images[name]
    step = max(1, raster.width // 256)
    values = raster.decode(raster.pixels[::step, ::step])
    values = values[..., :3].mean(-1) if channel is None else values[..., channel]
    deviation = max(float(values.std()), _MIN_RELIEF_DEVIATION)
    return role, round(float(values.mean()), 5), round(deviation, 5)


def terrain_of(layers: Sequence[Layer]) -> BakeResult:
    images = {name: raster for layer in layers for name, raster in layer.images.items()}
    inputs = {f"{n.nested.key}_{word}": v for n in layers for word, v in n.inputs.items()}
    kind = LayersKind(surfaces=tuple(layer.nested for layer in layers), inputs=inputs)
    return kind.result("Terrain", images)


def read_layers(bake: Bake) -> Steps[list[Layer]]:
    kind, layers = parse(LayersKind, bake.layout), []
    for nested in kind.surfaces:
        images = yield from read_images(bake, nested.prefix)
        names = {word: f"{nested.key}_{word}" for word in INPUTS}
        inputs = {word: kind.inputs[name] for word, name in names.items() if name in kind.inputs}
        # The savings are decided anew whenever the list changes.
        layers.append(Layer(replace(nested, variants=None, unread=()), images, inputs))
    return layers


def with_layers(bake: Bake, layers: Sequence[NestedLayer], **inputs: float) -> Bake:
    """Return a terrain with its layers reordered or placed otherwise, which changes no image."""
    kind = parse(LayersKind, bake.layout)
    kind = replace(kind, surfaces=tuple(layers), inputs=kind.inputs | inputs)
    return replace(bake, maps=kind.map_places(), layout=kind.stored())
