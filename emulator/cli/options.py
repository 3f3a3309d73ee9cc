"""The options that the commands share."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeAlias

import click

import emulator

from ..errors import InputError
from ..limits import DEFAULT_LIMITS, Limits

if TYPE_CHECKING:
    from ..library import Library

Command: TypeAlias = Callable[..., int]
Decorator: TypeAlias = Callable[[Command], Command]


@dataclass(frozen=True)
class Setting:
    """The shared options, as typed."""

    paths: tuple[str, ...]
    files: int | None
    file_size: str | None
    users: int
    cache: str
    seed: int
    max_memory: str
    max_seconds: float

    @property
    def limits(self) -> Limits:
        return Limits(memory=self.max_memory, seconds=self.max_seconds)

    def library(self) -> "Library":
        if self.paths:
            if self.files is not None or self.file_size is not None:
                raise InputError("give either files and folders, or -N with --file-size, not both")
            return emulator.Library.from_paths(*self.paths)
        if self.files is None:
            raise InputError("there is no library: name files or folders, or give -N")
        if self.file_size is None:
            raise InputError("random files need a size: add, say, --file-size 64KiB")
        return emulator.Library.random(self.files, self.file_size, seed=self.seed)


def on_terminal() -> bool:
    """Whether progress bars have somewhere to go."""
    return sys.stderr.isatty()


def combined(*decorators: Decorator) -> Decorator:
    """One decorator that lists these options in this order."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def users_and_cache(users: int | None = None, cache: str | None = None) -> Decorator:
    """-K and -M, which are required unless they have defaults."""

    def default(value: object) -> dict[str, Any]:
        return {"required": True} if value is None else {"default": value, "show_default": True}

    return combined(
        click.option("-K", "--users", type=int, metavar="K", help="Users.", **default(users)),
        click.option(
            "-M",
            "--cache",
            metavar="M",
            help="Each user's cache: in files (2, 2.5, 10/7), as a share of the library (25%) "
            "or as a size (64MiB).",
            **default(cache),
        ),
    )


library = combined(
    click.argument("paths", nargs=-1, metavar="[LIBRARY]..."),
    click.option("-N", "--files", type=int, metavar="N", help="Random files, in place of LIBRARY."),
    click.option("--file-size", metavar="SIZE", help="Their size: 1000 (bytes), 64KiB, 1.5MB."),
    users_and_cache(),
)

_general = combined(
    click.option(
        "--scheme",
        type=click.Choice(["mccs"], case_sensitive=False),
        default="mccs",
        expose_value=False,
        help="The placement and delivery.",
    ),
    click.option("--seed", default=0, show_default=True, help="For random files and demands."),
    click.option(
        "--max-memory",
        metavar="SIZE",
        default=DEFAULT_LIMITS.memory,
        show_default=True,
        help="Refuse a job estimated to need more.",
    ),
    click.option(
        "--max-seconds",
        type=float,
        metavar="SECONDS",
        default=DEFAULT_LIMITS.seconds,
        show_default=True,
        help="Refuse a job estimated to take longer.",
    ),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
)


def setting(command: Command) -> Command:
    """Add the general options, and pass all the shared ones as a `Setting`."""

    @wraps(command)
    def with_setting(**options: Any) -> int:
        given = {"paths": (), "files": None, "file_size": None} | options
        shared = Setting(*(given.pop(field.name) for field in fields(Setting)))
        return command(shared, **given)

    return _general(with_setting)
