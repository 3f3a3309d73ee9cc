"""Results as HTML tables, for Jupyter. Every cell is escaped, and no table is long."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from html import escape
from math import comb
from typing import TYPE_CHECKING

from ..common.text import bytes_text, count_text, number_text, printable, share_text

if TYPE_CHECKING:
    from ..schemes.scheme import Design
    from .placement import Placement
    from .planning import Plan
    from .report import Report
    from .verification import Verification

_MOST_ROWS = 20
_MOST_NUMBERS = 8


def placement_html(placement: "Placement") -> str:
    """How each file is cut."""
    scheme, shown = placement._scheme, placement.files[:_MOST_ROWS]
    cuts = [scheme.levels(file) if scheme.symmetric else {} for file in range(len(shown))]
    levels = sorted(set().union(*cuts))
    return _table(
        f"Placement: {_setting(placement)}. "
        f"A cache may hold {count_text(placement.cache_budget_bits, 'bit')}.",
        ["file", "name", "size", *(f"cached by {count_text(level, 'user')}" for level in levels)],
        (
            [number, file.name, bytes_text(file.size_bytes)]
            + [
                f"{count_text(cut[n].subfiles)} x {count_text(cut[n].size_bits, 'bit')}"
                if n in cut
                else "none"
                for n in levels
            ]
            for number, (file, cut) in enumerate(zip(shown, cuts, strict=True), start=1)
        ),
        len(placement.files),
    )


def report_html(report: "Report") -> str:
    """The users and the load."""
    placement = report.placement
    wrong = {failure.user: failure.first_wrong_byte for failure in report.failures}
    # Failures must not fall off the end of the table.
    users = sorted(range(1, placement.users + 1), key=lambda user: user not in wrong)
    loads = [
        ("measured", report.load),
        (f"{placement._theory.basis} (theory)", report.ideal_load),
        (_reference_label(placement._theory), report.theorem_1_load),
        ("uncoded delivery (theory)", report.uncoded_load),
    ]
    return _table(
        f"{placement.users - len(wrong):,} of {count_text(placement.users, 'user')} verified: "
        f"{_setting(placement)}",
        ["user", "file", "leader", "cache bits", "decoded"],
        (
            [
                user,
                f"{report.demand[user - 1]}: {placement.files[report.demand[user - 1] - 1].name}",
                "yes" if user in report.leaders else "",
                count_text(report.cache_bits[user - 1]),
                f"WRONG at byte {wrong[user]}" if user in wrong else "ok",
            ]
            for user in users[:_MOST_ROWS]
        ),
        placement.users,
    ) + _loads(
        f"{count_text(report.messages, 'multicast')} sent "
        f"({count_text(report.payload_bits, 'bit')}), {count_text(report.messages_saved)} saved",
        loads,
    )


def plan_html(plan: "Plan") -> str:
    """The subfile sizes and the load. Files that are placed alike share their rows."""
    vectors = plan.placement_per_file or (plan.placement,)
    sizes = plan.subfile_bits_per_file or (plan.subfile_bits,)
    rows: list[list[object]] = []
    for group in plan.groups or [(1,)]:
        vector, cuts = vectors[group[0] - 1], {sizes[min(n, len(sizes)) - 1] for n in group}
        bits = cuts.pop() if len(cuts) == 1 else None  # A group's files may differ in size.
        files = ", ".join(map(str, group[:_MOST_NUMBERS])) + ", ..." * (len(group) > _MOST_NUMBERS)
        rows += [
            [
                files if plan.groups else "all",
                level,
                count_text(plan._design.subfiles(level)),
                number_text(size * comb(plan.users, level) / plan._design.subfiles(level)),
                share_text(size * comb(plan.users, level)),
                count_text(bits[level]) if bits else "",
            ]
            for level, size in enumerate(vector)
            if size or (bits and bits[level])
        ]
    return _table(
        f"Plan ({plan._design.basis}): N = {plan.file_count:,}, K = {plan.users:,}, "
        f"M = {number_text(plan.cache)}, {plan.scheme}",
        ["files", "level", "subfiles", "size", "share of file", "whole bits" * any(sizes)],
        rows[:_MOST_ROWS],
        len(rows),
    ) + _loads(
        "Load",
        [
            ("expected (theory)", plan.expected_load),
            ("peak (theory)", plan.peak_load),
            ("expected (predicted, real sizes)", plan.expected_load_whole_bits),
            (f"expected with {_reference_label(plan._design)}", plan.theorem_1_load),
        ],
    )


def verification_html(verification: "Verification") -> str:
    """The verdict, and the first failures."""
    failures = verification.failures
    summary = _table(
        f"{'FAILED' if failures else 'Verified'}: {_setting(verification.placement)}",
        ["demands", "failures", "mean load in files (measured)"],
        [
            [
                f"{verification.demands:,}",
                f"{len(failures):,}",
                f"{float(verification.mean_load):.4f}",
            ]
        ],
    )
    if not failures:
        return summary
    rows = (
        [",".join(map(str, failure.demand)), failure.user, failure.first_wrong_byte]
        for failure in failures[:_MOST_ROWS]
    )
    return summary + _table("Failures", ["demand", "user", "first wrong byte"], rows, len(failures))


def _reference_label(design: "Design") -> str:
    reference = design.reference()
    return f"Theorem 1, {reference.name} (theory)" if reference else ""


def _setting(placement: "Placement") -> str:
    return (
        f"N = {len(placement.files):,}, K = {placement.users:,}, "
        f"M = {number_text(placement.cache)}, {placement.scheme}"
    )


def _loads(caption: str, loads: Iterable[tuple[str, Fraction | float | None]]) -> str:
    rows = ([label, f"{float(load):.4f}"] for label, load in loads if load is not None)
    return _table(caption, ["load", "files"], rows)


def _table(
    caption: str, columns: Sequence[str], rows: Iterable[Sequence[object]], total: int = 0
) -> str:
    """`total` is how many rows there would be, were the table not cut short."""

    def line(tag: str, cells: Sequence[object]) -> str:
        return (
            "<tr>" + "".join(f"<{tag}>{escape(printable(str(c)))}</{tag}>" for c in cells) + "</tr>"
        )

    body = "".join(line("td", row) for row in rows)
    if total > _MOST_ROWS:
        body += f'<tr><td colspan="{len(columns)}">and {total - _MOST_ROWS:,} more</td></tr>'
    # The classes stop MathJax from reading the dollar signs in a name as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(caption)}</b></p>'
        f"<table><thead>{line('th', columns)}</thead><tbody>{body}</tbody></table></div>"
    )
