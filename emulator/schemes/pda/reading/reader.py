"""Read a valid array from a file, nested lists or a NumPy array, or say what is wrong with it."""

import os
from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import chain, count, filterfalse
from typing import Any, NamedTuple

import numpy as np

from ....common.arguments import MAX_USERS
from ....common.text import count_text
from ....common.textfile import Row, read_text
from ....errors import InputError
from ..array import STAR, DeliveryArray
from ..rules import Cell, faults
from .cells import STAR_TEXT, all_plain, flaw, quoted, spelling
from .margins import counts, trimmed
from .splitting import split

MOST_BYTES = 64 * 2**20
MOST_ROWS = 2_000_000
MOST_CELLS = 2**25


class Reading(NamedTuple):
    array: DeliveryArray
    notes: tuple[str, ...] = ()
    """A sentence on each thing that was left out or taken for granted."""


def read_array(source: Any) -> Reading:
    """Read and check an array. One that has been read is given back as it is.

    >>> read_array([["*", "a"], ["a", "*"]]).array.labels.tolist()
    [[-1, 0], [0, -1]]
    """
    if isinstance(source, Reading):
        return source
    if not isinstance(source, str | os.PathLike):
        rows = _listed(source)
        return _checked(rows, _star(rows), "the array", [])
    if "\n" in os.fspath(source):
        raise InputError("an array is given as the path of a file, or as a list of rows")
    text, name = read_text(source, "the array", MOST_BYTES), f"the array {os.fspath(source)}"
    if text.count("\n") > MOST_ROWS or text.count("\\\\") > MOST_ROWS:
        raise InputError(f"{name} is over the limit of {MOST_ROWS:,} lines")
    try:
        rows = [Row(line, all_plain(cells)) for line, cells in split(text)]
        rows, notes = trimmed(rows, star := _star(rows))
    except InputError as error:
        raise InputError(f"cannot read {name}: {error}") from None
    return _checked(rows, star, name, notes)


def _listed(source: Any) -> list[Row]:
    if hasattr(source, "__array__"):
        table = np.asanyarray(source)
        if table.ndim != 2:
            raise InputError(f"the array needs 2 dimensions, rows and users, not {table.ndim}")
        _check_size(len(table), table.shape[1], "the array")
        source = table.tolist()  # A masked cell becomes None, which is a star.
    rows: list[Row] = []
    for number, cells in enumerate(_items(source, "the array", "a path, or a list of rows"), 1):
        values = _items(cells, f"row {number} of the array", "a list with a cell for each user")
        rows.append(Row(number, list(map(spelling, values))))
        width = len(rows[0].cells)
        _check_size(number, width, "the array")
        if len(rows[-1].cells) != width:
            raise InputError(
                f"row {number} of the array has {count_text(len(rows[-1].cells), 'cell')} and "
                f"row 1 has {width}; every row needs a star or a label for each user"
            )
    return rows


def _items(value: Any, what: str, wanted: str) -> Iterable[Any]:
    if isinstance(value, str | bytes | Mapping | Set) or not isinstance(value, Iterable):
        raise InputError(f"{what} must be {wanted}, not of type {type(value).__name__}")
    return value.tolist() if isinstance(value, np.ndarray) and value.ndim else value


def _check_size(rows: int, users: int, name: str) -> None:
    if users > MAX_USERS:
        raise InputError(
            f"{name} has {users:,} columns, over the limit of {MAX_USERS:,} users; "
            "if its rows are the users, transpose it"
        )
    if rows > MOST_ROWS or rows * users > MOST_CELLS:
        raise InputError(f"{name} is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells")


def _star(rows: Sequence[Row]) -> str:
    """What marks a cached row. A table of plain numbers has -1 for it."""
    present = (mark for mark in (STAR_TEXT, "-1") if any(mark in row.cells for row in rows))
    return next(present, STAR_TEXT)


def _checked(rows: Sequence[Row], star: str, name: str, notes: list[str]) -> Reading:
    if not rows or not rows[0].cells:
        raise InputError(f"{name} is empty; it needs a row for each subfile")
    shape = len(rows), len(rows[0].cells)
    _check_size(*shape, name)

    def cells() -> Iterable[str]:
        return chain.from_iterable(row.cells for row in rows)

    def place(cell: Cell) -> str:
        line = rows[cell.row].line
        where = f"row {cell.row + 1}, column {cell.column + 1}"
        return where if line == cell.row + 1 else f"{where} (line {line})"

    texts = dict.fromkeys(cells())
    if star != STAR_TEXT:
        notes.append("Each -1 was read as a star.")
    numbers = dict(zip((text for text in texts if text != star), count())) | {star: STAR}
    labels = np.fromiter(map(numbers.__getitem__, cells()), np.int32).reshape(shape)

    for text in filterfalse(str.isalnum, texts):
        if reason := flaw(text):
            cell = Cell(*np.argwhere(labels == numbers[text])[0].tolist())
            raise InputError(f"in {name}, {place(cell)} {reason}")
    if found := faults(labels, place, lambda cell: quoted(rows[cell.row].cells[cell.column])):
        hints = _hints(rows) if star in texts else ["It has no star: write * for a cached row"]
        raise InputError(". ".join([f"{name} is not valid: {'; '.join(found)}", *hints]))
    return Reading(DeliveryArray(labels), tuple(notes))


def _hints(rows: Sequence[Row]) -> Iterable[str]:
    if counts(rows[0].cells):
        yield "If row 1 only numbers the users, delete it"
    if counts([row.cells[0] for row in rows]):
        yield "If column 1 only numbers the rows, delete it"
