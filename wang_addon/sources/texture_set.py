"""The maps of one material, ready to bake."""

from dataclasses import dataclass, field

from ...shader_nodes.images.raster import Raster
from ..imaging.seams import wraps


@dataclass
class TextureSet:
    """All maps have one size. Color, emission and normal have three channels and the rest one.

    Normals are OpenGL's. `notes` tell the user what was done to the source, and `sources`
    are the signatures of its files.
    """

    name: str
    maps: dict[str, Raster]
    notes: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)

    #: The user's word on whether it wraps, which the pixels then have no say in.
    seamless: bool | None = None

    def wrapping(self) -> list[bool]:
        """Whether it wraps along y, and along x."""
        return [
            wraps(self.maps, axis) if self.seamless is None else self.seamless for axis in (0, 1)
        ]

    @property
    def size(self) -> tuple[int, int]:
        first = next(iter(self.maps.values()))
        return first.width, first.height
