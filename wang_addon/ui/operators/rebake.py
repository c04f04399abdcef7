"""Rebake bakes one of a material's texture sets again, with its current settings."""

import json
from dataclasses import replace
from pathlib import Path

from bpy.props import BoolProperty
from bpy.types import Context, Material, Operator, OperatorProperties, ShaderNodeGroup

from ...bake.job import options_for
from ...blender.convert.rebake import bake_originals, show_bake
from ...blender.convert.records import originals_of
from ...blender.material.baking import earlier_bake
from ...blender.material.stored import preload, texture_node, texture_nodes
from ...core.errors import InputError
from ...core.steps import Progress, Steps, stage
from ...sources.load import load_set
from ...sources.naming.find import find_maps
from ...sources.naming.found import FoundSet
from ...store.bakes import Bake
from ..choices import bake_settings
from ..icons import decode_icons, encode_icons
from ..live import active_user
from ..offers import keep_offers, offer_side
from ..polls import (
    current_material,
    poll_unless,
    polled_material,
    why_node_is_linked,
    why_not_editable,
    why_not_infinite,
)
from ..rna import ONCE, required
from ..sharpness import with_sharpness_of
from ..state import (
    SetSettings,
    has_other_seams,
    record_bake,
    record_maps,
    settings_of,
    source_options,
    source_paths,
)
from .baking import bake_and_preload, bake_folder, reporting_parked_links
from .converting import activate_set, set_index_property
from .stepped import SteppedOperator


def why_no_source(material: Material | None, node: ShaderNodeGroup | None = None) -> str | None:
    """Return why a texture node cannot be rebaked, or None. The default is the active node."""
    node = node or texture_node(material)
    if not (material and node):
        return why_not_infinite(material)
    if reason := why_not_editable(material) or why_node_is_linked(node):
        return reason
    known = settings_of(material, node).sources or originals_of(node)
    return None if known else "The material was baked elsewhere, and does not know its source"


def _check_files(state: SetSettings, found: FoundSet) -> None:
    """Refuse to go without a file of the last bake, whose packed image may be the only copy."""
    origins = [Path(source.origin) for source in state.sources if source.origin]
    replaced = set(origins).difference(source_paths(state))
    if replaced and all(path.exists() for path in replaced):
        return  # the user chose another source, and still has the old one
    present = {choice.file.relative_name for choice in found.maps.values()}
    present.update(found.ignored if state.set_name else ())
    known = json.loads(state.candidates or "[]")
    for row in state.maps:
        is_color_alpha = row.name == "alpha" and row.file == state.maps["color"].file
        if not row.file or row.corrected or row.file in present or is_color_alpha:
            continue
        # A new file is a new version of the map. One that was passed over before is a stand-in.
        choice = found.maps.get(row.name)
        if not choice or (choice.file.relative_name in known and row.file not in found.ignored):
            raise InputError(
                f"The source no longer has {row.file}, so the {row.name} map would be lost. "
                "Put the file back, or under Source > Maps choose another or clear it."
            )


def _approved_bake(material: Material, state: SetSettings) -> Bake | None:
    if has_other_seams(state):
        return None  # the source is to be cut otherwise, which a bake's settings do not say
    layouts = decode_icons(state.preview)[2:]
    return earlier_bake(material, layouts[0][..., :3] if layouts else None)


class WANG_TEXTURES_OT_rebake(SteppedOperator, Operator):
    """Read the source again and bake it with these settings. Links and values are kept"""

    bl_idname = "wang_textures.rebake"
    bl_label = "Rebake"

    index: set_index_property(description="Rebake this set, counted from 0, and not the active one")
    other_cuts: BoolProperty(
        name="Other Cuts", description="Cut the source in other places than before", options=ONCE
    )
    replan: BoolProperty(
        name="Plan Anew",
        description="Find a new arrangement, even if the settings and the design are the same",
        options=ONCE,
    )

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        if properties.replan:
            return "Rebake, and find a new arrangement even if the present one still fits"
        return "Rebake, and cut the source in other places than before" * properties.other_cuts

    @classmethod
    def poll(cls, context: Context) -> bool:
        material = current_material(context)
        reasons = [why_no_source(material, node) for node in texture_nodes(material)]
        return poll_unless(
            cls, why_not_infinite(material) or (reasons[0] if all(reasons) else None)
        )

    def steps(self, context: Context) -> Steps[str]:
        material = polled_material(context)
        if self.index >= 0:
            activate_set(material, self.index)
        if reason := why_no_source(material):
            raise InputError(f"{reason}. Choose another of the sets of {material.name}.")
        node = required(texture_node(material))
        state = settings_of(material, node)
        options, settings = source_options(state), bake_settings(state)
        settings = replace(settings, seed=settings.seed + self.other_cuts)
        found = None if originals_of(node) else find_maps(source_paths(state), options)
        if found:
            _check_files(state, found)
        yield Progress(0, "Reading the earlier bake")
        earlier = None if self.replan else _approved_bake(material, state)
        with bake_folder() as folder, reporting_parked_links(self, node):
            if found:
                loading = load_set(source_paths(state), options_for(settings, options))
                baked = yield from bake_and_preload(loading, settings, folder, earlier)
            else:
                baking = bake_originals(node, settings, options, folder, earlier, offer_side())
                baked = yield from stage(baking, 0, 0.9)
                yield from stage(preload(with_sharpness_of(baked.bake, node)), 0.9, 1)
            show_bake(material, with_sharpness_of(baked.bake, node), active_user(material))
        if found:
            record_maps(state, found, list(baked.bake.maps))
        state.seed = settings.seed
        record_bake(state, encode_icons(*baked.pictures))
        keep_offers(node, baked.offers)
        return f"Rebaked {material.name}"
