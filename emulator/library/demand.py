"""Demands: which file each user asks for. Users and files count from 1 here."""

import logging
import re
import reprlib
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import PurePath
from typing import Any, TypeAlias

import numpy as np

from ..common.files.filenames import as_text
from ..common.seeds import Purpose, Stream
from ..common.words.arguments import MAX_USERS, as_whole, is_collection, is_whole_number
from ..common.words.text import count_text
from ..errors import InputError
from ..theory.activity import Demand, requests_in, seated
from ..theory.demands import demand_types, demands_of_type
from .library import File

Requests: TypeAlias = str | Iterable[int | str | None] | Mapping[int, int | str | None]

_log = logging.getLogger(__name__)


def read_demand(
    requests: Requests, files: Sequence[File], users: int, aliases: Mapping[str, int] | None = None
) -> Demand:
    """Read one file number or name for each user: from a list, a dict by user, or a line of text.

    An idle user has None, or `-` unless a file has that name.
    `aliases` gives the numbers for further names, which count where no file has that name.

    >>> files = [File("a b.txt", 1), File("c.txt", 1)]
    >>> read_demand("2, a b.txt 1", files, 3), read_demand({2: 1, 1: "c.txt"}, files, 2)
    ((2, 1, 1), (2, 1))
    """
    finder = _FileFinder(files, aliases or {})
    items = finder.split(requests) if isinstance(requests, str) else _in_order(requests, users)
    demand = tuple(map(finder.number, items))
    if len(demand) != users:
        raise InputError(
            f"the demand has {count_text(len(demand), 'request')} for "
            f"{count_text(users, 'user')}; give one file for each user, or - for an idle one"
        )
    if not any(demand):
        raise InputError("nobody is active: at least one user of the demand must ask for a file")
    if isinstance(requests, set | frozenset) and users > 1:
        _log.warning(
            "Warning: a set has no order, so the demand was read as %s; a list says who asks "
            "for what.",
            reprlib.repr(list(demand)),
        )
    return demand


def _in_order(requests: Any, users: int) -> Iterable[object]:
    """The requests of users 1 to K."""
    if isinstance(requests, set | frozenset) and any(as_whole(item) is None for item in requests):
        # Python runs through a set of numbers in one order every time, but not a set of names.
        requests = sorted(requests, key=str)
    if not is_collection(requests):
        raise InputError(f"a demand is a list of files, one for each user, not {requests!r}")
    pairs = list(requests.items()) if hasattr(requests, "items") else []
    by_user = {_number(user): file for user, file in pairs}
    if len(pairs) == users and by_user.keys() == set(range(1, users + 1)):
        return [by_user[user] for user in range(1, users + 1)]
    if isinstance(requests, Mapping):  # A pandas Series with other labels is still a list.
        raise InputError(
            f"a demand as a dict gives a file for each user from 1 to {users}, but this one has "
            f"the keys {reprlib.repr(list(requests))}"
        )
    if len(items := list(islice(requests, MAX_USERS + 1))) > MAX_USERS:
        raise InputError(f"the demand has over {MAX_USERS:,} requests; give one for each user")
    return items


def _number(value: object) -> int | None:
    return int(value) if isinstance(value, str) and is_whole_number(value) else as_whole(value)


def leaders(demand: Demand) -> tuple[int, ...]:
    """The lowest-numbered user who asks for each requested file.

    >>> leaders((4, 4, 1, 4, 2))
    (1, 3, 5)
    """
    first: dict[int, int] = {}
    for user, file in enumerate(demand, start=1):
        if file is not None:
            first.setdefault(file, user)
    return tuple(first.values())


def random_demands(files: int, users: int, seed: int) -> Iterator[Demand]:
    """Demands without end, in which each user picks uniformly at random."""
    stream = Stream(seed, Purpose.DEMAND)
    while True:
        yield tuple(index + 1 for index in stream.below(files, users))


def check_active_count(demand: Demand, active: int | None) -> None:
    """Refuse a demand that contradicts `--active`, if that was given."""
    if active not in (None, asking := len(requests_in(demand))):
        raise InputError(
            f"--active says that {active:,} of the users ask, but in the demand {asking:,} do; "
            "leave out one or the other"
        )


def random_seating(users: int, seed: int) -> Callable[[Demand], Demand]:
    """Gives the requests of the active users to users chosen at random, anew at each call."""
    stream = Stream(seed, Purpose.SEATS)

    def seat(requests: Demand) -> Demand:
        if len(requests) == users:
            return requests
        return seated(requests, stream.distinct_below(users, len(requests)), users)

    return seat


def drawn_from(
    listed: Sequence[Demand], weights: Sequence[float] | None, seed: int
) -> Iterator[Demand]:
    """These demands at random, without end: evenly, or in proportion to their weights."""
    stream, ends = Stream(seed, Purpose.DEMAND), np.cumsum(weights or [], dtype=float)
    while True:
        (place,) = stream.weighted(ends, 1) if weights else stream.below(len(listed), 1)
        yield listed[place]


def one_of_each_type(files: int, users: int, seed: int) -> Iterator[tuple[Demand, int]]:
    """For each pattern of repeats, a demand drawn uniformly from those with it, and their count."""
    stream = Stream(seed, Purpose.DEMAND)
    for repeats in demand_types(files, users):
        indices = stream.distinct_below(files, len(repeats))
        yield demand_of_type(indices, repeats, stream), demands_of_type(files, repeats)


def demand_of_type(indices: Sequence[int], repeats: Sequence[int], stream: Stream) -> Demand:
    """Have the files with these indices asked for this many times each, by random users."""
    chosen = zip(indices, repeats, strict=True)
    requests = [index + 1 for index, count in chosen for _ in range(count)]
    return tuple(requests[user] for user in stream.distinct_below(len(requests), len(requests)))


class _FileFinder:
    """Finds files by number, or by name in either Unicode form."""

    def __init__(self, files: Sequence[File], aliases: Mapping[str, int]) -> None:
        self._files = files
        self._aliases = aliases
        self._numbers: dict[str, list[int]] = {}

    def split(self, line: str) -> Iterator[str]:
        """Split at commas and spaces, but not at those inside a file's name."""
        words = list(re.finditer(r"[^,\s]+", line))
        if all(is_whole_number(word[0]) for word in words):
            yield from (word[0] for word in words)
            return
        names = [*(file.name for file in self._files), *self._aliases]
        most = max(len(re.findall(r"[^,\s]+", name)) for name in names)
        while words:
            runs = [line[words[0].start() : last.end()] for last in islice(words, max(most, 1))]
            count = max((n for n, run in enumerate(runs, 1) if self._named(run)), default=1)
            yield runs[count - 1]
            del words[:count]

    def number(self, request: object) -> int | None:
        count = len(self._files)
        if request is None or (
            isinstance(request, str) and request == "-" and not self._named("-")
        ):
            return None
        if isinstance(request, PurePath):
            request = request.as_posix()
        if (number := _number(request)) is not None:
            if 1 <= number <= count:
                return number
            if not (isinstance(request, str) and self._named(request)):
                raise InputError(
                    f"the demand asks for file {request}, but the files go from 1 to {count}"
                )
        found = self._named(request) if isinstance(request, str) else []
        if not found:
            raise InputError(
                f"the demand asks for '{request}', and no file has that name; give a number "
                f"from 1 to {count}, or a name such as '{self._files[0].name}'"
            )
        if len(found) > 1:
            raise InputError(
                f"the demand asks for '{request}', but files {found[0]} and {found[1]} both have "
                "that name; give the number"
            )
        return found[0]

    def _named(self, name: str) -> list[int]:
        if not self._numbers:
            for number, file in enumerate(self._files, start=1):
                self._numbers.setdefault(unicodedata.normalize("NFC", file.name), []).append(number)
            self._numbers = {name: [n] for name, n in self._aliases.items()} | self._numbers
        return self._numbers.get(unicodedata.normalize("NFC", as_text(name).removeprefix("./")), [])
