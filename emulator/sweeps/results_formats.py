"""A line of CSV or of JSON for each row, as docs/reference/results.md describes them."""

import csv
import io
import json
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import starmap
from typing import Any

from .rows import (
    COLUMNS_BY_FORMAT,
    FORMAT,
    REAL_COLUMNS,
    TRUTH_COLUMNS,
    WHOLE_COLUMNS,
    SweepRow,
    migrated,
)

# What other programs write for a value that is not known.
MISSING_CELLS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
# A spreadsheet takes a cell that starts with this for text, whatever follows.
_TEXT_MARK = "'"


@dataclass(frozen=True)
class ResultsFormat(ABC):
    """CSV or JSON Lines, with the columns of one version. Older versions are only ever read."""

    version: int = FORMAT

    @property
    def columns(self) -> tuple[str, ...]:
        return COLUMNS_BY_FORMAT[self.version]

    @property
    def header(self) -> str:
        return ""

    @property
    def opening(self) -> str:
        """How every such file starts."""
        return self.header

    def line(self, row: SweepRow) -> str:
        return self._line({column: getattr(row, column) for column in self.columns})

    def row(self, line: str) -> SweepRow | None:
        """The row of a line that stands exactly as it was written, in today's format."""
        try:
            row = SweepRow(**self._values(line))
        except (ValueError, TypeError, csv.Error):
            return None
        counts = (getattr(row, column) for column in WHOLE_COLUMNS)
        whole = all(isinstance(count, int | None) for count in counts)
        untouched = whole and row.format == self.version and self.line(row) == line
        return migrated(row) if untouched else None

    @abstractmethod
    def overfull(self, line: str) -> bool:
        """Whether a line, whole or not, has more in it than a row has."""

    @abstractmethod
    def _line(self, values: dict[str, Any]) -> str: ...

    @abstractmethod
    def _values(self, line: str) -> dict[str, Any]: ...


class _Csv(ResultsFormat):
    @property
    def header(self) -> str:
        return ",".join(self.columns) + "\n"

    def overfull(self, line: str) -> bool:
        return re.sub(r'"[^"]*("|$)', "", line).count(",") >= len(self.columns)

    def _line(self, values: dict[str, Any]) -> str:
        line = io.StringIO()
        csv.writer(line, lineterminator="\n").writerow(starmap(column_cell, values.items()))
        return line.getvalue()

    def _values(self, line: str) -> dict[str, Any]:
        cells = zip(self.columns, next(csv.reader([line])), strict=True)
        return {column: _cell_value(column, cell) for column, cell in cells}


class _JsonLines(ResultsFormat):
    @property
    def opening(self) -> str:
        return '{"scheme": "'

    def overfull(self, line: str) -> bool:
        return not {*re.findall(r' "([^"]*)":', line)} <= {*self.columns}

    def _line(self, values: dict[str, Any]) -> str:
        return json.dumps(values) + "\n"

    def _values(self, line: str) -> dict[str, Any]:
        return dict(json.loads(line))


CSV, JSON_LINES = _Csv(), _JsonLines()


def cell_text(value: object) -> str:
    """A value as a CSV file holds it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def column_cell(column: str, value: object) -> str:
    """A value as a CSV file holds it in this column.

    A label that could be taken for a formula, a number, a date or no value is marked as text.

    >>> [column_cell("label", label) for label in ("Ours", "3-user.csv", "=1+1", "1/2", "NA")]
    ['Ours', '3-user.csv', "'=1+1", "'1/2", "'NA"]
    """
    text = cell_text(value)
    if column != "label" or not text:
        return text
    is_number = re.fullmatch(r"[\W\d]+(e[+-]?\d+)?", text, re.IGNORECASE)
    is_value = is_number or text.lower() in {*MISSING_CELLS, "true", "false"}
    return _TEXT_MARK + text if is_value or text.startswith((*"=+-@", _TEXT_MARK)) else text


def label_in(cell: str) -> str:
    """The label that a cell stands for."""
    return cell.removeprefix(_TEXT_MARK)


def _cell_value(column: str, cell: str) -> object:
    if column == "label":
        return label_in(cell)
    if column in TRUTH_COLUMNS:
        return {"true": True, "false": False}.get(cell)
    if column in WHOLE_COLUMNS:
        return int(cell) if cell else None
    if column in REAL_COLUMNS:
        return float(cell) if cell else None
    return cell
