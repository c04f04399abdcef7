"""Baking a material again, with the settings that it has now."""

from typing import Any

import bpy

from ...blender.convert.swap import load_nodes, originals
from ...blender.material import update_material
from ...core.steps import Steps
from ...sources.load import load_set
from ...sources.naming.find import find_maps
from ...sources.options import SourceOptions
from ...sources.texture_set import TextureSet
from ..choices import bake_settings
from ..live import wearer
from ..polls import current_material, unless, why_not_infinite
from ..state import remember_bake, remember_maps, source_options, source_paths
from .jobs import bake_folder, bake_with_preview
from .stepped import SteppedOperator


def why_no_source(material: Any) -> str | None:
    if reason := why_not_infinite(material):
        return reason
    known = material.wang_textures.sources or originals(material)
    return None if known else "The material was baked elsewhere, and does not know its source"


def load_source(material: Any, options: SourceOptions) -> Steps[TextureSet]:
    if nodes := originals(material):
        return load_nodes(material, nodes, options)
    return load_set(source_paths(material.wang_textures), options)


class WANG_TEXTURES_OT_rebake(SteppedOperator, bpy.types.Operator):
    """Read the source again and bake it with these settings. Links and values are kept"""

    bl_idname = "wang_textures.rebake"
    bl_label = "Rebake"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return unless(cls, why_no_source(current_material(context)))

    def steps(self, context: Any) -> Steps[str]:
        material = current_material(context)
        state = material.wang_textures
        options, settings = source_options(state), bake_settings(state)
        found = None if originals(material) else find_maps(source_paths(state), options)
        with bake_folder() as folder:
            loading = load_source(material, options)
            bake, preview = yield from bake_with_preview(loading, settings, folder)
            update_material(material, bake, wearer(material))
        if found:
            remember_maps(state, found, list(bake.maps))
        remember_bake(state, preview)
        return f"Rebaked {material.name}"
