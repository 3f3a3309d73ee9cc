"""`verify`: many demands on one placement."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import Literal, Unpack

import numpy as np

from ...common.facade import inner
from ...common.words.arguments import CacheSize, whole_number
from ...common.work import progress as bars
from ...common.work.limits import DEFAULT_LIMITS, Limits, excess, fits
from ...common.work.threads import thread_count
from ...engine.cost import RunMode, batch_for, estimate, priced
from ...engine.counts import JobCounts
from ...engine.layout import Schedule
from ...errors import LimitError, WayForward
from ...library.catalogue import Files
from ...library.demand_law import WeightedDemand
from ...schemes.abilities import ClaimCheck, FormulaCheck, telling_check
from ...schemes.choice import files_and_choices, read_setting
from ...schemes.keywords import Choices
from ...schemes.kind import Setting
from ...schemes.loads.means import weighted_mean
from ...schemes.scheme import Scheme
from ...schemes.signatures import public
from ...theory.activity import Demand, as_indices
from ...theory.load import Basis, Load
from ..checking.contract import breaches_in
from ..checking.failure import Failure, hints_on
from ..checking.session import session
from ..parties.placement import Placement, PlacementData
from ..reports.verify_report import DemandSelection, LoadChance, Verification
from .admission import Leeway, admit, check_scratch, choose_storage
from .demand_choice import (
    DemandChoice,
    Selection,
    default_choice,
    demand_count,
    rank_demands,
    weighted_demands,
)
from .entry import admitted
from .job import Job, files_used

# So many demands are handed to a layout at a time for the rank check.
_RANK_BATCH = 1024
# A refusal names the first of these sizes of a sample that fits.
_SAMPLES = (1000, 100, 20, 5)


@public
def verify(
    library: Files | None = None,
    users: int | None = None,
    cache: CacheSize | None = None,
    *,
    demands: Literal["all", "types"] | int | None = None,
    seed: int = 0,
    shrink: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
    threads: int | None = None,
    progress: bool = False,
    **choices: Unpack[Choices],
) -> Verification:
    """Fill the caches once, then deliver, decode and compare for many demands.

    `demands` is `"all"` for all N^K, `"types"` for one of each pattern of repeats, or the size of
    a random sample. Left out, it is `"types"` for a built-in scheme. A scheme of one's own then
    has all its demands checked if that takes seconds, by rank where real bits are too slow, and
    otherwise as many as fit. The other arguments are those of `run`.

    >>> import emulator
    >>> result = emulator.verify(emulator.Library.random(3, 30), users=3, cache=1, demands="all")
    >>> result.demands, result.failures, result.mean_load
    (27, (), Fraction(26, 27))
    """
    library, choices = files_and_choices(library, choices, seed)
    setting = read_setting(files_used(library, shrink), users, cache, choices, seed, limits)
    if not isinstance(demands, str | None):
        demands = whole_number(demands, "the number of demands", 1)

    def admission(tried: Setting, scheme: Scheme) -> tuple[Job, JobCounts, DemandChoice, RunMode]:
        if scheme.secrecy:
            scheme.secrecy.admit(tried.limits)
        job = Job(tried, scheme)
        counts = job.counts()
        choice = _choice(job, counts, demands)
        mode = admit_demands(scheme, counts, choice.on_bits, tried.limits, thread_count(threads))
        return job, counts, choice, mode

    job, counts, choice, mode = admitted(setting, admission, Leeway("shrink"))
    check_scratch(counts, mode)
    with bars.shown(progress):
        placement = job.placement()
        findings = _Findings(inner(placement))
        _check_on_bits(job, placement, choice.on_bits, mode, findings)
        if choice.by_rank:
            _check_by_rank(job, choice.by_rank, findings)
        if secrecy := job.scheme.secrecy:
            findings.claims = secrecy.check(findings.for_claims, setting.limits)
    findings.failures.sort(key=lambda failure: (as_indices(failure.demand), failure.user))
    if findings.failures and job.scheme.author:
        job.scheme.author.check_repeatable(findings.failures[0].demand)
    return _verification(job, placement, choice.on_bits, findings)


@dataclass
class _Findings:
    """What the demands that were checked so far have shown."""

    placed: PlacementData
    failures: list[Failure] = field(default_factory=list)
    weights: dict[int, int | float] = field(default_factory=dict)
    """The total weight of the demands that had each payload, in bits."""
    sample: Counter[tuple[int, int | float]] = field(default_factory=Counter)
    """If the demands are a sample, how many of them had each payload and weight."""
    unneeded: dict[Demand, tuple[str, ...]] = field(default_factory=dict)
    unsendable: dict[Demand, tuple[str, ...]] = field(default_factory=dict)
    active_sets: set[tuple[int, ...]] = field(default_factory=set)
    breaches: tuple[str, ...] = ()
    formula: FormulaCheck | None = None
    on_bits: int = 0
    by_rank: int = 0
    seen: set[int] = field(default_factory=set)
    """The hashes of the demands, where one could come twice."""
    for_claims: dict[Demand, None] = field(default_factory=dict)
    """The demands themselves, if the scheme has claims that are to be checked on them."""
    claims: ClaimCheck = field(default_factory=ClaimCheck)

    def batches(
        self, demands: Iterator[WeightedDemand], most: int
    ) -> Iterator[tuple[Sequence[WeightedDemand], Schedule]]:
        """Schedule the demands, and note what their messages show without any bits."""
        scheme, layout = self.placed.scheme, self.placed.layout
        while nearby := list(islice(demands, most)):
            for places, schedule in layout.batches(
                np.array([as_indices(demand) for demand, _ in nearby])
            ):
                batch = [nearby[place] for place in places.tolist()]
                # All demands of a batch send alike, and ask for equally many files.
                first, _ = batch[0]
                if scheme.author:
                    self.formula = telling_check(self.formula, scheme.author.formula_check(first))
                if schedule.unneeded():  # Then all of the batch have some, in their own files.
                    for place, (demand, _) in enumerate(batch):
                        self.unneeded[demand] = tuple(schedule.unneeded(place))
                if unsendable := tuple(schedule.unsendable()):  # Such a demand is in no batch.
                    self.unsendable[first] = unsendable
                if scheme.secrecy:
                    self.for_claims.update((demand, None) for demand, _ in batch)
                self.active_sets.add(tuple(schedule.active_users))
                yield batch, schedule

    def is_new(self, demand: Demand) -> bool:
        """Whether it comes for the first time. It is noted."""
        count = len(self.seen)
        self.seen.add(hash(demand))
        return len(self.seen) > count


def _check_on_bits(
    job: Job, placement: Placement, selection: Selection, mode: RunMode, findings: _Findings
) -> None:
    demands, weights = weighted_demands(selection, job.loads, job.setting.seed), findings.weights
    with (
        session(job.library, placement, mode) as running,
        bars.bar("verifying", mode.demands, "demand") as advance,
        bars.shown(False),
    ):
        for batch, outcome in running.serve_each(findings.batches(demands, mode.batch)):
            findings.failures += outcome.failures
            findings.breaches = findings.breaches or breaches_in(running.layout, outcome)
            weight = sum(weight for _, weight in batch)
            weights[outcome.payload_bits] = weights.get(outcome.payload_bits, 0) + weight
            if isinstance(selection, int):
                findings.sample.update((outcome.payload_bits, weight) for _, weight in batch)
            findings.on_bits += len(outcome.schedule.demands)
            if selection != "all":
                findings.seen.update(hash(demand) for demand, _ in batch)
            advance(len(batch))


def _check_by_rank(job: Job, selection: Selection, findings: _Findings) -> None:
    """Whether each user's subfiles lie in the span of its cache and the messages."""
    offered = rank_demands(selection, job.scheme.demands, job.setting.seed)
    demands = (weighted for weighted in offered if findings.is_new(weighted[0]))
    with bars.bar("checking by rank", demand_count(selection, job.scheme), "demand") as advance:
        for batch, schedule in findings.batches(demands, _RANK_BATCH):
            for user in schedule.active_users:
                if missing := tuple(schedule.missing(user)):
                    findings.failures += (Failure(one, user + 1, None, missing) for one, _ in batch)
            findings.by_rank += len(batch)
            advance(len(batch))


def _verification(
    job: Job, placement: Placement, selection: Selection, findings: _Findings
) -> Verification:
    placed, weights = findings.placed, findings.weights
    total = sum(map(Fraction, weights.values()))
    chances = {placed.in_files(bits): Fraction(weights[bits]) / total for bits in sorted(weights)}
    mean = _measured_mean(job, selection, findings)
    # The chances of a sample that favours large files would have no intervals, and be far off.
    has_chances = mean and not (mean.sample and job.loads.sampler(mean.sample).favours_large_files)
    distinct = findings.on_bits if selection == "all" else len(findings.seen)
    failed = {failure.demand for failure in findings.failures} | findings.unsendable.keys()
    unneeded = {demand: its for demand, its in findings.unneeded.items() if demand not in failed}
    return Verification(
        placement=placement,
        demands=findings.on_bits + findings.by_rank,
        failures=tuple(findings.failures),
        distribution=tuple(map(LoadChance, chances, chances.values())) if has_chances else None,
        unneeded=unneeded,
        unsendable=findings.unsendable,
        breaches=findings.breaches + findings.claims.faults,
        hints=hints_on(job.scheme, findings.failures, findings.unsendable),
        demands_by_rank=findings.by_rank,
        all_demands=distinct == job.scheme.demands.total,
        _inner=DemandSelection(
            demands=selection,
            seed=job.setting.seed,
            distinct=distinct,
            formula=findings.formula,
            active_sets=len(findings.active_sets),
            mean=mean,
            claims=findings.claims,
        ),
    )


def _measured_mean(job: Job, selection: Selection, findings: _Findings) -> Load | None:
    """It is None unless it is exact or has an interval."""
    in_files, loads = findings.placed.in_files, job.loads
    if isinstance(selection, int):
        sample = [(in_files(bits), weight) for bits, weight in findings.sample.elements()]
        mean = loads.sampler(selection).mean(sample, Basis.MEASURED)
        return None if mean.ci95 is None else loads.of_these_demands(mean)
    if selection == "types" and not loads.follows_distinct_count:
        return None  # Other demands of a type may have other loads.
    weighted = ((in_files(bits), weight) for bits, weight in findings.weights.items())
    return loads.of_these_demands(weighted_mean(weighted, Basis.MEASURED))


def _choice(job: Job, counts: JobCounts, demands: Selection | None) -> DemandChoice:
    if demands == "types" and job.scheme.demands.listed:
        return DemandChoice("all")
    if demands is not None:
        return DemandChoice(demands)

    def bits_seconds(count: int) -> Fraction:
        return estimate(counts, RunMode(demands=count, keeps_caches=True)).seconds

    return default_choice(
        job.scheme, job.setting.limits, bits_seconds, priced(counts.scheduling).seconds
    )


def admit_demands(
    scheme: Scheme, counts: JobCounts, demands: Selection, limits: Limits, threads: int = 1
) -> RunMode:
    """Say how to deliver these demands, or raise a `LimitError` that names fewer if they fit."""

    def mode_for(number: int, every: bool = False) -> RunMode:
        mode = RunMode(number, batch_for(counts), every, keeps_caches=number > 1)
        return choose_storage(counts, mode, limits)

    def works(number: int) -> bool:
        return fits(estimate(counts, mode_for(number)), limits)

    def fewer_demands() -> Iterator[WayForward]:
        if demands == "all" and works(demand_count("types", scheme)):
            yield WayForward({"demands": "types"})
        if sample := next((size for size in _SAMPLES if size < number and works(size)), None):
            yield WayForward({"demands": sample})

    number = demand_count(demands, scheme)
    try:
        return admit(counts, mode_for(number, demands == "all")._replace(threads=threads), limits)
    except LimitError as refused:
        refused.ways = (*fewer_demands(), *refused.ways)
        # Smaller files need to make room only for the least sample.
        refused.excess = excess(estimate(counts, mode_for(min(number, *_SAMPLES))), limits)
        raise
