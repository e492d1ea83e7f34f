"""The error for bad input."""


class InputError(ValueError):
    """A file, report or setting is wrong. The message says what, and where."""
