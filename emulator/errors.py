"""The errors that the package raises on purpose."""

import errno
import sys
from collections.abc import Iterable, Mapping
from typing import NamedTuple


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""


class WayForward(NamedTuple):
    """A job like one that was refused, which would be accepted.

    >>> print(WayForward({"max_subfiles": 100, "shrink": 10, "out": None}))
    max_subfiles=100 and shrink=10 and out=None
    """

    changes: Mapping[str, object]
    """The keywords that differ. One that is None is left out."""
    command: str | None = None
    """The command, if it is not the one that was refused."""
    words: str | None = None
    """What to tell a Python caller, if the changes are not keywords of the function."""

    def __str__(self) -> str:
        keywords = " and ".join(f"{name}={value!r}" for name, value in self.changes.items())
        parts = [self.command and f"the function {self.command}", keywords]
        return self.words or " and ".join(filter(None, parts))


class LimitError(InputError):
    """A job is past its `Limits`. The message gives the estimate and what would fit.

    Attributes:
        ways: What would fit. Those that keep the users come first.
        excess: About how many times too large the job is, or None if that is not known.
    """

    def __init__(
        self, *args: object, ways: Iterable[WayForward] = (), excess: float | None = None
    ) -> None:
        super().__init__(*args)
        self.ways, self.excess = tuple(ways), excess

    @property
    def cause(self) -> str:
        """The message without what would fit."""
        return super().__str__()

    def __str__(self) -> str:
        if not self.ways:
            return self.cause
        ways = ", or with ".join(map(str, self.ways))
        return f"{self.cause.removesuffix('.')}. It would fit with {ways}."


class Reading(NamedTuple):
    """One way to read a file."""

    description: str
    changes: Mapping[str, object]
    """The keywords that ask for it. There are none if the file has a fault when it is read so."""


class AmbiguousError(InputError):
    """A file has several `readings`, and nothing in it says which one is meant."""

    def __init__(self, cause: str, readings: Iterable[Reading] = ()) -> None:
        super().__init__(cause)
        self.readings = tuple(readings)

    def __str__(self) -> str:
        lines = [
            f"  {description}: give {WayForward(changes)}" if changes else f"  {description}"
            for description, changes in self.readings
        ]
        return "\n".join([self.args[0], *lines])


class DamagedError(Exception):
    """Stored data failed its check. The message names the file."""


class TooLargeError(LimitError):
    """A job is past a fixed size, which no `Limits` raise."""


class SchemeError(InputError):
    """A scheme raised an exception, or gave what no scheme may. `args` are lines."""

    def __str__(self) -> str:
        return "\n".join(self.args)


def is_closed_pipe(error: Exception) -> bool:
    """Windows reports a write to a closed pipe as an invalid argument, and names no file."""
    unnamed = isinstance(error, OSError) and error.filename is None and error.errno == errno.EINVAL
    return isinstance(error, ConnectionError) or (sys.platform == "win32" and unnamed)
