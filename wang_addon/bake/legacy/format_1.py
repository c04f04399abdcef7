"""The layouts that format 1 gave its patches. A bake with an atlas still has one of them."""

from ....shader_nodes.blocks.patches.format_1 import course_exchange, patch_exchange
from ....shader_nodes.graph.block import Function
from ...store.bakes import Bake
from ...store.rules import COUNT, check, check_images
from ..kind import Kind, maps_of, texture
from ..patches.courses.kind import COURSE_RULES, courses_of
from ..patches.exact.atlas import atlas_surface, check_atlas
from ..patches.plan import GRID_RULES, patch_grid


def _check_free(bake: Bake) -> None:
    check(bake.layout, GRID_RULES | {"span": COUNT})
    check_images(bake, "table", "coverage" if bake.layout.get("atlas") else "weights")
    check_atlas(bake)


def _free_surface(bake: Bake) -> Function:
    if bake.layout.get("atlas"):
        return atlas_surface(bake, None)
    return patch_exchange.function(
        grid=patch_grid(bake),
        span=bake.layout["span"],
        table=texture(bake, "table"),
        weights=texture(bake, "weights", "linear"),
        maps=maps_of(bake),
    )


def _check_courses(bake: Bake) -> None:
    check(bake.layout, COURSE_RULES)
    check_images(bake, "table", "joints")
    check_atlas(bake)


def _course_surface(bake: Bake) -> Function:
    if bake.layout.get("atlas"):
        return atlas_surface(bake, courses_of(bake))
    return course_exchange.function(
        grid=patch_grid(bake),
        courses=courses_of(bake),
        table=texture(bake, "table"),
        maps=maps_of(bake),
    )


FORMAT_1_KINDS = (
    Kind("patches", "free", None, _check_free, _free_surface),
    Kind("patches", "courses", None, _check_courses, _course_surface),
)
