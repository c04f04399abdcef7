"""This module checks the parameters in bake.json, and reads them into typed records."""

from collections.abc import Hashable
from contextlib import suppress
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

#: A rule is a type, a range or set of values, or a pair of floats for any number between them.
Rule = type | range | frozenset[Any] | tuple[float, float]
_PLAIN_RULES: dict[type, Rule] = {bool: frozenset((False, True)), float: (-1e30, 1e30)}

Count = Annotated[int, range(1, 1 << 16)]
Size = tuple[Count, Count]
Fraction = Annotated[float, (0.0, 1.0)]
Positive = Annotated[float, (1e-12, 1e30)]
Record = TypeVar("Record")


def parse(record: type[Record], value: Any, name: str = "layout") -> Record:
    """Build a dataclass from JSON data. Raise Damage where the data does not fit a field's type.

    A field with a default may be missing or null. `Annotated` adds a rule to a type. A record with
    a static method `subclass_for` is built as the class that this returns for the data.
    """
    check(value, dict, name)
    if subclass_for := getattr(record, "subclass_for", None):
        record = subclass_for(value)
    given = {
        key: _parse_value(hint, value.get(key), key)
        for key, hint, is_required in _fields_of(cast(Hashable, record))
        if is_required or value.get(key) is not None
    }
    return record(**given)


@cache
def _fields_of(record: Any) -> list[tuple[str, Any, bool]]:
    hints = get_type_hints(record, include_extras=True)
    optional = {f.name for f in fields(record) if (f.default, f.default_factory) != (MISSING,) * 2}
    return [(f.name, hints[f.name], f.name not in optional) for f in fields(record)]


def _parse_value(hint: Any, value: Any, name: str) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        if value is None and NoneType in arguments:
            return None
        *others, last = (option for option in arguments if option is not NoneType)
        for option in others:
            with suppress(Damage):
                return _parse_value(option, value, name)
        return _parse_value(last, value, name)
    if isinstance(hint, type) and is_dataclass(hint):
        return parse(hint, value, name)
    if origin is tuple:
        if not isinstance(value, tuple):
            check(value, list, name)
        hints = arguments[:1] * len(value) if arguments[-1] is ... else arguments
        check(len(value), frozenset([len(hints)]), f"the length of {name}")
        return tuple(_parse_value(*pair, name) for pair in zip(hints, value, strict=True))
    if origin is dict:
        check(value, dict, name)
        return {key: _parse_value(arguments[1], item, key) for key, item in value.items()}
    if origin is Annotated:
        check(value, arguments[1], name)
    elif origin is Literal:
        check(value, frozenset(arguments), name)
    elif hint is not Any:
        check(value, _PLAIN_RULES.get(hint, hint), name)
    return value


def check(value: object, rule: Rule, name: str) -> None:
    if isinstance(rule, type):
        is_allowed = isinstance(value, rule)
    elif isinstance(rule, tuple):
        is_allowed = isinstance(value, int | float) and rule[0] <= value <= rule[1]
    else:
        is_allowed = isinstance(value, int | str) and value in rule
    if not is_allowed:
        refuse(name, value, "as the manual's page on the bake format says")


def check_images(bake: Bake, *names: str) -> None:
    for name in names:
        if name not in bake.images:
            raise Damage(f"the image {name} is not listed")
