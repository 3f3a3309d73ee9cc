"""The three kinds of audit. Each yields a sentence for every false figure that it finds."""

import random
import re
from contextlib import nullcontext
from dataclasses import asdict, replace
from fractions import Fraction
from functools import cache
from unittest import mock

import emulator
from emulator.common.facade import inner
from emulator.emulation.reports.plan_report import outline_plan
from emulator.emulation.reports.run_report import outline_report
from emulator.emulation.reports.verify_report import outline_verification
from emulator.schemes.loads import scheme_loads
from emulator.sweeps.figures.data_table import table
from emulator.sweeps.figures.grouping import charted, has_load
from emulator.sweeps.figures.options import PlotOptions

from .figures import SAMPLE, PlanFigures, RowFigures, RunFigures, VerifyFigures, table_faults
from .prose import prose_faults
from .settings import claim_case, library_of, refused_case, search_case, small_case
from .truth import Truth

# With so little counting allowed, a plan draws a sample of 10 to 50 demands.
FEW_TERMS = 2000


def audit(seed):
    """The case that this seed draws, and its faults."""
    rng = random.Random(seed)
    draw, check = {
        0: (search_case, search_faults),
        5: (claim_case, figure_faults),
        10: (refused_case, advice_faults),
        15: (claim_case, figure_faults),
    }.get(seed % 20, (small_case, figure_faults))
    case = draw(rng)
    return case, list(check(case))


def outputs(case):
    """Each output of a small case, as its name, its `Figures` and any report."""
    library, options = library_of(case.sizes), case.options | {"seed": case.seed}
    whole = truth = Truth(case.sizes, case.options, case.seed)
    if case.shrink:
        truth = whole.on_sizes([-(-size // case.shrink) for size in case.sizes])
    plan = emulator.plan(library, **options)
    yield "plan", PlanFigures(case, whole, plan.to_dict()), outline_plan(plan, None)
    options["shrink"] = case.shrink
    report = emulator.run(library, **options)
    yield "run", RunFigures(case, truth, report.to_dict()), outline_report(report, None)
    for demands in (random.Random(case.seed).choice([None, "all", "types"]), SAMPLE):
        result = emulator.verify(library, demands=demands, **options)
        figures = VerifyFigures(case, truth, result.to_dict(), demands)
        yield f"verify --demands {demands}", figures, outline_verification(result, None)
    (row,) = emulator.sweep(library, trials=SAMPLE, **options).rows
    yield "sweep", RowFigures(case, truth, asdict(row)), []


def figure_faults(case):
    few = mock.patch.object(scheme_loads, "COUNTED_TERMS", FEW_TERMS)
    with few if case.counts_few else nullcontext():
        for name, figures, outline in outputs(case):
            yield from (f"{name}: {fault}" for fault in figures.faults())
            yield from (f"{name}: {fault}" for fault in prose_faults(outline, figures))
        yield from (f"plot: {fault}" for fault in _plot_faults(case, figures))


def _plot_faults(case, figures):
    """The sweep's point and, where the theory can be a line, another M and the corners between."""
    rows = [emulator.SweepRow(**figures.data)]
    if "cache" in case.options and case.seed % 4 == 0 and not (case.shrink or figures.is_random):
        other = case.options | {"cache": "60%", "seed": case.seed, "trials": SAMPLE}
        rows += emulator.sweep(library_of(case.sizes), **other).rows

    @cache
    def figures_at(cache_files):
        if cache_files == rows[0].cache:
            return figures
        options = case.options | {"cache": Fraction(cache_files).limit_denominator(10**7)}
        trials = {"seed": case.seed, "trials": SAMPLE}
        (row,) = emulator.sweep(library_of(case.sizes), **options, **trials).rows
        return RowFigures(replace(case, options=options), Truth(case.sizes, options), asdict(row))

    for peak in (False, True):
        if any(has_load(row, peak) for row in rows):
            text = table(charted(rows, PlotOptions("cache", peak)))
            yield from table_faults(text, peak, figures_at)


def search_faults(case):
    """The search may always choose no coding, or what it chose under a lower limit."""
    library, least = library_of(case.sizes), None
    for limit in (2, 10, 100, 5000):
        plan = emulator.plan(library, max_subfiles=limit, **case.options)
        rivals = dict(plan.expected_bytes)
        sent, doubt = rivals.pop("coded"), plan.expected_bytes_ci95 or 0
        if "uniform_placement" in case.options:
            del rivals["whole_files"]
            if plan.coded_files != len(case.sizes) or plan.placement_per_file:
                yield f"within {limit} subfiles, it does not place all files alike"
        if plan.subfiles_per_file > limit:
            yield f"it has {plan.subfiles_per_file} subfiles, over the limit of {limit}"
        if sent > 1.001 * min(rivals.values()) + 1:
            yield f"within {limit} subfiles it sends {sent / min(rivals.values()):.3f} x no coding"
        if least and sent - doubt > 1.01 * least:
            yield f"within {limit} subfiles it sends {sent / least:.3f} x what fewer do"
        least = min(least or sent + doubt, sent + doubt)


def advice_faults(case):
    """What is advised runs, and `--shrink` checks the scheme that was planned."""
    library = emulator.Library.random(len(case.sizes), case.sizes[0])
    options = case.options | {"limits": emulator.Limits(seconds=1.5)}
    ways = []
    try:
        emulator.run(library, **options)
    except emulator.LimitError as refused:
        ways = [dict(way.changes) for way in refused.ways if "limits" not in way.changes]
    remark = emulator.plan(library, **case.options).to_dict().get("remark", "")
    if "Add --max-subfiles 10000" in remark:
        fewer = emulator.plan(library, max_subfiles=10_000, **case.options)
        if fewer.subfiles_per_file > 10_000:
            yield "the advised limit is not kept"
    remark = emulator.plan(library, **options).to_dict().get("remark", "")
    ways += [{"shrink": int(factor)} for factor in re.findall(r"--shrink (\d+)", remark)]
    for changes in ways:
        report = emulator.run(library, **options | changes)
        changes.pop("shrink", None)
        planned = emulator.plan(library, **case.options | changes)
        ran = inner(report.placement).scheme
        if not report.verified:
            yield f"the advice {changes} fails"
        if (ran.name, ran.cache_count, ran.subfiles_per_file) != (
            planned.scheme,
            planned.cache_count,
            planned.subfiles_per_file,
        ):
            yield f"the advice {changes} checks another scheme than is planned"
