"""The one error that users see."""


def printable(text: str) -> str:
    """Escape the line breaks, control codes and undecodable bytes that a name may hold."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


class InputError(Exception):
    """An InputError's message names the file or setting, the cause and the remedy, on one line."""

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))
