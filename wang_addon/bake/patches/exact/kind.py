"""Bakes for the Exact filter, whose maps are atlases of weighted contents."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from .....shader_nodes.blocks.maps import Map
from .....shader_nodes.blocks.patches.atlas import atlas_exchange
from .....shader_nodes.blocks.patches.contents import Contents
from .....shader_nodes.blocks.patches.courses import course_entry
from .....shader_nodes.blocks.patches.exact import exact_patches
from .....shader_nodes.blocks.patches.grid import CourseGrid
from .....shader_nodes.blocks.patches.lattice import lattice_entry
from .....shader_nodes.blocks.patches.levels import FullSize, Levels
from .....shader_nodes.graph.block import Function
from .....shader_nodes.graph.texture import Texture
from .....shader_nodes.images.raster import Raster
from ....store.bakes import Bake
from ....store.manifest import Damage
from ....store.rules import check_images
from ...kind import FallbackView, maps_of, texture
from ..courses.kind import CourseGridKind
from ..kind import GridKind
from ..lattice.kind import block_table
from .pyramid import Atlas, PatchPyramid

SOURCE_PREFIX = "source_"  # Before an atlas's name, this names the source that it was made from.


@dataclass(frozen=True, kw_only=True)
class ExactKind(GridKind):
    """Its table leads from each patch to a cell of the atlas."""

    has_atlas = True
    fallback_view = FallbackView(span=1, side=512)

    atlas: Atlas

    @abstractmethod
    def entry_of(self, bake: Bake) -> Function:
        """Return the block that reads a patch's entry from the table."""

    def courses(self, bake: Bake) -> CourseGrid | None:
        return None

    def check(self, bake: Bake) -> None:
        check_images(bake, "table", "coverage", "probe")
        self.entry_of(bake)
        width, height = self.atlas.cell
        for image in (map_.texture for map_ in maps_of(bake)):
            cells = (image.width // width) * (image.height // height)
            if not 0 < len(self.atlas.patches) * self.atlas.contents <= cells:
                raise Damage(f"the atlas {image.name} does not have a cell for each content")

    def surface(self, bake: Bake) -> Function:
        maps, (width, height) = maps_of(bake), self.atlas.period
        return atlas_exchange.function(
            grid=self.grid(bake),
            courses=self.courses(bake),
            entry_of=self.entry_of(bake),
            periods_in_atlas=(maps[0].texture.width / width, maps[0].texture.height / height),
            coverage=texture(bake, "coverage", "linear"),
            probe=texture(bake, "probe", "linear"),
            maps=maps,
        )

    def exact_surface(
        self, bake: Bake, anisotropic: bool
    ) -> tuple[Function, Callable[[str], Raster]]:
        levels, images = self.levels(bake)
        (across, up), (width, height) = self.atlas.period, levels.grid.period
        density = (across / width, up / height)
        surface = exact_patches.function(levels=levels, density=density, is_anisotropic=anisotropic)
        return surface, images

    def levels(self, bake: Bake) -> tuple[Levels, Callable[[str], Raster]]:
        """Build every mip level, and return it with the pixels for each texture's name."""
        atlases = {name: bake.raster(name) for name in bake.map_images}
        # Format 1 has only the atlases, so its level 0 has to be packed with the others.
        sources = {"cell_weights", "moves", *(SOURCE_PREFIX + name for name in atlases)}
        weights = bake.raster("cell_weights") if sources <= bake.images.keys() else None
        grid, courses = self.grid(bake), self.courses(bake)
        pyramid = PatchPyramid(self.atlas, grid, courses.cycle if courses else 1, atlases, weights)
        patch_map, members = pyramid.member_lists()
        tables = {"patch_map": patch_map, "members": members, "origins": pyramid.origins()}

        def table(name: str) -> Texture:
            return Texture(name, tables[name].width, tables[name].height, "closest")

        def maps(prefix: str, width: int, height: int) -> tuple[Map, ...]:
            return tuple(
                Map(role, Texture(prefix + image, width, height, "closest"), channel)
                for role, (image, channel) in bake.maps.items()
            )

        @cache
        def images(name: str) -> Raster:
            return tables.get(name) or (pyramid.contents if name in atlases else bake.raster)(name)

        full_size = None
        if weights:
            tables["weights"] = pyramid.weights()
            tables["moves"] = pyramid.for_appearances(bake.raster("moves"))
            source_maps = maps(SOURCE_PREFIX, *self.atlas.period)
            source = Contents(source_maps, self.atlas.turns, mean_normal=self.atlas.lean)
            full_size = FullSize(source, table("moves"), table("weights"))
        levels = Levels(
            grid,
            self.entry_of(bake),
            pyramid.level_count,
            table("patch_map"),
            table("members"),
            table("origins"),
            maps("", *pyramid.atlas_shape[::-1]),
            full_size,
        )
        return levels, images

    def table_remedy(self, bake: Bake) -> str:
        return "rebake without the atlas"


@dataclass(frozen=True, kw_only=True)
class ExactLatticeKind(ExactKind):
    """Its block of patches is one period."""

    name = "mapped"

    def entry_of(self, bake: Bake) -> Function:
        return lattice_entry.function(table=block_table(bake, (self.per_row, self.rows)))


@dataclass(frozen=True, kw_only=True)
class ExactCourseKind(ExactKind, CourseGridKind):
    """Its runs are one period long, and have a variant for each content."""

    name = "runs"

    def courses(self, bake: Bake) -> CourseGrid:
        check_images(bake, "joints")
        return CourseGridKind.courses(self, bake)

    def entry_of(self, bake: Bake) -> Function:
        table = texture(bake, "table")
        return course_entry.function(grid=self.grid(bake), courses=self.courses(bake), table=table)
