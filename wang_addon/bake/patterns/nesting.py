"""A bake can be nested in another, as the base under sprites or as a surface of a terrain."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from ....shader_nodes.blocks.maps import ROLES, THREE_CHANNEL_ROLES
from ....shader_nodes.blocks.patterns.unpacking import read_instead, with_lookups
from ....shader_nodes.graph.block import Function, socket_title
from ....shader_nodes.images.raster import Encoded, Raster
from ...core.steps import Progress, Steps, stage
from ...sources.load import load_set
from ...sources.options import SourceOptions
from ...store.bakes import MANIFEST, Bake, load_bake
from ...store.manifest import Damage, checked_place
from ...store.result import BakeResult, MapPlaces
from ...store.rules import Count, Positive, Size
from ..methods import bake_texture_set
from ..settings import BakeSettings
from .channels import packed_channels, reading_channels, unpacked_images
from .pages import PagedTable
from .settings import PLACINGS


@dataclass(frozen=True)
class Nested:
    """A Nested bake's images are among the outer bake's, under names that start with `prefix`.

    To save samplers, it may use fewer `variants` than its table has, and leave images `unread`.
    """

    prefix: str
    name: str
    method: str
    source_size: Size
    maps: MapPlaces
    layout: dict[str, Any]
    variants: Count | None = None
    unread: tuple[str, ...] = ()

    @property
    def parameters(self) -> dict[str, Any]:
        return self.layout | ({"variants": self.variants} if self.variants else {})

    def as_bake(self, outer: Bake, pages: dict[str, PagedTable]) -> Bake:
        """Return it as its kind expects it, with unpacked maps and each table at its paged size."""
        images = {}
        for name, image in outer.images.items():
            if name.startswith(self.prefix) and name.removeprefix(self.prefix) not in self.unread:
                width, height = pages[name].size if name in pages else (image.width, image.height)
                images[name.removeprefix(self.prefix)] = replace(image, width=width, height=height)
        inner = replace(outer, method=self.method, source_size=self.source_size, maps=self.maps)
        return replace(inner, images=unpacked_images(images, self.layout), layout=self.parameters)

    def rebound(self, function: Function) -> Function:
        """Make a function that was built for `as_bake` read the outer bake's images."""
        return with_lookups(
            reading_channels(function, self.maps, self.layout),
            lambda texture, args: read_instead(texture, args, self.prefix + texture.name),
        )


@dataclass(frozen=True, kw_only=True)
class NestedLayer(Nested):
    """`key` starts the names of its inputs. `relief` is a role, with its mean and deviation."""

    key: str
    placed_by: Annotated[str, frozenset(PLACINGS)]
    relief: tuple[str, float, Positive]

    def input_title(self, word: str) -> str:
        return socket_title(f"{self.key}_{word}")


def check_places(maps: MapPlaces, bake: Bake) -> None:
    if not maps:
        raise Damage("a part of it lists no maps")
    for role, (image, channel) in maps.items():
        checked_place(role, {"image": image, "channel": channel}, bake.images)


def infinite_material(path: Path, seed: int) -> Steps[BakeResult]:
    """Read a finished bake, or bake a photo or PBR set with the default settings."""
    if not (path / MANIFEST).is_file():
        textures = yield from stage(load_set([path], SourceOptions()), 0, 0.2)
        return (yield from stage(bake_texture_set(textures, BakeSettings(seed=seed)), 0.2, 1))
    bake = load_bake(path)
    images = yield from read_images(bake)
    return BakeResult(bake.name, bake.method, bake.source_size, images, bake.maps, bake.layout)


def read_images(bake: Bake, prefix: str = "") -> Steps[dict[str, Raster]]:
    """Read the images whose names have a prefix. Each keeps its file, to be copied unchanged."""
    images = {}
    for number, name in enumerate(bake.images):
        if name.startswith(prefix):
            yield Progress(number / len(bake.images), f"Reading {bake.name}")
            path = bake.folder / bake.images[name].file
            file = Encoded(path.suffix, path.read_bytes())
            images[name] = replace(bake.raster(name), origin=file)
    return images


def nest(inner: BakeResult, prefix: str, images: dict[str, Raster]) -> Nested:
    """Add a bake's images to those of another, and return the record that describes it there."""
    # No output shows a nested bake's units, and their image would cost one of EEVEE's samplers.
    images |= {prefix + name: raster for name, raster in inner.images.items() if name != "units"}
    return Nested(prefix, inner.name, inner.method, inner.source_size, inner.maps, inner.layout)


def nested_places(*surfaces: Nested) -> MapPlaces:
    """Return, for each map that any surface has, one image that holds a part of it."""
    places: MapPlaces = {}
    for nested in surfaces:
        channels = packed_channels(nested.layout)
        for role, (image, channel) in nested.maps.items():
            if image in channels:
                packed = channels[image][channel or 0]
                image, channel = packed if isinstance(packed, tuple) else ("packed_0", 0)
            places[role] = nested.prefix + image, None if role in THREE_CHANNEL_ROLES else channel
    return {role: places[role] for role in ROLES if role in places}
