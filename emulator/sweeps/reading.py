"""Read results, also after a spreadsheet has saved them in its own way."""

import json
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from math import isfinite
from typing import Any, NamedTuple

from ..common.files.tables import delimited
from ..common.files.textfile import read_text
from ..common.words.text import printable
from ..errors import InputError
from .results_formats import MISSING_CELLS, cell_text, column_cell, label_in
from .rows import (
    COLUMNS,
    COLUMNS_BY_FORMAT,
    FORMAT,
    REAL_COLUMNS,
    TRUTH_COLUMNS,
    WHOLE_COLUMNS,
    SweepRow,
    migrated,
)

MOST_BYTES = 256 * 2**20

# The subfiles of a file may be too many for a float, but never for Python to print.
_LONG_COUNT = re.compile(r"[0-9]{1,4000}")
_NEEDED = ("scheme", "files", "users", "cache")
_LOADS = ("measured_load", "theory_load")
_SUMMARIES = {"total", "totals", "grand_total", "sum", "mean", "average"}
# Spreadsheets translate truth values.
_TRUE = {"true", "1", "yes", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "sant"}
_FALSE = {"false", "0", "no", "falsch", "faux", "falso", "onwaar", "falskt"}
_HEADER_LINE = re.compile(r"^(?=.*scheme)(?=.*users)(?=.*load).*", re.IGNORECASE | re.MULTILINE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.'\u2019\s])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_NUMBER = re.compile(r"\+?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?", re.ASCII | re.IGNORECASE)


class StoredRow(NamedTuple):
    """A row of a file, with the values that it gives in the known columns."""

    line: int
    fields: dict[str, Any]

    @property
    def row(self) -> SweepRow:
        return migrated(SweepRow(**self.fields))


@dataclass
class ResultsFileContents:
    """All that a results file holds."""

    records: list[StoredRow] = field(default_factory=list)
    additions: list[str] = field(default_factory=list)
    """Whatever is no part of a record, such as a note or a column of the user's, in words."""

    def note(self, what: str, text: str) -> None:
        if (addition := f"{what} ('{printable(text[:40])}')") not in self.additions[-100:]:
            self.additions.append(addition)


def read_results(path: str | os.PathLike[str]) -> list[SweepRow]:
    """The rows of a CSV or JSON Lines file. Only the columns that a plot needs must be there."""
    rows = [record.row for record in read_contents(path).records]
    if not rows:
        raise InputError(f"{os.fspath(path)} has no rows of results")
    return rows


def read_contents(path: str | os.PathLike[str]) -> ResultsFileContents:
    """The records of a CSV or JSON Lines file, and what else it holds."""
    name = os.fspath(path)
    text = read_text(path, "the results file", MOST_BYTES)
    contents = (_json_cells if text.lstrip().startswith("{") else _csv_cells)(text, name)
    reals = (cells.get(column, "") for _, cells in contents.records for column in REAL_COLUMNS)
    mark = _decimal_mark(reals)
    contents.records = [_parsed(record, mark, name) for record in contents.records]
    return contents


def _json_cells(text: str, name: str) -> ResultsFileContents:
    contents, lines = ResultsFileContents(), text.split("\n")
    for number, line in enumerate(lines, start=1):
        try:
            values = json.loads(line)
        except (ValueError, RecursionError):
            values = None
        if isinstance(values, dict):
            columns = _columns_of(cell_text(values.get("format")))
            known = {
                key: column_cell(key, value).strip()
                for key, value in values.items()
                if key in columns
            }
            contents.records.append(StoredRow(number, known))
            for key in values:
                if key not in known:
                    contents.note("a key of its own", key)
        elif line.strip() and number == len(lines) > 1:
            contents.note(f"an unfinished line {number}", line)
        elif line.strip():
            raise InputError(f"{name}, line {number}, is not a row as --jsonl writes them")
    return contents


def header_delimiter(text: str) -> str | None:
    """The delimiter in a header of results. The rows may be full of reasons with semicolons."""
    found = _HEADER_LINE.search(text)
    return delimited(found[0])[0] if found else None


def _csv_cells(text: str, name: str) -> ResultsFileContents:
    contents = ResultsFileContents()
    header: list[str] = []
    header_line = 0
    _, rows = delimited(text, header_delimiter(text))
    for row in rows:
        titles = [re.sub(r"\s+", "_", cell.lstrip("\ufeff").lower()) for cell in row.cells]
        if {*_NEEDED} <= {*titles} and {*_LOADS} & {*titles}:
            header = titles  # Files that were joined have several.
            header_line = row.line
            for title, cell in zip(header, row.cells, strict=True):
                if title and title not in COLUMNS:
                    contents.note("a column of its own", cell)
        elif len(row.cells) < len(header) and row is rows[-1] and not text.endswith("\n"):
            # A sweep is writing this line, or was killed at it.
            contents.note(f"an unfinished line {row.line}", ",".join(row.cells))
        elif not header or sum(map(bool, row.cells)) == 1 or titles[0] in _SUMMARIES:
            contents.note(f"a title, note or sum on line {row.line}", next(filter(None, row.cells)))
        elif any(row.cells[len(header) :]):
            raise InputError(
                f"{name}, line {row.line}, has more cells than the header; if its numbers have "
                "commas in them, save it with semicolons between the cells"
            )
        else:
            cells = list(zip(header, row.cells, strict=False))
            columns = _columns_of(dict(cells).get("format", ""))
            known = {title: cell for title, cell in cells if title in columns}
            if len(known) < sum(title in columns for title, _ in cells):
                twice = next(title for title in known if header.count(title) > 1)
                raise InputError(f"{name}, line {header_line}, has two columns named {twice}")
            for title, cell in cells:
                if cell and title in COLUMNS and title not in columns:
                    contents.note("a column of its own", title)
            contents.records.append(StoredRow(row.line, known))
            if stray := [cell for title, cell in cells if cell and not title]:
                contents.note(f"a cell under no title on line {row.line}", stray[0])
    if not header:
        raise InputError(
            f"{name} is not a sweep's results: no row names the columns {', '.join(_NEEDED)} "
            f"and {' or '.join(_LOADS)}"
        )
    return contents


def _columns_of(format_cell: str) -> tuple[str, ...]:
    """In a row of an older format, a column with the name of a later one is the user's own."""
    version = re.fullmatch(r"([0-9])([.,]0*)?", format_cell)
    return COLUMNS_BY_FORMAT.get(int(version[1]), COLUMNS) if version else COLUMNS


def _parsed(record: StoredRow, mark: str, name: str) -> StoredRow:
    fields = {}
    for column, cell in record.fields.items():
        if cell.lower() not in MISSING_CELLS:
            try:
                fields[column] = _value(column, cell, mark)
            except ValueError as error:
                raise InputError(
                    f"{name}, line {record.line}: {column} is '{cell[:40]}', which is not {error}"
                ) from None
    if isinstance(version := fields.get("format"), int) and version > FORMAT:
        raise InputError(
            f"{name} has results in format {version}, and this release reads up to format "
            f"{FORMAT}; upgrade coded-caching-emulator"
        )
    if lacking := [column for column in _NEEDED if column not in fields]:
        raise InputError(f"{name}, line {record.line}, has no value for {lacking[0]}")
    return StoredRow(record.line, fields)


def _decimal_mark(cells: Iterable[str]) -> str:
    """The mark that loads are written with. 1.234 may be a thousand, so it counts for least."""
    marked = [cell for cell in cells if re.search(r"[.,]\d", cell)]
    clear = [cell for cell in marked if not _GROUPED.fullmatch(cell)] or marked
    commas = sum(cell.rfind(",") > cell.rfind(".") for cell in clear)
    return "," if 2 * commas > len(clear) else "."


def _value(column: str, cell: str, mark: str) -> object:
    if column == "label":
        return " ".join(label_in(cell).split())  # A spreadsheet may put in a no-break space.
    if column in TRUTH_COLUMNS:
        return True if cell.lower() in _TRUE else False if cell.lower() in _FALSE else None
    if column not in (*WHOLE_COLUMNS, *REAL_COLUMNS):
        return cell if column in ("scheme", "reason", "chosen") else cell.lower()
    if column == "subfiles" and _LONG_COUNT.fullmatch(cell):
        return int(cell)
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
