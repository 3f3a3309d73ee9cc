"""Tell an array from its titles, its header row and its column of row names.

A row or column with a star in it is always data. One without may be data too, so it is left out
only if it is plainly unlike the labels, and the report then says so.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain

from ....common.text import count_text
from ....common.textfile import Row
from ....errors import InputError
from .cells import quoted

_WORDS = re.compile(r"[^\W\d_]{3}|=")
_NUMBERED = r"[\W_]*(?:\d+\W*|(?<=[\W_])[a-z])"
_USER = re.compile(rf"(?:u|k|z|v|rx|user|cache|client|receiver|col|column){_NUMBERED}", re.I)
_SUBFILE = re.compile(rf"(?:f|j|r|row|subfile|packet|part){_NUMBERED}|w[\W_\d].*", re.I)
_CORNER = re.compile(r"|(?:row|subfile|packet|index)s?", re.I)
_NUMBER = "0"
_MOST_LINES_NAMED = 5


def trimmed(rows: list[Row], star: str) -> tuple[list[Row], list[str]]:
    """The array's own rows and cells, and a sentence on each judgement that was made."""
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
    if not (rows := [row for row in rows if row.cells]):
        return [], []
    if len(rows) == 1 and all(map(_is_phrase, rows[0].cells)):
        return [], []
    body = _Body(rows, star)
    first, stop = 0, len(rows)
    while body.is_title(rows[first].cells):
        first += 1
    while body.is_title(rows[stop - 1].cells):
        stop -= 1
    table = body.squared(rows[first:stop])

    top, named = 0, False
    while top < len(table) - 1 and star not in (cells := table[top].cells):
        if body.may_be_named and body.has_corner(cells):
            named = True
        elif not body.are_names(cells, _USER, f"line {table[top].line}"):
            break
        top += 1
    notes = _left_out([row.line for row in rows[:first] + table[:top] + rows[stop:]])
    table = table[top:]

    side = [row.cells[0] for row in table]
    if body.may_be_named and (named or body.are_names(side, _SUBFILE, "the first column")):
        notes.append("The first column was read as the rows' names.")
        table = [Row(line, cells[1:]) for line, cells in table]
    if body.has_stars and star not in table[0].cells:
        notes.append(f"Line {table[0].line} has no star, and was read as a row of labels.")
    return table, notes


def counts(cells: Sequence[str]) -> bool:
    """Whether the cells run 0, 1, 2, ... or 1, 2, 3, ..."""
    if len(cells) < 2 or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(n) for n, cell in enumerate(cells, start=int(cells[0])))


class _Body:
    """The rows that are surely data, by which the others are judged."""

    def __init__(self, rows: list[Row], star: str) -> None:
        starred = [row for row in rows if star in row.cells]
        self._star, self.has_stars = star, bool(starred)
        sure = starred or rows[len(rows) // 2 :]
        ((self._width, _),) = Counter(len(row.cells) for row in sure).most_common(1)
        self._rows = [row for row in sure if len(row.cells) == self._width]
        # A spreadsheet may have empty columns on the left.
        self._indent = min(row.cells.index(next(filter(None, row.cells))) for row in self._rows)
        self._side = [row.cells[self._indent] for row in self._rows]
        self._columns = self._width - self._indent
        self.may_be_named = self._columns > 1 and star not in self._side

    @cached_property
    def _labels(self) -> set[str]:
        start = self._indent + self.may_be_named
        return set(chain.from_iterable(row.cells[start:] for row in self._rows)) - {self._star, ""}

    @cached_property
    def _label_kinds(self) -> set[str]:
        return _kinds(self._labels)

    def is_title(self, cells: Sequence[str]) -> bool:
        """Whether a line is words that do not fit the table."""
        filled = list(filter(None, cells))
        if self._star in cells or len(filled) == self._columns or self._lacks_corner(cells):
            return False
        if len(filled) > 1 and all(_USER.fullmatch(cell) and "=" not in cell for cell in filled):
            return False  # A header of the wrong length shows that a column is missing.
        words = _kinds(cell for cell in filled if _WORDS.search(cell))
        return bool(words) and not words <= self._label_kinds | _kinds(set(self._side))

    def has_corner(self, cells: Sequence[str]) -> bool:
        """Whether a row is a header whose first cell stands above the rows' names."""
        corner, *users = cells
        if _CORNER.fullmatch(corner):
            return True
        apart = _kind(corner) not in {_NUMBER, *self._label_kinds, *_kinds(users)}
        return apart and _name_users(users)

    def are_names(self, cells: Sequence[str], usual: re.Pattern[str], edge: str) -> bool:
        """Whether an edge of the table holds names. If there is no telling, raise an error."""
        if all(map(usual.fullmatch, cells)) and not any(map(usual.fullmatch, self._labels)):
            return True
        if "" in cells:
            return False
        if any(map(_is_phrase, cells)) and not any(map(_is_phrase, self._labels)):
            return True
        numbers = sum(_kind(cell) == _NUMBER for cell in cells)
        prose = 2 * numbers < len(cells) and any(map(_WORDS.search, cells))
        if self._label_kinds == {_NUMBER} and (prose or not numbers):
            return True
        # If a label of the edge comes again, a rule is broken, and that error has its own hint.
        if not (self.has_stars and self._labels and self._labels.isdisjoint(cells)):
            return False
        broken_off = counts(cells) and str(int(cells[-1]) + 1) not in self._labels
        if broken_off or self._label_kinds.isdisjoint(_kinds(cells)):
            start = ", ".join([*map(quoted, cells[:3]), *["..."] * (len(cells) > 3)])
            raise InputError(
                f"{edge} ({start}) has no star, so it could be names or labels; "
                "delete it if it is names, and move it to the end if it is labels"
            )
        return False

    def squared(self, rows: list[Row]) -> list[Row]:
        """Rows of one length, without the empty columns, or an error."""
        if self._lacks_corner(rows[0].cells):
            rows[0] = Row(rows[0].line, [*[""] * (self._indent + 1), *filter(None, rows[0].cells)])
        for line, cells in rows:
            outside = any(cells[: self._indent])
            if outside or len(cells) != self._width:
                found = len(cells) - (0 if outside else self._indent)
                raise InputError(
                    f"line {line} has {count_text(found, 'cell')} and line {self._rows[0].line} "
                    f"has {self._columns}; every row needs a star or a label for each user"
                )
        return [Row(line, cells[self._indent :]) for line, cells in rows] if self._indent else rows

    def _lacks_corner(self, cells: Sequence[str]) -> bool:
        """Whether a line is a header with nothing above the rows' names."""
        filled = list(filter(None, cells))
        if not self.may_be_named or self._star in cells or len(filled) != self._columns - 1:
            return False
        if len(cells) == self._width:
            return not cells[self._indent]
        return _name_users(filled) and (counts(self._side) or _NUMBER not in _kinds(self._side))


def _is_phrase(cell: str) -> bool:
    return " " in cell and bool(_WORDS.search(cell))


def _name_users(cells: Sequence[str]) -> bool:
    return counts(cells) or all(map(_USER.fullmatch, cells))


def _left_out(lines: Sequence[int]) -> list[str]:
    if len(lines) < 2:
        return [f"Line {line} was left out, as a title or header." for line in lines]
    named = [*map(str, lines[:_MOST_LINES_NAMED]), *["..."] * (len(lines) > _MOST_LINES_NAMED)]
    return [f"Lines {', '.join(named)} were left out, as titles or headers."]


def _kinds(cells: Iterable[str]) -> set[str]:
    return set(map(_kind, cells))


def _kind(cell: str) -> str:
    """What is left of a cell when all numbers, all letters and all words look alike."""
    if cell.lstrip("-").isdigit():
        return _NUMBER
    cell = re.sub(r"[^\W\d_]+", lambda letters: "a" * min(len(letters[0]), 2), cell)
    return re.sub(r"\d+(?:,\d+)*", _NUMBER, cell)
