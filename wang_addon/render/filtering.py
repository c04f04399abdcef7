"""How a bake is filtered where the target can choose: its shader and images for that choice."""

from dataclasses import dataclass
from functools import partial

from ...shader_nodes.blocks.filters.refilter import Images, refiltered
from ...shader_nodes.graph.block import Function
from ..bake.kinds import kind_of, material_of, shader
from ..core.keywords import require_choices
from ..store.bakes import Bake

_EXACT = ("exact", "exact-anisotropic")
FILTERS = ("auto", "mipmap", "anisotropic", "double", "dipmap", "ripmap", "none", *_EXACT)
MIPS = ("edges", "corners", "plain")


@dataclass(frozen=True)
class Filtering:
    """`mips` says what is made to match in the reduced levels of Wang tiles."""

    filter: str = FILTERS[0]
    mips: str = MIPS[0]

    def __post_init__(self) -> None:
        require_choices(self, filter=FILTERS, mips=MIPS)

    @property
    def is_stock(self) -> bool:
        """Tell whether an ordinary lookup will do, such as the Image Texture node's."""
        return self.filter in ("auto", "mipmap")


def filtered_shader(bake: Bake, filtering: Filtering, own_mips: bool) -> tuple[Function, Images]:
    """`own_mips` says that the target can read a chosen mip level, as numpy and GLSL can."""
    kind = kind_of(bake, check=True)
    # Far away, an atlas's own mip levels mix contents that have nothing to do with each other.
    if filtering.filter in _EXACT or (filtering.filter == "auto" and kind.has_atlas):
        surface, levels = kind.exact_surface(bake, filtering.filter == "exact-anisotropic")
        return material_of(bake, surface), levels
    function, images = shader(bake), partial(kind.image, bake, mips=filtering.mips)
    if filtering.is_stock:
        return function, images
    return refiltered(function, images, filtering.filter, own_mips)
