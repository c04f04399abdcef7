"""What a bake's design means for its coordinates."""

from typing import Any

from ...geometry.unrolling import Laying

_LENGTH_AXES = {"along-x": 0, "along-y": 1}
#: Layouts whose parts keep their places in the source, so that whole sources line up.
_IN_STEP = ("pattern", "fixed", *_LENGTH_AXES)
_IN_COURSES = ("rows", "courses")


def _design(layout: dict[str, Any]) -> str | None:
    """Older bakes only have a kind."""
    return layout.get("design", {}).get("layout", layout.get("kind"))


def laying_of(layout: dict[str, Any], fit: float = 0) -> Laying:
    design = _design(layout) or ""
    return Laying(_LENGTH_AXES.get(design, 0), fit, design not in ("free", "stones"))


def cross_section(layout: dict[str, Any], source_size: tuple[int, int]) -> float:
    """How many source widths the cross-section of a road spans. 0 for any other texture."""
    axis = _LENGTH_AXES.get(_design(layout) or "")
    return 0 if axis is None else source_size[1 - axis] / source_size[0]


def repeat_of(layout: dict[str, Any], source_size: tuple[int, int]) -> tuple[float, float] | None:
    """A shift along each axis that leaves the design in place, in source widths, or 0 if none."""
    design, height = _design(layout), source_size[1] / source_size[0]
    if design in _IN_COURSES:  # each slides along itself, so only their stack repeats
        return (1, 0) if layout.get("turned") else (0, height)
    if design not in _IN_STEP:
        return None
    # Two units at a time, which a chequer and a bond both need.
    counts = (len(layout.get("design", {}).get(name, ())) for name in ("columns", "rows"))
    across, up = (2 / count if count and count % 2 == 0 else 1 for count in counts)
    return across, up * height
