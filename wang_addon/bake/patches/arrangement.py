"""A finished plan apart from the maps that it arranges, so that either can be exchanged."""

from dataclasses import dataclass, replace

from ....shader_nodes.images.raster import Raster
from .kind import PatchKind
from .plan import mean_normal

_MAX_IMAGES = 8  # This leaves room for the artist's own within the 14 that some Macs allow.


@dataclass(frozen=True)
class Arrangement:
    """An Arrangement is all that a bake of patches adds to its source: parameters and tables."""

    kind: PatchKind
    tables: dict[str, Raster]
    note: str

    def with_maps(
        self, map_images: dict[str, Raster], keep_tables: bool = False
    ) -> tuple[PatchKind, dict[str, Raster]]:
        """Return a bake's parameters and all its images.

        Where these are too many, those that a material can do without are left out, unless the
        tables must be kept since something may be wired to their outputs.
        """
        images = map_images | self.tables
        for optional in () if keep_tables else ("units", "slopes"):
            if len(images) > _MAX_IMAGES:
                images.pop(optional, None)
        if "normal" not in images:
            return self.kind, images
        return replace(self.kind, lean=mean_normal(images["normal"])), images
