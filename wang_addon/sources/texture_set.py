"""Defines the maps of one material, ready to bake."""

from dataclasses import dataclass, field

from ...shader_nodes.images.raster import Raster
from ..imaging.seams import wraps


@dataclass
class TextureSet:
    """A TextureSet's maps have one size, and its normals follow OpenGL's convention."""

    name: str
    maps: dict[str, Raster]  # color, emission and normal have three channels, and the rest one
    notes: list[str] = field(default_factory=list)  # tell the user what was done to the source
    sources: list[str] = field(default_factory=list)  # the signatures of its files
    seamless: bool | None = None  # the user's override of the test for seams

    def wrapping(self) -> list[bool]:
        """Return whether the set tiles along y, and along x."""
        return [
            wraps(self.maps, axis) if self.seamless is None else self.seamless for axis in (0, 1)
        ]

    @property
    def size(self) -> tuple[int, int]:
        first = next(iter(self.maps.values()))
        return first.width, first.height
