"""A stepped operator does its work in short steps, so that the window stays responsive."""

import time
from contextlib import suppress

import bpy
from bpy.types import Context, Event, Operator

from ...blender.material.groups import without_spare_helpers
from ...blender.scratch import all_or_nothing
from ...core.errors import InputError, memory_errors
from ...core.steps import Progress, Steps, finish
from ..rna import OperatorMixin, Status, window_manager

_TIME_SLICE = 0.05  # seconds of steps between redraws; set by trial
_TIMER_INTERVAL = 0.01  # seconds; set by trial
#: These events only move the view. Any other could delete or undo what the steps are working on.
_VIEW_EVENTS = (
    *("MOUSEMOVE", "INBETWEEN_MOUSEMOVE", "MIDDLEMOUSE", "WHEEL", "TRACKPAD", "MOUSEROTATE"),
    *("NDOF", "TIMER", "WINDOW_DEACTIVATE"),
)


class SteppedOperator(OperatorMixin):
    """Mix in before `Operator`, and implement `steps`.

    A click runs the steps between redraws, with a progress bar and Esc. A script runs them to the
    end. An InputError or a MemoryError becomes a report. After one, or after Esc, new data-blocks
    are removed, so change existing data only after the last `yield`.
    """

    bl_options = {"UNDO"}
    progress: Progress | None = None  # of the operator that is running now, for the panel

    def steps(self, context: Context) -> Steps[str | None]:
        """Do the work, and return what to tell the user."""
        raise NotImplementedError

    def invoke(self, context: Context, event: Event) -> Status:
        return self.execute(context)

    def execute(self, context: Context) -> Status:
        self._steps = self._guarded()
        clicked = self.options.is_invoke and not self.options.is_repeat
        if bpy.app.background or not (context.window and clicked):
            try:
                return self._succeed(finish(self._steps))
            except InputError as error:
                return report_failure(self, error)
        timer = window_manager().event_timer_add(_TIMER_INTERVAL, window=context.window)
        self._timer: bpy.types.Timer | None = timer
        # The first step runs now, while the context is still that of the button.
        outcome = self._advance(context, 0)
        if "RUNNING_MODAL" in outcome:
            window_manager().modal_handler_add(self)
        return outcome

    def modal(self, context: Context, event: Event) -> Status:
        if event.type == "ESC":
            self.cancel(context)
            return {"CANCELLED"}
        if event.type == "TIMER":
            return self._advance(context, _TIME_SLICE)
        return {"PASS_THROUGH" if event.type.startswith(_VIEW_EVENTS) else "RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        """Stop the steps. Blender also calls this when a window or a file browser closes."""
        if timer := getattr(self, "_timer", None):
            self._timer = None
            window_manager().event_timer_remove(timer)
            self._steps.close()
            _show_progress(context, None)

    def _guarded(self) -> Steps[str | None]:
        with memory_errors(), all_or_nothing(), without_spare_helpers():
            return (yield from self.steps(bpy.context))

    def _advance(self, context: Context, seconds: float) -> Status:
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
                return report_failure(self, ending)
            raise
        _show_progress(context, progress)
        return {"RUNNING_MODAL"}

    def _succeed(self, message: str | None) -> Status:
        if message:
            self.report({"INFO"}, message)
        if "UNDO" in self.bl_options:
            _make_undoable()
        return {"FINISHED"}


def report_failure(operator: Operator, error: InputError) -> Status:
    operator.report({"ERROR"}, str(error))
    return {"CANCELLED"}


def _show_progress(context: Context, progress: Progress | None) -> None:
    SteppedOperator.progress = progress
    if context.workspace:
        text = progress and f"{progress.fraction:.0%}  {progress.message}  (Esc to cancel)"
        context.workspace.status_text_set(text)
    for window in window_manager().windows:
        for area in window.screen.areas:
            for region in area.regions:
                if region.type == "UI" or area.type == "PROPERTIES":
                    region.tag_redraw()


def _make_undoable() -> None:
    """Leave Edit Mode until the undo step is made, since one made there holds only the mesh."""
    if not bpy.app.background and bpy.context.mode.startswith("EDIT"):
        bpy.ops.object.mode_set(mode="OBJECT")
        bpy.app.timers.register(_resume_editing)


def _resume_editing() -> None:
    with suppress(RuntimeError):  # a script may have removed the object since
        bpy.ops.object.mode_set(mode="EDIT")
