"""Read the user's own curves: a file with a column for x, and one for the load.

The rules are in docs/reference/reading-files.md.
"""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from ...common.files.tables import Row, TextTable, delimited, without_blank_end
from ...common.files.textfile import lines_of, read_text
from ...common.words.numerals import exact_number
from ...common.words.text import count_text, listed
from ...errors import InputError
from ..reading import MOST_BYTES, header_delimiter
from ..rows import COLUMNS_BY_FORMAT, SweepRow
from .chart import Curve, as_plain, label_text
from .options import axis_named

_LEAST_RESULT_COLUMNS = 5
# These are pgfplots' comments. A spreadsheet's errors, such as #DIV/0! and #N/A, are cells.
_COMMENT = re.compile(r"[ \t]*(%|#(?![A-Z/0]+[!?]|N/A))")
_LOAD_TITLES = {"r", "load", "rate"}
_NO_NAMES = {"", "y", *_LOAD_TITLES}
# What a title may have around the name of its column, as in "Number of users" or "M (files)".
_PADDING = re.compile(r"^(number )?of |[ _]values$| ?[(\[](in )?files[)\]]$|\$")
_NO_LOADS = {"", "nan", "na", "n/a", "#n/a"}
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
# A title for the cache as a share of the library. It may have a symbol and % beside it.
_SHARE = re.compile(
    r"(?:(?:cach(?:e|ing)|memory)(?:[ _-]size)?[ _-](?:ratio|fraction|share)"
    r"|(?:(?:normali[sz]ed |relative )?(?:cache|memory)(?: size)?\W+)?"
    r"(?:m ?/ ?n|mu|gamma|\u03bc|\u03b3)|\bin\b|\W)+",
    re.IGNORECASE,
)
# A point that was read off a picture may be this far off, as a share of its column's largest.
_NOISE = 0.02


class OwnCurve(NamedTuple):
    file: str
    x_title: str
    curve: Curve
    remarks: Sequence[str] = ()
    """A sentence for each thing that was left out or changed."""
    is_from_file: bool = True
    """If not, `file` is what messages call the curve."""

    @property
    def axis(self) -> str | None:
        """The column that the header names, if any."""
        return _axis(self.x_title)

    def in_files(self, rows: Sequence[SweepRow]) -> "OwnCurve":
        """With M in place of M/N, for the N of these results."""
        if not _is_share(self.x_title):
            return self
        if len(counts := {row.files for row in rows}) != 1:
            raise InputError(
                f"{self.file} gives the cache as a share ('{label_text(self.x_title)}'), so it "
                "needs results with one N beside it; or give M in files, under the title M"
            )
        (files,) = counts
        points = [(share * files, load) for share, load in self.curve.given]
        return self._replace(curve=self.curve._replace(given=points))


class _Cell(NamedTuple):
    text: str
    where: str
    number: float


def warnings_on_own(own: Sequence[OwnCurve]) -> list[str]:
    """A line for each curve of which something was left out or changed."""
    return [f"Warning: {each.file}: {' '.join(each.remarks)}" for each in own if each.remarks]


def read_own_curves(path: str | os.PathLike[str]) -> list[OwnCurve]:
    """The file's curves, or none at all if it may be a sweep's results."""
    if not os.path.isfile(path):  # A pipe can be read only once.
        return []
    name, text = os.fspath(path), read_text(path, "the results file", MOST_BYTES)
    if text.lstrip().startswith("{"):
        return []
    if any(map(_heads_results, delimited(text, header_delimiter(text))[1])):
        return []
    table = TextTable(lines_of(text), _COMMENT.match, _starts_with_numbers)
    table.find_header(_has_number, lambda cells: list(map(_is_known_x, cells[:2])) == [True, False])
    if not table.sample or not table.separator:
        raise InputError(
            f"{name} is not a sweep's results, since no row names their columns, and not a curve, "
            "since no line has two numbers"
        )
    if not table.header.cells:
        table.find_header_in_comments(lambda cells: _heads_a_curve(cells, table.sample[0]))
    return list(_own_curves(name, table))


def _heads_results(row: Row) -> bool:
    if len(without_blank_end(row.cells)) < _LEAST_RESULT_COLUMNS:
        return False
    return len({cell.lower() for cell in row.cells}.intersection(COLUMNS_BY_FORMAT[1])) > 2


def _heads_a_curve(comment: list[str], point: Row) -> bool:
    """Whether a comment has a title for each column, and speaks of x or of the load."""
    if len(comment) != len(point.cells) or re.search("[=:]", "".join(comment)):
        return False
    words = [comment[0], *re.split(r"[\W_]+", comment[0])]
    return any(map(_axis, words)) or _bare(comment[-1]) in _LOAD_TITLES


def _own_curves(name: str, table: TextTable) -> Iterator[OwnCurve]:
    rows = [Row(*row) for row in table.rows()]
    titles = table.header.cells if len(table.header.cells) > 1 else ["", ""]
    if table.separator == " " and len(titles) > 2 == max(len(row.cells) for row in rows):
        titles = [" ".join(titles[:-1]), titles[-1]]  # The words may be "cache size (MB) load".
    _check_rows(name, table, rows, len(titles))
    # WebPlotDigitizer writes the curves' names above X,Y,X,Y.
    above = [row.cells for row in table.above if row.line < table.header.line]
    columns, left_out = _columns(titles, rows)
    names = above[-1] if above and (len(columns) > 1 or titles[:2] == ["X", "Y"]) else []
    for x_column, load_column in columns:
        x_title, label = titles[x_column], titles[load_column]
        _check_titles(name, x_title, label)
        points, remarks = _points(name, rows, (x_column, load_column), x_title, table.separator)
        if left_out and load_column == columns[-1][1]:
            remarks.append(
                f"The plot takes the load from '{label_text(label)}', and leaves out "
                f"{listed(map(repr, map(label_text, left_out)))}. To draw another column, give it "
                "a file with only x beside it."
            )
        if not x_title and rows[0].cells == ["0", "1"] and max(load for _, load in points) > 1:
            raise InputError(
                f"{name}, line {rows[0].line} may be the point (0, 1), or a header as pandas "
                "writes one; put a header such as M,R above it or in its place"
            )
        if label.lower() in _NO_NAMES:
            label = "".join(names[x_column : x_column + 1])
        label = label_text(label) or as_plain(Path(name).stem)
        yield OwnCurve(name, x_title, Curve(label, given=points), remarks)


def _columns(titles: list[str], rows: list[Row]) -> tuple[list[tuple[int, int]], list[str]]:
    """The places of x and of the load for each curve, and the titles of what is passed over."""
    # While the title of x comes again in every other column, each pair of columns is a curve.
    starts = list(takewhile(lambda at: titles[at] == titles[0], range(0, len(titles) - 1, 2)))
    if len(starts) > 1:
        return [(at, at + 1) for at in starts], titles[starts[-1] + 2 :]
    has_index = len(titles) > 2 and not _is_known_x(titles[0]) and _count_up(rows)
    x_column = 1 if has_index else 0
    others = range(x_column + 1, len(titles))
    load_column = next((at for at in others if _bare(titles[at]) in _LOAD_TITLES), others[0])
    return [(x_column, load_column)], [titles[at] for at in others if at != load_column]


def _count_up(rows: list[Row]) -> bool:
    """Whether the first column only numbers the rows, as pandas and R do."""
    cells = [row.cells[0] for row in rows]
    return any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def _check_titles(name: str, x_title: str, load_title: str) -> None:
    if not _axis(x_title) and _is_known_x(load_title):
        raise InputError(
            f"{name} has {label_text(load_title)} in its second column; put the load there"
        )
    if x_title and not _is_known_x(x_title):
        raise InputError(
            f"{name} has '{label_text(x_title)}' above x, which names no axis or unit that is "
            "known. Head it M (in files), M/N, M/N (%), K, N, file-size (in bytes), subfiles, "
            "max-subfiles, groups, active, antennas or theta, or x for the plot's own axis"
        )


def _check_rows(name: str, table: TextTable, rows: list[Row], width: int) -> None:
    """Refuse points above the header, and a cell under no title, which may be half a number."""
    if point := next((row for row in table.above if all(map(_numeric, row.cells))), None):
        raise InputError(f"{name}, line {point.line} has a point above the header")
    for row in rows:
        if extra := next(filter(None, row.cells[width:]), None):
            raise InputError(
                f"{name}, line {row.line}: '{label_text(extra)}' comes after "
                f"{count_text(width, 'column')}, and has no title. A curve has two columns, x and "
                "the load, and a sweep's results have a header"
            )


def _points(
    name: str, rows: list[Row], columns: tuple[int, int], x_title: str, delimiter: str
) -> tuple[list[tuple[float, float]], list[str]]:
    """The points in these columns of x and the load, with the remarks on them."""
    load_column = columns[1]
    rows = [row for row in rows if "".join(row.cells[load_column:][:1]).lower() not in _NO_LOADS]
    if not rows:
        raise InputError(f"{name} has no load in column {load_column + 1}")
    xs, loads = ([_cell(name, row, at, delimiter) for row in rows] for at in columns)
    marked = [next((c for c in xs + loads if mark in c.text), None) for mark in ".,"]
    if marked[0] and marked[1]:
        raise InputError(
            f"{marked[1].where} and '{marked[0].text}' give the file both points and commas in "
            "its numbers; use one, for decimals"
        )
    remarks = [*_noise_remarks(xs), *_noise_remarks(loads)]
    unit = 1
    if _is_share(x_title):
        unit = 100 if "%" in x_title else 1
        if over := next((cell for cell in xs if cell.number > unit * (1 + _NOISE)), None):
            raise InputError(
                f"{over.where} is more than the whole library, as '{label_text(x_title)}' is a "
                "share; put % in the title for percentages, or M for files"
            )
    pairs = zip(xs, loads, strict=True)
    points = [(max(x.number, 0) / unit, max(y.number, 0)) for x, y in pairs]
    _check_one_curve(name, points)
    return sorted(points), remarks


def _check_one_curve(name: str, points: list[tuple[float, float]]) -> None:
    """Refuse points that go back over the same x, if they would make a zigzag when sorted."""

    def is_monotone(values: list[float]) -> bool:
        return sorted(values) in (values, values[::-1])

    xs, loads = map(list, zip(*sorted(set(points)), strict=True))
    if not (
        is_monotone([x for x, _ in points]) or (is_monotone(loads) and len(set(xs)) == len(xs))
    ):
        raise InputError(
            f"{name} seems to have several curves, one below the other; give each a file, or a "
            "pair of columns. If it is one curve, sort it by x"
        )


def _noise_remarks(cells: list[_Cell]) -> Iterator[str]:
    """A number just below 0 counts as 0, and one further below is refused."""
    lowest = min(cells, key=lambda cell: cell.number)
    if lowest.number < -_NOISE * max(0, *(cell.number for cell in cells)):
        raise InputError(f"{lowest.where} is not a number from 0 up")
    if lowest.number < 0:
        yield f"{lowest.where} is just below 0. Such numbers are drawn at 0."


def _axis(title: str) -> str | None:
    """The axis that a title names, by its name, its letter, or both as in "Cache size M"."""
    if _is_share(title):
        return "cache"
    words, _, letter = _bare(title).rpartition(" ")
    if (axis := axis_named(words)) and axis == axis_named(letter.strip("()")):
        return axis
    return axis_named(_bare(title))


def _is_share(title: str) -> bool:
    return bool(_SHARE.fullmatch(title) and re.sub(r"\bin\b|\W", "", title))


def _is_known_x(title: str) -> bool:
    return title.lower() == "x" or _axis(title) is not None


def _bare(title: str) -> str:
    return _PADDING.sub("", title.lower())


def _has_number(cells: list[str]) -> bool:
    return any(map(_numeric, cells))


def _starts_with_numbers(cells: list[str]) -> bool:
    return len(cells) > 1 and _has_number(cells[:2]) and " " not in "".join(cells[:2])


def _numeric(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[.,]?\d[\d.,/]*(?:e[+-]?\d+)?", cell, re.IGNORECASE))


def _cell(name: str, row: Row, column: int, delimiter: str) -> _Cell:
    text = row.cells[column]
    where = f"{name}, line {row.line}, column {column + 1}: '{label_text(text)}'"
    if delimiter != ";" and _THOUSANDS.fullmatch(text):
        raise InputError(
            f"{where} may be {text.replace(',', '')} or {text.replace(',', '.')}; "
            "write it as one of those"
        )
    number = exact_number(text.replace(",", "."), long=True)
    if number is None or abs(number) > sys.float_info.max:
        raise InputError(f"{where} is not a number from 0 up")
    return _Cell(text, where, float(number))
