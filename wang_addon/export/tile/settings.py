"""What can be chosen about a tile."""

from dataclasses import dataclass
from numbers import Real

from ...core.keywords import is_whole, require, require_choices
from ...render.flat import MAX_SIDE

#: For each packing, the file's word, and the role in each of its channels. None is left black.
PACKINGS: dict[str, tuple[str, tuple[str | None, ...]]] = {
    "separate": ("", ()),
    "orm": ("ORM", ("ao", "roughness", "metallic")),
    "mask": ("MaskMap", ("metallic", "ao", None, "smoothness")),
}
NORMAL_WORDS = {"opengl": "NormalGL", "directx": "NormalDX"}
MAX_SPAN = 64  # In sources. At the largest size, each then still has 256 pixels.
LEAST_SIZE = 16  # In pixels. A smaller tile has no room for its join.


@dataclass(frozen=True)
class TileSettings:
    """`span` is in sources each way, and `size` is the width in pixels."""

    span: float = 4
    size: int | None = None
    packing: str = "separate"
    normal_convention: str = "opengl"

    def __post_init__(self) -> None:
        is_span = isinstance(self.span, Real) and 1 <= self.span <= MAX_SPAN
        require(self, "span", is_span, f"a number from 1 to {MAX_SPAN}")
        is_size = self.size is None or is_whole(self.size, LEAST_SIZE, MAX_SIDE)
        require(self, "size", is_size, f"a whole number from {LEAST_SIZE} to {MAX_SIDE}")
        require_choices(self, packing=tuple(PACKINGS), normal_convention=tuple(NORMAL_WORDS))
