"""The options of one test of a program, the demands that it tries, and whether it may run."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, islice
from math import floor, lcm
from pathlib import Path

from ..common.files.stores import BLOCK_BYTES
from ..common.work.limits import Estimate, fits, refusal
from ..errors import WayForward
from ..library.catalogue import Catalogue
from ..schemes.kind import Setting
from ..theory.activity import Demand, as_indices, distinct_count
from ..theory.theorem import optimal_placement

# Random files are no smaller, so that a wrong file next to never matches by chance.
_LEAST_FILE_BYTES = 1000
# The prices of our own work, rounded up from `make bench ONLY=program_calls`.
_SECONDS_A_CALL = 0.002
_SECONDS_A_FILE = Fraction(1, 10_000)
_BYTES_A_SECOND = 500 * 10**6
_START_BYTES = 48 * 2**20
# A refusal names the first of these samples that fits, or else the first of these file sizes.
_SAMPLES = (1000, 100, 20, 5, 1)
_FILE_SIZES = (2**20, 2**10)


@dataclass(frozen=True, kw_only=True)
class ProgramJob:
    """The keywords of `verify_program`, read and checked."""

    words: tuple[str, ...]
    setting: Setting
    """It is the setting of our MCCS for the same files."""
    demand_count: int | None
    """With None, as many demands are tried as there is time for."""
    slack_bytes: int
    within: Fraction | None
    timeout_seconds: float
    threads: int
    keep: Path | None
    only_demand: Demand | None = None

    @property
    def users(self) -> int:
        return self.setting.demand_law().users

    @property
    def demand_total(self) -> int:
        """N^K."""
        return self.setting.demand_law().total

    @property
    def library_bytes(self) -> int:
        return self.setting.catalogue.total_bytes or 0

    @property
    def cache_budget_bytes(self) -> int:
        """M in bytes, rounded down. The slack is no part of it."""
        return floor(self.library_bytes * (self.setting.share or 0))

    @property
    def most_output_bytes(self) -> int:
        """Beyond this an output is taken for a runaway. Even bits written as text stay below it."""
        unicast_bytes = self.users * max(self.setting.catalogue.sizes_bytes)
        return 16 * max(self.library_bytes, unicast_bytes, 2**20) + self.slack_bytes

    @property
    def calls_a_demand(self) -> int:
        """A demand is delivered on the files and on the decoys, and each user decodes it."""
        return 2 + self.users

    def demands(self) -> Iterator[Demand]:
        """The demands to try. Where their number is known, the simplest comes first."""
        if self.only_demand:
            return iter([self.only_demand])
        if self.demand_count is None:
            return self._sample()
        return iter(sorted(islice(self._sample(), self.demand_count), key=simplicity))

    def _sample(self) -> Iterator[Demand]:
        """Every demand once, in an order that may be cut short anywhere.

        Among many files, random demands seldom repeat a request. So at first they alternate with
        one demand for each number of distinct files.
        """
        law = self.setting.demand_law()
        drawn, total = law.drawn(self.setting.seed), law.total
        in_turn = map(law.in_turn, range(1, law.most_distinct + 1))
        seen: set[Demand] = set()
        for demand in chain(chain.from_iterable(zip(in_turn, drawn, strict=False)), drawn):
            if demand not in seen:
                seen.add(demand)
                yield demand
            if len(seen) == total:
                return

    def admit(self, call_seconds: float = 0, files_may_shrink: bool = False) -> None:
        """Raise `LimitError` if the job is past a limit, given the time that a call takes."""
        setting = self.setting

        def would_fit(job: ProgramJob) -> bool:
            return fits(job.estimate(call_seconds), setting.limits)

        if would_fit(self):
            return
        ways = [
            WayForward({"demands": count})
            for count in _SAMPLES
            if would_fit(replace(self, demand_count=count))
        ]
        for size_bytes in _FILE_SIZES if files_may_shrink else ():
            smaller = replace(setting, catalogue=Catalogue(setting.catalogue.files, (size_bytes,)))
            if would_fit(replace(self, setting=smaller)):
                ways.append(WayForward({"file_size": size_bytes}))
        raise refusal(self.estimate(call_seconds), setting.limits, *ways[:1])

    def estimate(self, call_seconds: float) -> Estimate:
        """Each placement and delivery gets a copy of the library, and each decoder of its cache."""
        catalogue, demands = self.setting.catalogue, self.demand_count or 1
        calls, libraries = 2 + demands * self.calls_a_demand, 2 + 2 * demands
        decoder_bytes = self.cache_budget_bytes + 2 * max(catalogue.sizes_bytes)
        copied_bytes = libraries * self.library_bytes + demands * self.users * decoder_bytes
        return Estimate(
            _START_BYTES + 3 * self.threads * min(decoder_bytes, BLOCK_BYTES),
            calls * Fraction(max(call_seconds, _SECONDS_A_CALL))
            + libraries * catalogue.files * _SECONDS_A_FILE
            + Fraction(copied_bytes, _BYTES_A_SECOND),
        )


def simplicity(demand: Demand) -> tuple[int, tuple[int, ...]]:
    """A sort key. A demand is simpler if it names fewer files, or else files of lower numbers."""
    return distinct_count(demand), as_indices(demand)


def default_file_bytes(users: int, share: Fraction) -> int:
    """The least size, from 1,000 bytes up, at which Theorem 1's subfiles are whole bytes.

    >>> default_file_bytes(3, Fraction(1, 3)), default_file_bytes(7, Fraction(1, 5))
    (1002, 1050)
    """
    step = lcm(*(part.denominator for part in optimal_placement(users, share).values()))
    return -(-_LEAST_FILE_BYTES // step) * step
