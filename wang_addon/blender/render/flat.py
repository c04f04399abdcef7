"""Draw a bake flat with EEVEE, or with Cycles from nodes or from OSL."""

import tempfile
from pathlib import Path

from ....shader_nodes.blocks.maps import COLOR_ROLES
from ....shader_nodes.graph.block import socket_title
from ....shader_nodes.graph.capabilities import Capability, uses_capability
from ....shader_nodes.images.raster import Array
from ....shader_nodes.targets.blender.builder import set_default
from ...bake.kinds import shader
from ...render.flat import View
from ...store.bakes import Bake
from ..material.filter_groups import filtered_group
from ..material.groups import bake_group
from ..material.osl_group import osl_group
from ..scratch import scratch_data
from ..working_space import from_working
from .stage import Stage, unlit_material

_SAMPLES = 16  # per pixel, chosen by eye
_STOCHASTIC_SAMPLES = 96  # per pixel where each sample picks one patch, chosen by eye


def render_flat(bake: Bake, view: View, engine: str) -> Array:
    inputs = dict(view.inputs)
    with scratch_data(), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if engine == "osl":
            group = osl_group(bake, Path(folder), view.filtering, view.role)
        elif view.filtering.is_stock:
            group = bake_group(bake)
        else:
            group = filtered_group(bake, view.filtering)
            if view.filtering.filter != "none":
                inputs["step_x"] = (view.extent[0] / view.width, 0, 0)
                inputs["step_y"] = (0, view.extent[1] / view.height, 0)
        material, node = unlit_material("ShaderNodeGroup", socket_title(view.role), node_tree=group)
        for name, value in inputs.items():
            set_default(node.inputs[socket_title(name)], value)
        stage = Stage("Flat", view.width, view.height)
        aspect = view.height / view.width
        width, height = view.extent
        # The plane overhangs the frame, so that no sample can miss it.
        uv_bounds = (-width, -height, 2 * width, 2 * height)
        stage.plane(material, (-1, -aspect, 2, 2 * aspect), uv_bounds)
        stage.look_down((0, 0, 1, aspect))
        stage.scene.cycles.shading_system = engine == "osl"
        # EEVEE averages a pixel by mip levels, and Cycles by taking many samples.
        samples = 1 if engine == "eevee" or view.subsamples == 1 else _SAMPLES
        at_centers = samples == 1
        if engine == "cycles" and uses_capability(shader(bake), Capability.SAMPLE_AVERAGING):
            samples = _STOCHASTIC_SAMPLES
        drawn = stage.render(engine, samples, at_centers)
    return from_working(drawn) if view.role in COLOR_ROLES else drawn
