"""The maps of one material, ready to bake."""

from dataclasses import dataclass, field

from ...shader_nodes.images.raster import Raster


@dataclass
class TextureSet:
    """All maps have one size. Colour, emission and normal have three channels and the rest one.

    Normals are OpenGL's. `notes` tell the user what was done to the source, and `sources`
    are the signatures of its files.
    """

    name: str
    maps: dict[str, Raster]
    notes: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)

    @property
    def size(self) -> tuple[int, int]:
        first = next(iter(self.maps.values()))
        return first.width, first.height
