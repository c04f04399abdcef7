"""How a bake is filtered where the target can choose: its shader and images for that choice."""

from dataclasses import dataclass
from functools import partial

from ...shader_nodes.blocks.filters.refilter import Images, refiltered
from ...shader_nodes.blocks.patches.exact import exact_patches
from ...shader_nodes.blocks.wang import corner_pack_name
from ...shader_nodes.graph.block import Function
from ...shader_nodes.images.mip_levels import RepairedRaster
from ...shader_nodes.images.raster import Raster
from ..bake.kinds import material_of, shader
from ..bake.patches.exact.levels import exact_levels
from ..bake.wang.legal_mips import edge_colors, legalized
from ..core.errors import InputError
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
        """Whether an ordinary lookup will do, such as the Image Texture node's."""
        return self.filter in ("auto", "mipmap")


def filtered_shader(bake: Bake, filtering: Filtering, own_mips: bool) -> tuple[Function, Images]:
    """`own_mips` says that the target can read a chosen mip level, as numpy and GLSL can."""
    function, images = shader(bake), partial(_image, bake, filtering.mips)
    # Far away, an atlas's own mip levels mix contents that have nothing to do with each other.
    if filtering.filter == "auto" and _has_atlas(bake):
        return _exact(bake, probing=False)
    if filtering.is_stock:
        return function, images
    if filtering.filter in _EXACT:
        return _exact(bake, probing=filtering.filter == "exact-anisotropic")
    return refiltered(function, images, filtering.filter, own_mips)


def _has_atlas(bake: Bake) -> bool:
    return bake.method == "patches" and bool(bake.layout.get("atlas"))


def _exact(bake: Bake, probing: bool) -> tuple[Function, Images]:
    if not _has_atlas(bake):
        raise InputError(
            f"{bake.folder} has no patch atlas, which the exact filters read. "
            "Bake it with the method patches and the storage atlas."
        )
    levels, images = exact_levels(bake)
    (across, up), (width, height) = bake.layout["atlas"]["period"], levels.grid.period
    density = (across / width, up / height)
    surface = exact_patches.function(levels=levels, density=density, probing=probing)
    return material_of(bake, surface), images


def _image(bake: Bake, mips: str, name: str) -> Raster:
    raster = bake.raster(name)
    packs = {image for image, _ in bake.maps.values()}
    is_corner_pack = name in map(corner_pack_name, packs)
    if bake.method != "wang" or mips == "plain" or not (name in packs or is_corner_pack):
        return raster
    horizontal, vertical = bake.layout["colors"]
    if horizontal == vertical == 1:  # a plain image, which has nothing to match
        return raster
    west, south = edge_colors(horizontal, vertical, is_corner_pack)
    repair = partial(legalized, west=west, south=south, corners=mips == "corners")
    return RepairedRaster(raster.pixels, raster.is_color, repair=repair)
