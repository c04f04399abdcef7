# mypy: disable-error-code="valid-type"
"""Baking one of a material's sets again, with the settings that it has now."""

from dataclasses import replace
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty

from ...bake.job import options_for
from ...blender.convert.rebake import bake_originals, show_bake
from ...blender.convert.records import originals_of
from ...blender.material.stored import preload, texture_node, texture_nodes
from ...core.errors import InputError
from ...core.steps import Steps, stage
from ...sources.load import load_set
from ...sources.naming.find import find_maps
from ..choices import ONCE, bake_settings
from ..icons import as_text
from ..live import wearer
from ..polls import current_material, unless, why_not_infinite
from ..sharpness import like_before
from ..state import remember_bake, remember_maps, settings_of, source_options, source_paths
from .converting import activate_set
from .jobs import bake_folder, bake_with_preview
from .stepped import SteppedOperator


def why_no_source(material: Any, node: Any = None) -> str | None:
    """Of the active set, unless another's node is given."""
    if reason := why_not_infinite(material):
        return reason
    node = node or texture_node(material)
    if node.id_data.library:
        return "Its node group is linked from another file. Make it local first"
    known = settings_of(material, node).sources or originals_of(node)
    return None if known else "The material was baked elsewhere, and does not know its source"


class WANG_TEXTURES_OT_rebake(SteppedOperator, bpy.types.Operator):
    """Read the source again and bake it with these settings. Links and values are kept"""

    bl_idname = "wang_textures.rebake"
    bl_label = "Rebake"

    index: IntProperty(
        name="Set",
        description="Rebake this set, counted from 0, and not the active one",
        default=-1,
        min=-1,
        options=ONCE,
    )

    other_cuts: BoolProperty(
        name="Other Cuts", description="Cut the source in other places than before", options=ONCE
    )

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return "Rebake, and cut the source in other places than before" * properties.other_cuts

    @classmethod
    def poll(cls, context: Any) -> bool:
        material = current_material(context)
        reasons = [why_no_source(material, node) for node in texture_nodes(material) or [None]]
        return unless(cls, reasons[0] if all(reasons) else None)

    def steps(self, context: Any) -> Steps[str]:
        material = current_material(context)
        if self.index >= 0:
            activate_set(material, self.index)
        if reason := why_no_source(material):
            raise InputError(f"{reason}. Choose another of the sets of {material.name}.")
        node = texture_node(material)
        state = settings_of(material, node)
        options, settings = source_options(state), bake_settings(state)
        settings = replace(settings, seed=settings.seed + self.other_cuts)
        found = None if originals_of(node) else find_maps(source_paths(state), options)
        with bake_folder() as folder:
            if found:
                loading = load_set(source_paths(state), options_for(settings, options))
                bake, preview = yield from bake_with_preview(loading, settings, folder)
            else:
                baking = bake_originals(node, settings, options, folder)
                bake, pictures = yield from stage(baking, 0, 0.9)
                preview = as_text(*pictures)
                yield from stage(preload(like_before(bake, node)), 0.9, 1)
            show_bake(material, like_before(bake, node), wearer(material))
        if found:
            remember_maps(state, found, list(bake.maps))
        state.seed = settings.seed
        remember_bake(state, preview)
        return f"Rebaked {material.name}"
