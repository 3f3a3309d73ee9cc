"""The decentralized schemes, whose placement is drawn at random."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import comb, floor
from typing import TYPE_CHECKING

from ...engine.counts import LAYER, STEP, Cost, Delivery, Job, Tables
from ...errors import InputError
from ..scheme import Design

if TYPE_CHECKING:
    from ...engine.layout import Scheme
    from ...library.demand import Demand

# On real bits a set of users is one machine word. In theory, K+1 exact fractions of K-th powers
# grow too long to print.
MOST_USERS_ON_BITS = 64
_MOST_USERS = 1000

# Seconds on one core for each...
_BIT_DRAWN = 8e-9
_BIT_SORTED = 5e-8
_BIT_SCANNED = 3e-8
_TERM_LISTED = 1.5e-7
_TERM_CANCELLED = 2e-8
_SET_SWAPPED = 2.5e-7


@dataclass(frozen=True, kw_only=True)
class Random(Design):
    """Each user caches a random share mu of every file, whatever the others do."""

    steady = False

    def __post_init__(self) -> None:
        if self.users > _MOST_USERS:
            raise InputError(f"{self.name} takes at most {_MOST_USERS:,} users, not {self.users:,}")

    @property
    def basis(self) -> str:
        return "formula"

    @property
    def placement(self) -> Mapping[int, Fraction]:
        users, share = self.users, self.share
        sizes = {level: share**level * (1 - share) ** (users - level) for level in range(users + 1)}
        return {level: size for level, size in sizes.items() if size}

    def load(self, distinct: int) -> Fraction:
        leaders = self.users if self.name == "decentralized-ccs" else distinct
        if not self.share:
            return Fraction(leaders)
        return (1 - self.share) / self.share * (1 - (1 - self.share) ** leaders)

    def scheme(self, sizes_bytes: Sequence[int], seed: int) -> "Scheme":
        from .layout import Decentralized

        return Decentralized(self.name, self.users, self.share, seed, tuple(sizes_bytes))

    def note(self, demand: "Demand", sizes_bytes: Sequence[int], measured: Fraction) -> str:
        padded = "subfile sizes are random, and each message is padded to its longest term"
        return padded if len(set(sizes_bytes)) == 1 else f"file sizes differ, {padded}"

    def cost(self, job: Job) -> Cost:
        if self.users > MOST_USERS_ON_BITS:
            raise InputError(
                f"{self.name} runs on real bits for at most {MOST_USERS_ON_BITS} users, "
                f"not {self.users:,}; plan gives its theory"
            )
        users, share = self.users, float(self.share)
        tables = [
            Tables(group.files, bits, floor(self.share * bits), 1)
            for group in job.library
            if (bits := 8 * group.size_bytes)
        ]
        drawing = _BIT_DRAWN * users * sum(table.files * table.subfiles for table in tables)

        longest = 8 * max(group.size_bytes for group in job.requested)
        files = sum(group.files for group in job.requested)
        mean = 8 * sum(group.files * group.size_bytes for group in job.requested) / files
        distinct = min(files, users)
        subfiles = self._filled_subfiles(mean)
        # Unless every user's terms fall in messages of their own, the longest file sets the size.
        rows = min(users * mean * (1 - share), float(self.load(users)) * longest + users * subfiles)
        followers = 0 if self.name == "decentralized-ccs" else users - distinct
        # A bit of a follower's is unsent if no leader caches it, and has a term for each swap.
        swaps = followers * mean * ((1 - share) * (1 + share * followers / distinct)) ** distinct
        python_seconds = users * (LAYER + 4 * STEP * users)
        seconds = (
            _BIT_SORTED * distinct * mean
            + (_BIT_DRAWN + _BIT_SCANNED) * users * mean
            + 2 * _TERM_LISTED * users * subfiles
            + users * mean * (_BIT_SCANNED + _TERM_CANCELLED * share * (users + distinct))
            + swaps * (_TERM_CANCELLED + _SET_SWAPPED * subfiles / max(mean, 1))
        )
        filling_bytes = 8 * sum(table.files * table.held for table in tables)
        delivery = Delivery(
            seconds=python_seconds + seconds,
            python_seconds=python_seconds,
            broadcast_bytes=rows,
            row_bytes=1,
            stacked_rows=int((distinct + 2) * longest),
            working_bytes=64 * longest + 4 * rows + 64 * min(swaps, 2**20) + filling_bytes,
            index_bytes=(16 * distinct + users * self.files / 8) * mean,
        )
        held_bytes = 8 * distinct * mean + users * subfiles * (60 if users > 32 else 44)
        return Cost(tables, [delivery], drawing, held_bytes)

    def _filled_subfiles(self, file_bits: float) -> float:
        """About how many of a file's subfiles have any bits."""
        sizes = self.placement.items()
        return sum(comb(self.users, level) * min(float(a) * file_bits, 1) for level, a in sizes)
