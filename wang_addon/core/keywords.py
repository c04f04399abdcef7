"""Validation of settings, which a script may misspell or give in any type."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import fields
from difflib import get_close_matches
from typing import Any, TypeVar

from .errors import InputError

Settings = TypeVar("Settings")


def from_keywords(kind: type[Settings], *args: Any, **given: Any) -> Settings:
    """Build a dataclass of settings, or raise InputError for an unknown name or a wrong type."""
    known = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    for name, value in given.items():
        if name not in known:
            close = get_close_matches(name, known, 1)
            remedy = f"Did you mean {close[0]}?" if close else f"Use {', '.join(known)}."
            raise InputError(f"There is no setting {name}. {remedy}")
        try:
            with suppress(InputError):  # alone it may be wrong, and yet right beside the others
                kind(*args, **{name: value})
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(
                f"The setting {name} is {value!r}, which is of the wrong kind. "
                "See the manual for its form."
            ) from error
    return kind(*args, **given)


def require(settings: object, name: str, holds: bool, wanted: str) -> None:
    if not holds:
        value = getattr(settings, name)
        raise InputError(f"The setting {name.replace('_', ' ')} is {value!r}. Use {wanted}.")


def require_choices(settings: object, **choices: Collection[str]) -> None:
    for name, allowed in choices.items():
        require(settings, name, getattr(settings, name) in allowed, f"one of {', '.join(allowed)}")


def is_whole(value: object, low: int, high: int) -> bool:
    return isinstance(value, int) and low <= value <= high
