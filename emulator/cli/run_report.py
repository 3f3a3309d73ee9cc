"""A run's report, laid out for the terminal."""

from fractions import Fraction
from pathlib import Path

from rich.text import Text

from ..common.text import bytes_text, count_text, gap_text, printable, share_text, tail_text
from ..emulation.placement import Placement
from ..emulation.report import Report
from .screen import BAD, GOOD, Screen

_MOST_USER_ROWS = 30
# The width that the users' table needs for all but the file's name.
_OTHER_COLUMNS = 54


def show(report: Report, out: str | None) -> None:
    """Print the placement, the users, the load and the verdict."""
    screen, placement = Screen(), report.placement
    screen.placed(placement)
    if remark := placement._theory.remark:
        screen.line(remark)
    if placement._scheme.symmetric:
        _placement(screen, placement)
    _users(screen, report)
    _load(screen, report)

    users = count_text(placement.users, "user")
    if report.verified:
        screen.heading(f"Verified: {placement.users:,} of {users} decoded byte for byte.", GOOD)
    else:
        screen.heading(f"FAILED: {len(report.failures):,} of {users} decoded a wrong file.", BAD)
    if out is not None and len(report.failures) < placement.users:
        screen.line(f"The verified files are in {Path(out, 'user-<k>')}.")


def _placement(screen: Screen, placement: Placement) -> None:
    ideal = placement._theory.placement
    cuts = [placement._scheme.levels(file) for file in range(len(placement.files))]
    used = sorted(set().union(*cuts))
    if not used:
        return
    bits = {n: sum(cut[n].subfiles * cut[n].size_bits for cut in cuts if n in cut) for n in used}
    total_bits = sum(bits.values())
    # Levels that only take up a few left-over bits would crowd out the two that matter.
    minor = [level for level in used if level not in ideal and 100 * bits[level] < total_bits]

    rows = []
    for level in used:
        if level not in minor:
            sizes = [cut[level].size_bits if level in cut else 0 for cut in cuts]
            subfiles = next(cut[level].subfiles for cut in cuts if level in cut)
            rows.append(
                [
                    count_text(level, "user"),
                    count_text(subfiles),
                    " to ".join(map(count_text, sorted({min(sizes), max(sizes)}))),
                    share_text(Fraction(bits[level], total_bits)),
                    share_text(ideal.get(level, Fraction(0)) * subfiles),
                ]
            )
    if minor:
        share = Fraction(sum(bits[level] for level in minor), total_bits)
        rows.append(["other levels", "", "left-over bits", share_text(share), "0%"])
    screen.heading("Placement")
    screen.table(
        ["<cached by", "subfiles a file", "bits each", "share", placement._theory.basis], rows
    )


def _users(screen: Screen, report: Report) -> None:
    placement, leaders = report.placement, set(report.leaders)
    led = placement.scheme.endswith("mccs")  # Leaders play no part in the other schemes.
    budget = placement.cache_budget_bits
    name_width = max(screen.width - _OTHER_COLUMNS, 16)
    wrong = {failure.user: failure.first_wrong_byte for failure in report.failures}
    rows: list[list[str | Text]] = []
    for user, (number, bits) in enumerate(zip(report.demand, report.cache_bits, strict=True), 1):
        if user <= _MOST_USER_ROWS or user in wrong:
            file = placement.files[number - 1]
            verdict = (
                Text(f"WRONG at byte {wrong[user]}", BAD) if user in wrong else Text("ok", GOOD)
            )
            rows.append(
                [
                    str(user),
                    verdict,
                    share_text(Fraction(bits, budget)) if budget else "-",
                    *["yes" if user in leaders else ""] * led,
                    bytes_text(file.size_bytes),
                    f"{number}: {tail_text(printable(file.name), name_width)}",
                ]
            )
    screen.heading(f"Users (each cache may hold {bytes_text(Fraction(budget, 8))})")
    screen.table(["user", "<decoded", "cache used", *["<leader"] * led, "size", "<file"], rows)
    if rest := placement.users - len(rows):
        screen.line(f"  and {count_text(rest, 'more user')}: ok")


def _load(screen: Screen, report: Report) -> None:
    mean_bytes = report.placement._mean_file_bits / 8
    design = report.placement._theory
    reference = design.reference()
    compared = f"Theorem 1, {reference.name} (theory)" if reference else ""
    saved = f", {count_text(report.messages_saved)} saved" if design.name.endswith("mccs") else ""
    screen.heading(f"Load ({count_text(report.messages, 'multicast')} sent{saved})")
    screen.table(
        ["<", "files", "bytes"],
        (
            [label, f"{float(load):.4f}", f"{round(load * mean_bytes):,}"]
            for label, load in [
                ("measured", report.load),
                (f"{design.basis} (theory)", report.ideal_load),
                (compared, report.theorem_1_load),
                ("uncoded delivery (theory)", report.uncoded_load),
            ]
            if load is not None
        ),
    )
    if report.theorem_1_load:
        gap = gap_text(report.ideal_load, report.theorem_1_load)
        screen.line(f"  In theory, this demand's load is {gap} Theorem 1's.")
    if report.note:
        screen.line(f"  Why measured and {design.basis} differ: {report.note}.")
    screen.line(f"  Bits sent: {report.payload_bits:,}; predicted: {report.predicted_bits:,}.")
