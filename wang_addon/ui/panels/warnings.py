"""What would spoil the material, with this scene's settings."""

from typing import Any

from ...blender.material.warnings import material_warnings
from .widgets import paragraph


def draw_warnings(layout: Any, context: Any, material: Any) -> None:
    """Draws nothing where all is well."""
    for sentence in material_warnings(material, context.scene):
        paragraph(layout.box(), context, sentence, "ERROR")
