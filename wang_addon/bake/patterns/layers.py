"""A terrain of layers: making one, and changing its list."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....shader_nodes.blocks.maps import RELIEF_DEPTH
from ....shader_nodes.blocks.patterns.controls import CONTROLS
from ....shader_nodes.blocks.patterns.layers import INPUTS
from ....shader_nodes.blocks.wang import corner_pack_name
from ....shader_nodes.images.raster import Raster, from_normalized
from ...core.errors import InputError
from ...core.steps import Progress, Steps, stage
from ...imaging.relief import normals_from_height
from ...store.bakes import Bake
from ...store.result import BakeResult
from .channels import with_packed_maps
from .nesting import infinite_material, nest, nested_places, stored_raster
from .settings import MAX_FAMILIES, PatternSettings

_NAME = "Terrain"
_LONGEST_KEY = 24
#: What `budget` adds to an entry, and decides anew whenever the list changes.
_ECONOMIES = ("variants", "unread")
#: The mean and deviation that a pattern's relief is taken to have, and the least for any other.
_USUAL_RELIEF, _LEAST_DEVIATION = (0.5, 0.25), 0.01


@dataclass(frozen=True)
class Layer:
    """Its entry among the layout's surfaces, its images, and the defaults of its inputs."""

    entry: dict[str, Any]
    images: dict[str, Raster]
    inputs: Mapping[str, float] = field(default_factory=dict)


def is_layered(layout: Mapping[str, Any]) -> bool:
    return layout.get("setup") == "layers"


def plan_layers(families: Sequence[Path], settings: PatternSettings) -> Steps[BakeResult]:
    if len(settings.placed_by) != len(families) - 1:
        raise InputError(
            f"There are {len(families)} materials and {len(settings.placed_by)} ways of placing "
            "them. Give one way for each material after the first."
        )
    layers: list[Layer] = []
    for number, (path, way) in enumerate(
        zip(families, ("noise", *settings.placed_by), strict=True)
    ):
        reading = infinite_material(path, settings.seed)
        inner = yield from stage(reading, number / len(families), (number + 1) / len(families))
        layers.append(new_layer(inner, inner.name, way, layers))
    return terrain_of(layers)


def check_room(count: int) -> None:
    if count >= MAX_FAMILIES:
        raise InputError(f"A terrain has at most {MAX_FAMILIES} layers. Remove one first.")


def new_layer(
    inner: BakeResult, name: str, placed_by: str, others: Sequence[Layer], **inputs: float
) -> Layer:
    check_room(len(others))
    prefixes = {layer.entry["prefix"] for layer in others}
    prefix = next(p for n in range(MAX_FAMILIES) if (p := f"layer{n}_") not in prefixes)
    images: dict[str, Raster] = {}
    entry = nest(with_packed_maps(_with_normals(inner)), prefix, images)
    key = _key(name, [layer.entry["key"] for layer in others])
    entry |= {"name": name, "key": key, "placed_by": placed_by, "relief": _relief(inner)}
    return Layer(entry, images, inputs)


def _with_normals(inner: BakeResult) -> BakeResult:
    """A terrain has one relief for all layers, and under Normal Map a mere height would be flat."""
    if "normal" in inner.maps or "height" not in inner.maps or inner.method == "pattern":
        return inner
    (height, channel), images = inner.maps["height"], dict(inner.images)
    for source, name in ((height, "normal"), map(corner_pack_name, (height, "normal"))):
        if source in images:
            top = images[source].linear()[..., channel] * (RELIEF_DEPTH * inner.source_size[0])
            images[name] = Raster(from_normalized(normals_from_height(top), np.uint8))
    layout = {key: value for key, value in inner.layout.items() if key != "lean"}
    return replace(
        inner, images=images, maps=inner.maps | {"normal": ("normal", None)}, layout=layout
    )


def _key(name: str, taken: Sequence[str]) -> str:
    """What the names of a layer's inputs start with. OSL and GLSL use them too."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    stem = "_".join(re.findall("[a-z0-9]+", plain))[:_LONGEST_KEY].rstrip("_")
    stem = stem if re.match("(?!gl(_|$))[a-z]", stem) else f"layer_{stem}".rstrip("_")
    used = {f"{key}_{word}" for key in taken for word in INPUTS} | {c.name for c in CONTROLS}
    keys = (stem if number == 1 else f"{stem}_{number}" for number in range(1, 4 * MAX_FAMILIES))
    return next(key for key in keys if not any(f"{key}_{word}" in used for word in INPUTS))


def _relief(inner: BakeResult) -> list[Any]:
    """Occlusion, and less surely the color, is dark where a surface is low."""
    role = next((role for role in ("height", "ao", "color") if role in inner.maps), min(inner.maps))
    if inner.method == "pattern":
        return [role, *_USUAL_RELIEF]
    name, channel = inner.maps[role]
    raster = inner.images[name]
    step = max(1, raster.width // 256)
    values = raster.decode(raster.pixels[::step, ::step])
    values = values[..., :3].mean(-1) if channel is None else values[..., channel]
    return [
        role,
        *(round(float(n), 5) for n in (values.mean(), max(values.std(), _LEAST_DEVIATION))),
    ]


def terrain_of(layers: Sequence[Layer]) -> BakeResult:
    """Lowest first."""
    entries = [layer.entry for layer in layers]
    images = {name: raster for layer in layers for name, raster in layer.images.items()}
    inputs = {f"{n.entry['key']}_{word}": v for n in layers for word, v in n.inputs.items()}
    layout = {"setup": "layers", "surfaces": entries, "inputs": inputs}
    width = max(entry["source_size"][0] for entry in entries)
    return BakeResult(_NAME, "pattern", (width, width), images, _maps(entries), layout)


def _maps(entries: Sequence[dict[str, Any]]) -> dict[str, tuple[str, int | None]]:
    """A higher layer's alpha only lets the lower ones through."""
    places = nested_places(*entries)
    return {r: place for r, place in places.items() if r != "alpha" or r in entries[0]["maps"]}


def layers_in(bake: Bake) -> Steps[list[Layer]]:
    layers = []
    for number, stored in enumerate(entries := bake.layout["surfaces"]):
        entry = {key: value for key, value in stored.items() if key not in _ECONOMIES}
        images = {}
        for name in (name for name in bake.images if name.startswith(entry["prefix"])):
            yield Progress(number / len(entries), f"Reading {entry['name']}")
            images[name] = stored_raster(bake, name)
        defaults = {word: bake.layout["inputs"].get(f"{entry['key']}_{word}") for word in INPUTS}
        layers.append(Layer(entry, images, {w: v for w, v in defaults.items() if v is not None}))
    return layers


def moved(bake: Bake, index: int, to: int) -> Bake:
    """This and `placed` change no image."""
    entries = list(bake.layout["surfaces"])
    entries.insert(to, entries.pop(index))
    return replace(bake, maps=_maps(entries), layout=bake.layout | {"surfaces": entries})


def placed(bake: Bake, index: int, placed_by: str, **inputs: float) -> Bake:
    entries = list(bake.layout["surfaces"])
    entry = entries[index] = entries[index] | {"placed_by": placed_by}
    defaults = bake.layout["inputs"] | {f"{entry['key']}_{w}": v for w, v in inputs.items()}
    return replace(bake, layout=bake.layout | {"surfaces": entries, "inputs": defaults})
