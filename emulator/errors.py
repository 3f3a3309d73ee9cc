"""The errors that the package raises on purpose."""

import errno
import re
import sys
from collections.abc import Iterable, Mapping
from contextvars import ContextVar
from typing import NamedTuple

# A flag, with its long form or its number if one follows. Text in quotes is someone else's.
_FLAG = re.compile(
    r"(?<!\w)'[^']*'(?!\w)"
    r"|(?<![^\s(])(?P<flag>--[a-z][a-z-]*+|-[NKM])(?![./]?\w)(?: \(--\w+\))?"
    r"(?: (?P<value>\d(?:[\w.,%]*[\w%])?|m?ccs\b))?"
)
_OTHER_KEYWORDS = {
    "-N": "files",
    "-K": "users",
    "-M": "cache",
    "--option": "options",
    "--max-memory": "limits",
    "--max-seconds": "limits",
}

is_command_line = ContextVar("is_command_line", default=False)
"""Messages are written with flags. Only the command line shows them so."""


def with_keywords(message: str) -> str:
    """The message with each flag replaced by its Python keyword.

    >>> print(with_keywords("-K (--users), --max-subfiles 1,000 or --file-size 1MB, not '--x'"))
    `users`, max_subfiles=1000 or file_size='1MB', not '--x'
    """

    def keyword(found: re.Match[str]) -> str:
        if not (flag := found["flag"]):
            return found[0]
        name, value = _OTHER_KEYWORDS.get(flag, flag[2:].replace("-", "_")), found["value"]
        if value is None:
            return f"`{name}`"
        is_count = re.fullmatch(r"\d+|\d{1,3}(,\d{3})+", value)
        return f"{name}={value.replace(',', '') if is_count else repr(value)}"

    return _FLAG.sub(keyword, message)


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""

    def __str__(self) -> str:
        return self._message() if is_command_line.get() else with_keywords(self._message())

    def _message(self) -> str:
        return super().__str__()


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
        return super()._message()

    def _message(self) -> str:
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

    def _message(self) -> str:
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

    def _message(self) -> str:
        return "\n".join(self.args)


def is_closed_pipe(error: Exception) -> bool:
    """Windows reports a write to a closed pipe as an invalid argument, and names no file."""
    unnamed = isinstance(error, OSError) and error.filename is None and error.errno == errno.EINVAL
    return isinstance(error, ConnectionError) or (sys.platform == "win32" and unnamed)
