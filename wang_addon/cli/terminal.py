"""Progress and text on the terminal."""

import io
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..core.steps import Progress, Result, Steps, finish


def tolerate_any_text() -> None:
    """Escape what the output cannot encode. Redirected on Windows, it has a legacy code page."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors != "backslashreplace":
        sys.stdout.reconfigure(errors="backslashreplace")


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None]]:
    """Yield a reporter that updates one line in a terminal, or prints a line a second in a log.

    It goes to standard output, which leaves standard error to the one message of a failure.
    """
    live = sys.stdout.isatty()
    shown = -1.0

    def report(progress: Progress) -> None:
        nonlocal shown
        line = f"{progress.fraction:4.0%} {progress.message}"
        if live:
            print(f"\r{line[:78]:78}", end="", flush=True)
        elif time.monotonic() - shown >= 1:
            print(line, flush=True)
            shown = time.monotonic()

    try:
        yield report
    finally:
        if live:
            print(f"\r{'':78}\r", end="", flush=True)


def run_with_progress(steps: Steps[Result]) -> Result:
    with progress_line() as report:
        return finish(steps, report)
