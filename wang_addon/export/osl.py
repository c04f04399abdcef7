"""A bake is exported as one OSL shader, with its images as tiled OpenEXR."""

from pathlib import Path

import numpy as np

from ...shader_nodes.blocks.filters.refilter import Images
from ...shader_nodes.graph.block import Function
from ...shader_nodes.graph.texture import Texture
from ...shader_nodes.images.mip_levels import mip_levels
from ...shader_nodes.images.raster import Raster
from ...shader_nodes.targets.text import osl
from ...shader_nodes.targets.text.osl_lookups import PROBE_FILE
from ...shader_nodes.targets.text.syntax import identifier, quoted
from ..core.paths import shader_path
from ..imaging.tiled_exr import write_tiled_exr
from ..render.filtering import Filtering, filtered_shader
from ..store.bakes import Bake
from .folder import export_folder

_HEADER = """\
// {name}. Made by Wang Textures.
//
// Outputs are linear. If you move the images, set Folder. Read them as they are: linear, with their
// own mip levels.

"""


def export(bake: Bake, folder: Path, filtering: Filtering) -> None:
    write_shader(bake.name, *filtered_shader(bake, filtering, own_mips=False), folder)


def write_shader(name: str, function: Function, images: Images, folder: Path) -> str:
    """Write any function with its images, and return its source."""
    writer = osl.OslWriter(function)
    shader_file = f"{identifier(name)}.osl"
    with export_folder(folder, {"shader": shader_file}) as scratch:
        # Files are told apart by what is in them, so wrapping and clamping share one.
        for file, texture in {osl.image_file(t): t for t in writer.function.textures}.items():
            raster = images(texture.name)
            _write_image(scratch / file, texture, raster)
            if raster.channels < 4:
                writer.opaque.add(texture.name)
        with (scratch / PROBE_FILE).open("wb") as opened:
            write_tiled_exr(opened, [np.array([[[0.0]], [[1.0]]])], half=True)
        source = writer.source(name, shader_path(folder.absolute()))
        source = _HEADER.format(name=quoted(name)) + source
        (scratch / shader_file).write_text(source, encoding="utf-8")
    return source


def _write_image(path: Path, texture: Texture, raster: Raster) -> None:
    levels = list(mip_levels(raster)) if texture.interpolation == "linear" else [raster.linear()]
    if texture.interpolation == "closest":
        width, height = osl.padded_size(texture)
        margins = ((0, height - raster.height), (0, width - raster.width), (0, 0))
        levels = [np.pad(levels[0], margins, "edge")]
    half = raster.pixels.dtype == np.uint8  # which holds 8 bits with room to spare
    with path.open("wb") as file:
        write_tiled_exr(file, levels, half)
