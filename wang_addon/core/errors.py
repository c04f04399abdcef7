"""The one error that users see."""

from collections.abc import Iterator
from contextlib import contextmanager


def printable(text: str) -> str:
    """Escape the line breaks, control codes and undecodable bytes that a name may hold."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


class InputError(Exception):
    """An InputError's message names the file or setting, the cause and the remedy, on one line."""

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


@contextmanager
def memory_errors() -> Iterator[None]:
    """Turn a MemoryError into an InputError. A front end wraps all of its work in this."""
    try:
        yield
    except MemoryError as error:
        raise InputError(
            "The computer ran out of memory. Close other programs, or use a smaller source or size."
        ) from error
