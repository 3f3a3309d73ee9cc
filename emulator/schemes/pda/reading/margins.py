"""Tell an array from the titles and names around it. A row or column with a star is always data."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain, takewhile
from typing import NamedTuple

from ....common.files.tables import Row
from ....common.words.text import count_text
from ....errors import InputError
from .cells import DOTS, EMPTY_ADVICE, WORDS, sample

_NUMBER_SHAPE = "0"

_NUMBERED = r"[\W_]*(?:\d+\W*|(?<=[\W_])[a-z])"
_USER = re.compile(rf"(?:u|k|rx|user|cache|client|receiver){_NUMBERED}", re.I)
_SUBFILE = re.compile(rf"(?:f|sub-?file|packet|part){_NUMBERED}|w[\W_\d].*", re.I)
_ROW_OR_COLUMN = re.compile(rf"(?:z|v|j|r|row|col|column){_NUMBERED}|\[,\d+\]|\[\d+,\]", re.I)
_CORNER = re.compile(r"|(?:row|subfile|packet|index)s?", re.I)
_NO_VALUE = re.compile(r"nan|n/?a|none|null|-?inf(?:inity)?|#.*[!?]", re.I)


class TrimmedArray(NamedTuple):
    """An array's own rows and cells, and what stood around them."""

    rows: list[Row]
    lines_left_out: list[Row]
    row_names: list[str]


def trimmed(rows: list[Row], star: str) -> TrimmedArray:
    """Take off the titles, then the header, then the rows' names. Refuse names elsewhere."""
    rows, blanks_by_line = _without_blank_ends(rows)
    if not rows or (len(rows) == 1 and star not in rows[0].cells and _is_header(rows[0].cells)):
        return TrimmedArray([], [], [])
    body = _DataRows(rows, star)
    titles_above, table, titles_below = _split_off_titles(rows, body)
    if last_column := body.starless_column(-1):
        body.labels_in(1 if body.starless_first_column else 0, -1).refuse_names(
            last_column, "the last column"
        )
    table = body.rectangular(table, blanks_by_line)
    header_rows, has_corner = _count_header_rows(table, body, star)
    headers = table[:header_rows]
    row_names, table = _split_off_row_names(table[header_rows:], body, star, has_corner)
    _refuse_transposed(headers[-1].cells if headers else [], row_names)
    if body.has_stars:
        _refuse_names_in_outer_rows(table, body, star)
    return TrimmedArray(table, titles_above + headers + titles_below, row_names)


def _without_blank_ends(rows: list[Row]) -> tuple[list[Row], Counter[int]]:
    """The rows without the empty cells at their ends, and how many of those each line had."""
    blanks_by_line = Counter[int]()
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
            blanks_by_line[row.line] += 1
    return [row for row in rows if row.cells], blanks_by_line


def _split_off_titles(rows: list[Row], body: "_DataRows") -> tuple[list[Row], list[Row], list[Row]]:
    """The titles above, the table, and the titles below."""
    first, stop = 0, len(rows)
    while body.is_title(rows[first].cells):
        first += 1
    while body.is_title(rows[stop - 1].cells):
        stop -= 1
    return rows[:first], rows[first:stop], rows[stop:]


def _count_header_rows(table: list[Row], body: "_DataRows", star: str) -> tuple[int, bool]:
    """How many rows at the top name the users, and whether one has a cell above rows' names."""
    rows_are_named = bool(body.starless_first_column) and body.labels.differ_plainly_from(
        body.starless_first_column
    )
    count, has_corner = 0, False
    for line, cells in takewhile(lambda row: star not in row.cells, table[:-1]):
        above_users = cells[1:] if rows_are_named or has_corner else cells
        if body.starless_first_column and body.has_corner(cells):
            has_corner = True
        elif has_corner and _shapes(cells[:1]) <= _shapes(body.starless_first_column):
            break  # Below a header, a row with a name of its own is data.
        elif not body.labels.are_names(above_users, f"line {line}"):
            break
        count += 1
    return count, has_corner


def _split_off_row_names(
    table: list[Row], body: "_DataRows", star: str, has_corner: bool
) -> tuple[list[str], list[Row]]:
    """The first column if it names the rows, and the rest of the table."""
    if not body.starless_first_column:
        return [], table
    first_column = [row.cells[0] for row in table]
    are_surely_names = has_corner or _rows_start_with_their_users(table, star)
    if not (are_surely_names or body.labels.are_names(first_column, "the first column")):
        return [], table
    if second_column := body.starless_column(1):
        body.labels_in(2).refuse_names(second_column, "the second column")
    return first_column, [Row(line, cells[1:]) for line, cells in table]


def _rows_start_with_their_users(table: list[Row], star: str) -> bool:
    """Whether each row is named by the set of users that cache it, as in `{1,2} * * 1` or `12`.

    Users may count from 0 or from 1. One row, or sets of one user, could be so by chance.
    """

    def is_named_so(cells: list[str], first_user: int) -> bool:
        name, *entries = cells
        users = [str(user) for user, cell in enumerate(entries, first_user) if cell == star]
        return re.findall(r"\d+", name) in (users, ["".join(users)])

    return (
        len(table) > 1
        and any(all(is_named_so(row.cells, first) for row in table) for first in (0, 1))
        and any(row.cells.count(star) > 1 for row in table)
    )


def _refuse_names_in_outer_rows(table: list[Row], body: "_DataRows", star: str) -> None:
    """Check the rows above the first star and below the last."""
    for from_the_edge in (table, reversed(table)):
        for line, cells in takewhile(lambda row: star not in row.cells, from_the_edge):
            body.labels.refuse_names(cells, f"line {line}")


def _is_header(cells: Sequence[str]) -> bool:
    return all(map(_is_phrase, cells)) or _are_column_names(cells[1:])


class _KnownLabels:
    """Cells that are surely labels, against which a row or column with no star is judged."""

    def __init__(self, cells: Iterable[str], star: str | None) -> None:
        self._cells, self._star = cells, star

    @cached_property
    def texts(self) -> set[str]:
        return set(self._cells) - {self._star, ""}

    @cached_property
    def shapes(self) -> set[str]:
        return _shapes(list(self.texts))

    def differ_plainly_from(self, cells: Sequence[str]) -> bool:
        """Whether the cells are usual names, phrases, or words where the labels are numbers."""
        if self._are_usual_names(cells):
            return True
        if "" in cells or any(map(DOTS.fullmatch, cells)):
            return False
        if any(map(_is_phrase, cells)) and not any(map(_is_phrase, self.texts)):
            return True
        numbers = sum(cell.lstrip("-").replace(",", "").isdigit() for cell in cells)
        prose = 2 * numbers < len(cells) and any(map(_is_words, cells))
        return (prose or not numbers) and self.shapes == {_NUMBER_SHAPE}

    def are_names(self, cells: Sequence[str], edge: str) -> bool:
        """Whether the top or the left edge holds names. If there is no telling, raise an error."""
        if self.differ_plainly_from(cells):
            return True
        if self._star and self.texts and "" not in cells:
            numbering = is_numbering(cells) and not (
                str(int(cells[-1]) + 1) in self.texts and self.texts.isdisjoint(cells)
            )
            lists_among_others = all("," in cell for cell in cells) and "," not in "".join(
                self.texts
            )
            if numbering or lists_among_others or self.shapes.isdisjoint(_shapes(cells)):
                raise self._doubt(cells, edge, "move it to the end")
        return False

    def refuse_names(self, cells: Sequence[str], edge: str) -> None:
        """Names seldom stand at the other edges, so usual names and words are refused there."""
        if self._are_usual_names(cells) or (
            any(map(_is_words, cells)) and (self.differ_plainly_from(cells) or self._has_no_words())
        ):
            raise self._doubt(cells, edge, "write them in the style of the others")

    def _has_no_words(self) -> bool:
        return bool(self.texts) and not any(map(_is_words, self.texts))

    def _are_usual_names(self, cells: Sequence[str]) -> bool:
        return any(
            _all_match(usual, cells) and not any(map(usual.fullmatch, self.texts))
            for usual in (_USER, _SUBFILE, _ROW_OR_COLUMN)
        )

    def _doubt(self, cells: Sequence[str], edge: str, edit: str) -> InputError:
        if not self.texts.isdisjoint(cells):
            edit = "the array is not valid, since they come again"
        return InputError(
            f"{edge} ({sample(cells)}) has no star, so it could be names or labels; "
            f"delete it if it is names, and if it is labels, {edit}"
        )


class _DataRows:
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
        self.starless_first_column = self.starless_column(0)
        self.labels = self.labels_in(1 if self.starless_first_column else 0)

    def starless_column(self, column: int) -> list[str]:
        """A column's cells, if it could be names."""
        cells = [row.cells[self._indent + column % self._columns] for row in self._rows]
        return cells if self._columns > 1 and self._star not in cells else []

    def labels_in(self, start: int, stop: int | None = None) -> _KnownLabels:
        cells = (row.cells[self._indent + start : stop] for row in self._rows)
        return _KnownLabels(chain.from_iterable(cells), self._star)

    def is_title(self, cells: Sequence[str]) -> bool:
        """Whether a line is words that do not fit the table."""
        filled = list(filter(None, cells))
        if self._star in cells or len(filled) == self._columns or self._lacks_corner(cells):
            return False
        if len(filled) > 1 and _are_column_names(filled) and "=" not in filled[0]:
            return False  # A header of the wrong length shows that a column is missing.
        words = _shapes(list(filter(_is_words, filled)))
        return bool(words - self.labels.shapes - _shapes(self.starless_first_column))

    def has_corner(self, cells: Sequence[str]) -> bool:
        """Whether a row is a header whose first cell stands above the rows' names."""
        corner, *users = cells
        if _CORNER.fullmatch(corner):
            return True
        (shape,) = _shapes([corner])
        if shape in {_NUMBER_SHAPE, *self.labels.shapes, *_shapes(users)} or _NO_VALUE.fullmatch(
            corner
        ):
            return False
        may_be_labels = self.labels.shapes <= {_NUMBER_SHAPE} and not (
            self.has_stars and self.labels.texts & set(users)
        )
        named_row = may_be_labels and shape in _shapes(self.starless_first_column)
        return _are_column_names(users) or (is_numbering(users) and not named_row)

    def rectangular(self, rows: list[Row], blanks_by_line: Counter[int]) -> list[Row]:
        """Rows of one length, without the empty columns, or an error."""
        if self._lacks_corner(rows[0].cells):
            rows[0] = Row(rows[0].line, [*[""] * (self._indent + 1), *filter(None, rows[0].cells)])
        for line, cells in rows:
            outside = any(cells[: self._indent])
            if outside or len(cells) != self._width:
                found = len(cells) - (0 if outside else self._indent)
                sure = self._rows[0].line
                if len(cells) + blanks_by_line[line] == self._width + blanks_by_line[sure]:
                    short = line if len(cells) < self._width else sure
                    raise InputError(f"line {short} has empty cells; {EMPTY_ADVICE}")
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
        if (
            not self.starless_first_column
            or self._star in cells
            or len(filled) != self._columns - 1
        ):
            return False
        if len(cells) == self._width:
            return not cells[self._indent]
        numbered = is_numbering(filled) or _are_column_names(filled)
        return numbered and (
            is_numbering(self.starless_first_column)
            or _NUMBER_SHAPE not in _shapes(self.starless_first_column)
        )


def _refuse_transposed(header: Sequence[str], names: Sequence[str]) -> None:
    """Refuse a header and rows' names which say that the rows are the users."""
    corner, above = (header[0], header[1:]) if header and names else ("", header)
    if _all_match(_USER, above) or _all_match(_SUBFILE, names):
        return
    headed = corner.lower().startswith("user") and not (
        _all_match(_ROW_OR_COLUMN, above) or _all_match(_ROW_OR_COLUMN, names)
    )
    if _all_match(_USER, names) or headed:
        cause = f"its rows are named as users ({sample([corner, *names] if headed else names)})"
    elif _all_match(_SUBFILE, above):
        cause = f"its columns are named as subfiles ({sample(above)})"
    else:
        return
    raise InputError(
        f"{cause}, but each user must be a column; transpose it, or delete names that mislead"
    )


def _are_column_names(cells: Sequence[str]) -> bool:
    return _all_match(_USER, cells) or _all_match(_ROW_OR_COLUMN, cells)


def is_numbering(cells: Sequence[str]) -> bool:
    """Whether the cells run 0, 1, 2, ... or 1, 2, 3, ..."""
    if len(cells) < 2 or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(n) for n, cell in enumerate(cells, start=int(cells[0])))


def _is_words(cell: str) -> bool:
    return bool(WORDS.search(cell)) and not DOTS.fullmatch(cell)


def _is_phrase(cell: str) -> bool:
    return " " in cell and _is_words(cell)


def _shapes(cells: Sequence[str]) -> set[str]:
    """What is left of the cells when all numbers, all letters and all words look alike.

    >>> sorted(_shapes(["12", "(1,2)", "s1", "t2", "top"]))
    ['(0)', '0', 'a0', 'aa']
    """
    text = re.sub(r"(?m)(?:^-+)?\d+(?:,\d+)*", _NUMBER_SHAPE, "\n".join(cells))
    shapes = set(text.split("\n")) if cells else set()
    return {re.sub(r"[^\W\d_]+", lambda word: "a" * min(len(word[0]), 2), s) for s in shapes}


def _all_match(pattern: re.Pattern[str], cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(pattern.fullmatch, cells))
