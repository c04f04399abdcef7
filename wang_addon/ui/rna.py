"""These helpers give types to the parts of Blender's API that its stubs describe loosely."""

from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast

import bpy
from bpy.types import Context, NodeSocket, SpaceNodeEditor, WindowManager

# Blender ignores the properties of a base class that is an Operator itself, so a mix-in is one
# only for the type checker.
if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import IconItems as Icon
    from bpy.types import Operator as OperatorMixin
    from bpy.types import Panel as PanelMixin
else:
    Icon, OperatorMixin, PanelMixin = str, object, object

T = TypeVar("T")
Status = set[Literal["RUNNING_MODAL", "CANCELLED", "FINISHED", "PASS_THROUGH", "INTERFACE"]]

RNA_NAME = "wang_textures"  # of our property on materials, group nodes and the window manager
STATIC: Any = set()  # the options of a property that cannot be animated
ONCE: Any = {"SKIP_SAVE"}  # the options of an argument that the next call does not inherit
HIDDEN_ONCE: Any = {"HIDDEN", "SKIP_SAVE"}


def required(value: T | None) -> T:
    """Return a value that Blender or a poll guarantees, although its type allows None."""
    assert value is not None
    return value


def window_manager() -> WindowManager:
    return required(bpy.context.window_manager)


def node_editor(context: Context) -> SpaceNodeEditor | None:
    return context.space_data if isinstance(context.space_data, SpaceNodeEditor) else None


def socket_value(socket: NodeSocket) -> Any:
    return cast(Any, socket).default_value


def set_socket_value(socket: NodeSocket, value: object) -> None:
    cast(Any, socket).default_value = value
