"""Decide which stored rows a sweep may take up. It gives none of a user's own work away."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import get_args

from ..common.text import printable
from ..errors import InputError
from .layouts import Layout, check_format
from .reading import Record
from .rows import TRIED_AGAIN, Key, Status, SweepRow, key_of

# With fewer, a rounded M could as well be another M that somebody typed.
_LEAST_DIGITS = 6

_SETTINGS = {
    "seed": "--seed",
    "trials_asked": "--trials or --theory-only",
    "library": "the library",
    "popularity": "--popularity",
    "placement": "the scheme's code or options, the vector, the array or --uniform-placement",
}
_IN_EVERY_ROW = ("status", "trials", *_SETTINGS, "format")
_OF_A_MEASURED_ROW = ("measured_load", "theory_load", "theory_peak", "verified")
_FILLED = {
    "exact": (*_OF_A_MEASURED_ROW, "ci95", "measured_peak"),
    "sampled": _OF_A_MEASURED_ROW,
    "theory-only": ("theory_load", "theory_peak"),
}

Numbered = tuple[int, SweepRow]


def untouched_rows(
    data: bytes, layout: Layout, blanks: Mapping[Key, SweepRow]
) -> list[Numbered] | None:
    """The rows and their lines, if the bytes are just as this sweep, or a kill, has left them."""
    text = data.decode(errors="replace").replace("\r\n", "\n").replace("\r", "\n").rstrip("\0")
    if layout.opening.startswith(text):
        return []
    if not text.startswith(layout.opening):
        return None
    *lines, last = text.removeprefix(layout.header).split("\n")
    if last and not _cut_short(last, layout, blanks.values()):
        return None
    rows = []
    for number, line in enumerate(lines, start=1 + bool(layout.header)):
        row = layout.row(line + "\n")
        # What looks like another setting may be a rounded M, or a cell with spaces around it.
        if row is None or _other_setting(row, blanks.get(key_of(row))):
            return None
        rows.append((number, row))
    return rows


def _cut_short(text: str, layout: Layout, blanks: Iterable[SweepRow]) -> bool:
    """Whether a last line without its end is the start of a row, with nothing of a user's."""
    return not layout.overfull(text) and any(_could_start(text, layout, each) for each in blanks)


def _could_start(text: str, layout: Layout, blank: SweepRow) -> bool:
    # The columns that name a point are those before `trials`.
    one, other = (layout.line(replace(blank, trials=trials)) for trials in (0, 1))
    point = next(one[:at] for at in range(len(one)) if one[at] != other[at])
    return point.startswith(text[: len(point)])


def complete_row(record: Record, path: Path) -> Numbered:
    """The row of a record that has lost none of the values that its status calls for."""
    status = record.fields.get("status", "")
    for column in (*_IN_EVERY_ROW, *_FILLED.get(status, ())):
        if record.fields.get(column) is None:
            raise InputError(f"cannot resume from {path}: line {record.line} has lost its {column}")
    if status not in get_args(Status):
        raise InputError(f"cannot resume from {path}: line {record.line} has an unknown status")
    return record.line, SweepRow(**record.fields)


def own_rows(
    stored: Iterable[Numbered], blanks: Mapping[Key, SweepRow], path: Path
) -> list[SweepRow]:
    """The last word on each point, if all the rows are of the sweep whose points are `blanks`."""
    caches = defaultdict(list)
    for blank in blanks.values():
        caches[key_of(replace(blank, cache=0))].append(blank.cache)
    kept: dict[Key, Numbered] = {}
    for line, row in stored:
        check_format(row.format, str(path))
        if key_of(row) not in blanks:
            row = _with_exact_cache(row, caches[key_of(replace(row, cache=0))], line, path)
        if other := _other_setting(row, blanks.get(key_of(row))):
            raise InputError(f"{path} has rows from other settings: line {line} {printable(other)}")
        first, earlier = kept.get(key_of(row), (line, row))
        if earlier == row or earlier.status in TRIED_AGAIN:
            kept[key_of(row)] = line, row
        elif row.status not in TRIED_AGAIN:
            raise InputError(
                f"cannot resume from {path}: lines {first} and {line} give different results for "
                "one point"
            )
    return [row for _, row in kept.values()]


def _with_exact_cache(row: SweepRow, caches: list[float], line: int, path: Path) -> SweepRow:
    """Undo a spreadsheet's rounding of M, where only one of the sweep's values can be meant."""
    shown = Decimal(str(row.cache)).normalize()
    digits = len(shown.as_tuple().digits)
    half = Decimal(5).scaleb(shown.adjusted() - digits)
    meant = [cache for cache in caches if abs(Decimal(cache) - shown) <= half]
    if len(meant) == 1 and digits >= _LEAST_DIGITS:
        return replace(row, cache=meant[0])
    if meant and shown != int(shown):
        raise InputError(
            f"cannot resume from {path}: line {line} has M = {row.cache}, which is from other "
            f"settings, or is this sweep's {meant[0]} with too few digits to tell"
        )
    return row


def _other_setting(row: SweepRow, blank: SweepRow | None) -> str | None:
    if blank is None:
        size = "no file size" if row.file_bytes is None else f"files of {row.file_bytes} bytes"
        return (
            f"is for {row.scheme} with N = {row.files}, K = {row.users}, M = {row.cache} and "
            f"{size}, which is no point of this sweep"
        )
    for column, cause in _SETTINGS.items():
        if (was := getattr(row, column)) != (now := getattr(blank, column)):
            return f"has {column} = {was}, and this sweep has {now} ({cause} differs)"
    return None
