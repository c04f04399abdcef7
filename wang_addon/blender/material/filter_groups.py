"""Build node groups that filter an image themselves, given a pixel's footprint."""

from typing import Any

from bpy.types import NodeTree

from ....shader_nodes.blocks.filters.pyramids import UV, Texel, texel
from ....shader_nodes.blocks.filters.refilter import Images, refiltered
from ....shader_nodes.graph.block import Function, block
from ....shader_nodes.graph.rewrite import with_steps
from ....shader_nodes.graph.texture import Texture
from ....shader_nodes.images.raster import Raster
from ....shader_nodes.targets.blender.groups import node_group
from ...bake.kinds import kind_of
from ...core.errors import InputError, printable
from ...render.filtering import Filtering, filtered_shader
from ...store.bakes import Bake
from .groups import packed_image

#: Nodes have no loops, so the other filters would be too large for EEVEE to compile.
NODE_FILTERS = ("double", "dipmap", "ripmap", "none")
_MAX_NAME_LENGTH = 24  # characters, which leaves room for titles in Blender 4's 63 bytes


def filtered_group(bake: Bake, filtering: Filtering) -> NodeTree:
    """Return the bake's group with this filter, and with the inputs Step X and Step Y."""
    if filtering.filter not in NODE_FILTERS:
        raise InputError(
            f"The filter {filtering.filter} does not run in nodes. "
            f"Use one of {', '.join(NODE_FILTERS)}, or use OSL or GLSL."
        )
    if not kind_of(bake).has_node_filters:
        raise InputError(
            f"{bake.name} is not made of Wang tiles, so its nodes have no choice of filter. "
            "Bake it with the method wang, or use OSL or GLSL."
        )
    function, images = filtered_shader(bake, filtering, own_mips=False)
    owner = f"{printable(bake.name)[:_MAX_NAME_LENGTH]} {filtering.filter.title()}"
    return _group_with_steps(function, images, owner)


@block("Filtered Image")
def filtered_image(vector: UV, image: Texture) -> Texel:
    """Stands in for an Image Texture node."""
    return texel(image.sample(vector))


def image_group(name: str, raster: Raster, extension: Any, filter_name: str) -> NodeTree:
    """Return a group that filters a plain image, with the inputs Vector, Step X and Step Y."""
    image = Texture("image", raster.width, raster.height, extension=extension)
    plain = filtered_image.function(image=image)
    function, images = refiltered(plain, lambda _: raster, filter_name, own_mips=False)
    return _group_with_steps(function, images, f"{name[:_MAX_NAME_LENGTH]} {filter_name.title()}")


def _group_with_steps(function: Function, images: Images, owner: str) -> NodeTree:
    names = dict.fromkeys(texture.name for texture in function.textures)
    packed = {name: packed_image(owner, name, images(name)) for name in names}
    return node_group(with_steps(function), packed, owner)
