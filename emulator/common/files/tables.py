"""Cut lines of text into rows of cells, and find the header. Weights, logs and curves share this.

A separator of " " stands for any run of spaces and tabs, and "" leaves each line as one cell.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple, TypeAlias

from ...errors import InputError

CellsTest: TypeAlias = Callable[[list[str]], bool]

SAMPLE_LINES = 1000
_LINES_SCORED = 200
_MOST_TITLES = 30
# In order of preference. Beside a tab or a semicolon, a comma is a decimal comma or in a name.
_SEPARATORS = ("\t", ";", ",", "|", " ", "::", "")
_COMMENT_STARTS = '#%`" \t'
_EXCEL_HINT = re.compile(r'"?sep=([^\n"])"?$', re.IGNORECASE | re.MULTILINE)
# The three parts of "GET /a.mp4 HTTP/1.1" are a cell each, as they are to awk and cut.
_WORD = re.compile(r'"(?![A-Z]+ [^"]* HTTP/)(?:[^"]|"")*"(?!\S)|\S+(?: %(?!\S))?', re.ASCII)


class Row(NamedTuple):
    """The cells of a row, and the line, from 1, on which it starts."""

    line: int
    cells: list[str]


class TextTable:
    """A table whose first lines have been read. The others are read as `rows` asks for them.

    Attributes:
        separator: What stands between its cells.
        head: The first lines, with a blank one in the place of each comment.
        comments: The comments among those, by the number of their line.
        sample: The rows in those lines, without blank cells at their ends.
        header: The row of the columns' titles. Without a header, it has no cells.
        above: The other rows above the data, such as titles and units.
        line_count: How many lines have been read.
    """

    def __init__(
        self,
        lines: Iterable[str],
        comment: Callable[[str], object],
        is_well_cut: CellsTest,
        separator: str | None = None,
    ) -> None:
        """Without `separator`, take the one that gives most lines cells that are well cut."""
        self.comments: dict[int, str] = {}
        self.line_count = 0
        self._rest = self._without_comments(lines, comment)
        self.head = list(islice(self._rest, SAMPLE_LINES))
        if self.head and (hint := _EXCEL_HINT.match(self.head[0])):
            self.head[0], separator = "\n", hint[1] if separator is None else separator
        if separator is None:
            separator = _best_separator(self.head, _SEPARATORS, is_well_cut)
        self.separator = separator
        rows = cut_lines(self.head, separator)
        self.sample = [Row(line, without_blank_end(cells)) for line, cells in rows]
        self.header = Row(0, [])
        self.above: list[Row] = []

    def _without_comments(
        self, lines: Iterable[str], comment: Callable[[str], object]
    ) -> Iterator[str]:
        for self.line_count, line in enumerate(lines, start=1):
            if line[0] in _COMMENT_STARTS and comment(line):
                if self.line_count <= SAMPLE_LINES:
                    self.comments[self.line_count] = line
                line = "\n"
            yield line

    def find_header(self, is_data: CellsTest, is_known: CellsTest) -> None:
        """Move the rows above the data out of `sample`. `is_known` tells a header by its titles."""
        rows = self.sample
        width = usual_width([row.cells for row in rows if is_data(row.cells)])
        holds_data = [len(row.cells) >= min(width, 2) and is_data(row.cells) for row in rows]
        first = holds_data.index(True) if any(holds_data) else len(rows)

        def may_head(at: int) -> bool:
            if holds_data[at] or len(rows[at].cells) < min(width, 2):
                return False
            # A title such as "Report, 2026" looks like data, and a header may still follow it.
            is_set_off = rows[at].line > rows[at - 1].line + 1 or (first == 0 and at <= 2)
            return at < first or (width > 1 and is_set_off and any(holds_data[at + 1 : at + 2]))

        def merit(at: int) -> tuple[int, bool, int]:
            return sum(map(bool, rows[at].cells[1:width])), is_known(rows[at].cells), at

        top = range(min(len(rows), first + _MOST_TITLES))
        # A header may look like data too, as "name,2025,2026" does.
        known = [at for at in top[first : first + 3] if is_known(rows[at].cells)]
        if places := list(filter(may_head, top)) or known[:1]:
            titles = rows[max(places, key=merit)].cells
            self.header = next(row for row in rows if row.cells == titles)
            below = range(rows.index(self.header) + 1, len(rows))
            first = next((at for at in below if holds_data[at]), len(rows))
        self.above = [row for row in rows[:first] if row is not self.header]
        self.sample = rows[first:]

    def find_header_in_comments(self, is_header: CellsTest) -> None:
        """If there is a comment above the data that passes this test, take it as the header."""
        for line, comment in self.comments.items():
            text = re.sub(r"^\s*[#%]+\s*(\w+: )?", "", comment)
            for separator in (self.separator, ",", " "):
                _, cells = next(cut_lines([text], separator), (0, []))
                if cells and self.sample and line < self.sample[0].line and is_header(cells):
                    below = (row for row in [*self.above, self.header] if row.line > line)
                    self.sample = sorted([*below, *self.sample])
                    self.above = [row for row in self.above if row.line < line]
                    self.header = Row(line, cells)
                    return

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """All the rows of data, each with the number of its line. They can be read only once."""
        first = self.sample[0].line if self.sample else len(self.head) + 1
        lines = chain(self.head[first - 1 :], self._rest)
        return cut_lines(lines, self.separator, first, must_end=True)


def _best_separator(lines: Sequence[str], separators: Sequence[str], is_well_cut: CellsTest) -> str:
    def score(separator: str) -> int:
        # Each line is cut by itself, so that a stray quote spoils only one.
        rows = (row for line in lines[:_LINES_SCORED] for _, row in cut_lines([line], separator))
        return sum((len(row) > 1 or not separator) and is_well_cut(row) for row in rows)

    scores = {separator: score(separator) for separator in separators}
    best = max(scores.values())
    # A title or a stray row may lack the separator. Many names hold a space, so that needs more.
    enough = (it for it in separators if scores[it] > best * (0.9 if it == " " else 0.5))
    return next(enough, separators[-1])


def usual_width(rows: Iterable[Sequence[str]]) -> int:
    """The number of cells that most rows have. Of two that are as common, it is the larger."""
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=1)


def without_blank_end(cells: list[str]) -> list[str]:
    return cells[: max((place for place, cell in enumerate(cells, start=1) if cell), default=0)]


def cut_lines(
    lines: Iterable[str], separator: str, first_line: int = 1, *, must_end: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Cut lines at a separator, except between double quotes, and leave out the blank rows.

    Each row comes with the number of the line on which it starts. With `must_end`, a quote that is
    still open after the last line is refused.

    >>> list(cut_lines(['1::"a::b"'], "::")), list(cut_lines(["", '"a b"  12 %'], " "))
    ([(1, ['1', 'a::b'])], [(2, ['a b', '12 %'])])
    """
    if separator in ("", " "):
        for line, text in enumerate(lines, start=first_line):
            # A spreadsheet may save empty cells after the only column.
            if text := text.strip().rstrip(",;"):
                cells = _WORD.findall(text) if separator else [text]
                yield line, [_unquoted(cell) for cell in cells] if '"' in text else cells
        return
    # The csv module cuts at one character, so a longer separator becomes one that no text holds.
    is_long = len(separator) > 1
    if is_long:
        lines = (line.replace(separator, "\0") for line in lines)
    delimiter = "\0" if is_long else separator
    # The blank line at the end gives a row of no cells, unless an open quote takes it in.
    reader = csv.reader(chain(lines, ["\n"]), delimiter=delimiter, skipinitialspace=True)
    start = line = first_line
    try:
        for cells in reader:
            start, line = line, first_line + reader.line_num
            if any(cells := list(map(str.strip, cells))):
                yield start, [cell.replace("\0", separator) for cell in cells] if is_long else cells
    except csv.Error:
        raise InputError(f"line {line} has a huge cell, or a quote that never ends") from None
    if must_end and cells:
        raise InputError(f"line {start} has a quote that never ends")


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if cell[0] == '"' == cell[-1] else cell.strip('"')


def delimited(text: str, delimiter: str | None = None) -> tuple[str, list[Row]]:
    r"""The tab, semicolon or comma that most rows have, or `delimiter`, and the rows cut at it.

    >>> delimited("a.mp4; 1,5\n\nb.mp4; 2,5")
    (';', [Row(line=1, cells=['a.mp4', '1,5']), Row(line=3, cells=['b.mp4', '2,5'])])
    """
    if hint := _EXCEL_HINT.match(text):
        text, delimiter = text[hint.end() :], hint[1]
    lines = io.StringIO(text).readlines()
    delimiter = delimiter or _best_separator(lines, "\t;,", any)
    return delimiter, [Row(*row) for row in cut_lines(lines, delimiter)]
