"""The decentralized schemes, whose placement is drawn at random."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import comb, fsum, sqrt
from typing import TYPE_CHECKING

from ...common.words.text import amount_text, count_text
from ...engine.counts import JobCounts, JobSizes
from ...errors import TooLargeError
from ...theory.activity import Demand, distinct_count, requests_in
from ...theory.load import Basis, Load
from ..scheme import Scheme, Symmetry
from ..wording import Wording
from .counts import MOST_USERS_ON_BITS, random_counts

if TYPE_CHECKING:
    from ..layout import SchemeLayout

# In theory, K+1 exact fractions of K-th powers grow too long to print.
_MOST_USERS = 1000


@dataclass(frozen=True, kw_only=True)
class DecentralizedScheme(Scheme):
    """Each user caches a random share mu of every file, whatever the others do."""

    packet_bytes: int | None = None
    """The size of what is cached or not as a whole. None is a single bit."""

    def __post_init__(self) -> None:
        if self.users > _MOST_USERS:
            raise TooLargeError(
                f"{self.name} takes at most {_MOST_USERS:,} users, not {self.users:,}"
            )

    @property
    def sends_all(self) -> bool:
        from ..registry import sends_all  # The registry loads this module.

        return sends_all(self.name)

    @property
    def random_placement(self) -> "_RandomPackets":
        return _RandomPackets(self)

    @property
    def placement(self) -> Mapping[int, Fraction]:
        users, share = self.users, self.share
        sizes = {level: share**level * (1 - share) ** (users - level) for level in range(users + 1)}
        return {level: size for level, size in sizes.items() if size}

    def cut(self, sizes_bytes: Sequence[int]) -> None:
        return None

    def layout(self, sizes_bytes: Sequence[int], seed: int) -> "SchemeLayout":
        from ..layout import LayoutHeader  # These load NumPy.
        from .layout import DecentralizedLayout

        header = LayoutHeader(self.name, self.users, self.share, tuple(sizes_bytes))
        return DecentralizedLayout(header, seed, self.packet_bytes)

    @property
    def symmetry(self) -> Symmetry:
        return Symmetry.TYPES

    def demand_load(self, demand: Demand) -> Fraction:
        return self._load(len(requests_in(demand)) if self.sends_all else distinct_count(demand))

    def mean_formula(self, sizes_bytes: Sequence[int]) -> Load:
        if self.sends_all:
            return Load(self._load(self.demands.active_users), Basis.EQUAL_FILES)
        return self.demands.mean_load(self._load, Basis.EQUAL_FILES)

    def peak_formula(self) -> Load:
        leaders = self.demands.active_users if self.sends_all else self.demands.most_distinct
        return Load(self._load(leaders), Basis.EQUAL_FILES)

    def prediction_formula(self, sizes_bytes: Sequence[int]) -> None:
        """The padding of the messages depends on the draw, and has no formula."""

    def most_bits(self, sizes_bytes: Sequence[int], requests: int) -> None:
        """Nor has the peak."""

    def counts(self, sizes: JobSizes) -> JobCounts:
        if self.users > MOST_USERS_ON_BITS:
            raise TooLargeError(
                f"{self.name} runs on real bits for at most {MOST_USERS_ON_BITS} users, "
                f"not {self.users:,}"
            )
        return random_counts(self.sends_all, self.users, self.share, self.packet_bytes, sizes)

    @property
    def wording(self) -> Wording:
        rows, notes = "packets" if self.packet_bytes else "bits", []
        cutting = (
            f"Each user caches its own random {amount_text(self.share)} of every file's {rows}. "
            f"The {rows} that the same users happen to hold make a subfile, so sizes vary."
        )
        if self.packet_bytes:
            notes.append(
                f"Users cache packets of {count_text(self.packet_bytes, 'byte')}, and single bits "
                "of what is left of a file after its last whole packet."
            )
        return Wording(
            theory_name="theory",
            cutting=lambda _: cutting,
            subfile_shares=[self.share],
            notes=notes,
            uses_leaders=not self.sends_all,
        )

    def _load(self, leaders: int) -> Fraction:
        """The load in theory with so many leaders. Under CCS, every active user counts as one."""
        if not self.share:
            return Fraction(leaders)
        return (1 - self.share) / self.share * (1 - (1 - self.share) ** leaders)


@dataclass(frozen=True)
class _RandomPackets:
    """The `RandomPlacement` of a decentralized scheme."""

    scheme: DecentralizedScheme

    @property
    def unit_bits(self) -> int:
        return 8 * self.scheme.packet_bytes if self.scheme.packet_bytes else 1

    def mean_for_size_ratios(self, sizes_bytes: Sequence[int]) -> Load:
        from .sized import mean_load  # It loads NumPy.

        # In theory, what idle users cache makes no difference to the others.
        law, share, sends_all = self.scheme.demands, float(self.scheme.share), self.scheme.sends_all
        load = mean_load(law.active_users, share, sizes_bytes, law.chances, sends_all)
        return Load(Fraction(load), Basis.SIZE_RATIOS)

    def padding_share(self, sizes_bytes: Sequence[int]) -> float:
        """Each message is as long as the longest of its terms, whose lengths are random."""
        chances = self.scheme.demands.chances if len(sizes_bytes) > 1 else [1.0]
        pairs = list(zip(sizes_bytes, chances, strict=True))
        if not (mean_bits := fsum(8 * size * chance for size, chance in pairs)):
            return 0
        # A file is a table of packets, and one of the single bits that are left.
        single_bits = fsum(8 * size % self.unit_bits * chance for size, chance in pairs)
        tables = [(mean_bits - single_bits, self.unit_bits), (single_bits, 1)]
        return fsum(bits * self._padding(bits / unit) for bits, unit in tables if bits) / mean_bits

    def _padding(self, rows: float) -> float:
        """The share that padding adds to CCS's messages, for one table of so many rows.

        At level l a message has l + 1 terms of m rows on average, whose variance is at most m. So
        the longest has at most sqrt(l m) more on average, and never more than the others together.
        """
        sent = padding = 0.0
        for level, size in self.scheme.placement.items():
            part = float(comb(self.scheme.users, level + 1) * size)
            mean_rows = max(rows * float(size), 1 / max(level, 1))
            sent, padding = sent + part, padding + part * sqrt(level / mean_rows)
        # A user caches a whole number of rows, and so may lack one more than its share says.
        rounding = 1 / (rows * float(1 - self.scheme.share)) if 0 < self.scheme.share < 1 else 0
        return padding / sent + rounding if sent else 0
