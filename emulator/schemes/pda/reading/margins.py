"""Tell an array from the titles and names around it. A row or column with a star is always data."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, takewhile

from ....common.text import count_text
from ....common.textfile import Row
from ....errors import InputError
from .names import NUMBER, Labels, counts, is_phrase, is_words, kinds, name_columns, refuse_turned

_CORNER = re.compile(r"|(?:row|subfile|packet|index)s?", re.I)
_NO_VALUE = re.compile(r"nan|n/?a|none|null|-?inf(?:inity)?|#.*[!?]", re.I)


def trimmed(rows: list[Row], star: str) -> tuple[list[Row], list[Row], list[str]]:
    """The array's own rows and cells, the lines that were left out, and the rows' names."""
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
    rows = [row for row in rows if row.cells]
    if not rows or (len(rows) == 1 and star not in rows[0].cells and _is_header(rows[0].cells)):
        return [], [], []
    body = _Body(rows, star)
    first, stop = 0, len(rows)
    while body.is_title(rows[first].cells):
        first += 1
    while body.is_title(rows[stop - 1].cells):
        stop -= 1
    if right := body.starless(-1):
        body.labels_in(bool(body.left), -1).refuse_names(right, "the last column")
    table = body.squared(rows[first:stop])

    top, named = 0, bool(body.left) and body.labels.unlike(body.left)
    cornered = False
    while top < len(table) - 1 and star not in (cells := table[top].cells):
        if body.left and body.has_corner(cells):
            cornered = True
        elif cornered and kinds(cells[:1]) <= kinds(body.left):
            break  # Below a header, a row with a name of its own is data.
        elif not body.labels.are_names(cells[named or cornered :], f"line {table[top].line}"):
            break
        top += 1
    headers, table = table[:top], table[top:]
    names = [row.cells[0] for row in table] if body.left else []
    if names and (cornered or body.labels.are_names(names, "the first column")):
        table = [Row(line, cells[1:]) for line, cells in table]
        if second := body.starless(1):
            body.labels_in(2).refuse_names(second, "the second column")
    else:
        names = []
    refuse_turned(headers[-1].cells if headers else [], names)
    for outward in (table, reversed(table)) if body.has_stars else ():
        for line, cells in takewhile(lambda row: star not in row.cells, outward):
            body.labels.refuse_names(cells, f"line {line}")
    return table, rows[:first] + headers + rows[stop:], names


def _is_header(cells: Sequence[str]) -> bool:
    return all(map(is_phrase, cells)) or name_columns(cells[1:])


class _Body:
    """The rows that are surely data, by which the others are judged."""

    def __init__(self, rows: list[Row], star: str) -> None:
        starred = [row for row in rows if star in row.cells]
        self._star, self.has_stars = star if starred else None, bool(starred)
        sure = starred or rows[len(rows) // 2 :]
        ((self._width, _),) = Counter(len(row.cells) for row in sure).most_common(1)
        self._rows = [row for row in sure if len(row.cells) == self._width]
        # A spreadsheet may have empty columns on the left.
        self._indent = min(row.cells.index(next(filter(None, row.cells))) for row in self._rows)
        self._columns = self._width - self._indent
        self.left = self.starless(0)
        self.labels = self.labels_in(bool(self.left))

    def starless(self, column: int) -> list[str]:
        """A column's cells, if it could be names."""
        cells = [row.cells[self._indent + column % self._columns] for row in self._rows]
        return cells if self._columns > 1 and self._star not in cells else []

    def labels_in(self, start: int, stop: int | None = None) -> Labels:
        cells = (row.cells[self._indent + start : stop] for row in self._rows)
        return Labels(chain.from_iterable(cells), self._star)

    def is_title(self, cells: Sequence[str]) -> bool:
        """Whether a line is words that do not fit the table."""
        filled = list(filter(None, cells))
        if self._star in cells or len(filled) == self._columns or self._lacks_corner(cells):
            return False
        if len(filled) > 1 and name_columns(filled) and "=" not in filled[0]:
            return False  # A header of the wrong length shows that a column is missing.
        words = kinds(list(filter(is_words, filled)))
        return bool(words - self.labels.kinds - kinds(self.left))

    def has_corner(self, cells: Sequence[str]) -> bool:
        """Whether a row is a header whose first cell stands above the rows' names."""
        corner, *users = cells
        if _CORNER.fullmatch(corner):
            return True
        (kind,) = kinds([corner])
        if kind in {NUMBER, *self.labels.kinds, *kinds(users)} or _NO_VALUE.fullmatch(corner):
            return False
        may_be_labels = self.labels.kinds <= {NUMBER} and not (
            self.has_stars and self.labels.texts & set(users)
        )
        named_row = may_be_labels and kind in kinds(self.left)
        return name_columns(users) or (counts(users) and not named_row)

    def squared(self, rows: list[Row]) -> list[Row]:
        """Rows of one length, without the empty columns, or an error."""
        if self._lacks_corner(rows[0].cells):
            rows[0] = Row(rows[0].line, [*[""] * (self._indent + 1), *filter(None, rows[0].cells)])
        for line, cells in rows:
            outside = any(cells[: self._indent])
            if outside or len(cells) != self._width:
                found = len(cells) - (0 if outside else self._indent)
                sure = self._rows[0].line
                one, other = (f"line {line}", f"line {sure}")
                if line == sure:
                    one, other = f"a row on {one}", "another"
                raise InputError(
                    f"{one} has {count_text(found, 'cell')} and {other} has {self._columns}; "
                    "every row needs a star or a label for each user"
                )
        return [Row(line, cells[self._indent :]) for line, cells in rows] if self._indent else rows

    def _lacks_corner(self, cells: Sequence[str]) -> bool:
        """Whether a line is a header with nothing above the rows' names."""
        filled = list(filter(None, cells))
        if not self.left or self._star in cells or len(filled) != self._columns - 1:
            return False
        if len(cells) == self._width:
            return not cells[self._indent]
        numbered = counts(filled) or name_columns(filled)
        return numbered and (counts(self.left) or NUMBER not in kinds(self.left))
