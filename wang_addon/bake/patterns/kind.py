"""Each pattern set-up is a kind of bake."""

import math
import re
from abc import abstractmethod
from dataclasses import astuple, dataclass, field, replace
from typing import Annotated, Any, ClassVar, Literal

from ....shader_nodes.blocks.maps import COLOR_ROLES
from ....shader_nodes.blocks.patterns import following, layers, scatter, terrain, tiling
from ....shader_nodes.blocks.patterns.controls import traced, with_defaults
from ....shader_nodes.blocks.projection import with_stack_safe_hashes
from ....shader_nodes.blocks.variation import varied_function
from ....shader_nodes.graph.block import Function
from ....shader_nodes.graph.expressions import Vector
from ....shader_nodes.images.raster import Raster
from ...store.bakes import Bake
from ...store.manifest import refuse
from ...store.result import BakeResult, MapPlaces
from ...store.rules import Positive, Size, check, check_images
from ..kind import FallbackView, Kind, kind_among, texture
from ..legacy.patterns import MIP_PROBE, pixel_map_weights
from ..methods import TEXTURE_KINDS
from .nesting import Nested, NestedLayer, check_places, nested_places
from .pages import PagedTable, reading_pages
from .settings import MAX_FAMILIES, MAX_LAYERS, MAX_SLICES
from .sheet import Sheet
from .tables import SPLAT_MAPS, PositioningMap

_LAYER_KEY = re.compile("[a-z][a-z0-9]*(_[a-z0-9]+)*")


@dataclass(frozen=True, kw_only=True)
class PatternKind(Kind):
    """`inputs` are the sockets' defaults, and `targets` the objects that sprites react to.

    `pages` and `same` save samplers: they say which image to read in place of another.
    """

    method = "pattern"
    setup: ClassVar[str]
    fallback_view = FallbackView(span=4, side=256, roles=(*COLOR_ROLES, "alpha"))
    # Drawn shapes look wrong when they fade, and several copies of them overflow Cycles' stack.
    has_hard_edges = True
    fills_uv_square = True

    inputs: dict[str, float | tuple[float, float, float]]
    targets: tuple[str, ...] = ()
    pages: dict[str, PagedTable] = field(default_factory=dict)
    same: dict[str, str] = field(default_factory=dict)

    @staticmethod
    def subclass_for(parameters: dict[str, Any]) -> type["PatternKind"]:
        check(parameters.get("setup"), frozenset(_SETUP_KINDS), "setup")
        return _SETUP_KINDS[parameters["setup"]]

    def check_setup(self, bake: Bake) -> None:
        """Raise Damage unless the bake has all that `unpaged_surface` needs."""
        raise NotImplementedError

    def unpaged_surface(self, bake: Bake) -> Function:
        """Return the function that gives every map, and reads each table from its own image."""
        raise NotImplementedError

    def check(self, bake: Bake) -> None:
        check_images(bake, *(table.page for table in self.pages.values()), *self.same.values())
        self.check_setup(bake)
        function = self.unpaged_surface(bake)
        for role in bake.maps:
            check(role, frozenset(function.outputs), "maps")
        for socket in (socket for socket in function.parameters if socket.name in self.inputs):
            rule = tuple if issubclass(socket.kind, Vector) else (-math.inf, math.inf)
            check(self.inputs[socket.name], rule, socket.name)

    def surface(self, bake: Bake) -> Function:
        paged = reading_pages(self.unpaged_surface(bake), bake, self.pages, self.same)
        function = with_defaults(paged, self.inputs)
        return replace(function, outputs={role: function.outputs[role] for role in bake.maps})

    def check_nested(self, bake: Bake, nested: Nested) -> None:
        inner = nested.as_bake(bake, self.pages)
        check_places(nested.maps, inner)
        nested_kind(nested).check(inner)

    def nested_surface(self, bake: Bake, nested: Nested) -> Function:
        return nested.rebound(nested_kind(nested).surface(nested.as_bake(bake, self.pages)))

    def stored(self) -> dict[str, Any]:
        return {"setup": self.setup} | super().stored()

    @property
    def target_names(self) -> tuple[str, ...]:
        return self.targets

    @property
    def variation_ranges(self) -> None:
        return None

    def table_remedy(self, bake: Bake) -> str:
        return "bake it again with this version" if MIP_PROBE.texture.name in bake.images else ""


def nested_kind(nested: Nested) -> Kind:
    return kind_among((*TEXTURE_KINDS, PatternKind), nested.method, nested.parameters)


@dataclass(frozen=True, kw_only=True)
class TilesKind(Sheet, PatternKind):
    """`count` is the number of tiles across and up one source width."""

    setup = "tiles"

    count: tuple[Positive, Positive]
    transitions: Literal["tiles", "borders"] | None = None

    def check_setup(self, bake: Bake) -> None:
        self.check_sheet(bake, "color")
        if self.transitions:
            check(self.families, range(2, MAX_FAMILIES + 1), "families")
            check_images(bake, "materials")

    def unpaged_surface(self, bake: Bake) -> Function:
        pattern_of, family_of = self.choice(bake)
        choices = [pattern_of]
        if self.transitions:
            table, count = texture(bake, "materials"), self.families
            fixed = {"table": table, "family_of": family_of, "families": count}
            choices = [traced(tiling.transition_choice, **fixed)]
            if self.transitions == "borders":
                choices = [traced(tiling.border_choice, family=n, **fixed) for n in range(count)]
        atlas, means = self.bound_atlas(bake), self.bound_means(bake)
        flags = self.transparent, "message" in bake.images
        tiles = tiling.Tiling(atlas, self.count, tuple(choices), family_of, means, *flags)
        return traced(tiling.aperiodic_tiles, tiling=tiles)


@dataclass(frozen=True, kw_only=True)
class _SpritesKind(Sheet, PatternKind):
    base: Nested | None = None

    def check_setup(self, bake: Bake) -> None:
        self.check_sheet(bake, "color", "alpha")
        if self.base:
            self.check_nested(bake, self.base)

    def ground(self, bake: Bake) -> scatter.Ground:
        base = self.nested_surface(bake, self.base) if self.base else None
        return scatter.Ground(base, self.transparent, self.bound_means(bake))


@dataclass(frozen=True, kw_only=True)
class ScatterKind(_SpritesKind):
    setup = "scatter"

    layers: Annotated[int, range(1, MAX_LAYERS + 1)]
    slices: Annotated[int, range(1, MAX_SLICES + 1)]

    def unpaged_surface(self, bake: Bake) -> Function:
        density_of = traced(scatter.sprite_density, painted=self.painted(bake, "density"))
        atlas, ground, choice = self.bound_atlas(bake), self.ground(bake), self.choice(bake)
        sprites = scatter.Scatter(atlas, ground, self.layers, self.slices, density_of, *choice)
        return traced(scatter.scattered_sprites, scatter=sprites)


@dataclass(frozen=True, kw_only=True)
class PlacedKind(_SpritesKind):
    setup = "placed"

    positions: PositioningMap

    def check_setup(self, bake: Bake) -> None:
        super().check_setup(bake)
        check_images(bake, "positions")

    def unpaged_surface(self, bake: Bake) -> Function:
        atlas, ground, table = self.bound_atlas(bake), self.ground(bake), texture(bake, "positions")
        placement = scatter.Placement(atlas, ground, table, *astuple(self.positions))
        return traced(scatter.placed_sprites, placement=placement)


@dataclass(frozen=True)
class StoredSpot:
    x: float
    y: float
    size: Positive
    rotation: float
    pattern: Annotated[int, range(1 << 16)]


@dataclass(frozen=True, kw_only=True)
class FollowingKind(_SpritesKind):
    setup = "following"

    sprites: tuple[StoredSpot, ...]

    def check_setup(self, bake: Bake) -> None:
        super().check_setup(bake)
        check(len(self.targets), range(1, len(self.sprites) + 1), "the number of targets")

    def unpaged_surface(self, bake: Bake) -> Function:
        spots = tuple(map(astuple, self.sprites))
        return following.following_function(self.bound_atlas(bake), self.ground(bake), spots)


@dataclass(frozen=True, kw_only=True)
class TerrainKind(PatternKind):
    """A TerrainKind blends nested surfaces. Its subclasses differ in where weights come from."""

    surfaces: tuple[Nested, ...]

    @abstractmethod
    def blended(self, bake: Bake, surfaces: tuple[Function, ...]) -> Function: ...

    def check_setup(self, bake: Bake) -> None:
        check(len(self.surfaces), range(1, MAX_FAMILIES + 1), "the number of surfaces")
        for nested in self.surfaces:
            self.check_nested(bake, nested)

    def unpaged_surface(self, bake: Bake) -> Function:
        surfaces = tuple(self.nested_surface(bake, nested) for nested in self.surfaces)
        return with_stack_safe_hashes(self.blended(bake, surfaces))

    def map_places(self) -> MapPlaces:
        return nested_places(*self.surfaces)

    def result(self, name: str, images: dict[str, Raster]) -> BakeResult:
        side = max(nested.source_size[0] for nested in self.surfaces)
        return BakeResult(name, self.method, (side, side), images, self.map_places(), self.stored())


@dataclass(frozen=True, kw_only=True)
class FamiliesKind(TerrainKind):
    """The weights come from one painted map, or else from a noise."""

    setup = "terrain"

    map_span: Positive | None = None
    map_size: Size | None = None  # Only a pixel map has it, which is no longer written.

    def check_setup(self, bake: Bake) -> None:
        check(len(self.surfaces), range(2, MAX_FAMILIES + 1), "the number of families")
        super().check_setup(bake)
        if SPLAT_MAPS[0] in bake.images:
            check(self.map_span, (0, math.inf), "map_span")
            check_images(bake, *SPLAT_MAPS[: math.ceil((len(self.surfaces) - 1) / 4)])
        elif "directory" in bake.images:
            check(self.map_span and self.map_size, tuple, "map_span or map_size")
            check_images(bake, "blocks")

    def blended(self, bake: Bake, surfaces: tuple[Function, ...]) -> Function:
        fixed = {"span": self.map_span, "families": len(surfaces)}
        weights_of = traced(terrain.noise_weights, families=len(surfaces))
        if images := tuple(texture(bake, n, "linear") for n in SPLAT_MAPS if n in bake.images):
            weights_of = traced(terrain.painted_weights, images=images, **fixed)
        elif "directory" in bake.images:
            tables = texture(bake, "directory"), texture(bake, "blocks")
            weights_of = traced(pixel_map_weights, tables=tables, size=self.map_size, **fixed)
        return traced(terrain.terrain, families=surfaces, weights_of=weights_of)


@dataclass(frozen=True, kw_only=True)
class LayersKind(TerrainKind):
    """Each surface has a mask of its own, and covers those before it."""

    setup = "layers"

    surfaces: tuple[NestedLayer, ...]

    def check_setup(self, bake: Bake) -> None:
        super().check_setup(bake)
        keys = [layer.key for layer in self.surfaces]
        for layer in self.surfaces:
            check(layer.relief[0], frozenset(layer.maps), "a layer's relief")
            if not _LAYER_KEY.fullmatch(layer.key) or keys.count(layer.key) > 1:
                refuse("a layer's key", layer.key, "letters and digits, and its own")

    def blended(self, bake: Bake, surfaces: tuple[Function, ...]) -> Function:
        stack = []
        for layer, surface in zip(self.surfaces, surfaces, strict=True):
            ranges = nested_kind(layer).variation_ranges
            varied = varied_function(surface, ranges) if ranges else surface
            stack.append(layers.Layer(layer.key, varied, layer.placed_by, layer.relief))
        return layers.layered_function(tuple(stack))

    def map_places(self) -> MapPlaces:
        # A higher layer's alpha only lets the lower ones through.
        places, lowest = super().map_places(), self.surfaces[0]
        return {role: at for role, at in places.items() if role != "alpha" or role in lowest.maps}


_SETUP_KINDS: dict[str, type[PatternKind]] = {
    kind.setup: kind
    for kind in (TilesKind, ScatterKind, PlacedKind, FollowingKind, FamiliesKind, LayersKind)
}
