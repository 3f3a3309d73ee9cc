"""The outcome of many demands on one placement."""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate, islice
from math import comb
from typing import Any, NamedTuple

from ...common.facade import Facade, Verdict, inner
from ...common.words.described import Described
from ...common.words.document import Document, Grid, Heading, Line
from ...common.words.outline import Outline, Section
from ...common.words.text import count_text, fraction_text, share_text
from ...schemes.abilities import ClaimCheck, FormulaCheck
from ...schemes.scheme import Symmetry
from ...theory.activity import Demand, demand_text
from ...theory.load import Load
from ..checking.failure import (
    Failure,
    hint_keys,
    sentence,
    unneeded_text,
    unsendable_sentence,
    with_channel,
)
from ..heading import remark_on, with_part_checked
from ..parties.placement import Placement
from .answer import amount_sent, setting_lines, subfiles_sentence

_PERCENTILES = {"least": 0, "5%": 5, "25%": 25, "median": 50, "75%": 75, "95%": 95}


class LoadChance(NamedTuple):
    """A measured load, in files, and the chance of a demand that has it."""

    load: Fraction
    probability: Fraction


class DemandSelection(NamedTuple):
    """Which demands were delivered on real bits, and what else the check of all has shown."""

    demands: str | int
    seed: int
    distinct: int
    """How many different demands were checked, at least by rank."""
    formula: FormulaCheck | None
    active_sets: int
    """How many different sets of active users they have."""
    mean: Load | None
    claims: ClaimCheck


@dataclass(frozen=True, repr=False, kw_only=True)
class Verification(Facade[DemandSelection], Verdict, Described):
    """The outcome of `verify`. It is true only if it is `verified`.

    Attributes:
        placement: The placement used.
        demands: How many demands were checked.
        demands_by_rank: How many of those were checked by rank alone. The rest were delivered and
            decoded on real bits, and only they count for the loads.
        all_demands: Whether all N^K demands were checked, at least by rank.
        failures: Every wrong decode.
        unneeded: Under a scheme of one's own, the messages that could all be left out, for each
            demand that has some and does not fail.
        unsendable: Likewise, the messages that no user can form or that need more antennas.
        breaches: As in a `Report`, for the first demand that has any.
        hints: If such a scheme fails, sentences on why it may still be right on paper.
        distribution: Each measured `load` with its `probability`, from the least load up. It is
            None unless the mean is exact, or is from a sample in which no file was favoured.
    """

    placement: Placement
    demands: int
    failures: tuple[Failure, ...]
    distribution: tuple[LoadChance, ...] | None
    demands_by_rank: int
    all_demands: bool
    unneeded: Mapping[Demand, tuple[str, ...]] = field(default_factory=dict, hash=False)
    unsendable: Mapping[Demand, tuple[str, ...]] = field(default_factory=dict, hash=False)
    hints: tuple[str, ...] = ()
    breaches: tuple[str, ...] = ()
    _inner: DemandSelection = field(compare=False)

    @property
    def verified(self) -> bool:
        """Whether each demand had all its messages sent and its files rebuilt, with no breach."""
        return not (self.failures or self.unsendable or self.breaches)

    @property
    def mean_load(self) -> Fraction | None:
        """Measured, in files: the mean over all demands, if it is exact or has an interval.

        It is None for types whose demands may differ in load, as for files that differ in size.
        """
        return mean.files if (mean := self._inner.mean) else None

    @property
    def ci95(self) -> float | None:
        """Half the width of the mean's 95% interval, if it is from a sample."""
        return mean.ci95 if (mean := self._inner.mean) else None

    @property
    def mean_load_is_estimate(self) -> bool | None:
        """Whether the mean is from a sample. It is None if there is no mean."""
        return None if self._inner.mean is None else self.ci95 is not None

    @property
    def formula_holds(self) -> bool | None:
        """Whether the messages came to the class's `load` on all those demands, if it has one."""
        return check.holds if (check := self._inner.formula) else None

    @property
    def leaks(self) -> dict[str, Fraction | float]:
        """The largest leak that was found against each of the scheme's claims."""
        return dict(self._inner.claims.leaks)

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu verify --json` prints, less each failure's command."""
        scheme = inner(self.placement).scheme
        mean = self.mean_load
        is_exact = self.ci95 is None and not scheme.demands.popularity
        result = {
            "scheme": self.placement.scheme,
            "users": self.placement.users,
            "active": scheme.demands.active,
            **inner(self.placement).sharing_keys(),
            "cache": fraction_text(self.placement.cache),
            "cache_budgets_bits": list(self.placement.cache_budgets_bits),
            "demands": self.demands,
            "demands_by_rank": self.demands_by_rank,
            "all_demands": self.all_demands,
            "formula_holds": self.formula_holds,
            "verified": self.verified,
            "failures": [failure.to_dict() for failure in self.failures],
            "breaches": list(self.breaches) or None,
            **hint_keys(scheme, self.hints),
            **self._inner.claims.json_keys(),
            "mean_load": None if mean is None else float(mean),
            "mean_load_exact": fraction_text(mean) if mean is not None and is_exact else None,
            "mean_load_is_estimate": self.mean_load_is_estimate,
            "ci95": self.ci95,
            "distribution": [
                {"load": float(load), "probability": float(chance)}
                for load, chance in self.distribution or ()
            ]
            or None,
            "remark": remark_on(scheme, inner(self.placement).shrink),
            "unneeded": [{"demand": [*d], "messages": [*m]} for d, m in self.unneeded.items()]
            or None,
        }
        if self.unsendable or not scheme.network.has_common_broadcast:
            result["unsendable"] = [
                {"demand": [*demand], "messages": [*messages]}
                for demand, messages in self.unsendable.items()
            ]
        return {key: value for key, value in result.items() if value is not None}

    def __repr__(self) -> str:
        words = [count_text(self.demands, "demand"), count_text(len(self.failures), "failure")]
        words += ["messages that cannot be sent"] if self.unsendable else []
        words += self.breaches
        if mean := self._inner.mean:
            words.append(f"measured mean load {mean if mean.ci95 else f'{float(mean):.6g}'}")
        return f"<Verification: {', '.join(words)}>"

    def _outline(self, most_rows: int | None) -> Outline:
        return outline_verification(self, most_rows)


def outline_verification(
    result: Verification, most_rows: int | None, command: Callable[[Failure], str] | None = None
) -> Outline:
    """The answer, the loads, the failures and the verdict. `command` repeats a failure."""
    placed = inner(result.placement)
    yield from _answer(result)
    yield from map(Line, inner(result).claims.sentences)
    yield from setting_lines(placed.scheme, placed.library_bytes, placed.shrink)
    yield from _coverage(result)
    yield Section("the measured loads", [*_distribution(result, most_rows)], rank=1)
    yield from _faults(result, most_rows and most_rows // 2, command)
    verdict = with_channel(with_part_checked(_verdict(result), placed.shrink), placed.scheme)
    yield Heading(verdict, "good" if result.verified else "bad")


def _answer(result: Verification) -> Document:
    placed, mean = inner(result.placement), inner(result).mean
    file_bytes, demands = placed.mean_file_bits / 8, count_text(result.demands, "demand")
    if not result.verified:
        yield Line(f"This check failed: {_verdict(result).removeprefix('FAILED: ')}", "bad")
    else:
        verified = f"Decoding was verified for {demands}, with no failure."
        yield Line(with_part_checked(verified, placed.shrink), "strong")
    if mean:
        yield Line(f"On average, a demand took {amount_sent(mean, file_bytes)}.")
    yield Line(subfiles_sentence(placed.scheme, placed.most_subfiles))


def _coverage(result: Verification) -> Document:
    """Say which demands were checked, and what they do and do not show."""
    scheme, selection = inner(result.placement).scheme, inner(result)
    law, chosen = scheme.demands, selection.demands
    which = {
        "all": "all that it lists" if law.listed else "all there are",
        "types": "one of each type",
    }.get(str(chosen), f"drawn from seed {selection.seed}")
    delivered = count_text(result.demands - result.demands_by_rank, "demand")
    yield Line(f"Delivered {delivered}, {which}.")
    if result.demands_by_rank:
        yield Line(
            f"Checked {count_text(result.demands_by_rank)} more by rank alone: whether each user's "
            "file follows from its cache and the messages."
        )
    if law.has_idle_users:
        sets = comb(law.users, law.active_users)
        covered = "all" if selection.active_sets == sets else f"{selection.active_sets:,} of the"
        yield Line(f"They cover {covered} {count_text(sets, 'set')} of active users.")
    if chosen == "types" and not selection.mean:
        yield Line(
            "Demands of one type may differ in load here; --demands COUNT measures the mean."
        )
    unproven = scheme.symmetry is Symmetry.NONE and not result.all_demands
    if chosen == "types" and unproven and result.verified:
        yield Line("Types stand for all demands only if the scheme treats users and files alike.")


def _faults(
    result: Verification, most_shown: int | None, command: Callable[[Failure], str] | None
) -> Document:
    """What is wrong or wasteful. A long list is cut short, but never left out."""
    formula = inner(result).formula
    if formula and not formula.holds:
        yield Heading(formula.failure_text())
    if result.unneeded:
        demand, messages = next(iter(result.unneeded.items()))
        yield Heading(
            f"Less could be sent for {count_text(len(result.unneeded), 'demand')}. "
            f"For {demand_text(demand)}, {unneeded_text(messages)}",
            "plain",
        )
    # Where both kinds of fault are there, each gets half of the room.
    if most_shown and result.unsendable and result.failures:
        most_shown //= 2
    for demand, messages in islice(result.unsendable.items(), most_shown):
        more = f" Nor can {count_text(len(messages) - 1)} more be sent." if messages[1:] else ""
        yield Heading(unsendable_sentence(demand, messages[0]) + more)
    for failure in result.failures[:most_shown]:
        yield Heading(f"{sentence(failure)} To repeat it:" if command else sentence(failure))
        if command:
            yield Line(f"  {command(failure)}")
    if most_shown and max(len(result.failures), len(result.unsendable)) > most_shown:
        yield Heading("--details lists the other failures.")
    yield from map(Heading, result.hints)


def _verdict(result: Verification) -> str:
    """What was shown, and for how many of the demands that there are."""
    scheme, distinct = inner(result.placement).scheme, inner(result).distinct
    demands = count_text(scheme.demands.total, "demand")
    covered = f"all {demands}" if result.all_demands else f"{distinct:,} of {demands}"
    decodes, wrong = result.demands * scheme.demands.active_users, len(result.failures)
    if result.unsendable:
        return (
            f"FAILED: {count_text(len(result.unsendable), 'demand')} with a message that cannot be "
            f"sent, and {wrong:,} of {count_text(decodes, 'request')} not met, on {covered}."
        )
    if result.breaches and not wrong:
        return f"FAILED: {'; '.join(result.breaches)}."
    if result.demands_by_rank and wrong:
        return f"FAILED: {wrong:,} of {count_text(decodes, 'request')} cannot be met, on {covered}."
    if result.demands_by_rank:
        on_bits = distinct - result.demands_by_rank
        return f"Verified: {covered} by rank, and {on_bits:,} of them byte for byte."
    files = count_text(decodes, "decoded file")
    if wrong:
        return f"FAILED: {wrong:,} of {files} came out wrong, on {covered}."
    return f"Verified: {decodes:,} of {files} matched byte for byte, on {covered}."


def _distribution(result: Verification, most_rows: int | None) -> Document:
    if not result.distribution:
        return
    loads, chances = zip(*result.distribution, strict=True)
    cells = [f"{float(load):.6f}" for load in loads]
    at_most = list(accumulate(chances))
    # What a sample has is a share of its demands, and its highest load need not be the peak.
    is_sample = result.mean_load_is_estimate
    yield Heading("Measured loads in the sample" if is_sample else "Measured loads")
    if most_rows is None or len(loads) <= most_rows:
        rows = zip(cells, map(share_text, chances), map(share_text, at_most), strict=True)
        yield Grid(["files", "share" if is_sample else "chance", "this or less"], list(rows))
        return
    places = (bisect_left(at_most, Fraction(percent, 100)) for percent in _PERCENTILES.values())
    yield Grid([*_PERCENTILES, "most"], [[*(cells[place] for place in places), cells[-1]]])
    yield Line(f"  These are percentiles, in files; --details has all {len(loads):,} loads.")
