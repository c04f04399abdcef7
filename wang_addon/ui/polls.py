"""What the operators work on, and why they cannot when they cannot."""

from typing import Any

from ..blender.material.stored import texture_node
from ..blender.placing.assign import takes_material
from .operators.stepped import SteppedOperator


def current_material(context: Any) -> Any:
    """The one that the editor shows, which may be pinned, or else the active object's."""
    # A script may override either name of the object, and leave the other as it was.
    is_overridden = context.active_object != context.view_layer.objects.active
    target = context.active_object if is_overridden and context.active_object else context.object
    return getattr(context, "material", None) or (target and target.active_material)


def chosen_objects(context: Any) -> list[Any]:
    """Those that can have a material, the active one first."""
    objects = [*context.selected_objects, *(context.objects_in_mode if context.edit_object else ())]
    return sorted(filter(takes_material, dict.fromkeys(objects)), key=lambda o: o != context.object)


def unless(operator: Any, obstacle: str | None) -> bool:
    """The answer of a poll, with the reason for a disabled button."""
    if SteppedOperator.progress:
        obstacle = "Wait for the bake to finish, or press Esc"
    if obstacle:
        operator.poll_message_set(obstacle)
    return not obstacle


def why_not_editable(material: Any) -> str | None:
    if not material:
        return "Select an object that has a material"
    if material.library or material.override_library:
        return "The material is linked from another file. Make it local first"
    return None


def why_not_infinite(material: Any) -> str | None:
    if reason := why_not_editable(material):
        return reason
    return None if texture_node(material) else "Make the material infinite first"


def why_no_texture(context: Any) -> str:
    if texture_node(current_material(context)) is None:
        return "Select an object with an infinite material"
    return ""
