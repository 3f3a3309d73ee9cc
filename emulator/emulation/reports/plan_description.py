"""What a plan says of itself: the answer, and then the placement, the loads and the rivals."""

from fractions import Fraction
from math import isclose

from ...common.words.document import Document, Grid, Heading, Line
from ...common.words.outline import Outline, Section
from ...common.words.text import (
    count_text,
    gap_text,
)
from ...schemes.loads.scheme_loads import SchemeLoads
from ...schemes.scheme import is_built_in
from ...theory.load import Basis, Known
from ..heading import remark_on
from .answer import (
    amount_sent,
    as_good_sentence,
    basis_text,
    rival_sentence,
    setting_lines,
    subfiles_sentence,
)
from .plan_context import PlanContext
from .plan_placement import describe_placement, exact_text
from .plan_standing import describe_standing, standing_verdict
from .saving import savings_table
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
    yield Section("the uncoded rivals", [*_saving(context)], rank=2)


def plan_remark(context: PlanContext) -> str | None:
    """For JSON: a warning if the plan is of little use, the remarks, and what a search saves."""
    sentences = [usability_warning(context), remark_on(context.scheme)]
    if context.scheme.subfile_choice:
        sentences += [*_sent_and_saved(context), context.cannot_run_note()]
    return " ".join(filter(None, sentences)) or None


def _answer(context: PlanContext) -> Document:
    if warning := usability_warning(context):
        yield Line(warning, "bad")
    first, *others = _sent_and_saved(context)
    yield Line(first, "strong")
    yield from map(Line, others)
    yield Line(subfiles_sentence(context.scheme, context.cut.subfiles if context.cut else None))
    if context.scheme.subfile_choice and (note := context.cannot_run_note()):
        yield Line(note)
    if context.standing and (verdict := standing_verdict(context.standing)):
        yield Line(verdict)


def _sent_and_saved(context: PlanContext) -> list[str]:
    """The mean load for the real sizes if it is known, and otherwise in theory, and its saving."""
    scheme, real = context.scheme, context.on_real_files
    compared = real if real and real.load else context.in_theory
    load, file_bytes = compared.load, context.file_bytes if compared is real else Fraction(0)
    assert load
    requests = count_text(scheme.demands.active_users, "request")
    sentences = [
        f"On average, {requests} take {amount_sent(load, file_bytes)} ({basis_text(load)})."
    ]
    if scheme.demands.active_users == 1:
        sentences[0] = sentences[0].replace(" take ", " takes ", 1)
    if real and not real.load:
        sentences.append("This scheme has no prediction for files of these sizes.")
    elif compared.rivals:
        sentences.append(rival_sentence(load, compared.rivals, file_bytes))
        if scheme.subfile_choice and (as_good := as_good_sentence(load, compared.rivals)):
            sentences.append(as_good)
    return sentences


def _cautions(loads: SchemeLoads) -> Document:
    """What no report on these loads may leave out."""
    check = loads.counted.formula if loads.counted else None
    if check and not check.holds:
        yield Line(f"{check.failure_text()} The loads here do not use it.", "bad")
    if loads.counted and loads.counted.sampled and not loads.mean.sample:
        yield Line(
            "The theory is the scheme's formula. It holds for the messages of a sample of "
            f"{count_text(loads.counted.demands, 'demand')}, and is assumed for the rest."
        )
    if loads.counted and loads.scheme.author and not is_built_in(loads.scheme):
        yield Line("A plan only counts the messages. Only verify shows that they decode.")


def _loads(context: PlanContext) -> Document:
    """The figures for the real sizes come first, where those are known."""
    scheme, loads, theory = context.scheme, context.loads, context.in_theory
    reference, real = scheme.reference(), context.on_real_files
    with_theorem_1 = f"expected with Theorem 1, {reference and reference.name}"
    peak = f"peak ({loads.peak.basis.value})"
    if loads.peak.known is not Known.EXACTLY:
        peak = f"peak, at {'most' if loads.peak.known is Known.AT_MOST else 'least'} (theory)"
    labelled = {
        "expected (predicted, real sizes)": loads.predicted,
        f"{with_theorem_1} (predicted)": real.theorem_1 if real else None,
        "expected (theory, real size ratios)": loads.mean_for_size_ratios,
        "peak (theory, real size ratios)": loads.peak_for_size_ratios,
        f"expected ({loads.mean.basis.value})": loads.mean,
        peak: loads.peak,
        f"{with_theorem_1} (theory)": theory.theorem_1,
        "expected with the most popular files whole (theory)": (
            theory.whole_files if scheme.by_popularity else None
        ),
        "lower bound on any scheme's mean (theory)": theory.lower_bound(),
        "lower bound on any scheme's peak (theory)": theory.lower_bound(peak=True),
    }
    # Under a popularity the fractions come from floats, and a sample shows nothing to be exact.
    is_exact = not (scheme.demands.popularity or (loads.counted and loads.counted.sampled))
    rows = []
    for label, load in labelled.items():
        if load is None:
            continue
        from_floats = load.basis is Basis.PREDICTED or load is loads.mean_for_size_ratios
        fraction = (
            exact_text(load.files) if is_exact and not (from_floats or load.is_rounded) else None
        )
        rows.append([label, str(load), fraction or ""])
    yield Heading("Load (in files of the mean size)" if loads.catalogue.sizes_differ else "Load")
    if not any(row[2] for row in rows):
        yield Grid(["<", "files"], [row[:2] for row in rows])
    else:
        yield Grid(["<", "files", "<exactly"], rows)
    yield from _counting(loads)
    yield from _gaps(context)


def _counting(loads: SchemeLoads) -> Document:
    """Say what was counted on messages, and what was only assumed."""
    if counted := loads.counted:
        demands = count_text(counted.demands, "demand")
        if loads.mean.sample and loads.peak.known is Known.AT_MOST:
            yield Line(f"  The means are estimated from a sample of {demands}, with 95% intervals.")
        elif loads.mean.sample:
            yield Line(
                f"  Estimated from the messages of a sample of {demands}, with 95% intervals. "
                "The true peak may be higher."
            )
        elif not counted.sampled:
            agreed = ", and its formula holds" if counted.formula and counted.formula.holds else ""
            yield Line(f"  Counted on the messages of every demand{agreed} ({demands} in all).")
    if loads.predicted and loads.predicted.sample and not loads.mean.sample:
        demands = count_text(loads.predicted.sample, "demand")
        yield Line(f"  The prediction is the mean of a sample of {demands}, with its 95% interval.")


def _gaps(context: PlanContext) -> Document:
    """Say how far the load is from Theorem 1's and from that of whole files, on one basis."""
    real = context.on_real_files
    compared = real if real and real.theorem_1 else context.in_theory
    if (load := compared.load) is None:
        return
    others = {"Theorem 1's": compared.theorem_1}
    if context.scheme.by_popularity:
        others["that of whole files"] = compared.whole_files
    gaps = []
    for name, other in others.items():
        if other and other.files:
            # Two means that are worked out in floating point may differ in their last digits.
            files = other.files if isclose(load.files, other.files) else load.files
            gaps.append(f"{gap_text(files, other.files)} {name}")
    if gaps:
        start = "For these sizes, the predicted load" if compared is real else "The expected load"
        yield Line(f"  {start} is {', and '.join(gaps)}.")


def _saving(context: PlanContext) -> Document:
    scheme, real, file_bytes = context.scheme, context.on_real_files, context.file_bytes
    if not (real and file_bytes and real.rivals):
        return
    yield Heading("Saving on an average demand")
    yield from savings_table(scheme.name, real.load, real.rivals, file_bytes)
    advise = scheme.wording.saving_advice
    if advise and (advice := advise(context.loads.catalogue.sizes_bytes)):
        yield Line(f"  {advice}")
