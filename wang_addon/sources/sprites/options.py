"""Defines the options for reading a sprite sheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

CUTS = ("auto", "grid", "shapes", "none")
SHARPNESS = ("auto", "on", "off")
PathLike = str | Path


@dataclass(frozen=True, kw_only=True)
class SheetOptions:
    cut: str = "auto"
    grid: Sequence[int] | None = None
    tile_size: Sequence[int] | None = None
    spacing: int | None = None
    margin: int = 0
    opacity: PathLike | None = None
    sharp: str = "auto"
    frames: int | None = None
