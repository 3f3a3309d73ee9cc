"""What a plan says of itself: the answer, and then the placement, the loads and the rivals."""

from collections.abc import Iterator
from fractions import Fraction
from math import isclose

from ...common.words.document import Document, Grid, Heading, Line
from ...common.words.outline import Outline, Section
from ...common.words.text import count_text, gap_text
from ...schemes.loads.scheme_loads import SchemeLoads
from ...schemes.scheme import is_built_in
from ...theory.load import Basis, Known, Load
from ..heading import remark_on
from .answer import amount_sent, setting_lines, subfiles_sentence
from .plan_context import PlanContext
from .plan_placement import describe_placement, exact_text
from .plan_standing import describe_standing
from .saving import saving_sentence, savings_table
from .usability import usability_warning


def outline_context(context: PlanContext, most_rows: int | None) -> Outline:
    """The answer, the setting, and then the tables."""
    yield from _answer(context)
    yield from setting_lines(context.scheme, None)
    yield from _cautions(context.loads)
    yield Section("the placement", [*describe_placement(context, most_rows)], rank=4)
    yield Section("the loads", [*_loads(context)], rank=3)
    if context.standing:
        yield Section("how good the scheme is", [*describe_standing(context.standing)], rank=1)
    yield Section("the ways without coding", [*_rivals(context, most_rows is None)], rank=2)


def plan_remark(context: PlanContext) -> str | None:
    """For JSON: a warning if the plan is of little use, and the remarks on its setting."""
    sentences = [usability_warning(context), remark_on(context.scheme), context.cannot_run_note]
    return " ".join(filter(None, sentences)) or None


def _answer(context: PlanContext) -> Document:
    """The loads for the real sizes if they are known, and otherwise in theory."""
    scheme, real, compared = context.scheme, context.on_real_files, context.answer
    load, file_bytes = compared.load, context.file_bytes if compared is real else Fraction(0)
    assert load
    if warning := usability_warning(context):
        yield Line(warning, "bad")
    users = scheme.demands.active_users
    requests = "1 request takes" if users == 1 else f"{users:,} requests take"
    yield Line(f"On average, {requests} {amount_sent(load, file_bytes)}.", "strong")
    if peak := context.loads.predicted_peak:
        yield Line(f"The worst demand takes {amount_sent(peak, context.file_bytes)}.")
    if real and compared is not real:
        yield Line("This scheme has no prediction for files of these sizes.")
    elif compared.rivals:
        yield Line(saving_sentence(load, compared.rivals, file_bytes))
    yield Line(subfiles_sentence(scheme, context.cut.subfiles if context.cut else None))
    if context.cannot_run_note:
        yield Line(context.cannot_run_note)


def _cautions(loads: SchemeLoads) -> Document:
    """What no report on these loads may leave out."""
    if not (counted := loads.counted):
        return
    if counted.formula and not counted.formula.holds:
        yield Line(f"{counted.formula.failure_text()} The loads here do not use it.", "bad")
    if loads.mean.known is Known.ASSUMED:
        yield Line(
            "The theory and the peaks rest on the scheme's formula. It holds for the messages of a "
            f"sample of {count_text(counted.demands, 'demand')}, and is assumed for the rest."
        )
    if loads.mean.sample and not is_built_in(loads.scheme):
        yield Line("The intervals assume that no demand takes more than a file for each request.")
    if not is_built_in(loads.scheme):
        claim = ", and decides the claim" if loads.scheme.network.claims else ""
        yield Line(f"A plan only counts the messages. Only verify shows that they decode{claim}.")


def _labelled_loads(context: PlanContext) -> Iterator[tuple[str, Load | None]]:
    """The figures for the real sizes come first."""
    loads, theory, reference = context.loads, context.in_theory, context.scheme.reference()
    yield "mean", loads.predicted
    yield "peak", loads.predicted_peak
    yield "mean", loads.mean
    yield "peak", loads.peak
    if reference:
        yield f"mean of {reference.name} on Theorem 1", theory.theorem_1
    if context.scheme.by_popularity:
        yield "mean with popular files whole", theory.whole_files
    yield "lower bound on any scheme's mean", theory.lower_bound()
    yield "lower bound with uncoded placement", theory.uncoded_placement_bound
    yield "lower bound on any scheme's peak", theory.lower_bound(peak=True)


def _loads(context: PlanContext) -> Document:
    loads, counted = context.loads, context.loads.counted
    rows = []
    for name, load in _labelled_loads(context):
        if load:
            label = f"{name}{', at most' if load.known is Known.AT_MOST else ''}"
            is_exact = context.is_fraction_exact(load) and not load.is_rounded
            fraction = exact_text(load.files) if is_exact else None
            rows.append([f"{label} ({load.basis.value})", str(load), fraction or ""])
    yield Heading("Load (in files of the mean size)" if loads.catalogue.sizes_differ else "Load")
    if not any(row[2] for row in rows):
        yield Grid(["<", "files"], [row[:2] for row in rows])
    else:
        yield Grid(["<", "files", "<exactly"], rows)
    if sample := loads.mean.sample or (loads.predicted and loads.predicted.sample):
        demands = count_text(sample, "demand")
        yield Line(f"  After ± stands the 95% interval of a mean over a sample of {demands}.")
    if counted and not counted.sampled:
        which = "every demand that it lists" if loads.mean.listed else "every demand"
        agreed = ", and its formula holds" if counted.formula and counted.formula.holds else ""
        yield Line(f"  Counted on the messages of {which}{agreed} ({counted.demands:,} in all).")
    if not loads.peak:
        yield Line("  No peak is given, as there are too many demands to count them all.")
    yield from _gaps(context)
    if context.in_theory.uncoded_placement_bound:
        yield Line(
            "  The bound with uncoded placement is on the mean. It does not bind coded placements."
        )


def _gaps(context: PlanContext) -> Document:
    """Say how far the mean is from Theorem 1's and from that of whole files, on one basis."""
    theory = context.in_theory
    others = {"Theorem 1's": theory.theorem_1}
    if context.scheme.by_popularity:
        others["that of whole files"] = theory.whole_files
    gaps = []
    for name, other in others.items():
        if other and other.files:
            # Two means that are worked out in floating point may differ in their last digits.
            files = other.files if isclose(theory.load.files, other.files) else theory.load.files
            gaps.append(f"{gap_text(files, other.files)} {name}")
    if gaps:
        files_meant = "equal files" if theory.load.basis is Basis.EQUAL_FILES else "these ratios"
        yield Line(f"  In theory, for {files_meant}, the mean is {', and '.join(gaps)}.")


def _rivals(context: PlanContext, in_full: bool) -> Document:
    real, file_bytes = context.on_real_files, context.file_bytes
    if real and file_bytes and real.rivals:
        yield Heading("An average demand without coding")
        yield from savings_table(real.rivals, real.load, file_bytes, in_full)
