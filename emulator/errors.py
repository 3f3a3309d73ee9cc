"""The errors that the package raises on purpose."""


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""


class LimitError(InputError):
    """A job is past its `Limits`. The message gives the estimate and what would fit."""


class DamagedError(Exception):
    """Stored data failed its check. The message names the file."""
