"""What each family of schemes stores, so that it can be rebuilt without solving anything."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import comb, floor
from typing import Any, ClassVar, NamedTuple, Self

from ..common.fields import Fields, numbers, require
from ..engine.counts import Cost, Group, Job, grouped
from ..engine.layout import Scheme
from ..schemes.centralized.counts import symmetric_cost
from ..schemes.centralized.layout import Centralized
from ..schemes.centralized.symmetric import Optimal
from ..schemes.decentralized.layout import Decentralized
from ..schemes.decentralized.scheme import MOST_USERS_ON_BITS, Random
from ..schemes.scheme import Design
from ..theory.theorem import cached_subfiles

_MOST_BITS = 2**64


class Setting(NamedTuple):
    """What every scheme stores."""

    scheme: str
    users: int
    share: Fraction
    sizes_bytes: tuple[int, ...]

    def design(self, kind: type[Design], **more: Any) -> Design:
        files = len(self.sizes_bytes)
        return kind(name=self.scheme, files=files, users=self.users, share=self.share, **more)


class Held(NamedTuple):
    """One table in a cache."""

    level: int
    rows: int
    size_bits: int


@dataclass(frozen=True)
class Layout(ABC):
    """How files are cut and cached. Users and files count from 0."""

    setting: Setting

    key: ClassVar[str]
    """Its name in placement.json."""

    @classmethod
    @abstractmethod
    def read(cls, setting: Setting, fields: Fields) -> Self:
        """Parse and check it, with no more work than its length warrants."""

    @staticmethod
    @abstractmethod
    def encode(value: Any) -> bytes:
        """What `read` takes, from the value in placement.json."""

    @abstractmethod
    def value(self) -> Any:
        """What stands in placement.json."""

    @abstractmethod
    def held(self, user: int, file: int) -> list[Held]:
        """What the user caches of the file, by level, from sizes alone."""

    @abstractmethod
    def scheme(self) -> Scheme: ...

    @abstractmethod
    def design(self) -> Design:
        """A design that is as costly to run."""

    def cost(self, requested: Sequence[int]) -> tuple[Job, Cost]:
        """One delivery of these distinct files."""
        groups = grouped([self.setting.sizes_bytes[file] for file in requested])
        job = Job(self.design(), groups, False, groups)
        return job, job.design.cost(job)


@dataclass(frozen=True)
class Levels(Layout):
    """A symmetric placement: each file's subfile sizes by level."""

    cuts: Sequence[Mapping[int, int]]

    key = "subfile_bits"

    @classmethod
    def read(cls, setting: Setting, fields: Fields) -> Self:
        users, cuts = setting.users, []
        for size_bytes in setting.sizes_bytes:
            cut, level = {}, -1
            for _ in range(fields.number("a count of levels", 0, users + 1)):
                level = fields.number("a level", level + 1, users)
                require(min(level, users - level) < 64, "a level has too many subfiles")
                cut[level] = fields.number("a subfile size", 1, _MOST_BITS)
            covered = sum(_subfiles(users, level) * bits for level, bits in cut.items())
            require(8 * size_bytes <= covered < _MOST_BITS, "a file's subfiles do not fit its size")
            cuts.append(cut)
        return cls(setting, cuts)

    @staticmethod
    def encode(value: Any) -> bytes:
        cuts = (sorted((int(level), bits) for level, bits in cut.items()) for cut in value)
        return b"".join(numbers(len(cut), *(n for pair in cut for n in pair)) for cut in cuts)

    def value(self) -> list[dict[str, int]]:
        return [{str(level): bits for level, bits in cut.items()} for cut in self.cuts]

    def held(self, user: int, file: int) -> list[Held]:
        users, cut = self.setting.users, self.cuts[file]
        return [Held(n, cached_subfiles(users, n), bits) for n, bits in cut.items() if n]

    def scheme(self) -> Scheme:
        return Centralized(self.setting.scheme, self.setting.users, self.cuts)

    def design(self) -> Design:
        return self.setting.design(Optimal)

    def cost(self, requested: Sequence[int]) -> tuple[Job, Cost]:
        # The stored cuts count, and not those that the design would choose.
        cuts = [(Group(self.setting.sizes_bytes[n], 1, 1), self.cuts[n]) for n in requested]
        groups = tuple(group for group, _ in cuts)
        job = Job(self.design(), groups, False, groups)
        return job, symmetric_cost(job, cuts, cuts)


@dataclass(frozen=True)
class Drawn(Layout):
    """A decentralized placement: the seed of its random choices."""

    seed: int

    key = "seed"

    @classmethod
    def read(cls, setting: Setting, fields: Fields) -> Self:
        require(setting.users <= MOST_USERS_ON_BITS, "it has too many users for its scheme")
        return cls(setting, fields.number("the seed"))

    @staticmethod
    def encode(value: Any) -> bytes:
        return numbers(value)

    def value(self) -> int:
        return self.seed

    def held(self, user: int, file: int) -> list[Held]:
        rows = floor(self.setting.share * 8 * self.setting.sizes_bytes[file])
        return [Held(0, rows, 1)] if rows else []

    def scheme(self) -> Scheme:
        name, users, share, sizes_bytes = self.setting
        return Decentralized(name, users, share, self.seed, sizes_bytes)

    def design(self) -> Design:
        return self.setting.design(Random)


_subfiles = lru_cache(maxsize=256)(comb)
