"""What the `layout` of a Wang or patch bake must hold. docs/bake-format.md says what it means."""

from typing import Any

from .settings import MAPPINGS, MAX_EDGE_COLORS

#: A rule is a range or a set of values, a pair of floats for any number between them, a list of
#: rules for a list of that length (or of any, if it ends in ...), or a dict of rules.
Rule = Any

_COUNT = range(1, 1 << 16)
_PLACE = range(-(1 << 16), 1 << 16)
_FRACTION = (0.0, 1.0)
_SIZE = [_COUNT, _COUNT]

_WANG = {
    "colors": [range(1, MAX_EDGE_COLORS + 1)] * 2,
    "tile_size": _SIZE,
    "mapping": frozenset(MAPPINGS),
    "corner_radius": _FRACTION,
}
_GRID = {
    "period": _SIZE,
    "turned": frozenset((False, True)),
    "per_row": _COUNT,
    "rows": _COUNT,
    "phase": _FRACTION,
}
_PATCHES = {
    "free": _GRID | {"span": _COUNT},
    "courses": _GRID
    | {"cycle": _COUNT, "run": _COUNT, "variants": _COUNT, "softness": [(1e-6, 1.0)] * 2},
    "stones": {"period": _SIZE, "pitch": _SIZE},
}
_ATLAS = {"period": _SIZE, "cell": _SIZE, "contents": _COUNT, "patches": [[_PLACE] * 4, ...]}


def check_layout(method: str, layout: dict[str, Any]) -> None:
    """Raises ValueError, naming the value that is wrong."""
    if method == "wang":
        _check("layout", layout, _WANG)
    elif method == "patches":
        _check("kind", layout.get("kind"), frozenset(_PATCHES))
        _check("layout", layout, _PATCHES[layout["kind"]])
        if layout.get("atlas") is not None:
            _check("atlas", layout["atlas"], _ATLAS)


def _check(name: str, value: Any, rule: Rule) -> None:
    if isinstance(rule, dict) and isinstance(value, dict):
        for key, inner in rule.items():
            _check(key, value.get(key), inner)
    elif (
        isinstance(rule, list)
        and isinstance(value, list)
        and (rule[-1] is ... or len(rule) == len(value))
    ):
        for item in value:
            _check(name, item, rule[0])
    elif not _allows(rule, value):
        raise ValueError(f"{name} cannot be {value!r}")


def _allows(rule: Rule, value: Any) -> bool:
    if isinstance(rule, tuple):
        return isinstance(value, int | float) and rule[0] <= value <= rule[1]
    return isinstance(rule, range | frozenset) and isinstance(value, int | str) and value in rule
