"""Which of the images that lie alike are maps of one surface, and so must move together."""

from collections.abc import Callable
from itertools import combinations, product

from ...core.steps import Progress, Steps
from ...sources.naming.names import Reading, read_name, readings
from .image_statistics import kinship
from .reader import Reader, name_of
from .uses import MASK, Use

#: Among 153 maps of 62 sets, 90% are this like another of their own set, and 1% of other pairs.
_AKIN = 0.25
#: And 0.1% of other pairs are this alike, so it counts even against their wiring and names.
_ALIKE = 0.6

Group = list[Use]


def reading_of(use: Use) -> Reading | None:
    """What the file's name says clearly, or else in agreement with the wiring."""
    if not use.node.image:
        return None
    name = name_of(use.node.image)
    agreeing = (found for found in readings(name) if use.reach.roles & set(found.roles))
    return read_name(name) or next(agreeing, None)


def title_of(group: Group) -> str:
    """The set's name as its files have it, or else the name of its main image."""
    ranked = sorted(group, key=lambda use: "color" not in use.reach.roles)
    titles = (found.title for found in map(reading_of, ranked) if found and found.title)
    node = ranked[0].node
    return next(titles, None) or (node.image.name if node.image else node.label or node.name)


def grouped(uses: list[Use], reader: Reader | None) -> Steps[list[Group]]:
    """By the surest sign first: image, name, pixels, wiring. With no reader, not by pixels."""
    signs = _Signs(uses)
    groups = _merged([[use] for use in uses], signs.share_an_image)
    groups = _merged(groups, signs.share_a_name)
    if reader and len(groups) > 1:
        for use in uses:
            yield Progress(0, f"Comparing {use.node.image.name if use.node.image else 'images'}")
            reader.outlines(use.node.image)
        groups = _merged(groups, lambda one, other: signs.look_alike(one, other, reader))
    return _merged(groups, signs.complete_each_other)


def _merged(groups: list[Group], bond: Callable[[Group, Group], float]) -> list[Group]:
    """Join the two with the strongest bond, for as long as any is above zero."""
    while len(groups) > 1:
        bonds = {(i, k): bond(groups[i], groups[k]) for i, k in combinations(range(len(groups)), 2)}
        first, second = max(bonds, key=bonds.__getitem__)
        if bonds[first, second] <= 0:
            break
        groups[first] += groups.pop(second)
    return groups


class _Signs:
    """Each public method is a bond between two groups."""

    def __init__(self, uses: list[Use]) -> None:
        self._roles: dict[Use, set[str]] = {}
        self._names: dict[Use, tuple[str, str]] = {}
        for use in uses:
            reading = reading_of(use)
            wired = {reach.ranked[0] for reach in use.parts.values() if reach.roles}
            # Occlusion is wired as a color or a factor, and only its name tells it from those.
            self._roles[use] = {"ao"} if reading and set(reading.roles) == {"ao"} else wired
            if reading:
                folder = use.node.image.filepath.removesuffix(name_of(use.node.image))
                self._names[use] = reading.stem, folder

    def share_an_image(self, one: Group, other: Group) -> float:
        return any(a.node.image == b.node.image for a, b in product(one, other))

    def share_a_name(self, one: Group, other: Group) -> float:
        rivals = self._clash(one, other) and _opposed(one, other)
        return bool(self._names_of(one) & self._names_of(other)) and not rivals

    def look_alike(self, one: Group, other: Group, reader: Reader) -> float:
        clash = self._clash(one, other)
        if "normal" in clash:
            return 0
        first, second = (
            [found for use in group if (found := reader.outlines(use.node.image)) is not None]
            for group in (one, other)
        )
        best = max((kinship(a, b) for a, b in product(first, second)), default=0)
        doubtful = _opposed(one, other) or (clash and self._named_apart(one, other))
        return best - (_ALIKE if doubtful else _AKIN)

    def complete_each_other(self, one: Group, other: Group) -> float:
        if self._clash(one, other) or _opposed(one, other) or self._named_apart(one, other):
            return 0
        if any(self._roles_of(group) == {MASK} for group in (one, other)):
            return 0
        return 1 + len(_sides(one) & _sides(other))

    def _roles_of(self, group: Group) -> set[str]:
        return {role for use in group for role in self._roles[use]}

    def _names_of(self, group: Group) -> set[tuple[str, str]]:
        return {self._names[use] for use in group if use in self._names}

    def _clash(self, one: Group, other: Group) -> set[str]:
        return self._roles_of(one) & self._roles_of(other) - {MASK}

    def _named_apart(self, one: Group, other: Group) -> bool:
        first, second = ({stem for stem, _ in self._names_of(g) if stem} for g in (one, other))
        return bool(first and second and not first & second)


def _sides(group: Group) -> set[tuple[object, int]]:
    return {side for use in group for side in use.reach.sides}


def _opposed(one: Group, other: Group) -> bool:
    """Whether some mix chooses between them."""
    first, second = _sides(one), _sides(other)
    return any((factor, 1 - side) in second - first for factor, side in first - second)
