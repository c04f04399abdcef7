"""The one error that users see."""


class InputError(Exception):
    """Bad input. The message names the file or setting, the cause and the remedy."""
