"""What would spoil the material, with this scene's settings."""

from typing import Any

from ...blender.material.warnings import hazards
from .widgets import paragraph


def draw_warnings(layout: Any, context: Any, material: Any) -> None:
    """Draws nothing where all is well."""
    for sentence in hazards(material, context.scene):
        paragraph(layout.box(), context, sentence, "ERROR")
