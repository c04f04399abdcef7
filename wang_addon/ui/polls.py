"""These functions find what an operator works on, or the reason why it cannot run."""

from bpy.types import Context, Material, Object, Operator, ShaderNodeGroup

from ..blender.material.stored import texture_node
from ..blender.placing.assign import takes_material
from .operators.stepped import SteppedOperator
from .rna import required


def current_material(context: Context) -> Material | None:
    """Return the editor's material, which may be pinned, or else the active object's."""
    # A script may override only one of `object` and `active_object`.
    is_overridden = context.active_object != required(context.view_layer).objects.active
    target = context.active_object if is_overridden and context.active_object else context.object
    return getattr(context, "material", None) or (target.active_material if target else None)


def polled_material(context: Context) -> Material:
    return required(current_material(context))


def chosen_objects(context: Context) -> list[Object]:
    """Return the selected objects that can have a material, the active one first."""
    objects = [*context.selected_objects, *(context.objects_in_mode if context.edit_object else ())]
    return sorted(filter(takes_material, dict.fromkeys(objects)), key=lambda o: o != context.object)


def poll_unless(operator: type[Operator], obstacle: str | None) -> bool:
    """Tell whether an operator can run. If not, show the obstacle in its button's tooltip."""
    if SteppedOperator.progress:
        obstacle = "Wait for the bake to finish, or press Esc"
    if obstacle:
        operator.poll_message_set(obstacle)
    return not obstacle


def why_not_editable(material: Material | None) -> str | None:
    if not material:
        return "Select an object that has a material"
    if material.library or material.override_library:
        return "The material is linked from another file. Make it local first"
    return None


def why_not_infinite(material: Material | None) -> str | None:
    if reason := why_not_editable(material):
        return reason
    return None if texture_node(material) else "Make the material infinite first"


def why_node_is_linked(node: ShaderNodeGroup) -> str | None:
    is_linked = node.id_data.library
    return "Its node group is linked from another file. Make it local first" if is_linked else None


def why_no_texture(context: Context) -> str:
    if texture_node(current_material(context)) is None:
        return "Select an object with an infinite material"
    return ""
