"""Long work as a generator of short steps, so one loop serves a progress bar, Esc and a terminal.

Closing the generator cancels the work.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

Result = TypeVar("Result")


class Progress(NamedTuple):
    fraction: float
    message: str


Steps = Generator[Progress, None, Result]


def stage(steps: Steps[Result], start: float, end: float) -> Steps[Result]:
    """Run steps as one part of a larger job, mapping their progress into `start` to `end`."""
    try:
        while True:
            progress = next(steps)
            yield Progress(start + (end - start) * progress.fraction, progress.message)
    except StopIteration as done:
        return done.value
    finally:
        steps.close()


def finish(steps: Steps[Result], report: Callable[[Progress], None] | None = None) -> Result:
    try:
        while True:
            progress = next(steps)
            if report:
                report(progress)
    except StopIteration as done:
        return done.value
    finally:
        steps.close()
