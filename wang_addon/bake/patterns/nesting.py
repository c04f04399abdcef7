"""One bake inside another: the base under sprites, or a family of a terrain."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ....shader_nodes.graph.block import Function
from ....shader_nodes.graph.expressions import Expr
from ....shader_nodes.graph.texture import Texture
from ....shader_nodes.images.raster import Raster
from ...core.steps import Progress, Steps, stage
from ...sources.load import load_set
from ...sources.options import SourceOptions
from ...store.bakes import MANIFEST, Bake, load_bake
from ...store.result import BakeResult
from ..methods import bake_texture_set
from ..settings import BakeSettings


def infinite_material(path: Path, seed: int) -> Steps[BakeResult]:
    """A finished bake, or else a photo or PBR set baked with the default settings."""
    if not (path / MANIFEST).is_file():
        textures = yield from stage(load_set([path], SourceOptions()), 0, 0.2)
        return (yield from stage(bake_texture_set(textures, BakeSettings(seed=seed)), 0.2, 1))
    bake, images = load_bake(path), {}
    for number, name in enumerate(bake.images):
        yield Progress(number / len(bake.images), f"Reading {bake.name}")
        images[name] = bake.raster(name)
    return BakeResult(bake.name, bake.method, bake.source_size, images, bake.maps, bake.layout)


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


def nested_places(entry: dict[str, Any]) -> dict[str, tuple[str, int | None]]:
    return {r: (entry["prefix"] + image, channel) for r, (image, channel) in entry["maps"].items()}


def nested_bake(bake: Bake, entry: dict[str, Any]) -> Bake:
    prefix = entry["prefix"]
    return replace(
        bake,
        method=entry["method"],
        source_size=tuple(entry["source_size"]),
        images={n.removeprefix(prefix): i for n, i in bake.images.items() if n.startswith(prefix)},
        maps={role: tuple(place) for role, place in entry["maps"].items()},
        layout=entry["layout"],
    )


def with_prefix(function: Function, prefix: str) -> Function:
    """The same function, reading its images under other names."""
    renamed: dict[Function, Function] = {}
    for part in (*function.callees, function):
        if not part.textures:
            continue
        new: dict[Expr, Expr] = {}
        for node in part.body:
            data = node.data
            if isinstance(data, Function):
                data = renamed.get(data, data)
            elif isinstance(data, Texture):
                data = replace(data, name=prefix + data.name)
            new[node] = type(node)(node.op, *(new[arg] for arg in node.args), data=data)
        renamed[part] = replace(
            part,
            outputs={name: new[node] for name, node in part.outputs.items()},
            variables={new[node]: name for node, name in part.variables.items() if node in new},
        )
    return renamed.get(function, function)
