"""What an option is, and the options that go with every scheme.

An option that only one family of schemes takes is declared beside it. Each declaration gives a
Python keyword, and the flag of the same name with its help.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from typing import Any

from ..theory.network import Network


class HelpSection(StrEnum):
    """The headings under which a help page lists options, in their order."""

    USUAL = "Options"
    MANY_USERS = "Many users"
    SCHEMES = "Other schemes and networks"
    POPULARITY = "Files that are not equally popular"
    LIMITS = "Limits and speed"


@dataclass(frozen=True, kw_only=True)
class Keyword:
    """A keyword that has a say in which scheme is built, or in how its demands are drawn."""

    keyword: str
    help: str = ""
    python_help: str = ""
    """What the docstrings say, where Python takes more than the flag does."""
    section: HelpSection = HelpSection.SCHEMES
    metavar: str | None = None
    """What the help calls the flag's value. With None, the flag takes no value."""
    value_type: type = str
    """What its value becomes: `str`, `int`, `list` if it repeats, or `dict` for KEY=VALUE."""
    sweep_examples: str | None = None
    """If `sweep` takes a range of values for it, some such ranges for the help."""
    other_flag: str | None = None
    """The flag, where it is not spelt as the keyword is."""

    @property
    def flag(self) -> str:
        return self.other_flag or f"--{self.keyword.replace('_', '-')}"


@dataclass(frozen=True, kw_only=True)
class Option(Keyword):
    """A keyword that only some schemes take."""

    noun: str
    """What an error calls it, such as "an array"."""
    read: Callable[..., Any] = field(compare=False)
    """Checks the value as given, once, whatever N, K and M will be."""
    read_with: "tuple[Option, ...]" = ()
    """Options that change how it is read. `read` gets those that are given, by keyword."""
    is_large: bool = False
    """Whether reading it can take much time or memory. `read` then gets the `limits` too."""
    label: Callable[[Any], str] = field(compare=False)
    """Names the value, once read, in the `placement` column of a sweep."""
    title: Callable[[Any, Any], str] | None = field(default=None, compare=False)
    """Where the value is itself a scheme, this names it for people, given it as typed and read."""
    misplaced: str | None = None
    """The error under a scheme, `{name}`, that does not take it. With None, such ones ignore it."""
    sets_shape: bool = False
    """Whether K and M follow from it."""
    sets_network: bool = False
    """Whether it asks for another network than the textbook one."""
    required: bool = False
    """Whether the schemes that take it cannot do without it."""
    implies: str | None = None
    """The scheme to use, if none is named."""


ACTIVE = Keyword(
    keyword="active",
    metavar="COUNT|SHARE",
    help="How many users ask in a drawn demand, such as 70, 35% or 1/3. The others are idle.",
    section=HelpSection.MANY_USERS,
    sweep_examples="1..8, 10%..50%:10%",
)

ANTENNAS = Option(
    keyword="antennas",
    metavar="L",
    value_type=int,
    help="Run an array from --pda, or a class of your own, with L antennas.",
    sweep_examples="1..4",
    noun="--antennas",
    read=lambda count: Network(antennas=count).antennas,
    label=str,
    misplaced="--antennas is for an array from --pda or a class of your own, not {name}",
    sets_network=True,
)

CROWD_OPTIONS = (
    ACTIVE,
    Keyword(
        keyword="groups",
        metavar="G",
        value_type=int,
        help="Build the scheme for G groups that share a cache.",
        section=HelpSection.MANY_USERS,
        sweep_examples="2..10",
    ),
    Keyword(
        keyword="max_subfiles",
        metavar="F",
        value_type=int,
        help="Choose the best placement found with at most F subfiles a file.",
        section=HelpSection.MANY_USERS,
        sweep_examples="10..10000:x10",
    ),
)

_popularity_option = partial(Keyword, section=HelpSection.POPULARITY)
POPULARITY_OPTIONS = (
    _popularity_option(
        keyword="popularity",
        metavar="zipf:THETA|FILE",
        help="How often each file is asked for.",
        python_help='How often each file is asked for: Zipf\'s law, as in "zipf:0.8", or a list of '
        "weights, a dict of them by name, or a file of them.",
        sweep_examples="zipf:0..2:0.25",
    ),
    _popularity_option(
        keyword="requests",
        metavar="FILE",
        value_type=list,
        help="A log of requests, to count as the popularity. It may be repeated.",
        python_help="A log of requests, or a list of logs, to count as the popularity.",
    ),
    *(
        _popularity_option(keyword=keyword, metavar=metavar, help=words)
        for keyword, metavar, words in [
            ("size_column", "COLUMN", "The sizes in --popularity. Its rows are then the library."),
            ("weight_column", "COLUMN", "The header or number of the column of weights or counts."),
            ("request_column", "COLUMN", "The log's column of names."),
            ("status_column", "COLUMN", "The log's column of HTTP statuses, or none to count all."),
            ("queries", "keep|drop", "Whether to keep or drop what follows ? in a log's names."),
            ("separator", "TEXT", "What stands between cells: any text, or tab, space or none."),
            ("decimal_mark", "point|comma", "Whether decimals follow a point or a comma."),
        ]
    ),
)
