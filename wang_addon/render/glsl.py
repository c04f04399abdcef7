"""A bake drawn flat by its GLSL, on a real OpenGL context."""

from itertools import product

import numpy as np

from ...shader_nodes.images.raster import Array
from ...shader_nodes.targets.text.opengl import GlslProgram, OpenGLUnavailable
from ..core.errors import InputError
from ..imaging.arrays import shrink
from ..store.bakes import Bake
from .filtering import filtered_shader
from .flat import View

#: Pixels a side that are drawn at once. With their samples they fit any driver's framebuffer.
_BATCH = 256


def draw_glsl(bake: Bake, view: View) -> Array:
    """Averages the same grid of samples as numpy does."""
    count = view.subsamples
    across, up = view.extent[0] / view.width, view.extent[1] / view.height
    picture = np.zeros((view.height, view.width, 3), np.float32)
    try:
        program = GlslProgram(*filtered_shader(bake, view.filtering, own_mips=True), view.role)
    except OpenGLUnavailable as error:
        raise InputError(f"Cannot render {bake.folder} with GLSL: {error}") from error
    with program:
        for bottom, left in product(range(0, view.height, _BATCH), range(0, view.width, _BATCH)):
            target = picture[bottom : bottom + _BATCH, left : left + _BATCH]
            height, width = target.shape[:2]
            matrix = [[across / count, 0, left * across], [0, up / count, bottom * up], [0, 0, 1]]
            samples = program.draw(width * count, height * count, matrix, **view.inputs)
            target[:] = shrink(samples, height, width)
    return picture
