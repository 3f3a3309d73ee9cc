"""A linear scheme at one setting: what its XORs cost, and the words for it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from heapq import nlargest
from itertools import compress
from math import ceil, comb
from typing import TYPE_CHECKING, Self

from ...common.words.document import Document, Grid, Line
from ...common.words.text import count_text, listed, number_text
from ...common.work.index_work import IndexWork
from ...engine.counts import JobCounts, JobSizes
from ...library.catalogue import Catalogue
from ...theory.activity import Demand, as_indices, distinct_count
from ...theory.field import GF
from ...theory.load import Basis, Known, Load
from ...theory.network import NetworkRules
from ..abilities import FormulaCheck
from ..loads.scheme_loads import COUNTED_TERMS, LEAST_SAMPLE
from ..scheme import MostBits, Scheme, Symmetry, WholeBitCut
from ..wording import LessonSubfiles, Wording
from .author.answers import two_answers
from .author.authors_code import Habits
from .author.secret_draw import SecretDraw
from .bits.counts import likely_terms, linear_counts
from .bits.cutting import SubfileSizes, cut, uncovered_bits, whole_weights
from .placement import OWN_PREFIX, Deliver, LinearPlacement, Noted
from .secrecy.claims import XorSecrecy
from .secrecy.findings import DrawnScheme
from .terms import bare

if TYPE_CHECKING:
    from .bits.layout import LinearLayout

# With two files or more, so many users have far more demands than anyone could list.
_MOST_USERS_COUNTED = 64


@dataclass(frozen=True, kw_only=True)
class XorScheme(Scheme):
    """An author's class, once it has been asked. Only `deliver` and `rebuild` run its code."""

    stored_name: str
    linear_placement: LinearPlacement
    level_shares: tuple[Fraction, ...]
    """A subfile's share of its file, at each level."""
    cache_asked: Fraction | None
    """M, if it was given."""
    budgets: tuple[Fraction, ...]
    """The most that each cache may hold, in files."""
    sizes_bytes: tuple[int, ...]
    """The size of every file, or zeros if the sizes are not known."""
    deliver: Deliver
    delivery_is_found: bool
    """Whether the delivery comes from a clique cover."""
    formula: tuple[Fraction, ...] | None
    """The loads that the author gives for 1, 2, ... distinct requests, if any."""
    seed: int
    is_drawn: bool
    """Whether its author's code made a random choice as it placed."""
    habits: Habits = field(compare=False)
    secret: SecretDraw = field(compare=False)
    holdings: tuple[Noted, ...] = field(compare=False)
    """Under a claim of privacy, each cache's items in the order given, with its notes."""
    rebuild: "Callable[[int, GF | None, Sequence[int] | None], XorScheme] | None" = field(
        compare=False
    )
    """Asks a class that is not built in again, with this seed and any other field or secrets."""
    origin: tuple[str, ...] = ()
    """Sentences on what it was made from."""

    @property
    def author(self) -> "_XorAuthor":
        return _XorAuthor(self)

    @property
    def secrecy(self) -> XorSecrecy | None:
        if not (self.network.takes_keys or self.secret.picks or self.habits.uses_notes):
            return None
        return XorSecrecy(self.name, self.demands, self.seed, self._drawn(), self._drawn)

    @property
    def network(self) -> NetworkRules:
        return self.linear_placement.network

    @property
    def cache_count(self) -> int:
        return len(self.linear_placement.caches)

    @property
    def shares(self) -> tuple[Fraction, ...]:
        return tuple(budget / self.files for budget in self.budgets)

    @cached_property
    def placement(self) -> Mapping[int, Fraction]:
        """The mean a[l], by the number l of caches that hold a subfile as it is, not in an XOR."""
        weights, whole = whole_weights(self.level_shares)
        levels = self.linear_placement.levels
        cached: dict[int, int] = {}
        for subfile, mask in self.linear_placement.holders.items():
            if subfile >= self.linear_placement.first_key:
                continue
            level = mask.bit_count()
            cached[level] = cached.get(level, 0) + weights[levels[subfile % len(levels)]]
        cached[0] = self.files * whole - sum(cached.values())
        return {
            level: Fraction(weight, self.files * whole * comb(self.cache_count, level))
            for level, weight in sorted(cached.items())
            if weight
        }

    @property
    def subfiles_per_file(self) -> int:
        return len(self.linear_placement.subfile_labels)

    def cut(self, sizes_bytes: Sequence[int]) -> WholeBitCut | None:
        return WholeBitCut(self.subfiles_per_file) if any(self.sizes_bytes) else None

    def layout(self, sizes_bytes: Sequence[int], seed: int) -> "LinearLayout":
        from ..layout import LayoutHeader  # These load NumPy.
        from .bits.layout import CacheBudgets, LinearLayout
        from .bits.tables import PlacementTables

        header = LayoutHeader(self.stored_name, self.users, self.share, tuple(sizes_bytes))
        is_own_library = header.sizes_bytes == self.sizes_bytes
        sizes = self._sizes if is_own_library else self._sizes_for(header.sizes_bytes)
        keys_bits = sizes.bits[:1] * self.linear_placement.key_files
        tables = PlacementTables(self.linear_placement, sizes.bits + keys_bits)
        cache_budgets = CacheBudgets(self.cache_asked, self.budgets)
        return LinearLayout(header, tables, cache_budgets, self.deliver, self.demands.offered)

    @property
    def symmetry(self) -> Symmetry:
        if not self.author.is_built_in or self.demands.has_idle_users:
            return Symmetry.NONE
        return Symmetry.DISTINCT_COUNT if self.formula else Symmetry.TYPES

    def demand_load(self, demand: Demand) -> Fraction:
        """It is the author's formula where that applies, and otherwise counted on the messages."""
        by_formula = self.author.formula_load(demand)
        return self.author.counted_load(demand) if by_formula is None else by_formula

    def mean_formula(self, sizes_bytes: Sequence[int]) -> Load | None:
        if not (loads := self._formula_for_all):
            return None
        by_distinct = dict(enumerate(loads, start=1))
        return self.demands.mean_load(by_distinct.__getitem__, Basis.EQUAL_FILES)

    def peak_formula(self) -> Load | None:
        """Idle users only take messages away, so a proven formula for all users is a bound."""
        if loads := self._formula_for_all:
            return Load(max(loads), Basis.EQUAL_FILES)
        if self.formula and self.author.is_built_in:
            return Load(max(self.formula), Basis.EQUAL_FILES, Known.AT_MOST)
        return None

    def most_bits(self, sizes_bytes: Sequence[int], requests: int) -> MostBits | None:
        """No message is longer than it would be if all its terms were of the largest file."""
        if (peak := self.peak_formula()) is None:
            return None
        levels = zip(max(self._sizes.bits), self.level_shares, strict=True)
        file_bits = max(bits / share for bits, share in levels)
        left_over = (max(self._uncovered_bits(file), 0) for file in range(self.files))
        return MostBits(ceil(peak.files * file_bits) + sum(nlargest(requests, left_over)))

    def prediction_formula(self, sizes_bytes: Sequence[int]) -> Load | None:
        """The mean load in whole bits for equal files, if the author gives a formula.

        It follows from that formula, or else from one demand for each number of distinct files.
        """
        law, theory = self.demands, self.mean_formula(())
        if theory is None or len(sizes_bytes) > 1 or not (file_bits := 8 * sizes_bytes[0]):
            return None
        levels = zip(self._sizes.bits[0], self.level_shares, strict=True)
        kept_shares = {bits / (share * file_bits) for bits, share in levels}
        if len(kept_shares) == 1:
            # Whole bits take the same share off every subfile, and what they leave goes uncoded.
            (kept,) = kept_shares
            distinct = law.mean_load(Fraction, Basis.PREDICTED).files
            uncoded = max(1 - kept, Fraction(0)) * distinct
            return Load(kept * theory.files + uncoded, Basis.PREDICTED)
        is_quick = law.most_distinct * self.counting_terms <= COUNTED_TERMS
        if not (self.author.is_built_in and is_quick):
            return None
        bits_for = self.layout(self.sizes_bytes, seed=0).prediction.payload_bits
        mean_bits = law.mean_over_distinct(lambda count: bits_for(as_indices(law.in_turn(count))))
        return Load(mean_bits / file_bits, Basis.PREDICTED)

    def counts(self, sizes: JobSizes) -> JobCounts:
        return linear_counts(self.linear_placement, self.level_shares, sizes)

    @property
    def counting_terms(self) -> float:
        return likely_terms(self.linear_placement, self.files)

    def planning_work(self, sizes: int) -> IndexWork:
        demands = max(LEAST_SAMPLE, len(self.demands.listed or ()))
        terms = max(COUNTED_TERMS, demands * self.counting_terms)
        return super().planning_work(sizes) + IndexWork(calls=terms)

    @property
    def wording(self) -> Wording:
        return Wording(
            theory_name="theory",
            cutting=self._cutting,
            subfile_shares=self.level_shares,
            notes=self._notes(),
        )

    def with_users(self, users: int) -> None:
        """Offer no scheme for another K. That would run the author's code, which may be slow."""

    def resized(self, catalogue: Catalogue) -> Self:
        return replace(self, sizes_bytes=catalogue.every_size)

    def _drawn(self, picks: Sequence[int] | None = None) -> DrawnScheme:
        """This instance, or a new one whose secrets are these."""
        it = self.rebuild(self.seed, None, picks) if self.rebuild and picks is not None else self
        return DrawnScheme(
            it.linear_placement, it.deliver, it.budgets, it.habits, it.secret, it.holdings
        )

    def _cutting(self, subfiles: LessonSubfiles) -> str:
        labels = self.linear_placement.subfile_labels
        text = (
            f"The scheme cuts every file into {count_text(len(labels), 'subfile')}, labelled "
            f"{listed(labels)}. A subfile's name has its file's number, and then its label."
        )
        if any(self._uncovered_bits(file) > 0 for file in range(self.files)):
            text += " R stands for the bits that are left over."
        return text

    def _notes(self) -> list[str]:
        sentences, offered = [*self.origin, *self.network.sentences()], self.demands.offered
        if self.secrecy:
            sentences.append(self.secrecy.remark)
        if self._padding_bits:
            reason = "Nobody could send bits that are left over"
            if self.network.has_server:
                reason = "Bits that are left over must not go in the clear"
            sentences.append(
                f"{reason}, so subfiles are rounded up, which pads a file with up to "
                f"{count_text(self._padding_bits, 'bit')}. The caches hold the padding on top of M."
            )
        if len(set(self.budgets)) > 1:
            least = number_text(min(self.budgets))
            sentences.append(f"The caches differ: M is the largest, and the smallest is {least}.")
        if self.is_drawn:
            sentences.append(f"The placement is random, and this is its draw for seed {self.seed}.")
        if self.delivery_is_found:
            sentences.append("The scheme gives no delivery, so one is found by clique cover.")
        if offered is not None and len(offered) < self._listable:
            sentences.append(f"It serves only the {count_text(len(offered), 'demand')} it lists.")
        if self._sizes.factor < 1:
            sentences.append(
                "With files of these sizes a cache would outgrow its budget, so all subfiles are "
                "shrunk by one factor, and the rest goes uncoded."
            )
        files = zip(self.sizes_bytes, self._sizes.bits, strict=True)
        if any(size_bytes and not all(subfile_bits) for size_bytes, subfile_bits in files):
            sentences.append(
                "Some subfiles have no bits, so their XORs are checked by rank alone; use files "
                f"of {count_text(ceil(1 / min(self.level_shares)), 'byte')}."
            )
        return sentences

    @property
    def _formula_for_all(self) -> tuple[Fraction, ...] | None:
        """The author's formula, if it can give the mean and the peak.

        It cannot if the scheme serves only some demands, or if idle users make demands that it was
        not written for.
        """
        if self.demands.offered:
            return None
        return self.formula if self.network.active or not self.demands.has_idle_users else None

    @property
    def _listable(self) -> int:
        """How many demands the scheme could list, or at least far more than a file holds."""
        if self.network.active:
            return self.demands.total
        return int(self.files ** min(self.users, _MOST_USERS_COUNTED))

    @cached_property
    def _sizes(self) -> SubfileSizes:
        return self._sizes_for(self.sizes_bytes)

    def _sizes_for(self, sizes_bytes: Sequence[int]) -> SubfileSizes:
        return cut(self.linear_placement, self.level_shares, self.budgets, sizes_bytes)

    def _uncovered_bits(self, file: int) -> int:
        return uncovered_bits(self.linear_placement, self._sizes.bits[file], self.sizes_bytes[file])

    @cached_property
    def _padding_bits(self) -> int:
        """The most bits by which a file is padded."""
        return -min(map(self._uncovered_bits, range(self.files))) if self.network.pads_files else 0


@dataclass(frozen=True)
class _XorAuthor:
    """The `Author` of a linear scheme."""

    scheme: XorScheme

    @property
    def is_built_in(self) -> bool:
        return not self.scheme.stored_name.startswith(OWN_PREFIX)

    @property
    def placement_is_drawn(self) -> bool:
        return self.scheme.is_drawn

    def formula_load(self, demand: Demand) -> Fraction | None:
        """The demand's load by the author's formula, or None if there is none for it.

        A formula covers idle users only if the network says that some users are offline.
        """
        formula = self.scheme.formula
        if formula is None or (None in demand and not self.scheme.network.active):
            return None
        return formula[distinct_count(demand) - 1]

    def counted_load(self, demand: Demand) -> Fraction:
        """What the demand's messages come to, for large equal files."""
        sums = list(map(bare, self.scheme.deliver(as_indices(demand))))
        return self.scheme.network.slices * self._length(sums)

    def formula_check(self, demand: Demand) -> FormulaCheck | None:
        if (by_formula := self.formula_load(demand)) is None:
            return None
        return FormulaCheck(demand, by_formula, self.counted_load(demand))

    def check_repeatable(self, demand: Demand) -> None:
        scheme = self.scheme
        if not scheme.rebuild:
            return
        fresh, indices = scheme.rebuild(scheme.seed, None, None), as_indices(demand)
        if fresh.linear_placement != scheme.linear_placement:
            return  # It draws from a generator that no seed reaches, so nothing can be compared.
        if sorted(fresh.deliver(indices)) != sorted(scheme.deliver(indices)):
            raise two_answers(scheme.name, indices)

    def failure_hints(self, demand: Demand) -> tuple[str, ...]:
        from .hints import FailedDemand, Instance  # It loads NumPy.

        scheme, rebuild = self.scheme, self.scheme.rebuild
        if rebuild is None:
            return ()

        def new_instance(seed: int, other_field: GF | None) -> Instance:
            fresh = rebuild(seed, other_field, None)
            return Instance(fresh.linear_placement, fresh.deliver, fresh.habits)

        failed = Instance(scheme.linear_placement, scheme.deliver, scheme.habits)
        return FailedDemand(demand, scheme.seed, failed, new_instance).hints()

    def recorded(self, seed: int, demands: Iterable[Demand]) -> XorScheme:
        scheme = self.scheme
        if scheme.is_drawn and scheme.rebuild:
            fresh = scheme.rebuild(seed, None, None)
            scheme = replace(fresh, demands=scheme.demands, sizes_bytes=scheme.sizes_bytes)
        # The notes are dropped, since their values may be of the author's own types.
        table = {demand: tuple(scheme.deliver(demand)) for demand in map(as_indices, demands)}
        return replace(scheme, deliver=table.__getitem__, holdings=(), rebuild=None)

    def describe_caches(self, most_rows: int | None) -> Document:
        scheme, slices = self.scheme, self.scheme.network.slices
        placement = scheme.linear_placement
        shown = True, bool(placement.key_labels), True
        rows = [
            [
                str(number),
                *map(count_text, compress(placement.item_counts(number - 1), shown)),
                number_text(self._length(held.items)),
                number_text(scheme.budgets[number - 1]),
            ]
            for number, held in enumerate(placement.caches[:most_rows], start=1)
        ]
        holder = "cache" if scheme.network.access else "user"
        sums = "XORs cached" if slices == 1 else "sums cached"
        titles = compress(["subfiles cached", "keys cached", sums], shown)
        yield Grid([holder, *titles, "files held", "budget"], rows)
        if rest := scheme.cache_count - len(rows):
            yield Line(f"  and {count_text(rest, f'more {holder}')}")

    def _length(self, xors: Sequence[tuple[int, ...]]) -> Fraction:
        scheme = self.scheme
        return length(scheme.linear_placement, scheme.level_shares, scheme.files, xors)


def length(
    placement: LinearPlacement,
    level_shares: Sequence[Fraction],
    files: int,
    xors: Sequence[tuple[int, ...]],
) -> Fraction:
    """The length of all these XORs together, in files, where all files have one size."""
    if len(level_shares) == 1:
        return len(xors) * level_shares[0]
    weights, whole = whole_weights(level_shares)
    return Fraction(sum(placement.lengths(xors, [weights] * files)), whole)
