"""A linear scheme's placement as plain data, and the name under which it is stored.

A file has S subfiles, and subfile j of file n has the number n S + j, where both count from 0. A
*level* is those subfiles of a file that have one size. Over GF(2^m) a subfile is cut into m
*slices*. Each slice then counts here as a subfile, and has the label of the subfile that it is in.
Keys are numbered after the last subfile, as if they were those of further files.
"""

import re
from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, chain
from typing import NamedTuple, Self, TypeAlias

from ...theory.network import NetworkRules
from ..users import members
from .notation import Origin, term_text
from .terms import SLICE_MASK, Terms, bare, normalized, sum_behind, unpacked

MOST_SUBFILES = 2**18
# Each level of each file is one of the engine's tables.
MOST_TABLES = 2**20
# The most terms in all caches together, and in the messages for one demand.
MOST_CACHED_TERMS = 2**22
MOST_SENT_TERMS = 2**20
# The most keys that the messages for one demand may have, and that no cache holds.
MOST_UNCACHED_KEYS = 2**12

# It starts the stored name of a scheme that is not built in. No such name leads to any code.
OWN_PREFIX = "own:"

Messages: TypeAlias = tuple[Terms, ...]
# Gives the messages for the file that each user asks for.
Deliver: TypeAlias = Callable[[tuple[int, ...]], Messages]


class Noted(tuple[Terms, ...]):
    """Messages, or a cache's items, whose order counts. Their author's notes go with them."""

    notes: tuple[Hashable, ...]

    @classmethod
    def of(cls, items: Iterable[Terms], notes: Iterable[Hashable]) -> Self:
        noted = cls(items)
        noted.notes = tuple(notes)
        return noted


def notes_of(items: Messages) -> tuple[Hashable, ...]:
    return items.notes if isinstance(items, Noted) else ()


class CachedItems(NamedTuple):
    """One cache: subfiles as they are, in rising order, and XORs of two or more."""

    plain: tuple[int, ...]
    xors: tuple[Terms, ...]

    @classmethod
    def of(cls, items: Iterable[Terms]) -> Self:
        """Sort these items into a fixed order, and keep each of them once."""
        distinct = set(items)
        xors = sorted((x for x in distinct if len(x) > 1), key=lambda terms: (len(terms), terms))
        return cls(tuple(sorted(x[0] for x in distinct if len(x) == 1)), tuple(xors))

    @property
    def items(self) -> list[Terms]:
        """All that the cache holds as XORs, where a plain subfile is an XOR of one term."""
        return [*((subfile,) for subfile in self.plain), *self.xors]


@dataclass(frozen=True)
class LinearPlacement:
    """How every file is cut, and what each cache holds."""

    labels: tuple[str, ...]
    """The labels of one file's subfiles, in the order in which they lie in it."""
    level_subfiles: tuple[int, ...]
    """How many of a file's subfiles each level has."""
    caches: tuple[CachedItems, ...]
    network: NetworkRules = field(default_factory=NetworkRules)
    first_key: int = SLICE_MASK
    """The number that follows the library's last subfile, if the network takes keys."""
    key_labels: tuple[str, ...] = ()
    """The labels of the keys that are cached, as they are or in sums."""

    @property
    def key_files(self) -> int:
        """How many hidden files the keys take."""
        keys = len(self.key_labels) + MOST_UNCACHED_KEYS if self.network.takes_keys else 0
        return -(-keys // len(self.subfile_labels))

    def item_counts(self, cache: int) -> tuple[int, int, int]:
        """How many whole subfiles a cache holds as they are, how many keys, and how many sums."""
        (plain, xors), slices = self.caches[cache], self.network.slices
        subfiles = bisect_left(plain, self.first_key)
        return subfiles // slices, (len(plain) - subfiles) // slices, len(xors) // slices

    @property
    def users(self) -> int:
        return len(self.network.access or self.caches)

    @property
    def subfile_labels(self) -> tuple[str, ...]:
        """The labels as the author gave them, with one for all the slices of a subfile."""
        return self.labels[:: self.network.slices]

    def read_by(self, user: int) -> CachedItems:
        """All that a user reads. The XORs are those of its caches, one cache after another."""
        caches = [self.caches[cache] for cache in self.network.caches_read_by(user)]
        if len(caches) == 1:
            return caches[0]
        plain = sorted(set().union(*(held.plain for held in caches)))
        return CachedItems(tuple(plain), tuple(chain(*(held.xors for held in caches))))

    @cached_property
    def starts(self) -> list[int]:
        """Each level's first subfile in a file, and then S."""
        return [0, *accumulate(self.level_subfiles)]

    @cached_property
    def levels(self) -> list[int]:
        """The level of each subfile of a file."""
        return [level for level, count in enumerate(self.level_subfiles) for _ in range(count)]

    @cached_property
    def holders(self) -> dict[int, int]:
        """For each subfile that is cached as it is, the mask of the caches that hold it."""
        return _masks(self.caches)

    @cached_property
    def readers(self) -> dict[int, int]:
        """For each subfile that is cached as it is, the mask of the users who can read it."""
        return _masks(map(self.read_by, range(self.users))) if self.network.access else self.holders

    @cached_property
    def mixed_files(self) -> set[int]:
        """The files with a term in a cached XOR."""
        count = len(self.labels)
        return {term // count for held in self.caches for terms in held.xors for term in terms}

    @cached_property
    def terms(self) -> tuple[int, int]:
        """How many subfiles all caches hold as they are, and how many other terms they hold."""
        every = sum(len(held.plain) + sum(map(len, held.xors)) for held in self.caches)
        plain = sum(bisect_left(held.plain, self.first_key) for held in self.caches)
        return plain, every - plain

    def of_file(self, file: int) -> range:
        """The numbers of this file's subfiles."""
        return range(file * len(self.labels), (file + 1) * len(self.labels))

    def renamed(self, terms: Terms, renaming: Mapping[int, int]) -> Terms:
        """The same XOR, with each file replaced by the one that `renaming` gives for it."""
        count = len(self.labels)
        files = [(term & SLICE_MASK) // count for term in terms]
        return tuple(
            sorted([t + (renaming[n] - n) * count for t, n in zip(terms, files, strict=True)])
        )

    def lengths(self, xors: Iterable[Terms], sizes: Sequence[Sequence[int]]) -> list[int]:
        """Each XOR's length, which is that of its longest term.

        A subfile has the size `sizes[file][level]`.
        """
        count, levels = len(self.labels), self.levels
        return [max([sizes[t // count][levels[t % count]] for t in terms]) for terms in xors]

    def cached_sums(self, cache: int) -> list[Terms]:
        """A cache's XORs as sums of whole subfiles, scaled to start with the coefficient 1."""
        order, xors = self.network.field_order, self.caches[cache].xors
        return list(dict.fromkeys(normalized(sum_behind(xor, order), order) for xor in xors))

    def sent_length(self, messages: Messages, sizes: Sequence[Sequence[int]]) -> int:
        """The total length of these messages. One that goes out on several antennas counts once."""
        return self.network.slices * sum(self.lengths(map(bare, messages), sizes))

    def text(self, terms: Iterable[int]) -> str:
        """A message or a subfile in its author's labels."""
        texts = []
        for first, coefficient, nulls in sorted(map(unpacked, terms)):
            users = (user + 1 for user in members(nulls))
            texts.append(term_text(*self._name(first), coefficient, users))
        return (" ^ " if self.network.slices == 1 else " + ").join(texts)

    def _name(self, number: int) -> tuple[int | Origin, str]:
        """The file and the label. A key that no cache holds is named by its place among those."""
        if number < self.first_key:
            file, place = divmod(number, len(self.labels))
            return file + 1, self.labels[place]
        key, cached = (number - self.first_key) // self.network.slices, len(self.key_labels)
        return Origin.KEY, self.key_labels[key] if key < cached else f"uncached {key - cached + 1}"


def _masks(caches: Iterable[CachedItems]) -> dict[int, int]:
    """Map each plain subfile to a mask, whose bit k is set if the k-th of these caches holds it."""
    masks: dict[int, int] = {}
    for number, held in enumerate(caches):
        for subfile in held.plain:
            masks[subfile] = masks.get(subfile, 0) | 1 << number
    return masks


def own_name(name: str) -> str:
    """The stored name, in ASCII, of a scheme that is not built in."""
    return OWN_PREFIX + name.encode("ascii", "backslashreplace").decode()


def with_seed(stored_name: str, seed: int) -> str:
    """The name of a placement that was drawn at random, from which `deliver` can draw it again."""
    return f"{stored_name} (seed {seed})" if seed else stored_name


def seed_in(stored_name: str) -> int:
    """The seed that `with_seed` put into a stored name, or 0 if it has none.

    >>> seed_in(with_seed("own:Drawn", 7)), seed_in("own:Drawn")
    (7, 0)
    """
    match = re.search(r" \(seed ([0-9]{1,4000})\)$", stored_name)
    return int(match[1]) if match else 0
