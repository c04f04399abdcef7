"""What every kind of bake provides."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from ...shader_nodes.blocks.maps import Map
from ...shader_nodes.blocks.variation import Ranges
from ...shader_nodes.graph.block import Function
from ...shader_nodes.graph.texture import Texture
from ..store.bakes import Bake
from ..store.manifest import Damage
from ..store.memory import memory_of
from ..store.rules import NUMBER
from .settings import BakeSettings

Planner_co = TypeVar("Planner_co", covariant=True)
RANGES_RULE = {"ranges?": {"colors": [[NUMBER] * 3] * 2, "roughness": [NUMBER] * 2}}


@dataclass(frozen=True)
class Kind(Generic[Planner_co]):
    """In bake.json it is known by its `method`, and by its `name` as the layout's `kind`.

    `check` raises Damage unless `surface` can build the function of `point` and `seed` that gives
    the bake's maps. `memory` estimates the bytes that a manifest's maps would take with other
    settings.
    """

    method: str
    name: str | None
    plan: Planner_co
    check: Callable[[Bake], None]
    surface: Callable[[Bake], Function]
    memory: Callable[[dict[str, Any], BakeSettings], float] = lambda stored, _: memory_of(stored)


def kind_among(kinds: Iterable[Kind[Any]], bake: Bake) -> Kind[Any]:
    for kind in kinds:
        if kind.method == bake.method and kind.name in (None, bake.layout.get("kind")):
            return kind
    raise Damage("its method or its kind is unknown")


def texture(
    bake: Bake, name: str, interpolation: Literal["linear", "closest"] = "closest"
) -> Texture:
    return Texture(name, bake.images[name].width, bake.images[name].height, interpolation)


def maps_of(bake: Bake) -> tuple[Map, ...]:
    return tuple(
        Map(role, texture(bake, image, "linear"), channel)
        for role, (image, channel) in bake.maps.items()
    )


def period_of(bake: Bake, key: str = "period") -> tuple[float, float]:
    """A size of the layout, in source widths."""
    width, height = (texels / bake.source_size[0] for texels in bake.layout[key])
    return width, height


def ranges_of(method: str, layout: dict[str, Any]) -> Ranges | None:
    """How the Variation inputs may change it, if it has them."""
    found = layout.get("ranges") if method != "pattern" else None
    return Ranges(tuple(map(tuple, found["colors"])), tuple(found["roughness"])) if found else None
