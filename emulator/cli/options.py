"""The options that the commands share."""

import os
import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeAlias

import click

import emulator

from ..common.words.text import sizes_in_units_of
from ..common.work.limits import DEFAULT_LIMITS, Limits
from ..errors import InputError
from ..schemes.choice import ALL_OPTIONS
from ..schemes.keywords import Choices
from ..schemes.options import HelpSection, Keyword
from .help_page import SectionedCommand, SectionedOption
from .library_paths import check_one_library

if TYPE_CHECKING:
    from ..library.library import Library

Command: TypeAlias = Callable[..., int]
Decorator: TypeAlias = Callable[[Command], Command]


@dataclass(frozen=True)
class SharedOptions:
    """The shared options, as typed."""

    paths: tuple[str, ...]
    files: int | None
    file_size: str | None
    users: int | None
    cache: str | None
    choices: Choices
    seed: int
    max_memory: str
    max_seconds: float

    @property
    def limits(self) -> Limits:
        return Limits(memory=self.max_memory, seconds=self.max_seconds)

    def library(self) -> "Library | None":
        """None if the rows of a table are the files, which the job then reads itself."""
        check_one_library(self.paths, self.files, self.file_size, self.choices)
        if self.choices.get("size_column") is not None:
            return None
        if self.files is None:
            return emulator.Library.from_paths(*self.paths)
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
    """-K and -M, with their defaults if they have any."""

    def default(value: object) -> dict[str, Any]:
        return {} if value is None else {"default": value, "show_default": True}

    return combined(
        click.option(
            "-K", "--users", type=int, metavar="K", help="The number of users.", **default(users)
        ),
        click.option(
            "-M",
            "--cache",
            metavar="M",
            help="Each user's cache: in files (2, 2.5, 10/7), as a share of the library (25%) "
            "or as a size (64MiB).",
            **default(cache),
        ),
    )


class DemandCommand(SectionedCommand):
    """Reads `--demand 1 2 2` without quotes. A number that is also a path stays a path."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        joined: list[str] = []
        for word in args:
            follows = joined[-2:-1] == ["--demand"]
            if (
                follows
                and re.fullmatch("(?:[0-9,]|-(?![-0-9]))+|[A-X],?", word)
                and not os.path.lexists(word)
            ):
                joined[-1] += f" {word}"
            else:
                joined.append(word)
        return super().parse_args(ctx, joined)


demand: Decorator = click.option(
    "--demand",
    metavar="LIST",
    help="A file number or name for each user, such as 1,2,-,5, where - is an idle user. Left "
    "out, it is drawn from the seed.",
)

files = combined(
    click.argument("paths", nargs=-1, metavar="[LIBRARY]..."),
    click.option("-N", "--files", type=int, metavar="N", help="Random files, in place of LIBRARY."),
    click.option("--file-size", metavar="SIZE", help="Their size: 1000 (bytes), 64KiB, 1.5MB."),
)

library = combined(files, users_and_cache())


def _pairs(_: click.Context, __: click.Parameter, words: tuple[str, ...]) -> dict[str, str] | None:
    pairs: dict[str, str] = {}
    for key, sign, value in (word.partition("=") for word in words):
        if not (key and sign):
            raise click.BadParameter(f"write it as KEY=VALUE, not '{key}{sign}{value}'")
        if pairs.setdefault(key, value) != value:
            raise click.BadParameter(f"{key} is given twice")
    return pairs or None


def flags(keywords: Iterable[Keyword], ranges: bool = False) -> Decorator:
    """The flags of these keywords. With `ranges`, those that a sweep can vary take a range."""

    def flag(keyword: Keyword) -> Decorator:
        settings: dict[str, Any] = {"metavar": keyword.metavar, "help": keyword.help}
        if ranges and keyword.sweep_examples:
            examples = f"In a sweep it may be a range: {keyword.sweep_examples}."
            settings["help"] = f"{keyword.help} {examples}"
        elif keyword.metavar is None:
            settings["is_flag"] = True
        elif keyword.value_type is dict:
            settings |= {"multiple": True, "callback": _pairs}
        elif keyword.value_type is list:
            settings |= {"multiple": True, "callback": lambda _, __, words: words or None}
        else:
            settings["type"] = keyword.value_type
        return in_section(keyword.section, keyword.flag, keyword.keyword, **settings)

    return combined(*map(flag, keywords))


def in_section(section: HelpSection, *names: str, **settings: Any) -> Decorator:
    """`click.option`, for an option that stands under this heading of the help."""
    return click.option(*names, cls=SectionedOption, section=section, **settings)


threads = in_section(
    HelpSection.LIMITS, "--threads", type=int, metavar="COUNT", help="The most threads to use."
)

shrink = in_section(
    HelpSection.LIMITS,
    "--shrink",
    type=int,
    metavar="FACTOR",
    help="Use only the first 1/FACTOR of each file. A cache given as a size shrinks alike.",
)

limits = combined(
    in_section(
        HelpSection.LIMITS,
        "--max-memory",
        metavar="SIZE",
        default=DEFAULT_LIMITS.memory,
        show_default=True,
        help="Refuse a job estimated to need more.",
    ),
    in_section(
        HelpSection.LIMITS,
        "--max-seconds",
        type=float,
        metavar="SECONDS",
        default=DEFAULT_LIMITS.seconds,
        show_default=True,
        help="Refuse a job estimated to take longer.",
    ),
)

as_json: Decorator = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")

details: Decorator = click.option(
    "--details", is_flag=True, help="Give all the tables, in full, and not just one screen."
)

seed: Decorator = click.option(
    "--seed", default=0, show_default=True, help="For all that is random."
)

general = combined(seed, limits, as_json)


def scheme_and_general(command: Command) -> Command:
    """Add the choice of scheme and the general options, and pass on the `SharedOptions`."""
    return flags(ALL_OPTIONS)(general(pass_shared_options(command)))


def pass_shared_options(command: Command) -> Command:
    """Pass whichever of the shared options the command has as `SharedOptions`."""

    @wraps(command)
    def with_shared_options(**options: Any) -> int:
        chosen = {
            it.keyword: options.pop(it.keyword) for it in ALL_OPTIONS if it.keyword in options
        }
        absent = {"paths": (), "files": None, "file_size": None, "users": None, "cache": None}
        given: dict[str, Any] = absent | options | {"choices": chosen}
        shared = SharedOptions(*(given.pop(field.name) for field in fields(SharedOptions)))
        with sizes_in_units_of(shared.file_size, shared.cache, shared.choices.get("caches")):
            return command(shared, **given)

    return with_shared_options
