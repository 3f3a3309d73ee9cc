"""Read results for plotting, also after a spreadsheet has saved them in its own way."""

import os
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from math import isfinite
from typing import Any

from ..common.textfile import delimited, read_text
from ..errors import InputError
from .journal import MOST_BYTES
from .layouts import JSON_LINES, check_format
from .rows import COLUMNS, REAL_COLUMNS, WHOLE_COLUMNS, SweepRow

_NEEDED = ("scheme", "files", "users", "cache")
_LOADS = ("measured_load", "theory_load")
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_SUMMARIES = {"total", "totals", "grand_total", "sum", "mean", "average"}
# Spreadsheets translate truth values.
_TRUE = {"true", "1", "yes", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "sant"}
_FALSE = {"false", "0", "no", "falsch", "faux", "falso", "onwaar", "falskt"}
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.'\u2019\s])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_NUMBER = re.compile(r"\+?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?", re.ASCII | re.IGNORECASE)


def read_results(path: str | os.PathLike[str]) -> list[SweepRow]:
    """The rows of a CSV or JSON Lines file. Only the columns that a plot needs must be there."""
    name = os.fspath(path)
    text = read_text(path, "the results file", MOST_BYTES)
    rows = list((_json_rows if text.startswith("{") else _csv_rows)(text, name))
    if not rows:
        raise InputError(f"{name} has no rows of results")
    for row in rows:
        check_format(row.format, name)
    return rows


def _json_rows(text: str, name: str) -> Iterator[SweepRow]:
    *lines, last = text.split("\n")
    for number, line in enumerate([*lines, last], start=1):
        if row := JSON_LINES.row(line + "\n"):
            yield row
        elif line.strip() and (number <= len(lines) or not lines):
            raise InputError(f"{name}, line {number}, is not a row as --jsonl writes them")


def _csv_rows(text: str, name: str) -> Iterator[SweepRow]:
    records = _records(text, name)
    mark = _decimal_mark(cells.get(column, "") for _, cells in records for column in REAL_COLUMNS)
    for line, cells in records:
        fields: dict[str, Any] = {}
        for column, cell in cells.items():
            if cell.lower() not in _MISSING:
                try:
                    fields[column] = _value(column, cell, mark)
                except ValueError as error:
                    raise InputError(
                        f"{name}, line {line}: {column} is '{cell[:40]}', which is not {error}"
                    ) from None
        if lacking := [column for column in _NEEDED if column not in fields]:
            raise InputError(f"{name}, line {line}, has no value for {lacking[0]}")
        yield SweepRow(**fields)


def _records(text: str, name: str) -> list[tuple[int, dict[str, str]]]:
    """Each row below the header, as its line and its cells in the known columns."""
    header: list[str] = []
    records = []
    rows = delimited(text).rows
    for row in rows:
        titles = [re.sub(r"\s+", "_", cell.lstrip("\ufeff").lower()) for cell in row.cells]
        if {*_NEEDED} <= {*titles} and {*_LOADS} & {*titles}:
            header = titles  # Files that were joined have several.
            if twice := [column for column in COLUMNS if header.count(column) > 1]:
                raise InputError(f"{name}, line {row.line}, has two columns named {twice[0]}")
        elif not header or sum(map(bool, row.cells)) == 1 or titles[0] in _SUMMARIES:
            continue  # A title, a note or a sum.
        elif len(row.cells) < len(header) and row is rows[-1] and not text.endswith("\n"):
            continue  # A sweep is writing this line, or was killed at it.
        elif any(row.cells[len(header) :]):
            raise InputError(
                f"{name}, line {row.line}, has more cells than the header; if its numbers have "
                "commas in them, save it with semicolons between the cells"
            )
        else:
            cells = zip(header, row.cells, strict=False)
            records.append((row.line, {title: cell for title, cell in cells if title in COLUMNS}))
    if not header:
        raise InputError(
            f"{name} is not a sweep's results: no row names the columns {', '.join(_NEEDED)} "
            f"and {' or '.join(_LOADS)}"
        )
    return records


def _decimal_mark(cells: Iterable[str]) -> str:
    """The mark that loads are written with. 1.234 may be a thousand, so it counts for least."""
    marked = [cell for cell in cells if re.search(r"[.,]\d", cell)]
    clear = [cell for cell in marked if not _GROUPED.fullmatch(cell)] or marked
    commas = sum(cell.rfind(",") > cell.rfind(".") for cell in clear)
    return "," if 2 * commas > len(clear) else "."


def _value(column: str, cell: str, mark: str) -> object:
    if column == "verified":
        return True if cell.lower() in _TRUE else False if cell.lower() in _FALSE else None
    if column not in (*WHOLE_COLUMNS, *REAL_COLUMNS):
        return cell if column in ("scheme", "reason") else cell.lower()
    # A count has no decimals unless they are zeros, so in 65.536 the point groups thousands.
    whole = column in WHOLE_COLUMNS
    if (grouped := _GROUPED.fullmatch(cell)) and (
        grouped[1] != mark or (whole and not cell.endswith(f"{mark}000"))
    ):
        cell = cell.replace(grouped[1], "")
    if not _NUMBER.fullmatch(cell := cell.replace(mark, ".")) or not isfinite(float(cell)):
        raise ValueError("a number from 0 up")
    if not whole:
        return float(cell)
    number = Decimal(cell)
    if number != int(number) or (not number and column in ("files", "users", "file_bytes")):
        raise ValueError("a count")
    return int(number)
