"""Images with the same mapping are grouped into sets: the maps of one surface."""

from collections.abc import Callable, Hashable
from itertools import combinations, product

from ...core.steps import Progress, Steps
from ...sources.naming.names import Reading, read_name, readings
from .image_statistics import edge_correlation
from .reader import Reader, name_of
from .uses import MASK, Use

# These edge correlations were measured on 153 maps of 62 sets.
_MIN_CORRELATION = 0.25  # reached by 90% of maps with another of their set, and 1% of other pairs
_SURE_CORRELATION = 0.6  # reached by 0.1% of other pairs, so it overrules wiring and names

Group = list[Use]


def name_reading(use: Use) -> Reading | None:
    """Return what the file's name says, if that is unambiguous or agrees with the wiring."""
    if not use.node.image:
        return None
    name = name_of(use.node.image)
    agreeing = (found for found in readings(name) if use.usage.roles & set(found.roles))
    return read_name(name) or next(agreeing, None)


def title_of(group: Group) -> str:
    """Return the set's name as its files have it, or else the name of its main image."""
    ranked = sorted(group, key=lambda use: "color" not in use.usage.roles)
    titles = (found.title for found in map(name_reading, ranked) if found and found.title)
    node = ranked[0].node
    return next(titles, None) or (node.image.name if node.image else node.label or node.name)


def group_into_sets(uses: list[Use], reader: Reader | None) -> Steps[list[Group]]:
    """Group by image, name, pixels and wiring, in that order. With no reader, skip the pixels."""
    evidence = _Evidence(uses)
    groups = _merged([[use] for use in uses], evidence.share_an_image)
    groups = _merged(groups, evidence.share_a_name)
    if reader and len(groups) > 1:
        for use in uses:
            yield Progress(0, f"Comparing {use.node.image.name if use.node.image else 'images'}")
            reader.edge_map(use.node.image)
        groups = _merged(groups, lambda one, other: evidence.share_edges(one, other, reader))
    return _merged(groups, evidence.complete_each_other)


def _merged(groups: list[Group], score: Callable[[Group, Group], float]) -> list[Group]:
    """Merge the two groups with the highest score, for as long as any score is positive."""
    while len(groups) > 1:
        scores = {(i, k): score(a, b) for (i, a), (k, b) in combinations(enumerate(groups), 2)}
        first, second = max(scores, key=scores.__getitem__)
        if scores[first, second] <= 0:
            break
        groups[first] += groups.pop(second)
    return groups


class _Evidence:
    """Each public method scores one kind of evidence that two groups belong to one set."""

    def __init__(self, uses: list[Use]) -> None:
        self._roles: dict[Use, set[str]] = {}
        self._names: dict[Use, tuple[str, str]] = {}
        for use in uses:
            reading = name_reading(use)
            wired = {usage.ranked[0] for usage in use.channels.values() if usage.roles}
            # Occlusion is wired as a color or a factor, and only its name tells it from those.
            self._roles[use] = {"ao"} if reading and set(reading.roles) == {"ao"} else wired
            if reading:
                folder = use.node.image.filepath.removesuffix(name_of(use.node.image))
                self._names[use] = reading.stem, folder

    def share_an_image(self, one: Group, other: Group) -> float:
        return any(a.node.image == b.node.image for a, b in product(one, other))

    def share_a_name(self, one: Group, other: Group) -> float:
        rivals = self._shared_roles(one, other) and _mixed_apart(one, other)
        return bool(self._names_of(one) & self._names_of(other)) and not rivals

    def share_edges(self, one: Group, other: Group, reader: Reader) -> float:
        shared_roles = self._shared_roles(one, other)
        if "normal" in shared_roles:
            return 0
        first, second = (
            [found for use in group if (found := reader.edge_map(use.node.image)) is not None]
            for group in (one, other)
        )
        best = max((edge_correlation(a, b) for a, b in product(first, second)), default=0)
        doubtful = _mixed_apart(one, other) or (shared_roles and self._named_apart(one, other))
        return best - (_SURE_CORRELATION if doubtful else _MIN_CORRELATION)

    def complete_each_other(self, one: Group, other: Group) -> float:
        is_apart = _mixed_apart(one, other) or self._named_apart(one, other)
        is_mask = {MASK} in (self._roles_of(one), self._roles_of(other))
        if is_apart or is_mask or self._shared_roles(one, other):
            return 0
        return 1 + len(_sides(one) & _sides(other))

    def _roles_of(self, group: Group) -> set[str]:
        return {role for use in group for role in self._roles[use]}

    def _names_of(self, group: Group) -> set[tuple[str, str]]:
        return {self._names[use] for use in group if use in self._names}

    def _shared_roles(self, one: Group, other: Group) -> set[str]:
        return self._roles_of(one) & self._roles_of(other) - {MASK}

    def _named_apart(self, one: Group, other: Group) -> bool:
        first, second = ({stem for stem, _ in self._names_of(g) if stem} for g in (one, other))
        return bool(first and second and not first & second)


def _sides(group: Group) -> set[tuple[Hashable, int]]:
    return {side for use in group for side in use.usage.sides}


def _mixed_apart(one: Group, other: Group) -> bool:
    """Return whether the groups are on opposite sides of some Mix node."""
    first, second = _sides(one), _sides(other)
    return any((factor, 1 - side) in second - first for factor, side in first - second)
