"""One point from end to end: its theory, the tasks that measure it, and its row."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import ceil

from ..common.words.text import count_text, printable
from ..common.work.limits import Limits, fits, refusal
from ..emulation.comparison.comparisons import MeanInTheory
from ..emulation.jobs.admission import (
    PLANNING,
    Leeway,
    admit,
    admitted_loads,
    choose_storage,
    job_counts,
)
from ..emulation.jobs.entry import admitted
from ..engine.cost import RunMode, estimate
from ..engine.counts import JobCounts, JobSizes
from ..errors import InputError, LimitError, SchemeError, WayForward
from ..schemes.kind import Setting
from ..schemes.loads.scheme_loads import SchemeLoads
from ..schemes.scheme import Scheme, placement_follows_seed
from ..theory.activity import demand_text
from ..theory.load import Basis, Known, Load
from .designs import Trial, UnsteadyLoadError, derived_seed, design_for
from .grid import Point
from .rows import (
    PEAK_BOUND,
    PREDICTED_PEAK_BOUND,
    SAMPLED_PREDICTION,
    SAMPLED_THEORY,
    Status,
    SweepRow,
)
from .sources import LibrarySource
from .trials import Task

# Long enough to hide the cost of sending a task, and short enough to keep all workers busy.
_TASK_SECONDS = Fraction(1)


@dataclass(frozen=True)
class Measuring:
    """A point whose trials are under way."""

    row: SweepRow
    """With the theory filled in."""
    source: LibrarySource
    whole: Task
    trials_a_task: int
    trials: list[Trial] = field(default_factory=list)

    def tasks(self) -> Iterator[Task]:
        numbers, step = self.whole.numbers, self.trials_a_task
        return (self.whole.part(numbers[at : at + step]) for at in numbers[::step])

    @property
    def complete(self) -> bool:
        return len(self.trials) == len(self.whole.numbers)

    def result(self) -> SweepRow:
        trials = sorted(self.trials, key=lambda trial: trial.number)
        row = replace(self.row, trials=len(trials), verified=True)
        if failed := [trial for trial in trials if trial.fault]:
            return _failed(
                row,
                f"{len(failed):,} of {count_text(len(trials), 'trial')} went wrong, first "
                f"{failed[0].fault} --seed {failed[0].seed or row.seed}",
            )
        try:
            mean = self.whole.design.mean(trials)
        except UnsteadyLoadError as error:
            return _failed(row, str(error))
        row = replace(row, measured_load=float(mean))
        if mean.known is Known.FROM_SAMPLE:
            return replace(row, ci95=mean.ci95, status="sampled")
        peak = max(trial.load for trial in trials)
        return replace(row, ci95=0.0, measured_peak=float(peak), status="exact")


def begin(point: Point, index: int, limits: Limits) -> SweepRow | Measuring:
    """Work out the theory. The row is final if there is nothing to measure, or no way to."""
    setting = replace(point.setting, limits=limits)
    try:
        loads = admitted(setting, admitted_loads, PLANNING)
        row = _with_theory(point.blank, loads)
    except SchemeError:
        raise
    except InputError as error:
        status: Status = "over-limit" if isinstance(error, LimitError) else "no-fit"
        return _unmeasured(point.blank, status, error)
    if (source := point.source) is None:
        return row

    def admission(tried: Setting, scheme: Scheme) -> Measuring:
        its_loads = loads if tried is setting else admitted_loads(tried, scheme)
        return _measuring(source, row, its_loads, index, tried)

    try:
        measuring = admitted(setting, admission, Leeway("shrink", offers_plan=False), loads.scheme)
    except InputError as error:
        return _unmeasured(row, "over-limit", error)
    return _misfit(measuring) or measuring


def _with_theory(blank: SweepRow, loads: SchemeLoads) -> SweepRow:
    scheme, law, predicted = loads.scheme, loads.scheme.demands, loads.predicted
    peak, theory = _peak_beside_mean(loads), MeanInTheory(loads)
    return replace(
        blank,
        theory_load=float(loads.mean),
        theory_ci95=loads.mean.ci95,
        theory_peak=_float(peak),
        theory_files="equal" if loads.mean.basis is Basis.EQUAL_FILES else "real",
        predicted_peak=_float(loads.predicted_peak),
        predicted_load=_float(predicted),
        predicted_ci95=predicted.ci95 if predicted else None,
        reason=_caution(loads),
        subfiles=scheme.subfiles_per_file,
        chosen=_chosen(scheme),
        bound_applies=scheme.network.is_textbook
        and not (law.has_idle_users or law.leaves_demands_out),
        lower_bound=_float(theory.lower_bound()),
        peak_lower_bound=_float(theory.lower_bound(peak=True)),
        uncoded_placement_lower_bound=_float(theory.uncoded_placement_bound),
    )


def _float(load: Load | None) -> float | None:
    return float(load) if load else None


def _peak_beside_mean(loads: SchemeLoads) -> Load | None:
    """A row's theory is all about the same files."""
    return loads.peak if loads.peak and loads.peak.basis is loads.mean.basis else None


def _chosen(scheme: Scheme) -> str:
    """What `max_subfiles` settled on."""
    if not (choice := scheme.subfile_choice):
        return ""
    words = [scheme.name, choice.array] if choice.array else [scheme.name]
    if scheme.cache_count < scheme.users:
        words.append(f"on {count_text(scheme.cache_count, 'group')}")
    if choice.coded_files < scheme.files:
        words.append(f"for {count_text(choice.coded_files, 'file')}")
    return " ".join(words)


def _caution(loads: SchemeLoads) -> str:
    """What a reader of the row's theory and prediction should know."""
    cautions = []
    if counted := loads.counted:
        if counted.formula and not counted.formula.holds:
            demand = demand_text(counted.formula.demand)
            cautions.append(f"its formula does not hold for {demand}, so the theory is a count")
        if loads.mean.sample:
            cautions.append(f"{SAMPLED_THEORY} of {loads.mean.sample} demands")
        elif counted.sampled:
            cautions.append(
                f"its formula was checked only on a sample of {counted.demands} demands"
            )
        if placement_follows_seed(loads.scheme):
            cautions.append("the theory is for one draw of the placement")
    if loads.predicted and loads.predicted.sample and not loads.mean.sample:
        cautions.append(f"{SAMPLED_PREDICTION} of {loads.predicted.sample} demands")
    if secrecy := loads.scheme.secrecy:
        cautions.append(secrecy.caution)
    if loads.mean.listed:
        cautions.append(f"the loads are over its {count_text(loads.mean.listed, 'listed demand')}")
    peaks = {PEAK_BOUND: _peak_beside_mean(loads), PREDICTED_PEAK_BOUND: loads.predicted_peak}
    cautions += (words for words, peak in peaks.items() if peak and peak.known is Known.AT_MOST)
    return "; ".join(cautions)


def _misfit(measuring: Measuring) -> SweepRow | None:
    """The row of a point at which some trial's draw of the placement does not fit the caches."""
    task, author = measuring.whole, measuring.whole.scheme.author
    if author is None:
        return None
    for seed in dict.fromkeys(map(task.placement_seed, task.numbers)):
        try:
            author.recorded(seed, demands=())
        except SchemeError:
            raise
        except InputError as error:
            return _unmeasured(measuring.row, "no-fit", InputError(f"with --seed {seed}, {error}"))
    return None


def _measuring(
    source: LibrarySource, row: SweepRow, loads: SchemeLoads, index: int, setting: Setting
) -> Measuring:
    scheme, design, limits = loads.scheme, design_for(loads, row.trials_asked), setting.limits
    least = design.least_trials
    trials = max(row.trials_asked, least)

    counts = job_counts(
        scheme, JobSizes.at_worst(loads.catalogue.every_size, scheme.demands.active_users), limits
    )
    mode = _run_mode(scheme, counts, trials, limits)
    once, twice = (estimate(counts, mode._replace(demands=demands)) for demands in (1, 2))
    # A placement that is drawn at random is drawn again for each trial, to keep them independent.
    each = once.seconds if placement_follows_seed(scheme) else twice.seconds - once.seconds
    placing = once.seconds - each
    if not fits(whole := once._replace(seconds=placing + trials * each), limits):
        most = int((Fraction(limits.seconds) - placing) // each)
        raise refusal(whole, limits, *([WayForward({"trials": most})] if most >= least else []))

    # The scheme is left out of the seed, so that schemes are compared on the same demands.
    cache = (setting.share or 0) * row.files
    seed = derived_seed(row.seed, row.files, row.users, cache, row.file_bytes)
    task = Task(index, scheme, seed, range(trials), design, mode)
    return Measuring(row, source, task, ceil(max(_TASK_SECONDS, 4 * placing) / each))


def _run_mode(scheme: Scheme, counts: JobCounts, trials: int, limits: Limits) -> RunMode:
    """Trials on one placement share its caches, if there is room to keep them all."""
    mode = admit(counts, choose_storage(counts, RunMode(), limits), limits)
    if placement_follows_seed(scheme) or mode.on_disk:
        return mode
    keeping = mode._replace(keeps_caches=True)
    if mode.in_stripes:
        keeping = choose_storage(counts, RunMode(trials, keeps_caches=True), limits)
    suits = keeping.in_stripes == mode.in_stripes
    return (
        keeping if suits and fits(estimate(counts, keeping._replace(demands=1)), limits) else mode
    )


def _failed(row: SweepRow, reason: str) -> SweepRow:
    return replace(row, verified=False, status="failed", reason=reason)


def _unmeasured(row: SweepRow, status: Status, error: InputError) -> SweepRow:
    return replace(row, status=status, reason=printable(str(error)))
