"""Placements in which a subfile's size depends on its level alone: mccs, ccs and uncoded."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cache, cached_property
from math import floor
from typing import TYPE_CHECKING, Any, Self

from ...theory import loads
from ...theory.demands import counting_seconds
from ...theory.theorem import optimal_placement
from ...theory.whole_bits import WholeBits, by_level, cut_files
from ..scheme import Design, WholeBitPlan

if TYPE_CHECKING:
    from ...engine.counts import Cost, Job
    from ...engine.layout import Scheme
    from ...library.demand import Demand

_SECONDS_A_SIZE = 2.5e-4


@dataclass(frozen=True, kw_only=True)
class Symmetric(Design):
    """CCS delivery if the name is `ccs`, and otherwise MCCS delivery, which is never longer."""

    @abstractmethod
    def cuts(self, sizes_bytes: Sequence[int]) -> list[dict[int, int]]:
        """For each file, map the levels in use, in rising order, to subfile sizes in bits."""

    def load(self, distinct: int) -> Fraction:
        return loads.load(self.users, self._leaders(distinct), self.placement)

    def expected_load(self) -> Fraction:
        return self._mean(self.placement)

    def whole_bits(self, sizes_bytes: Sequence[int]) -> WholeBitPlan:
        cuts = self.cuts(sizes_bytes)
        if len(cuts) == 1:
            whole = {level: Fraction(bits, 8 * sizes_bytes[0]) for level, bits in cuts[0].items()}
            return WholeBitPlan(by_level(cuts[0], self.users), float(self._mean(whole)))
        if self.popularity:
            return WholeBitPlan()
        mean = (
            loads.expected_ccs_payload_bits if self.name == "ccs" else loads.expected_payload_bits
        )
        return WholeBitPlan(None, mean(self.users, cuts) * self.files / (8 * sum(sizes_bytes)))

    def scheme(self, sizes_bytes: Sequence[int], seed: int) -> "Scheme":
        from .layout import Centralized

        return Centralized(self.name, self.users, self.cuts(sizes_bytes))

    def cost(self, job: "Job") -> "Cost":
        from .counts import symmetric_cost

        library, requested = (
            list(zip(groups, self.cuts([group.size_bytes for group in groups]), strict=True))
            for groups in (job.library, job.requested)
        )
        return symmetric_cost(job, library, requested)

    def note(self, demand: "Demand", sizes_bytes: Sequence[int], measured: Fraction) -> str:
        # Between ideal and measured lies the load of the real sizes, cut into fractions of a bit.
        led = [sizes_bytes[file - 1] for file in (demand if self.name == "ccs" else set(demand))]
        unrounded = loads.divisible_payload(self.users, led, self.placement)
        unrounded /= Fraction(sum(sizes_bytes), self.files)
        too_small = "the files are too small for so many subfiles"
        much_rounding = abs(measured - unrounded) > unrounded / 100
        if unrounded == self.demand_load(demand):
            return too_small if much_rounding else "subfile sizes are rounded to whole bits"
        return f"file sizes differ, and {too_small}" if much_rounding else "file sizes differ"

    def _leaders(self, distinct: int) -> int:
        """CCS sends as much as if every user led a file of its own."""
        return self.users if self.name == "ccs" else distinct

    def _mean(self, placement: Mapping[int, Fraction]) -> Fraction:
        if self.name == "ccs":
            return loads.load(self.users, self.users, placement)
        if not self.popularity:
            return loads.expected_load(self.files, self.users, placement)
        law = self.distinct_law()
        terms = (chance * loads.load(self.users, n, placement) for n, chance in enumerate(law))
        return sum(terms, Fraction(0)) / sum(law)


@dataclass(frozen=True, kw_only=True)
class Optimal(Symmetric):
    """Theorem 1's placement, or the best in whole bits where its sizes are not whole."""

    @classmethod
    def beside(cls, other: Design, name: str, **more: Any) -> Self:
        """For the same N, K, M and demands as another design."""
        setting = {key.name: getattr(other, key.name) for key in fields(Design)}
        return cls(**setting | {"name": name} | more)

    @property
    def basis(self) -> str:
        return "Theorem 1"

    @cached_property
    def placement(self) -> Mapping[int, Fraction]:
        return optimal_placement(self.users, self.share)

    def cuts(self, sizes_bytes: Sequence[int]) -> list[dict[int, int]]:
        if self.name == "ccs":
            return cut_files(sizes_bytes, self._cutter(self.users))

        def messages(level: int) -> float:
            return float(loads.mean_messages_sent(self.files, self.users, level))

        return cut_files(sizes_bytes, WholeBits(self.users, self.share, messages))

    def cost(self, job: "Job") -> "Cost":
        from .counts import symmetric_cost

        # `cuts` weighs levels by a mean over all demands, which is slow for large K.
        distinct = min(sum(group.files for group in job.requested), self.users)
        sizes = cache(self._cutter(self._leaders(distinct)).sizes)
        library, requested = (
            [(group, sizes(8 * group.size_bytes)) for group in groups]
            for groups in (job.library, job.requested)
        )
        seconds = _SECONDS_A_SIZE * sum(group.distinct for group in job.library)
        seconds += counting_seconds(self.files, self.users)
        return symmetric_cost(job, library, requested, seconds)

    def _cutter(self, leaders: int) -> WholeBits:
        users = self.users
        return WholeBits(users, self.share, lambda n: loads.messages_sent(users, leaders, n))


@dataclass(frozen=True, kw_only=True)
class Uncoded(Symmetric):
    """Everyone caches the same part of each file. MCCS sends the rest once a file, with no XOR."""

    @property
    def basis(self) -> str:
        return "formula"

    @property
    def placement(self) -> Mapping[int, Fraction]:
        parts = {0: 1 - self.share, self.users: self.share}
        return {level: part for level, part in parts.items() if part}

    def cuts(self, sizes_bytes: Sequence[int]) -> list[dict[int, int]]:
        def cut(file_bits: int) -> dict[int, int]:
            cached = floor(self.share * file_bits)
            parts = {0: file_bits - cached, self.users: cached}
            return {level: bits for level, bits in parts.items() if bits}

        return [cut(8 * size) for size in sizes_bytes]
