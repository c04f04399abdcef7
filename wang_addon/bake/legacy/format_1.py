"""The kinds of patch of format 1. The Exact bakes of format 2 are of these kinds too."""

from dataclasses import dataclass

from ....shader_nodes.blocks.patches import format_1
from ....shader_nodes.graph.block import Function
from ...store.bakes import Bake
from ...store.rules import Count, check_images
from ..kind import maps_of, texture
from ..patches.courses.kind import CourseGridKind
from ..patches.exact.kind import ExactCourseKind, ExactKind
from ..patches.kind import GridKind


@dataclass(frozen=True, kw_only=True)
class _Lattice(GridKind):
    name = "free"
    default_layout = "free"

    span: Count

    def check(self, bake: Bake) -> None:
        check_images(bake, "table", "weights")

    def surface(self, bake: Bake) -> Function:
        return format_1.lattice_exchange.function(
            grid=self.grid(bake),
            span=self.span,
            table=texture(bake, "table"),
            weights=texture(bake, "weights", "linear"),
            maps=maps_of(bake),
        )


class _Courses(CourseGridKind):
    name = "courses"

    def surface(self, bake: Bake) -> Function:
        return format_1.course_exchange.function(
            grid=self.grid(bake),
            courses=self.courses(bake),
            table=texture(bake, "table"),
            maps=maps_of(bake),
        )


class _ExactLattice(ExactKind):
    name = "free"
    default_layout = "free"

    def entry_of(self, bake: Bake) -> Function:
        return format_1.lattice_entry.function(grid=self.grid(bake), table=texture(bake, "table"))


class _ExactCourses(ExactCourseKind):
    name = "courses"

    def entry_of(self, bake: Bake) -> Function:
        return format_1.course_entry.function(
            grid=self.grid(bake), courses=self.courses(bake), table=texture(bake, "table")
        )


FORMAT_1_KINDS = (_Lattice, _Courses, _ExactLattice, _ExactCourses)
