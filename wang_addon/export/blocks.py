"""Every pattern block can be exported by itself, as OSL or GLSL."""

from pathlib import Path

from ...shader_nodes.targets.text.syntax import identifier
from ..bake.patterns.library import BLOCKS, block_function
from ..core.errors import InputError
from . import glsl, osl

_WRITERS = {"osl": osl.write_shader, "glsl": glsl.write_block}


def export_blocks(folder: Path, format_name: str) -> None:
    """Write a folder for each block, with the example images that it reads."""
    if format_name not in _WRITERS:
        raise InputError(f"Blocks cannot be written as {format_name!r}. Use osl or glsl.")
    for title in BLOCKS:
        function, images = block_function(title)
        _WRITERS[format_name](title, function, images.__getitem__, folder / identifier(title))
