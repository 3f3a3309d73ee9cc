"""`sweep`: measure every point that is not stored yet, and store each as it ends."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias, Unpack

from ..common.files.guard import check_outputs, guarded
from ..common.words.arguments import FilePath, checked_seed, is_collection, whole_number
from ..common.work import progress as bars
from ..common.work.limits import DEFAULT_LIMITS, Limits, checked_limits
from ..errors import InputError
from ..library.catalogue import Files
from ..schemes.choice import files_and_choices
from ..schemes.keywords import SchemeOptions
from ..schemes.signatures import public
from .cluster import cluster_pool
from .executors import Results, Work, in_this_process, local_pool
from .figures.options import PlotOptions, checked_plot_options
from .figures.plot_files import SweepPlots
from .grid import CrowdRanges, Point, Schemes, check_some_fit, grid
from .journal import journal
from .libraries import are_counts
from .outcome import Sweep
from .points import Measuring, begin
from .ranges import Values
from .results_formats import CSV, JSON_LINES
from .rows import TRIED_AGAIN, Key, SweepRow, filled_cells, key_of

Workers: TypeAlias = AbstractContextManager[Callable[[Work], Results]]

DEFAULT_TRIALS = 20


@public
@guarded()
def sweep(
    files: Values | Files | None = None,
    users: Values | None = None,
    cache: Values | None = None,
    *,
    file_size: Values | None = None,
    scheme: Schemes | None = None,
    active: Values | None = None,
    groups: Values | None = None,
    max_subfiles: Values | None = None,
    antennas: Values | None = None,
    label: str | None = None,
    shrink: int | None = None,
    trials: int = DEFAULT_TRIALS,
    theory_only: bool = False,
    seed: int = 0,
    csv: FilePath | None = None,
    jsonl: FilePath | None = None,
    plot: FilePath | Iterable[FilePath] = (),
    x: str | None = None,
    peak: bool = False,
    size: str | tuple[float, float] | None = None,
    title: str | None = None,
    caption: bool = True,
    force: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    progress: bool = False,
    **options: Unpack[SchemeOptions],
) -> Sweep:
    """Measure the mean load at every combination of the values given, beside the theory.

    Each of `files`, `users`, `cache`, `file_size`, `scheme`, `active`, `groups`, `max_subfiles` and
    `antennas` is one value, a collection, or text such as `"1..20"`, `"0..10:0.5"` or
    `"1KiB..1MiB:x4"`. So is Zipf's exponent, as in `popularity="zipf:0..2:0.25"`. Arguments that
    are not listed are those of `run`.

    Args:
        files: N, for random files of `file_size`, or a `Library`, a path or a list of paths.
        label: What tables and legends call your own scheme or array, or else the only scheme.
        trials: Demands for each point. An exact mean takes at least min(N, K).
        theory_only: Whether to leave out the measurements.
        csv: A file that gets each row as it comes. A sweep resumes from it.
        jsonl: The same, with a JSON object on each line.
        plot: PNG, SVG or PDF files to draw.
        x, peak, size, title, caption: As for the function `plot`.
        force: Whether to overwrite files that are not this sweep's own.
        jobs: Processes on this machine.
        scheduler: The address of a Dask scheduler, in place of `jobs`.
        limits: The largest point to measure: its time for all trials, and one worker's memory.
            The list of all points must fit that memory too.

    >>> import emulator
    >>> for row in emulator.sweep(3, users=3, cache="1..2", file_size=30, trials=3).rows:
    ...     print(row.cache, row.status, round(row.measured_load, 6), row.ci95, row.verified)
    1.0 exact 0.962963 0.0 True
    2.0 exact 0.333333 0.0 True
    """
    trials, seed, limits = checked_trials(trials), checked_seed(seed), checked_limits(limits)
    given: Any = plot
    plots = list(given) if is_collection(given) else [given] if given else []
    plot_options = checked_plot_options(x, peak, size, title, caption)
    outputs = SweepOutputs(csv, jsonl, plots, plot_options, force)
    workers = workers_for(jobs, scheduler)
    with bars.shown(progress):
        asked = 0 if theory_only else trials
        crowd = CrowdRanges.read(active, groups, max_subfiles, antennas)
        library: Any = files
        if not are_counts(files) or options.get("size_column") is not None:
            library, options = files_and_choices(files, options, seed)
        points = grid(
            library,
            users,
            cache,
            file_size,
            scheme,
            options,
            trials=asked,
            seed=seed,
            crowd=crowd,
            label=label,
            shrink=shrink,
            limits=limits,
            results_files=(csv is not None) + (jsonl is not None),
        )
        return collect(points, outputs, workers, limits)


@dataclass(frozen=True)
class SweepOutputs:
    """The files that a sweep writes."""

    csv: FilePath | None
    jsonl: FilePath | None
    plots: Sequence[FilePath]
    plot_options: PlotOptions
    force: bool
    tables: Mapping[FilePath, bytes] = field(default_factory=dict)
    """Further files with their contents, which appear together with the plots."""


def checked_trials(trials: int) -> int:
    """Return the number of trials if it can be used."""
    return whole_number(trials, "the number of trials", 1, 10**9)


def workers_for(jobs: int, scheduler: str | None) -> Workers:
    """Choose where tasks run. Nothing starts until the result is entered."""
    jobs = whole_number(jobs, "the number of jobs", 1, 1024)
    if scheduler is None:
        return nullcontext(in_this_process) if jobs == 1 else local_pool(jobs)
    if jobs > 1:
        raise InputError("give --jobs or --scheduler, not both: a cluster has its own workers")
    return cluster_pool(scheduler)


def collect(
    points: Sequence[Point], outputs: SweepOutputs, workers: Workers, limits: Limits
) -> Sweep:
    """Give every point a row, from the results files or by working it out."""
    check_outputs([outputs.csv, outputs.jsonl, *outputs.plots])
    blanks = {key_of(point.blank): point.blank for point in points}
    figures = SweepPlots(outputs.plots, outputs.plot_options, outputs.force)
    figures.check_drawable(list(blanks.values()))
    check_some_fit(points)
    with ExitStack() as stack:
        journals = [
            stack.enter_context(journal(path, results_format, blanks, outputs.force))
            for path, results_format in ((outputs.csv, CSV), (outputs.jsonl, JSON_LINES))
            if path is not None
        ]
        as_stored: dict[Key, SweepRow] = {}
        for row in (row for each in journals for row in each.rows):
            # Where both files have a point, one may have stored it with fewer columns.
            as_stored[key_of(row)] = max(row, as_stored.get(key_of(row), row), key=filled_cells)
        # The label may have changed, and a stored row may lack it or a single antenna.
        rows = {
            key: replace(row, label=blanks[key].label, antennas=blanks[key].antennas)
            for key, row in as_stored.items()
        }
        figures.claim(list(as_stored.values()), list(rows.values()))
        done = {key for key, row in rows.items() if row.status not in TRIED_AGAIN}
        pending = [point for point in points if key_of(point.blank) not in done]

        def store(row: SweepRow) -> None:
            if rows.get(key_of(row)) != row:
                figures.drop()
                rows[key_of(row)] = row
                for each in journals:
                    each.add(row)

        if pending:
            with workers as run:
                _work_out(pending, run, limits, store)
        result = Sweep(tuple(rows[key] for key in blanks), resumed=len(done))
        for each in journals:
            each.finish(result.rows)
        figures.save(result.rows, outputs.tables)
    return result


def _work_out(
    points: Sequence[Point],
    run: Callable[[Work], Results],
    limits: Limits,
    store: Callable[[SweepRow], None],
) -> None:
    under_way: dict[int, Measuring] = {}

    def work() -> Work:
        for index, point in enumerate(points):
            if isinstance(begun := begin(point, index, limits), SweepRow):
                store(begun)
                advance(1)
            else:
                under_way[index] = begun
                yield from ((begun.source, task) for task in begun.tasks())

    with bars.bar("sweeping", len(points), "point") as advance, bars.shown(False):
        for task, trials in run(work()):
            under_way[task.point].trials.extend(trials)
            if under_way[task.point].complete:
                store(under_way.pop(task.point).result())
                advance(1)
