"""The base of operators that do their work in steps."""

import time
from contextlib import suppress
from typing import Any

import bpy

from ...blender.material.groups import without_spare_helpers
from ...blender.scratch import all_or_nothing
from ...core.errors import InputError
from ...core.steps import Progress, Steps, finish

#: How long steps run on before the window gets its turn, in seconds.
_SLICE = 0.05
#: Events that only move the view. Any other could delete or undo what the steps are working on.
_HARMLESS = (
    *("MOUSEMOVE", "INBETWEEN_MOUSEMOVE", "MIDDLEMOUSE", "WHEEL", "TRACKPAD", "MOUSEROTATE"),
    *("NDOF", "TIMER", "WINDOW_DEACTIVATE"),
)


class SteppedOperator:
    """Mix in before `bpy.types.Operator`, and write `steps`.

    A click runs them between redraws, with a progress bar and Esc. A script runs them straight
    through. An InputError becomes a report; after one, or after Esc, new data-blocks are removed.
    So change existing data only after the last `yield`.
    """

    bl_options: Any = {"UNDO"}
    #: That of the operator that is running now, for the panel.
    progress: Progress | None = None

    def steps(self, context: Any) -> Steps[str | None]:
        """Do the work, and return what to tell the user."""
        raise NotImplementedError

    def tell(self: Any, level: str, message: str) -> None:
        """A report beside the one that `steps` returns, or in its place."""
        self.report({level}, message)

    def invoke(self, context: Any, event: Any) -> Any:
        return self.execute(context)

    def execute(self: Any, context: Any) -> Any:
        self._steps = self._guarded()
        clicked = self.options.is_invoke and not self.options.is_repeat
        if bpy.app.background or not (context.window and clicked):
            try:
                return self._succeed(finish(self._steps))
            except InputError as error:
                return self._fail(error)
        self._timer = context.window_manager.event_timer_add(0.01, window=context.window)
        # The first step runs now, while the context is still that of the button.
        outcome = self._advance(context, 0)
        if "RUNNING_MODAL" in outcome:
            context.window_manager.modal_handler_add(self)
        return outcome

    def modal(self, context: Any, event: Any) -> Any:
        if event.type == "ESC":
            self.cancel(context)
            return {"CANCELLED"}
        if event.type == "TIMER":
            return self._advance(context, _SLICE)
        return {"PASS_THROUGH" if event.type.startswith(_HARMLESS) else "RUNNING_MODAL"}

    def cancel(self: Any, context: Any) -> None:
        """Blender calls this too, when a window or a file browser closes."""
        if timer := getattr(self, "_timer", None):
            self._timer = None
            context.window_manager.event_timer_remove(timer)
            self._steps.close()
            _show(context, None)

    def _guarded(self) -> Steps[str | None]:
        with all_or_nothing(), without_spare_helpers():
            return (yield from self.steps(bpy.context))

    def _advance(self: Any, context: Any, seconds: float) -> set[str]:
        deadline = time.monotonic() + seconds
        try:
            progress = next(self._steps)
            while time.monotonic() < deadline:
                progress = next(self._steps)
        except BaseException as ending:
            self.cancel(context)
            if isinstance(ending, StopIteration):
                return self._succeed(ending.value)
            if isinstance(ending, InputError):
                return self._fail(ending)
            raise
        _show(context, progress)
        return {"RUNNING_MODAL"}

    def _succeed(self: Any, message: str | None) -> set[str]:
        if message:
            self.report({"INFO"}, message)
        if "UNDO" in self.bl_options:
            _make_undoable()
        return {"FINISHED"}

    def _fail(self: Any, error: InputError) -> set[str]:
        self.report({"ERROR"}, str(error))
        return {"CANCELLED"}


def _show(context: Any, progress: Progress | None) -> None:
    SteppedOperator.progress = progress
    if context.workspace:
        text = progress and f"{progress.fraction:.0%}  {progress.message}  (Esc to cancel)"
        context.workspace.status_text_set(text)
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions:
                if region.type == "UI" or area.type == "PROPERTIES":
                    region.tag_redraw()


def _make_undoable() -> None:
    """An undo step made in Edit Mode holds only the mesh. So step out until Blender has made it."""
    context: Any = bpy.context
    if not bpy.app.background and context.mode.startswith("EDIT"):
        bpy.ops.object.mode_set(mode="OBJECT")
        bpy.app.timers.register(_resume_editing)


def _resume_editing() -> None:
    with suppress(RuntimeError):  # a script may have removed the object since
        bpy.ops.object.mode_set(mode="EDIT")
