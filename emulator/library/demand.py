"""Demands: which file each user asks for. Users and files count from 1 here."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, permutations
from numbers import Integral
from typing import TypeAlias

from ..common.arguments import is_whole_number
from ..common.seeds import Purpose, Stream
from ..common.text import count_text
from ..errors import InputError
from ..theory.demands import demand_types, demands_of_type
from .library import File

Demand: TypeAlias = tuple[int, ...]
Requests: TypeAlias = str | Iterable[int | str]


def read_demand(
    requests: Requests, files: Sequence[File], users: int, aliases: Mapping[str, int] | None = None
) -> Demand:
    """Read one file number or name for each user, from a list or from a line of text.

    `aliases` gives the numbers for further names, which count where no file has that name.

    >>> files = [File("a b.txt", 1), File("c.txt", 1)]
    >>> read_demand("2, a b.txt 1", files, 3), read_demand(["c.txt", 1], files, 2)
    ((2, 1, 1), (2, 1))
    """
    if not isinstance(requests, Iterable):
        raise InputError(f"a demand is a list of files, one for each user, not {requests!r}")
    names = _Names(files, aliases or {})
    items = list(names.split(requests) if isinstance(requests, str) else requests)
    demand = tuple(map(names.number, items))
    if len(demand) != users:
        raise InputError(
            f"the demand has {count_text(len(demand), 'request')} for "
            f"{count_text(users, 'user')}; give one file for each user"
        )
    return demand


def leaders(demand: Demand) -> tuple[int, ...]:
    """The lowest-numbered user who asks for each requested file.

    >>> leaders((4, 4, 1, 4, 2))
    (1, 3, 5)
    """
    first: dict[int, int] = {}
    for user, file in enumerate(demand, start=1):
        first.setdefault(file, user)
    return tuple(first.values())


def all_demands(files: int, users: int) -> Iterator[Demand]:
    """All N^K demands. Those that differ only by a renaming of the files come together.

    >>> list(all_demands(2, 2))
    [(1, 1), (2, 2), (1, 2), (2, 1)]
    """
    pending: list[tuple[int, ...]] = [(0,)]
    while pending:
        pattern = pending.pop()
        distinct = max(pattern) + 1
        if len(pattern) < users:
            pending.extend((*pattern, slot) for slot in reversed(range(min(distinct + 1, files))))
        else:
            for chosen in permutations(range(1, files + 1), distinct):
                yield tuple(chosen[slot] for slot in pattern)


def random_demands(files: int, users: int, seed: int) -> Iterator[Demand]:
    """Demands without end, in which each user picks uniformly at random."""
    stream = Stream(seed, Purpose.DEMAND)
    while True:
        yield tuple(index + 1 for index in stream.below(files, users))


def drawn_from(listed: Sequence[Demand], seed: int) -> Iterator[Demand]:
    """These demands at random, without end."""
    return (listed[place - 1] for (place,) in random_demands(len(listed), 1, seed))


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


class _Names:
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

    def number(self, request: int | str) -> int:
        count = len(self._files)
        if isinstance(request, Integral) or (isinstance(request, str) and is_whole_number(request)):
            if 1 <= int(request) <= count:
                return int(request)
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
        return self._numbers.get(unicodedata.normalize("NFC", name.removeprefix("./")), [])
