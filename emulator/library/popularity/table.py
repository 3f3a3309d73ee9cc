"""Find the weights in a text file, among its titles, headers, totals and other columns."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from ...common.textfile import Row, delimited
from ...errors import InputError
from .names import Names
from .numbers import Cell, is_number, read_column

_TOTAL = re.compile(
    r"((grand|sub) ?)?(total[es]?|totaal|sum|summe|somme|suma|gesamt\w*|razem|итого)( \w+)?:?",
    re.IGNORECASE,
)
_NAME_TITLE = re.compile(r"(file ?_?)?name|file|title|path|url", re.IGNORECASE)
_WEIGHT_TITLE = re.compile(
    r"weight|(?<![a-z])count|views|requests|hits|popularity|plays|downloads|freq|share|percent|prob|%",
    re.IGNORECASE,
)
_OTHER_TITLE = re.compile(r"#|no\.?|id|index|rank|year|(file ?_?)?size.*|bytes", re.IGNORECASE)
_MOST_TITLES = 10
# From this many files on, "1,50", "2,30", ... with every file's number once is no coincidence.
_SURELY_NUMBERED = 4
# Counts and their percentages agree to this share of the total, despite rounding.
_AGREEMENT = 0.011


class Listed(NamedTuple):
    """Weights in the file's order, with their cells, and the cells that name them if any do."""

    weights: list[float]
    cells: list[Cell]
    names: list[Cell] | None


def read_table(text: str, names: Names) -> Listed:
    """Read one number a line, or rows with a name and a weight."""
    delimiter, rows = delimited(text)
    rows = [
        row
        for row in rows
        if not (row.cells[0].startswith("# ") and not names.named(row.cells[0]))
        and not any(_TOTAL.fullmatch(cell) and not names.named(cell) for cell in row.cells[:2])
    ]
    rows = [Row(line, _without_blank_end(cells)) for line, cells in rows]
    lines = text.split("\n")
    whole = [Cell(f"line {row.line}", _whole_line(row, lines, delimiter)) for row in rows]
    if (first := _start_of_list(rows, whole, names)) is not None:
        cells = whole[first:]
        return Listed(read_column(cells), cells, None)
    if 2 * sum(len(row.cells) == 1 for row in rows) > len(rows):
        return _rows_with_names(_split_at_spaces(rows, lines), None, names)
    return _rows_with_names(rows, delimiter, names)


def _without_blank_end(cells: list[str]) -> list[str]:
    return cells[: max(place for place, cell in enumerate(cells) if cell) + 1]


def _whole_line(row: Row, lines: Sequence[str], delimiter: str) -> str:
    """The row as one cell, since a decimal comma may have been taken for a delimiter."""
    filled = [cell for cell in row.cells if cell]
    return filled[0] if len(filled) == 1 else lines[row.line - 1].strip().strip(delimiter)


def _start_of_list(rows: Sequence[Row], whole: Sequence[Cell], names: Names) -> int | None:
    """Where the numbers start, if the file has one number a line."""
    numbers = [place for place, cell in enumerate(whole) if is_number(cell.text)]
    if not numbers or 2 * len(numbers) < len(rows) - numbers[0]:
        return None
    first = numbers[0]
    body = [row.cells for row in rows[first:]]
    if any(len(row.cells) > 1 and names.named(row.cells[0]) for row in rows[:first]):
        return None
    if not all(len(cells) == 2 for cells in body):
        return first
    # "1,50" may be a decimal, or a file's number and its count.
    named = {file for cells in body for file in names.meant(cells[0])}
    if first:
        return None if len(rows[first - 1].cells) == 2 and named else first
    if not len(named) == len(body) == names.files:
        return first
    if len(body) < _SURELY_NUMBERED:
        raise InputError(
            f"{whole[0].where}: '{whole[0].text}' could be one number, or a file and its weight; "
            "add a header row, 'weight' or 'file,weight'"
        )
    return None


def _split_at_spaces(rows: Sequence[Row], lines: Sequence[str]) -> list[Row]:
    """Read "name 12", or "12 name" as `uniq -c` writes it."""
    texts = [lines[row.line - 1].strip() for row in rows]
    ways = [
        [text.rsplit(None, 1) for text in texts],
        [text.split(None, 1)[::-1] for text in texts],
    ]
    best = max(ways, key=lambda way: sum(len(cells) == 2 and is_number(cells[1]) for cells in way))
    return [Row(row.line, cells) for row, cells in zip(rows, best, strict=True)]


def _rows_with_names(rows: Sequence[Row], delimiter: str | None, names: Names) -> Listed:
    with_numbers = [row for row in rows if any(map(is_number, row.cells))]
    if not with_numbers:
        where = f"line {rows[-1].line}: " if rows else "line 1: "
        raise InputError(f"{where}no weights found; write a number, or name,count, on each line")
    named = _name_column(with_numbers, names)
    header, body = _body(rows, named, names)
    titles = header.cells if header and len(header.cells) > 1 else []
    usual = Counter(len(row.cells) for row in body if len(row.cells) > 1).most_common(1)
    width = len(titles) or (usual[0][0] if usual else 2)

    def column(place: int) -> list[Cell]:
        return [Cell(f"line {row.line}", "".join(row.cells[place : place + 1])) for row in body]

    for row in body:
        extra = row.cells[width:]
        if extra and (is_number(extra[0]) or not titles):
            raise InputError(
                f"line {row.line}: there are {len(row.cells)} cells where {width} are expected; "
                f"put a name or a number that holds a '{delimiter}' in double quotes"
            )
    columns = {place: column(place) for place in range(width) if place != named}
    cells = columns[_weight_column(columns, titles, delimiter)]
    return Listed(read_column(cells, delimiter), cells, column(named))


def _name_column(rows: Sequence[Row], names: Names) -> int:
    """The column with the most of the library's names, or else with the most text."""
    hits, words = Counter[int](), Counter[int]()
    for row in rows:
        for place, cell in enumerate(row.cells):
            hits[place] += bool(names.named(cell))
            words[place] += bool(cell) and not is_number(cell)
    return max(hits, key=lambda place: (hits[place], 2 * words[place] > len(rows), -place))


def _body(rows: Sequence[Row], named: int, names: Names) -> tuple[Row | None, Sequence[Row]]:
    """The header, if there is one, and the rows of weights without titles or footnotes."""

    def name(row: Row) -> str:
        return "".join(row.cells[named : named + 1])

    def weighs(row: Row) -> bool:
        return any(is_number(cell) for place, cell in enumerate(row.cells) if place != named)

    def heads(row: Row) -> bool:
        titled = not weighs(row) and any(map(_WEIGHT_TITLE.search, row.cells[1:]))
        return titled or _NAME_TITLE.fullmatch(name(row)) is not None

    known = [place for place, row in enumerate(rows) if names.named(name(row))]
    if not known:
        below = 1 + max((n for n, row in enumerate(rows[:_MOST_TITLES]) if heads(row)), default=-1)
        known = [place for place, row in enumerate(rows) if place >= below and weighs(row)] or [0]
    start, stop = known[0], len(rows)
    while start and weighs(rows[start - 1]) and not heads(rows[start - 1]):
        start -= 1
    # A footnote has no weight, and a blank line sets it off.
    while stop - 1 > known[-1] and not weighs(rows[stop - 1]):
        stop -= 1
    if stop < len(rows) and rows[stop].line == rows[stop - 1].line + 1:
        stop = len(rows)
    return rows[start - 1] if start else None, rows[start:stop]


def _weight_column(
    columns: dict[int, list[Cell]], titles: Sequence[str], delimiter: str | None
) -> int:
    def title(place: int) -> str:
        return titles[place] if titles else ""

    def counts_rows(place: int) -> bool:
        texts = [cell.text for cell in columns[place]]
        return any(texts == [str(n + first) for n in range(len(texts))] for first in (0, 1))

    numbers = {place: sum(is_number(c.text) for c in cells) for place, cells in columns.items()}
    places = [place for place in columns if 2 * numbers[place] > max(numbers.values())]
    places = [place for place in places if _WEIGHT_TITLE.search(title(place))] or places
    places = [place for place in places if not _OTHER_TITLE.fullmatch(title(place))] or places
    if not titles or not title(0):
        places = [place for place in places if place or not counts_rows(place)] or places
    if len(places) < 2:
        return (places or list(columns))[0]

    with suppress(InputError, ZeroDivisionError):
        read = {place: read_column(columns[place], delimiter) for place in places}
        shares = [[weight / total for weight in w] for w in read.values() for total in [sum(w)]]
        pairs = (pair for both in pairwise(shares) for pair in zip(*both, strict=True))
        if all(abs(one - other) < _AGREEMENT for one, other in pairs):
            return min(places, key=lambda place: "%" in columns[place][0].text + title(place))
    one, other = (columns[place][0] for place in places[:2])
    raise InputError(
        f"{one.where}: the weight could be '{one.text}' or '{other.text}'; keep one column of "
        "numbers, or give only that one the header 'weight'"
    )
