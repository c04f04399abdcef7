"""Defines the options for reading a source."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.errors import InputError
from ..core.keywords import require_choices

if TYPE_CHECKING:
    from ...shader_nodes.images.raster import Raster

NORMAL_CONVENTIONS = ("auto", "opengl", "directx")
EVEN_LIGHTING = ("auto", "on", "off")

SEAMLESS = {"auto": None, "yes": True, "no": False}
Corners = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class SourceOptions:
    """SourceOptions say how to read a source. The defaults read it as it comes."""

    normal_convention: str = "auto"
    #: For a role or "gloss": a file, "file:G" for one channel of it, or None to leave the map out.
    maps: Mapping[str, str | Path | None] = field(default_factory=dict)
    set_name: str | None = None  # chooses among the sets or resolutions in a folder
    crop: Corners | None = None  # from the top left, in pixels or, if none is above 1, in fractions
    even_lighting: str = "auto"
    mask: "str | Path | Raster | None" = None  # white on what not to use, before any crop
    seamless: str = "auto"

    def __post_init__(self) -> None:
        if isinstance(self.even_lighting, bool):
            object.__setattr__(self, "even_lighting", "on" if self.even_lighting else "off")
        if isinstance(self.seamless, bool):
            object.__setattr__(self, "seamless", "yes" if self.seamless else "no")
        require_choices(
            self,
            seamless=SEAMLESS,
            normal_convention=NORMAL_CONVENTIONS,
            even_lighting=EVEN_LIGHTING,
        )
        if self.crop is not None:
            object.__setattr__(self, "crop", _corners(self.crop))


def _corners(given: Any) -> Corners:
    try:
        corners = tuple((float(x), float(y)) for x, y in given)
    except (TypeError, ValueError):
        corners = ()
    if len(corners) != 4 or not all(math.isfinite(x + y) for x, y in corners):
        raise InputError(f"The crop is {given!r}. Give four corners, each an x and a y.")
    return corners
