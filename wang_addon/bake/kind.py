"""The interface of every kind of bake. Front ends ask a Kind, and never test its name."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Literal, NamedTuple

from ...shader_nodes.blocks.maps import ROLES, Map
from ...shader_nodes.blocks.variation import VariationRanges
from ...shader_nodes.graph.block import Function
from ...shader_nodes.graph.texture import Texture
from ...shader_nodes.images.raster import Array, Raster
from ..analysis.finding import Finding
from ..core.errors import InputError
from ..store.bakes import Bake
from ..store.manifest import Damage
from ..store.rules import parse
from .color_ranges import ColorRanges
from .interpolation import interpolations

Pair = tuple[float, float]
#: How the opposite sides of a large tile are joined. They are the "same" already, or they are cut:
#: anywhere in joints, across "grain" with a wide blend, or around the "stones" of one side.
Join = Literal["any", "same", "grain", "stones"]


class FallbackView(NamedTuple):
    """The export fallback shows `span` sources of these roles, drawn at `side` pixels."""

    span: int
    side: int
    roles: tuple[str, ...] = tuple(ROLES)


@dataclass(frozen=True, kw_only=True)
class Kind(ABC):
    """A Kind's fields are the `layout` object of bake.json, and its methods say what that means.

    bake.json selects the class by `method`, by `name` as the layout's `kind`, and by `has_atlas`.
    """

    method: ClassVar[str]
    name: ClassVar[str | None] = None
    has_atlas: ClassVar[bool] = False
    #: The layout that it keeps where no `design` was recorded, as in format 1.
    default_layout: ClassVar[str | None] = None
    #: False for plain tiling, which still repeats.
    rearranges: ClassVar[bool] = True
    #: None where the maps' images hold the source's own texels and tile by themselves.
    fallback_view: ClassVar[FallbackView | None] = None
    #: True where shapes must never be cross-faded, as between the sides of a projection.
    has_hard_edges: ClassVar[bool] = False
    #: True where painted maps and positions refer to the UV square, so that it has no real size.
    fills_uv_square: ClassVar[bool] = False
    #: True where its lookups can be replaced by a filter that is built of nodes.
    has_node_filters: ClassVar[bool] = False

    design: Finding | None = None
    ranges: ColorRanges | None = None

    @abstractmethod
    def check(self, bake: Bake) -> None:
        """Raise Damage unless the bake has all that `surface` needs."""

    @abstractmethod
    def surface(self, bake: Bake) -> Function:
        """Return the function of `point` and `seed` that gives the bake's maps."""

    def exact_surface(
        self, bake: Bake, anisotropic: bool
    ) -> tuple[Function, Callable[[str], Raster]]:
        """Return the surface under the exact filter of Lutz et al., and the images it reads."""
        raise InputError(
            f"{bake.folder} has no patch atlas, which the exact filters read. "
            "Bake it with the method patches and the storage atlas."
        )

    def image(self, bake: Bake, name: str, mips: str) -> Raster:
        """Return one of the bake's images, for a target that is given its mip levels."""
        return bake.raster(name)

    def stored(self) -> dict[str, Any]:
        """Return the `layout` object for bake.json."""
        fields = {"kind": self.name, **asdict(self)}
        return {key: value for key, value in fields.items() if value is not None}

    @property
    def has_source_texels(self) -> bool:
        return self.fallback_view is None

    @property
    def kept_layout(self) -> str | None:
        return self.design.layout if self.design else self.default_layout

    @property
    def is_unstructured(self) -> bool:
        """Tell whether nothing has to line up, so that it may start anywhere at any angle."""
        return self.kept_layout in ("free", "stones")

    @property
    def band_axis(self) -> int | None:
        """Return 0 for a band that runs along x, 1 for one along y, and None for anything else."""
        return {"along-x": 0, "along-y": 1}.get(self.kept_layout or "")

    @property
    def target_names(self) -> tuple[str, ...]:
        """Return the names of the scene's objects that it reacts to."""
        return ()

    @property
    def variation_ranges(self) -> VariationRanges | None:
        """Return how the Variation inputs change it, or None if it has no such inputs."""
        return VariationRanges(self.ranges.colors, self.ranges.roughness) if self.ranges else None

    def cross_section(self, bake: Bake) -> float:
        """Return the width of a band such as a road, in source widths, or else 0."""
        axis = self.band_axis
        return 0 if axis is None else bake.source_size[1 - axis] / bake.source_size[0]

    def repeat(self, bake: Bake) -> Pair | None:
        """Return a shift along x and y that keeps its layout in step, in source widths."""
        if not self.design or self.is_unstructured:
            return None
        # Two units at a time, which a chequer and a bond both need.
        counts = len(self.design.columns), len(self.design.rows)
        across, up = (2 / count if count and count % 2 == 0 else 1 for count in counts)
        return across, up * bake.source_size[1] / bake.source_size[0]

    def period_size(self, bake: Bake) -> tuple[int, int]:
        """Return the part of the source that wraps, in texels."""
        return bake.source_size

    def tile_step(self, bake: Bake) -> Pair | None:
        """Return what a large tile's size must be a multiple of, or None if any size will do."""
        return in_source_widths(bake, self.period_size(bake))

    def tile_join(self, axis: int) -> Join:
        """Say how to join the sides of a large tile that face along y (0) or x (1)."""
        return "any"

    def looped(self, bake: Bake, steps: tuple[int, int]) -> Bake:
        """Return a bake that repeats after so many of its `tile_step`, if that needs no cut."""
        return bake

    def thinned(self, table: Array, fraction: float) -> tuple[Array, dict[str, int]]:
        """Return its table with about this fraction of the variants, and the fields that change."""
        return table, {}

    def fragile_images(self, bake: Bake) -> list[str]:
        """Return the images that are no tables, and that a texture limit still breaks."""
        return []

    def table_remedy(self, bake: Bake) -> str:
        """Say how to get tables that fit a texture limit, or return nothing."""
        return ""


def kind_among(kinds: Iterable[type[Kind]], method: str, layout: dict[str, Any]) -> Kind:
    """Read the `layout` object of bake.json as whichever of these kinds it is."""
    atlas = layout.get("atlas")
    if atlas is not None and not (atlas and isinstance(atlas, dict)):
        raise Damage("atlas describes no atlas")
    for kind in kinds:
        is_named = (kind.name, kind.has_atlas) == (layout.get("kind"), bool(atlas))
        if kind.method == method and (kind.name is None or is_named):
            return parse(kind, layout)
    raise Damage("its method or its kind is unknown")


def texture(
    bake: Bake, name: str, interpolation: Literal["linear", "closest"] = "closest"
) -> Texture:
    return Texture(name, bake.images[name].width, bake.images[name].height, interpolation)


def maps_of(bake: Bake) -> tuple[Map, ...]:
    sharp = {name for name, way in interpolations(bake).items() if way == "Closest"}
    return tuple(
        Map(role, texture(bake, image, "closest" if image in sharp else "linear"), channel)
        for role, (image, channel) in bake.maps.items()
    )


def in_source_widths(bake: Bake, texels: tuple[int, int]) -> Pair:
    return texels[0] / bake.source_size[0], texels[1] / bake.source_size[0]
