"""Read a file of weights: a number on each line, a row for each file, or one row of numbers.

The rules are in docs/reference/reading-files.md.
"""

import re
from array import array
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import compress, count, islice
from math import fsum, isclose
from typing import NamedTuple

from ...common.files.tables import Row, TextTable, usual_width
from ...common.files.textfile import lines_of
from ...common.words.numerals import is_number, local_number
from ...common.words.text import count_text
from ...errors import AmbiguousError, InputError
from .columns import REQUEST_WORD, Columns, is_known_header, places_titled, quoted, words_of
from .names import LibraryNames
from .numbers import ColumnCells, read_numbers, read_sizes
from .options import ReadingOptions
from .weight_lines import name_joiner, true_separator

_COMMENT = re.compile(r'```|\s*"?#( |[,;\t]*$)')
_TOTAL = re.compile(
    r"((grand|sub) ?)?(total[est]?|totaal|sum|summe|somme|suma|gesamt(summe|ergebnis)?|insgesamt"
    r"|razem|celkem|toplam|итого|всего|合計|合计|总计|總計|합계)\b",
    re.IGNORECASE,
)
# These stand in the place of a number, but cannot be a weight.
_NEARLY_A_NUMBER = re.compile(
    r"[<>~]? ?\d[\d.,\s]*(k|m|b|mil|million|mio|mln|mrd|tsd|тыс|млн|万|萬|億|亿|천|만|\+|)\.?"
    r"|nan|#?n/a",
    re.IGNORECASE,
)
_JUST_REQUESTS = f"((total|n|num|number|number of) )?({REQUEST_WORD})"
_HOLDS_REQUESTS = rf".*\b({REQUEST_WORD})\b.*"
_SPARE_ROWS = 100
_MOST_LINES_NAMED = 4


class Weights(NamedTuple):
    """A weight for each file, with what was read and what was left out, in words."""

    values: Sequence[float]
    read: str
    left_out: list[str]
    sizes_bytes: Sequence[int] = ()


def read_weights(text: str, names: LibraryNames, options: ReadingOptions) -> Weights:
    """With a column of sizes, the rows are the files, and `names.files` is only their limit."""
    table = _table(text, names, options)
    if not any(is_number(cell) for row in table.sample for cell in row.cells):
        raise InputError(
            "no weights found; write a number, or name,count, on each line, give --separator, or "
            "count a log with --requests"
        )
    columns, rows = _columns_and_rows(table, names, options)
    size = None
    if options.size_column is not None:
        size = columns.chosen(options.size_column, "size_column")
    weight = _weight_column(columns, size, names, options)
    name = _name_column(columns, {weight, size}, names)
    body = _Body(rows, columns, names, (weight, name, size))
    values = body.numbers(table.separator, options.decimal_mark)
    left_out = [
        *(columns.named(at) for at in _of_numbers(columns) if at not in (weight, name, size)),
        *_lines_text(sorted([*table.above, *body.left_out]), table.separator),
    ]
    source = columns.named(weight) if table.separator else "one number a line"
    span = " to ".join(dict.fromkeys(f"{body.lines[at]:,}" for at in (0, -1)))
    read = f"{source}, {'lines' if ' ' in span else 'line'} {span}"
    read += f", starting with {quoted(body.weights.texts[0])}"
    if size is not None:
        sizes = read_sizes(body.sizes, columns.title(size), table.separator, options.decimal_mark)
        read += f", with the files' sizes from {columns.named(size)}"
        return Weights(values, read, left_out, sizes)
    order = None if name is None else names.order(body.names)
    read += ", matched to the files by name or number" if order else ", for the files in turn"
    return Weights(in_file_order(values, body.weights, order, names, left_out), read, left_out)


def in_file_order(
    values: Sequence[float],
    cells: ColumnCells,
    order: Sequence[int] | None,
    names: LibraryNames,
    left_out: Sequence[str] = (),
) -> Sequence[float]:
    """The weights as `order` takes them, or as they are if there is one for each file."""
    if order:
        return array("d", map(values.__getitem__, order))
    if len(values) == names.files:
        return values
    advice = "0 for a file nobody asks for" if len(values) < names.files else "no total"
    raise cells.error(
        min(names.files, len(values) - 1),
        f"the list has {count_text(len(values), 'weight')} for {count_text(names.files, 'file')}; "
        f"give one for each, and {advice}"
        + (f" (left out: {'; '.join(left_out)})" if left_out else ""),
    )


def _table(text: str, names: LibraryNames, options: ReadingOptions) -> TextTable:
    """Cut the text, and find its header."""
    asked = options.weight_column, options.size_column

    def is_comment(line: str) -> bool:
        return bool(_COMMENT.match(line)) and not names.files_named(re.split("[,;\t]", line)[0])

    def is_data(cells: list[str]) -> bool:
        return any(map(_is_quantity, cells))

    def count_named(cells: list[str]) -> int:
        return sum(bool(names.files_named(cell)) for cell in cells)

    def is_known(cells: list[str]) -> bool:
        # pandas writes ",0" above a column that has no name.
        is_from_pandas = cells == ["", *map(str, range(len(cells) - 1))]
        return is_from_pandas or (is_known_header(cells, asked) and not count_named(cells))

    def is_asked_for(cells: list[str]) -> bool:
        return any(places_titled(column, cells) for column in asked)

    table_cut_at = partial(TextTable, comment=is_comment, is_well_cut=is_data)
    table = table_cut_at(lines_of(text), separator=options.separator)
    if options.separator is None:
        last = max((column for column in asked if isinstance(column, int)), default=0)
        table = table_cut_at(lines_of(text), separator=true_separator(table, last))
    table.find_header(lambda row: is_data(row) or count_named(row) == 1, is_known)
    if not is_asked_for(table.header.cells):
        width = usual_width(row.cells for row in table.sample)
        table.find_header_in_comments(lambda cells: len(cells) == width and is_asked_for(cells))
    return table


def _columns_and_rows(
    table: TextTable, names: LibraryNames, options: ReadingOptions
) -> tuple[Columns, Iterable[tuple[int, list[str]]]]:
    """The columns, and a row for each file, even if the weights stand side by side."""
    titles, rows = table.header.cells, table.rows()
    sample = [row.cells for row in table.sample if not _is_total(row.cells, names)]
    sample = [cells for cells in sample if any(map(_is_quantity, cells))] or sample or [[]]
    is_one_row = len(sample) == 1 < names.files and all(map(_is_quantity, sample[0]))
    is_named = len(titles) == len(sample[0]) > 1
    is_table = (
        options.weight_column or options.size_column or (is_named and is_known_header(titles))
    )
    if is_one_row and sample[0] and not is_table:
        turned = [[titles[at], it] if is_named else [it] for at, it in enumerate(sample[0])]
        return Columns([], turned, 1 + is_named), [(table.sample[0].line, row) for row in turned]
    if table.separator == " ":
        is_even = set(map(len, sample)) == {len(titles)}
        if not is_even and (joined := name_joiner(sample, names)):
            sample, rows = list(map(joined, sample)), ((at, joined(row)) for at, row in rows)
        if len(titles) != usual_width(sample):  # Nothing shows which words make one title.
            table.above += [table.header] if titles else []
            titles = []
    return Columns(titles, sample, len(titles) or usual_width(sample)), rows


def _is_quantity(cell: str) -> bool:
    return is_number(cell) or _NEARLY_A_NUMBER.fullmatch(cell) is not None


def _of_numbers(columns: Columns) -> list[int]:
    """Bad cells in a column of views must not leave a column of years as the only one."""
    headed = columns.headed(_HOLDS_REQUESTS)
    spoilt = [place for place in headed if re.search(r"(?m)^\d", "\n".join(columns.values(place)))]
    return sorted({*columns.holding(_is_quantity), *spoilt})


def _weight_column(
    columns: Columns, size: int | None, names: LibraryNames, options: ReadingOptions
) -> int:
    if options.weight_column is not None:
        return columns.chosen(options.weight_column, "weight_column")
    numeric = [place for place in _of_numbers(columns) if place != size]
    headed = [place for place in columns.headed(_HOLDS_REQUESTS) if place in numeric]
    files = names.files if size is None else len(columns.rows)
    numbering = [place for place in numeric if _numbers_rows(columns, place, files)]
    if len(headed) == 1 and headed[0] in set(columns.headed(_JUST_REQUESTS)) - set(numbering):
        return headed[0]
    places = [place for place in numeric if place in headed or place not in numbering]
    # The weights themselves may happen to be 1, 2, 3.
    places = places or [at for at in numeric if at or columns.width == 1 or not columns.titles]
    if not places:
        raise InputError("no column has weights; choose one with --weight-column")
    if len(places) > 1:
        readings = [columns.reading("weight_column", place, "the weights") for place in places]
        raise AmbiguousError(f"{len(places)} columns could hold the weights", readings)
    return places[0]


def _numbers_rows(columns: Columns, place: int, files: int) -> bool:
    """Whether a column counts up from 0 or 1, or is a first column of the files' numbers."""
    values = [local_number(cell, ".") or 0 for cell in columns.values(place)]
    if any(values == list(range(first, first + len(values))) for first in (0, 1)):
        return True
    are_files = all(1 <= value <= files and value % 1 == 0 for value in values)
    # Numbers that fall are more likely counts that were sorted.
    is_shuffled = len(set(values)) == len(values) and values != sorted(values, reverse=True)
    return place == 0 and are_files and is_shuffled


def _name_column(columns: Columns, taken: set[int | None], names: LibraryNames) -> int | None:
    """The column with most of the library's names, else the first of text, else the first."""
    numeric = _of_numbers(columns)

    def merit(place: int) -> tuple[int, bool]:
        values = set(columns.values(place))
        return sum(bool(names.find(value)[1]) for value in values), place not in numeric

    places = [at for at in range(columns.width) if at not in taken and columns.values(at)]
    place = max(places, key=merit, default=None)
    if place is not None and columns.values(place)[0] == "0" and not merit(place)[0]:
        return None if _numbers_rows(columns, place, files=0) else place  # pandas counts from 0.
    return place


def _is_total(cells: list[str], names: LibraryNames) -> bool:
    """Whether a row is called "Total" or "Total views", and no file is."""
    for cell in cells[:2]:
        if (total := _TOTAL.match(cell)) and not any(map(names.files_named, cells)):
            rest = words_of(cell[total.end() :])
            return re.fullmatch(rf"({REQUEST_WORD})?[\d ]*", rest) is not None
    return False


class _Body:
    """The cells that are needed of each row, without the totals, and the notes below the last."""

    def __init__(
        self,
        rows: Iterable[tuple[int, list[str]]],
        columns: Columns,
        names: LibraryNames,
        places: tuple[int, int | None, int | None],
    ) -> None:
        """`places` are those of the weights, the names and the sizes."""
        self.left_out: list[Row] = []
        self.lines, self._library = array("q"), names
        self._texts: list[list[str]] = [[], [], []]
        where = partial(_line_text, self.lines)
        self.weights, self.names, self.sizes = (ColumnCells(texts, where) for texts in self._texts)
        kept = [(at, it) for at, it in zip(places, self._texts, strict=True) if at is not None]
        width, most, rows = columns.width, names.files + _SPARE_ROWS, iter(rows)
        for line, cells in islice(rows, most):
            if len(cells) != width:
                cells = _fitted(Row(line, cells), columns)
            self.lines.append(line)
            for place, texts in kept:
                texts.append(cells[place])
        if next(rows, None):
            raise InputError(f"there are over {most:,} rows for {count_text(names.files, 'file')}")
        for at in reversed(list(compress(count(), map(_TOTAL.match, self.names.texts)))):
            if _is_total([self.names.texts[at]], names):
                self._leave_out(at)
        while len(self.lines) > 1 and self._is_note(places[2] is not None):
            self._leave_out(-1)

    def _is_note(self, has_sizes: bool) -> bool:
        """Whether the last row has no weight, and cannot be a file."""
        is_spare = len(self.lines) > self._library.files
        if has_sizes:
            is_spare = not self.sizes.texts[-1][:1].isdigit()
        return is_spare and not _is_quantity(self.weights.texts[-1])

    def _leave_out(self, at: int) -> None:
        weights, names, sizes = self._texts
        cells = [texts.pop(at) for texts in (names, sizes, weights) if texts]
        self.left_out.append(Row(self.lines.pop(at), cells))

    def numbers(self, separator: str, mark: str | None) -> Sequence[float]:
        """The weights. A first or last row that is their sum goes, if its name may mean that."""
        if not self.lines:
            raise InputError("there are only totals")
        values = read_numbers(self.weights, "weight", separator, mark)
        for at in (0, -1) if self.names.texts and len(values) > 2 else ():
            name = self.names.texts[at]
            may_be_total = (not name or _TOTAL.match(name)) and not self._library.files_named(name)
            if may_be_total and isclose(values[at], fsum(it / 2 for it in values), rel_tol=0.005):
                self._leave_out(at)
                del values[at]
        return values


def _line_text(lines: Sequence[int], at: int) -> str:
    return f"line {lines[at]:,}"


def _fitted(row: Row, columns: Columns) -> list[str]:
    """The cells, made as many as the columns. A spare one may be half of a name or of a number."""
    spare = list(filter(None, row.cells[columns.width :]))
    is_sentence = not any(map(is_number, row.cells[: columns.width]))
    if spare and not is_sentence and (is_number(spare[0]) or not columns.titles):
        raise InputError(
            f"line {row.line:,}: there are {len(row.cells)} cells where {columns.width} are "
            "expected; put a name or a number that holds the separator in double quotes"
        )
    return row.cells + [""] * (columns.width - len(row.cells))


def _lines_text(rows: Sequence[Row], separator: str) -> list[str]:
    shown = [
        f"line {line:,} {quoted(separator.join(filter(None, cells)))}"
        for line, cells in rows[:_MOST_LINES_NAMED]
    ]
    more = len(rows) - len(shown)
    return [*shown, count_text(more, "more line")] if more else shown
