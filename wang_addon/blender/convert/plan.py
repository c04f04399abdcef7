"""A material's sets of images, and for each whatever speaks against converting it."""

from collections import defaultdict
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from typing import Any

from ...core.steps import Progress, Steps
from ...geometry.islands import UvExtent
from .grouping import Group, grouped, title_of
from .mapping import Mappings
from .reader import Reader
from .surfaces import Surfaces
from .uses import image_uses
from .verdict import repeats, why_not_by_placing, why_not_by_wiring


@dataclass(eq=False)
class ImageSet:
    """An artist can overrule a `doubt`, but not an `obstacle`.

    It has a spread for each use of its group. `mates` are images of it that were not chosen.
    """

    uses: Group
    spreads: list[UvExtent]
    doubt: str | None = None
    obstacle: str | None = None
    mates: tuple[str, ...] = ()

    @property
    def nodes(self) -> list[Any]:
        return [use.node for use in self.uses]

    @property
    def title(self) -> str:
        return title_of(self.uses)


def find_sets(
    material: Any, surfaces: Surfaces, reader: Reader, insist: bool = False
) -> Steps[list[ImageSet]]:
    """Unless the artist may `insist`, the pixels of what plainly does not tile are not read."""
    mappings = Mappings(surfaces.default_uvs(material))
    placed: dict[Hashable, Group] = defaultdict(list)
    for use in image_uses(material):
        keys = frozenset(mappings.of(use.node, path).key for path in use.paths)
        placed[keys, use.node.projection, use.node.extension].append(use)
    sets = []
    for uses in placed.values():
        yield Progress(0, f"Measuring {material.name}")
        ways = [mappings.of(uses[0].node, path) for path in uses[0].paths]
        spreads = [surfaces.spread(material, way) for way in ways]
        doubts = (why_not_by_placing(uses[0], *pair) for pair in zip(ways, spreads, strict=True))
        doubt = next(filter(None, doubts), None)
        groups = yield from grouped(uses, reader if insist or not doubt else None)
        sets += [ImageSet(group, spreads, doubt, _obstacle(group)) for group in groups]
    some_repeat = any(repeats(s) for found in sets if not found.doubt for s in found.spreads)
    for found in sets:
        doubts = (why_not_by_wiring(found.uses, spread, some_repeat) for spread in found.spreads)
        found.doubt = next(filter(None, doubts), None) or found.doubt
    return sets


def narrowed(sets: list[ImageSet], nodes: Collection[Any]) -> list[ImageSet]:
    """To exactly these nodes."""
    chosen = []
    for found in sets:
        if uses := [use for use in found.uses if use.node in nodes]:
            mates = (node.image.name for node in found.nodes if node not in nodes and node.image)
            chosen.append(ImageSet(uses, found.spreads, None, _obstacle(uses), tuple(mates)))
    return chosen


def _obstacle(group: Group) -> str | None:
    node, trees = group[0].node, {use.node.id_data for use in group}
    if node.projection not in ("FLAT", "BOX"):
        return f"it is wrapped around a {node.projection.lower()}; use Flat or Box"
    if len(trees) > 1:
        return "its maps are in different node groups, and would move apart; put them in one"
    if library := node.id_data.library:
        return f"its node group is linked from {library.name}; make it local"
    return None
