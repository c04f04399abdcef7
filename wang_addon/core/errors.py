"""The one error that users see."""


def printable(text: str) -> str:
    """With escapes for line breaks, control codes and undecodable bytes, which names may hold."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


class InputError(Exception):
    """Bad input. The message names the file or setting, the cause and the remedy, on one line."""

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))
