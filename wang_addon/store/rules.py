"""Checks the parameters in bake.json, and reads them into typed records."""

from collections.abc import Hashable
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    TypeVar,
    Union,
    cast,
    get_args,
    get_origin,
    get_type_hints,
)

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

Count = Annotated[int, COUNT]
Size = tuple[Count, Count]
Fraction = Annotated[float, FRACTION]
Record = TypeVar("Record")


def parse(record: type[Record], value: Any, name: str = "layout") -> Record:
    """Build a dataclass from JSON data. Raise Damage where the data does not fit a field's type.

    A field with a default may be missing or null. `Annotated` adds a rule to a type.
    """
    check(value, dict, name)
    given = {
        key: _parse_value(hint, value.get(key), key)
        for key, hint, is_required in _fields_of(cast(Hashable, record))
        if is_required or value.get(key) is not None
    }
    return record(**given)


@cache
def _fields_of(record: Any) -> list[tuple[str, Any, bool]]:
    hints = get_type_hints(record, include_extras=True)
    return [(field.name, hints[field.name], field.default is MISSING) for field in fields(record)]


def _parse_value(hint: Any, value: Any, name: str) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return _parse_value(next(one for one in arguments if one is not NoneType), value, name)
    if isinstance(hint, type) and is_dataclass(hint):
        return parse(hint, value, name)
    if origin is tuple:
        if not isinstance(value, tuple):
            check(value, list, name)
        hints = arguments[:1] * len(value) if arguments[-1] is ... else arguments
        check(len(value), frozenset([len(hints)]), f"the length of {name}")
        return tuple(_parse_value(*pair, name) for pair in zip(hints, value, strict=True))
    if origin is Annotated:
        check(value, arguments[1], name)
    elif origin is Literal:
        check(value, frozenset(arguments), name)
    else:
        check(value, {bool: FLAG, float: NUMBER}.get(hint, origin or hint), name)
    return value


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
