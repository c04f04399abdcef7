"""The Patterns panel offers the setups, and the Shader Editor's Add menu offers the blocks."""

from bpy.types import Context, Menu, Panel

from ...bake.patterns.library import CATEGORIES, READS_FILE, READS_TEXT
from ..rna import Icon, node_editor, required

_SETUPS: tuple[tuple[str, str, Icon], ...] = (
    ("pattern_tiles", "Tiles", "MESH_GRID"),
    ("pattern_scatter", "Scatter", "STICKY_UVS_DISABLE"),
    ("pattern_terrain", "Tile Terrain", "WORLD"),
    ("pattern_animate", "Animate", "PLAY"),
    ("place_sprites", "Place at Objects", "EMPTY_AXIS"),
)


class WANG_TEXTURES_PT_patterns(Panel):
    bl_label = "Patterns"
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Wang Textures"
    bl_parent_id = "WANG_TEXTURES_PT_main"
    bl_options = {"DEFAULT_CLOSED"}
    bl_order = 50

    def draw(self, context: Context) -> None:
        column = required(self.layout).column(align=True)
        for name, label, icon in _SETUPS:
            column.operator(f"wang_textures.{name}", text=f"{label}...", icon=icon)


def _category_menu(category: str) -> type:
    def draw(self: Menu, context: Context) -> None:
        layout = required(self.layout)
        layout.operator_context = "INVOKE_REGION_WIN"
        for block in CATEGORIES[category]:
            dots = "..." if block.title in (*READS_TEXT, *READS_FILE) else ""
            button = layout.operator("wang_textures.add_block", text=block.title + dots)
            button.block = block.title

    members = {"bl_label": category, "draw": draw}
    return type(f"WANG_TEXTURES_MT_{category.lower()}_blocks", (Menu,), members)


CATEGORY_MENUS = [_category_menu(category) for category in CATEGORIES]


class WANG_TEXTURES_MT_blocks(Menu):
    bl_label = "Pattern Blocks"

    def draw(self, context: Context) -> None:
        for menu in CATEGORY_MENUS:
            required(self.layout).menu(menu.__name__)


def draw_in_add_menu(menu: Menu, context: Context) -> None:
    layout = required(menu.layout)
    if required(node_editor(context)).tree_type == "ShaderNodeTree":
        layout.separator()
        layout.menu(WANG_TEXTURES_MT_blocks.__name__)
