"""One bake inside another: the base under sprites, or a family of a terrain."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ....shader_nodes.blocks.maps import ROLES, THREE_CHANNEL_ROLES
from ....shader_nodes.blocks.patterns.unpacking import read_instead, with_lookups
from ....shader_nodes.graph.block import Function
from ....shader_nodes.images.raster import Encoded, Raster
from ...core.steps import Progress, Steps, stage
from ...sources.load import load_set
from ...sources.options import SourceOptions
from ...store.bakes import MANIFEST, Bake, load_bake
from ...store.result import BakeResult, MapPlaces
from ..methods import bake_texture_set
from ..settings import BakeSettings
from .channels import unpacked_images


def infinite_material(path: Path, seed: int) -> Steps[BakeResult]:
    """A finished bake, or else a photo or PBR set baked with the default settings."""
    if not (path / MANIFEST).is_file():
        textures = yield from stage(load_set([path], SourceOptions()), 0, 0.2)
        return (yield from stage(bake_texture_set(textures, BakeSettings(seed=seed)), 0.2, 1))
    bake, images = load_bake(path), {}
    for number, name in enumerate(bake.images):
        yield Progress(number / len(bake.images), f"Reading {bake.name}")
        images[name] = stored_raster(bake, name)
    return BakeResult(bake.name, bake.method, bake.source_size, images, bake.maps, bake.layout)


def stored_raster(bake: Bake, name: str) -> Raster:
    """With its file, which is then copied instead of being encoded again."""
    path = bake.folder / bake.images[name].file
    return replace(bake.raster(name), origin=Encoded(path.suffix, path.read_bytes()))


def nest(inner: BakeResult, prefix: str, images: dict[str, Raster]) -> dict[str, Any]:
    """Add a bake's images to another's, and give the layout entry that `nested_bake` reads."""
    # Its units are out of reach here, and would cost EEVEE one of its few samplers.
    images.update(
        {prefix + name: raster for name, raster in inner.images.items() if name != "units"}
    )
    return {
        "prefix": prefix,
        "name": inner.name,
        "method": inner.method,
        "source_size": inner.source_size,
        "maps": inner.maps,
        "layout": inner.layout,
    }


def nested_places(*entries: dict[str, Any]) -> MapPlaces:
    """For each map that any of them has, an image that holds a part of it."""
    places: MapPlaces = {}
    for entry in entries:
        channels = entry["layout"].get("channels") or {}
        for role, (image, channel) in entry["maps"].items():
            if image in channels:
                lane = channels[image][channel or 0]
                image, channel = lane if isinstance(lane, list) else ("packed_0", 0)
            channel = None if role in THREE_CHANNEL_ROLES else channel
            places[role] = entry["prefix"] + image, channel
    return {role: places[role] for role in ROLES if role in places}


def nested_bake(bake: Bake, entry: dict[str, Any]) -> Bake:
    """As its kind expects it: with every map's image, and each table at the size that is read."""
    prefix, pages, images = entry["prefix"], bake.layout.get("pages") or {}, {}
    for name, image in bake.images.items():
        if name.startswith(prefix) and name.removeprefix(prefix) not in (entry.get("unread") or ()):
            width, height = pages[name]["size"] if name in pages else (image.width, image.height)
            images[name.removeprefix(prefix)] = replace(image, width=width, height=height)
    variants = {"variants": entry["variants"]} if entry.get("variants") else {}
    return replace(
        bake,
        method=entry["method"],
        source_size=tuple(entry["source_size"]),
        images=unpacked_images(images, entry["layout"]),
        maps={role: tuple(place) for role, place in entry["maps"].items()},
        layout=entry["layout"] | variants,
    )


def with_prefix(function: Function, prefix: str) -> Function:
    """The same function, reading its images under other names."""
    return with_lookups(
        function, lambda texture, args: read_instead(texture, args, name=prefix + texture.name)
    )
