"""A sweep on the terminal."""

from itertools import groupby

from ..common.text import bytes_text, count_text
from ..sweeps import Sweep, SweepRow
from .screen import BAD, GOOD, Screen

_MOST_REASONS_SHOWN = 3
_TROUBLES = {
    "no-fit": "not measured, where the scheme does not fit",
    "over-limit": "not measured, for being over a limit",
    "failed": "failed",
}


def show_rows(screen: Screen, result: Sweep, peak: bool) -> None:
    """A table for each scheme. The settings that never change stand above them."""
    first, *others = map(_settings, result.rows)
    fixed = [name for name in first if all(other[name] == first[name] for other in others)]
    setting = ", ".join(f"{name} = {first[name]}" for name in fixed if first[name])
    screen.line(f"{setting}{'. ' * bool(setting)}Mean loads are in files.", "bold")
    for scheme, rows in groupby(result.rows, lambda row: row.scheme):
        table = [_settings(row) | _loads(row, peak) for row in rows]
        used = [name for name in table[0] if name not in fixed and any(r[name] for r in table)]
        screen.heading(scheme)
        screen.table(used, ([cells[name] for name in used] for cells in table))


def summarise(screen: Screen, result: Sweep) -> None:
    """Say what was measured, and why the rest was not."""
    for status, words in _TROUBLES.items():
        if rows := [row for row in result.rows if row.status == status]:
            screen.heading(f"{count_text(len(rows), 'point')} {words}:")
            for row in rows[:_MOST_REASONS_SHOWN]:
                setting = (f"{name} = {value}" for name, value in _settings(row).items() if value)
                screen.line(f"  {row.scheme}, {', '.join(setting)}: {row.reason}")
            if hidden := len(rows[_MOST_REASONS_SHOWN:]):
                screen.line(f"  The column 'reason' of --csv or --json has the other {hidden:,}.")
            if status == "over-limit":
                screen.line("  To measure them, raise --max-memory or --max-seconds.")
    total = count_text(len(result.rows), "point")
    if failed := sum(row.status == "failed" for row in result.rows):
        screen.heading(f"FAILED: {failed:,} of {total}.", BAD)
    elif measured := sum(bool(row.verified) for row in result.rows):
        trials = count_text(sum(row.trials for row in result.rows), "trial")
        screen.heading(
            f"Verified: {measured:,} of {total} measured, and every user decoded in {trials}.", GOOD
        )
    else:
        screen.heading(f"Theory only: {total}, none measured.")
    if result.resumed:
        screen.line(f"An earlier run had stored {count_text(result.resumed, 'point')}.")


def _settings(row: SweepRow) -> dict[str, str]:
    size = bytes_text(row.file_bytes) if row.file_bytes else ""
    label = "file size" if row.library.startswith("random") else "mean file size"
    return {"N": str(row.files), "K": str(row.users), "M": f"{row.cache:g}", label: size}


def _loads(row: SweepRow, peak: bool) -> dict[str, str]:
    def number(value: float | None) -> str:
        return "" if value is None else f"{value:.6f}"

    interval = "" if row.ci95 is None else f"±{row.ci95:.4f}"
    return {
        "trials": str(row.trials or ""),
        "measured": number(row.measured_load) or row.status * (row.status in _TROUBLES),
        "95% interval": "exact" if row.status == "exact" else interval,
        "theory": number(row.theory_load),
        "measured peak": number(row.measured_peak) * peak,
        "theory peak": number(row.theory_peak) * peak,
    }
