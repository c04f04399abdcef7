"""A bake drawn flat by EEVEE or Cycles."""

from ...shader_nodes.block import socket_title
from ...shader_nodes.raster import Array
from ..flat import View
from ..store import Bake
from .groups import bake_group
from .scratch import scratch_data
from .stage import Stage, unlit_material


def render_flat(bake: Bake, view: View, engine: str) -> Array:
    with scratch_data():
        material, node = unlit_material(
            "ShaderNodeGroup", socket_title(view.role), node_tree=bake_group(bake)
        )
        for name, value in view.inputs.items():
            node.inputs[socket_title(name)].default_value = value
        stage = Stage("Flat", view.width, view.height)
        aspect = view.height / view.width
        width, height = view.extent
        # The plane overhangs the frame, so that no sample can miss it.
        stage.plane(
            material, (-1, -aspect, 2, 2 * aspect), (-width, -height, 2 * width, 2 * height)
        )
        stage.look_down((0, 0, 1, aspect))
        # EEVEE averages a pixel by mip levels, and Cycles by taking many samples.
        return stage.render(engine, 1 if engine == "eevee" or view.subsamples == 1 else 16)
