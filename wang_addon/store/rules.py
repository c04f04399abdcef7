"""A small language that says what a bake's `layout` must hold."""

from typing import Any

from .bakes import Bake
from .manifest import Damage, refuse

#: A rule is a range or a set of values; a pair of floats, for any number between them; a type;
#: a list of one rule, for one or more such items, or of several, for that many; or a dict of rules,
#: in which a key that ends in "?" may be missing or null.
Rule = Any

COUNT = range(1, 1 << 16)
SIZE = [COUNT, COUNT]
FLAG = frozenset((False, True))
FRACTION = (0.0, 1.0)
NUMBER = (-1e30, 1e30)
POSITIVE = (1e-12, 1e30)


def check(value: Any, rule: Rule, name: str = "layout") -> None:
    if isinstance(rule, dict) and isinstance(value, dict):
        for key, inner in rule.items():
            found = value.get(key.rstrip("?"))
            if found is not None or not key.endswith("?"):
                check(found, inner, key.rstrip("?"))
    elif (
        isinstance(rule, list)
        and isinstance(value, list)
        and value
        and len(rule) in (1, len(value))
    ):
        for index, item in enumerate(value):
            check(item, rule[index % len(rule)], name)
    elif not _allows(rule, value):
        refuse(name, value, "as the manual's page on the bake format says")


def _allows(rule: Rule, value: Any) -> bool:
    if isinstance(rule, type):
        return isinstance(value, rule)
    if isinstance(rule, tuple):
        return isinstance(value, int | float) and rule[0] <= value <= rule[1]
    return isinstance(rule, range | frozenset) and isinstance(value, int | str) and value in rule


def check_images(bake: Bake, *names: str) -> None:
    for name in names:
        if name not in bake.images:
            raise Damage(f"the image {name} is not listed")
