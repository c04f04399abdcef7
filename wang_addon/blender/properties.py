"""These are the keys of all custom properties that the add-on stores in a .blend file.

Saved files depend on the strings, so they never change. The settings that the panels show are RNA
properties, which are registered under the name `wang_textures`.
"""

from ...shader_nodes.targets.blender import edits

FINGERPRINT = edits.FINGERPRINT  # on a generated group or image: a digest of what it holds
SEAL = edits.SEAL  # on the same: a digest that shows whether it has been edited since
MANIFEST = "wang_textures_bake"  # on a bake's node group: its bake.json
ACTIVE_SET = "wang_textures_active_set"  # on a material: the index of the set being edited
PART = "wang_textures_part"  # on every node that the add-on adds: what the node is for
FORMER_NAME = "wang_textures_former_name"  # marks a copy that a library keeps for older links
TRANSFER_GROUP = "wang_textures_carrier"  # marks the group of the Unrolled modifier

# The user sets this on an object or a scene. A shared material adds it to its Seed.
SHOT_SEED = "wang_textures_seed"

# These are stored on a texture node, which is the group node that draws a bake.
BAKE_GROUP = "wang_textures_group"  # the bake's group, while the node shows another, such as OSL
OWN_SETTINGS = "wang_textures_own_settings"  # marks a node that has its own bake settings
PROJECTION = "wang_textures_projection"  # the name of its projection
PROJECTION_REASON = "wang_textures_chosen"  # which projection Automatic chose, and why
FIT_WIDTH = "wang_textures_fit"  # the width of a fitted road, in unrolled coordinates
RELIEF = "wang_textures_relief"  # "normal", "bump", "displacement" or "flat"
PARKED_LINKS = "wang_textures_parked"  # JSON: links of sockets that its present group lacks
SET_ID = "wang_textures_set"  # the id that it shares with the Image Textures that it replaces

# This is stored on an Image Texture that Convert replaced.
SWAP_RECORD = "wang_textures_swap"  # JSON: its set, roles and look, and the outputs that it fed

# These are stored on the nodes of the export fallback.
FALLBACK_EXTENT = "wang_textures_extent"  # on the Mapping: the images' size, in source widths
FALLBACK_UV_LENGTH = "wang_textures_unit"  # on the Mapping: the length that 0 to 1 in UV spans
FALLBACK_SURFACE = "wang_textures_surface"  # on its output, JSON: the default UV map and lengths
FALLBACK_SHADER = "wang_textures_shown"  # on its output, JSON: the socket last linked to it
ORIGINAL_TARGET = "wang_textures_output_was"  # on a user's output, JSON: [target, was active]
ORIGINAL_LINKS = "wang_textures_fed_by"  # on a node for exporters, JSON: what fed each input
