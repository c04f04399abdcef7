"""Patches in courses, as a kind of bake."""

from dataclasses import dataclass
from typing import Annotated, Literal

from .....shader_nodes.blocks.patches.courses import course_exchange
from .....shader_nodes.blocks.patches.grid import CourseGrid
from .....shader_nodes.graph.block import Function
from .....shader_nodes.images.raster import Array
from ....store.bakes import Bake
from ....store.rules import Count, check_images
from ...kind import Join, Pair, texture
from ..kind import GridKind

_BlendWidth = Annotated[float, (1e-6, 1.0)]


@dataclass(frozen=True, kw_only=True)
class CourseGridKind(GridKind):
    """It stores the fields of a CourseGrid, as every kind with courses does."""

    default_layout = "rows"

    cycle: Count
    run: Count
    variants: Count
    softness: tuple[_BlendWidth, _BlendWidth]

    def check(self, bake: Bake) -> None:
        check_images(bake, "table", "joints")

    def courses(self, bake: Bake) -> CourseGrid:
        joints = texture(bake, "joints")
        return CourseGrid(joints, self.cycle, self.run, self.variants, self.softness)

    def repeat(self, bake: Bake) -> Pair:
        # Each course slides along itself, so only their stack repeats.
        return (1, 0) if self.turned else (0, bake.source_size[1] / bake.source_size[0])


@dataclass(frozen=True, kw_only=True)
class CourseKind(CourseGridKind):
    """With `whole_rows`, patches meet within boards, so a whole row counts as one unit."""

    name = "runs"

    whole_rows: bool
    height_softness: tuple[_BlendWidth, _BlendWidth]
    turns: Literal["none", "flips"] = "none"

    def surface(self, bake: Bake) -> Function:
        return course_exchange.function(
            grid=self.grid(bake),
            courses=self.courses(bake),
            table=texture(bake, "table"),
            contents=self.contents(bake),
            whole_rows=self.whole_rows,
            height_softness=self.height_softness,
        )

    def tile_join(self, axis: int) -> Join:
        return "grain" if self.whole_rows and self.turned == (axis == 0) else "any"

    def thinned(self, table: Array, fraction: float) -> tuple[Array, dict[str, int]]:
        variants = min(max(int(self.variants * fraction), 2), self.variants)
        return table[:, : table.shape[1] // self.variants * variants], {"variants": variants}
