"""The outcome of a sweep."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from itertools import chain, groupby
from textwrap import wrap
from typing import Any, overload

from ..common.facade import Verdict
from ..common.words.described import Described
from ..common.words.document import Document, Grid, Heading, Line
from ..common.words.outline import Outline
from ..common.words.text import bytes_text, count_text
from ..emulation.heading import shrink_remark, with_part_checked
from ..theory.load import load_text
from .rows import (
    OLDER_SEARCH,
    PEAK_BOUND,
    PREDICTED_PEAK_BOUND,
    SweepRow,
    assumes_equal_files,
    further_settings,
    is_real,
    missing_rival,
    peak_in_theory,
    shrink_of,
)

# A sweep with more points is only summed up, wherever its rows are at hand in another form.
MOST_ROWS_SHOWN = 100

_MOST_REASONS_SHOWN = 3
# The theory is called far off where it and the load for the real sizes differ by this factor.
_FAR_OFF = 1.1
_TROUBLES = {
    "no-fit": "not measured, where the scheme does not fit",
    "over-limit": "not measured, for being over a limit",
    "failed": "failed",
}


@dataclass(frozen=True, repr=False)
class Sweep(Verdict, Described, Sequence[SweepRow]):
    """The outcome of `sweep`. It is a sequence of its rows, so `pandas.DataFrame` takes it.

    Attributes:
        rows: One for each point, in the order of the CSV file.
        resumed: How many of them an earlier run had stored.
    """

    rows: tuple[SweepRow, ...]
    resumed: int = 0

    @property
    def verified(self) -> bool:
        """Whether no trial failed."""
        return all(row.status != "failed" for row in self.rows)

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu sweep --json` prints."""
        result = {"rows": list(map(asdict, self.rows)), "verified": self.verified}
        if shrink := shrink_of(self.rows):
            result["shrink"] = shrink
        remark = " ".join(warnings_on(self.rows))
        return result | {"remark": remark} if remark else result

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, place: int) -> SweepRow: ...

    @overload
    def __getitem__(self, place: slice) -> Sequence[SweepRow]: ...

    def __getitem__(self, place: int | slice) -> SweepRow | Sequence[SweepRow]:
        return self.rows[place]

    def __repr__(self) -> str:
        measured = sum(bool(row.verified) for row in self.rows)
        failed = sum(row.status == "failed" for row in self.rows)
        return (
            f"<Sweep of {count_text(len(self.rows), 'point')}: "
            f"{measured:,} measured and verified, {failed:,} failed>"
        )

    def _outline(self, most_rows: int | None) -> Outline:
        is_shown = most_rows is None or len(self.rows) <= MOST_ROWS_SHOWN
        return chain(describe_rows(self, peak=False) if is_shown else (), summarise(self))


def describe_rows(result: Sweep, peak: bool) -> Document:
    """A table for each scheme. The settings that never change stand above them."""
    first, *others = map(_settings, result.rows)
    fixed = [name for name in first if all(other[name] == first[name] for other in others)]
    setting = ", ".join(f"{name} = {first[name]}" for name in fixed if first[name])
    sampled = any(row.ci95 or row.theory_ci95 or row.predicted_ci95 for row in result.rows)
    intervals = ", and ± gives a sample's 95% interval." if sampled else "."
    yield Line(". ".join(filter(None, [setting, "Mean loads are in files" + intervals])), "strong")
    for _, group in groupby(result.rows, lambda row: row.scheme):
        rows = list(group)
        scheme = rows[0].label or rows[0].scheme
        yield Heading(scheme)
        yield _table(rows, fixed, _mean_loads)
        if any(row.subfiles and (row.groups or row.max_subfiles) for row in rows):
            yield Heading(f"{scheme}, subfiles a file")
            yield _table(rows, fixed, _subfiles)
        # Beside the means, the peaks would not fit in 80 columns.
        if peak and any(any(_peak_loads(row, "").values()) for row in rows):
            yield Heading(f"{scheme}, peak loads")
            yield _table(rows, fixed, _peak_loads)


def _table(
    rows: list[SweepRow], fixed: list[str], loads: Callable[[SweepRow, str], dict[str, str]]
) -> Grid:
    """The settings that vary, and those columns of `loads` that have a value."""
    caveat = _theory_caveat(rows)
    table = [_settings(row) | loads(row, caveat) for row in rows]
    used = [name for name in table[0] if name not in fixed and any(r[name] for r in table)]
    return Grid(used, [[cells[name] for name in used] for cells in table])


def summarise(result: Sweep) -> Document:
    """Say what was measured, and why the rest was not."""
    for status, words in _TROUBLES.items():
        if rows := [row for row in result.rows if row.status == status]:
            yield Heading(f"{count_text(len(rows), 'point')} {words}:")
            yield from _reasons(rows)
            if status == "over-limit":
                yield Line("  For more memory or time, raise --max-memory or --max-seconds.")
    if cautioned := [row for row in result.rows if row.reason and row.status not in _TROUBLES]:
        yield Heading(f"A caution at {count_text(len(cautioned), 'point')}:", "plain")
        yield from _reasons(cautioned)
    for warning in warnings_on(result.rows):
        first, *others = wrap(warning, 79, break_on_hyphens=False)
        yield Heading(first, "plain")
        yield from map(Line, others)
    total = count_text(len(result.rows), "point")
    if failed := sum(row.status == "failed" for row in result.rows):
        yield Heading(f"FAILED: {failed:,} of {total}.", "bad")
    elif measured := sum(bool(row.verified) for row in result.rows):
        trials = count_text(sum(row.trials for row in result.rows), "trial")
        everyone = "every active user" if any(row.active for row in result.rows) else "every user"
        verdict = f"Verified: {measured:,} of {total} measured, and {everyone} decoded in {trials}."
        yield Heading(with_part_checked(verdict, shrink_of(result.rows)), "good")
    else:
        yield Heading(f"Theory only: {total}, none measured.")
    if result.resumed:
        yield Line(f"An earlier run had stored {count_text(result.resumed, 'point')}.")


def _reasons(rows: Sequence[SweepRow]) -> Document:
    for row in rows[:_MOST_REASONS_SHOWN]:
        yield Line(f"  {row.label or row.scheme}, {_setting_text(row)}: {row.reason}")
    if hidden := len(rows[_MOST_REASONS_SHOWN:]):
        yield Line(f"  The column 'reason' of --csv or --json has the other {hidden:,}.")


def warnings_on(rows: Sequence[SweepRow]) -> list[str]:
    """Sentences on how these rows could mislead, in a table or in a plot."""
    warnings = (
        shrink_remark(shrink_of(rows)),
        _older_search(rows),
        _theory_gap(rows),
        missing_rival(rows),
    )
    return [warning for warning in warnings if warning]


def _older_search(rows: Sequence[SweepRow]) -> str | None:
    """A warning, if some stored rows have a choice that the search might not make."""
    older = [row for row in rows if OLDER_SEARCH in row.reason]
    if not older:
        return None
    return (
        f"The choice under --max-subfiles at {count_text(len(older), 'stored point')} may be from "
        "an older, smaller search. To redo such points, run the sweep into a new file."
    )


def _theory_gap(rows: Sequence[SweepRow]) -> str | None:
    """A warning, if at some points the mean load for the real file sizes is far from the theory."""
    gaps = [(ratio, row) for row in rows if (ratio := _ratio_to_theory(row)) > _FAR_OFF]
    if not gaps:
        return None
    _, row = max(gaps, key=lambda gap: gap[0])
    kind, load = "predicted", row.predicted_load
    if load is None:
        kind, load = "measured", row.measured_load
    files = "large, equal files" if row.theory_files == "equal" else "large files"
    return (
        f"At {count_text(len(gaps), 'point')}, the theory for {files} is far off for these sizes. "
        f"For {row.label or row.scheme} with {_setting_text(row)}, it gives a mean load of "
        f"{row.theory_load:.4g}, and {load:.4g} is {kind}."
    )


def _ratio_to_theory(row: SweepRow) -> float:
    """The larger over the smaller. A sample counts only as far as its interval shows."""
    theory, sized, interval = row.theory_load, row.predicted_load, row.predicted_ci95 or 0
    if sized is None and row.ci95 is not None:
        sized, interval = row.measured_load, row.ci95
    if theory and sized is not None:
        interval += row.theory_ci95 or 0
        sized = min(max(theory, sized - interval), sized + interval)
    return max(sized / theory, theory / sized) if sized and theory else 1


def _theory_caveat(rows: Sequence[SweepRow]) -> str:
    if assumes_equal_files(rows):
        return ", equal files"
    return ", large files" if any(row.file_bytes for row in rows) else ""


def _setting_text(row: SweepRow) -> str:
    return ", ".join(f"{name} = {value}" for name, value in _settings(row).items() if value)


def _settings(row: SweepRow) -> dict[str, str]:
    size = bytes_text(row.file_bytes) if row.file_bytes else ""
    label = "mean file size" if is_real(row) else "file size"
    shape = {"N": str(row.files), "K": str(row.users), "M": f"{row.cache:g}", label: size}
    return shape | further_settings(row)


def _mean_loads(row: SweepRow, caveat: str) -> dict[str, str]:
    measured = _number(row.measured_load, row.ci95)
    return {
        "trials": str(row.trials or ""),
        "measured": row.status if row.status in _TROUBLES else measured,
        "<": row.status if row.status in ("exact", "sampled") else "",
        "predicted, real sizes": _number(row.predicted_load, row.predicted_ci95),
        f"theory{caveat}": _number(row.theory_load, row.theory_ci95),
    }


def _subfiles(row: SweepRow, _: str) -> dict[str, str]:
    return {"subfiles": count_text(row.subfiles) if row.subfiles else "", "<chosen": row.chosen}


def _peak_loads(row: SweepRow, caveat: str) -> dict[str, str]:
    def at_most(caution: str) -> str:
        return "at most " if caution in row.reason else ""

    return {
        "measured peak": _number(row.measured_peak),
        "predicted peak": at_most(PREDICTED_PEAK_BOUND) + _number(row.predicted_peak),
        f"theory peak{caveat}": at_most(PEAK_BOUND) + _number(peak_in_theory(row)),
    }


def _number(load: float | None, ci95: float | None = None) -> str:
    return "" if load is None else load_text(load, ci95)
