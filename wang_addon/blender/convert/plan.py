"""This finds a material's sets of images, and whatever speaks against converting each."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any

from bpy.types import Material, Node

from ...core.steps import Progress, Steps
from ...geometry.islands import UvExtent
from .grouping import Group, group_into_sets, title_of
from .mapping import Mappings
from .reader import Reader
from .surfaces import Surfaces, default_uvs
from .uses import image_uses
from .verdict import doubt_from_mapping, doubt_from_wiring, repeats


@dataclass(eq=False)
class ImageSet:
    uses: Group
    extents: list[UvExtent]  # one for each instance of the node group that holds the images
    doubt: str | None = None  # a reason to leave it alone that the user can overrule
    obstacle: str | None = None  # a reason that the user cannot overrule
    unselected: tuple[str, ...] = ()  # its images that the user did not select

    @property
    def nodes(self) -> list[Any]:
        return [use.node for use in self.uses]

    @property
    def title(self) -> str:
        return title_of(self.uses)


def find_sets(
    material: Material, surfaces: Surfaces, reader: Reader, insist: bool = False
) -> Steps[list[ImageSet]]:
    """Return the sets. Without `insist`, images that plainly do not tile are not read."""
    mappings = Mappings(default_uvs(surfaces.users[material]))
    by_mapping: dict[Hashable, Group] = defaultdict(list)
    for use in image_uses(material):
        keys = frozenset(mappings.of(use.node, path).key for path in use.paths)
        by_mapping[keys, use.node.projection, use.node.extension].append(use)
    sets = []
    for uses in by_mapping.values():
        yield Progress(0, f"Measuring {material.name}")
        instances = [mappings.of(uses[0].node, path) for path in uses[0].paths]
        extents = [surfaces.extent(material, mapping) for mapping in instances]
        doubts: Iterator[str | None] = map(doubt_from_mapping, repeat(uses[0]), instances, extents)
        doubt = next(filter(None, doubts), None)
        groups = yield from group_into_sets(uses, reader if insist or not doubt else None)
        sets += [ImageSet(group, extents, doubt, _obstacle(group)) for group in groups]
    some_repeat = any(repeats(s) for found in sets if not found.doubt for s in found.extents)
    for found in sets:
        doubts = (doubt_from_wiring(found.uses, extent, some_repeat) for extent in found.extents)
        found.doubt = next(filter(None, doubts), None) or found.doubt
    return sets


def only_nodes(sets: list[ImageSet], nodes: Collection[Node]) -> list[ImageSet]:
    """Cut the sets down to the given nodes, and drop any doubts about them."""
    chosen = []
    for found in sets:
        if uses := [use for use in found.uses if use.node in nodes]:
            others = (node.image.name for node in found.nodes if node not in nodes and node.image)
            chosen.append(ImageSet(uses, found.extents, None, _obstacle(uses), tuple(others)))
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
