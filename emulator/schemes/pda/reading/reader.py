"""Read a valid array from a file, nested lists or a NumPy array, or say what is wrong with it."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from functools import partial
from itertools import chain, count, filterfalse
from typing import Any, NamedTuple

import numpy as np

from ....common.arrays import Index
from ....common.files.tables import Row
from ....common.files.textfile import read_text
from ....common.words.arguments import MAX_USERS
from ....common.words.text import count_text
from ....common.work.index_work import IndexWork
from ....common.work.limits import DEFAULT_LIMITS, Limits, fits, refusal
from ....engine.cost import priced
from ....errors import InputError
from ....theory.network import Network
from ..array import STAR, DeliveryArray
from ..rules import CellPosition, network_faults
from .binary import npy_table
from .cells import OTHER_STAR, OTHER_STARS, STAR_TEXT, all_plain, flaw, quoted, sample, spelling
from .margins import is_numbering, trimmed
from .splitting import split

MOST_BYTES = 64 * 2**20
MOST_ROWS = 2_000_000
MOST_CELLS = 2**25

# What reading and checking take at most, in short calls and in bytes of memory. A text goes by its
# length, since a longer cell also takes more. `make bench ONLY=array_files` checks these.
_A_BYTE_OF_TEXT, _A_BYTE_OF_NPY = (0.15, 45), (0, 2)
_A_CELL, _A_ROW = (0.8, 220), (2, 300)
# Rows from Python may come without end.
_ROWS_BETWEEN_CHECKS = 64

_MOST_NAMED = 5
_TEXTBOOK = Network()
_SEVERAL = re.compile(r"[,;:|]|\d \d")


class ArrayAsRead(NamedTuple):
    array: DeliveryArray
    notes: tuple[str, ...] = ()
    """Sentences on what was read, what was left out and what was taken for granted."""
    network: Network = _TEXTBOOK
    """The one for which it is valid."""


def read_array(
    source: Any, network: Network = _TEXTBOOK, limits: Limits = DEFAULT_LIMITS
) -> ArrayAsRead:
    """Read and check an array. One that has been read is given back as it is.

    One that would take more than the limits to read is refused on its size or its shape alone.

    >>> read_array([["*", "a"], ["a", "*"]]).array.labels.tolist()
    [[-1, 0], [0, -1]]
    """
    if isinstance(source, ArrayAsRead):
        return source
    if not isinstance(source, str | os.PathLike):
        rows = _rows_from_python(source, limits)
        return _checked(rows, _star_mark(rows), "the array", [], network)
    if "\n" in os.fspath(source):
        raise InputError("an array is given as the path of a file, or as a list of rows")
    name = f"the array {os.fspath(source)}"
    if (
        table := npy_table(source, name, _check_shape, partial(_admit_table, name, limits))
    ) is None:
        if os.path.isfile(source) and (size_bytes := os.path.getsize(source)) <= MOST_BYTES:
            _admit_text(name, limits, size_bytes)
        return _from_text(read_text(source, "the array", MOST_BYTES), name, network, limits)
    rows = _rows_from_python(table, limits)
    notes = [f"It was read as a .npy file of {table.dtype.name}, with a column for each user."]
    if table.dtype.kind == "f" and np.isnan(table).any():
        notes.append("Each NaN was read as a star.")
    return _checked(rows, _star_mark(rows), name, notes, network)


def _from_text(text: str, name: str, network: Network, limits: Limits) -> ArrayAsRead:
    if (most_rows := max(map(text.count, ("\n", "\\\\")))) > MOST_ROWS:
        raise InputError(f"{name} is over the limit of {MOST_ROWS:,} lines")
    _admit_text(name, limits, len(text), most_rows)
    try:
        form, rows, titles = split(text)
        rows = [Row(line, all_plain(cells)) for line, cells in rows]
        rows, headers, names = trimmed(rows, star := _star_mark(rows))
        if not any(star in row.cells for row in rows):
            _refuse_unsplit(rows)
    except InputError as error:
        raise InputError(f"cannot read {name}: {error}") from None
    notes = []
    if rows:
        first, last = rows[0].line, rows[-1].line
        lines = f"line {first}" if first == last else f"lines {first} to {last}"
        notes.append(f"It was read from {lines}, as {form}, with a column for each user.")
    if left_out := sorted([*titles, *headers]):
        which = _numbered("Line", list(dict.fromkeys(row.line for row in left_out)), "was", "were")
        texts = sample([" ".join(row.cells).strip() for row in left_out])
        notes.append(f"{which} left out, as titles or names ({texts}).")
    if names:
        notes.append(f"The first column was left out, as the rows' names ({sample(names)}).")
    return _checked(rows, star, name, notes, network)


def _refuse_unsplit(rows: Sequence[Row]) -> None:
    """Rows that were not split would pass for labels, and labels alone break no rule."""
    for line, cells in rows:
        for cell in filterfalse(str.isalnum, cells):
            if OTHER_STAR.search(cell) or (len(cells) == 1 and _SEVERAL.search(cell)):
                raise InputError(
                    f"line {line} has {quoted(cell)}, which looks like a whole row, not a label; "
                    "put each row on a line of its own, with commas between its cells"
                )


def _rows_from_python(source: Any, limits: Limits) -> list[Row]:
    if hasattr(source, "__array__"):
        table = np.asanyarray(source)
        _check_shape(table.shape, "the array")
        _admit_table("the array", limits, table.shape)
        source = table.tolist()  # A masked cell becomes None, which is a star.
    rows: list[Row] = []
    for number, cells in enumerate(_items(source, "the array", "a path, or a list of rows"), 1):
        values = _items(cells, f"row {number} of the array", "a list with a cell for each user")
        rows.append(Row(number, list(map(spelling, values))))
        width = len(rows[0].cells)
        _check_shape((number, width), "the array")
        if number % _ROWS_BETWEEN_CHECKS == 0:
            _admit_table("the array", limits, (number, width))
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


def _admit_text(name: str, limits: Limits, size_bytes: int, rows: int = 0) -> None:
    _admit(name, limits, np.dot([size_bytes, rows], [_A_BYTE_OF_TEXT, _A_ROW]))


def _admit_table(name: str, limits: Limits, shape: tuple[int, ...], file_bytes: int = 0) -> None:
    rows, users = shape
    amounts = [rows * users, rows, file_bytes]
    _admit(name, limits, np.dot(amounts, [_A_CELL, _A_ROW, _A_BYTE_OF_NPY]))


def _admit(name: str, limits: Limits, cost: Sequence[float]) -> None:
    """Raise `LimitError` unless reading fits, at so many calls and bytes of memory."""
    calls, memory_bytes = map(float, cost)
    if not fits(needed := priced(IndexWork(calls, memory_bytes=memory_bytes)), limits):
        raise refusal(needed, limits, what=f"reading {name}")


def _check_shape(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2:
        raise InputError(f"{name} needs 2 dimensions, rows and users, not {len(shape)}")
    rows, users = shape
    if users > MAX_USERS:
        raise InputError(
            f"{name} has {users:,} columns, over the limit of {MAX_USERS:,} users; "
            "if its rows are the users, transpose it"
        )
    if rows > MOST_ROWS or rows * users > MOST_CELLS:
        raise InputError(f"{name} is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells")


def _star_mark(rows: Sequence[Row]) -> str:
    """What marks a cached row. A table of plain numbers has -1 or NaN for it."""
    marks = (STAR_TEXT, *OTHER_STARS)
    return next((mark for mark in marks if any(mark in row.cells for row in rows)), STAR_TEXT)


def _checked(
    rows: Sequence[Row], star: str, name: str, notes: list[str], network: Network
) -> ArrayAsRead:
    if not rows or not rows[0].cells:
        raise InputError(f"{name} is empty; it needs a row for each subfile")
    shape = len(rows), len(rows[0].cells)
    _check_shape(shape, name)

    def cells() -> Iterable[str]:
        return chain.from_iterable(row.cells for row in rows)

    def place(cell: CellPosition) -> str:
        line = rows[cell.row].line
        where = f"row {cell.row + 1}, column {cell.column + 1}"
        return where if line == cell.row + 1 else f"{where} (line {line})"

    def text_at(cell: CellPosition) -> str:
        return quoted(rows[cell.row].cells[cell.column])

    texts = dict.fromkeys(cells())
    numbers = dict(zip((text for text in texts if text != star), count())) | {star: STAR}
    labels = np.fromiter(map(numbers.__getitem__, cells()), np.int32).reshape(shape)

    def refused(text: str, reason: str) -> InputError:
        cell = CellPosition(*np.argwhere(labels == numbers[text])[0].tolist())
        return InputError(f"in {name}, {place(cell)} {reason}")

    for text in filterfalse(str.isalnum, texts):
        if reason := flaw(text):
            raise refused(text, reason)
    for text in (mark for mark in OTHER_STARS if mark in texts):
        if text == star:
            notes.append(f"Each {star} was read as a star.")
        elif star == STAR_TEXT and text in ("-1", "NA"):
            notes.append(f"{text} was read as a label, since * marks the stars.")
        else:
            advice = "write all stars alike, and give a label another name"
            raise refused(text, f"is {text}, but other stars are written {star}; {advice}")

    if found := network_faults(labels, network, place, text_at):
        if star in texts:
            edges = {"row": rows[-1].cells, "column": [row.cells[-1] for row in rows]}
            hints = [
                f". If the last {e} is only a numbering, delete it"
                for e in edges
                if len(edges[e]) > 2 and is_numbering(edges[e])
            ]
            raise InputError(f"{name} is not valid: {'; '.join(found)}{''.join(hints)}")
        usual = quoted(list(texts)[np.bincount(labels.ravel()).argmax()])
        raise InputError(
            f"{name} has no star; if {usual} marks what a user caches, write * in its place. "
            f"As it stands, it is not valid: {found[0]}"
        )
    return ArrayAsRead(DeliveryArray(labels), (*notes, *_starless_notes(labels, rows)), network)


def _starless_notes(labels: Index, rows: Sequence[Row]) -> Iterator[str]:
    """Remark on all that has no star, since only that could have been names."""
    stars = labels == STAR
    if not stars.any():
        yield f"It has no star, so nobody caches anything (row 1 is {sample(rows[0].cells)})."
        return
    if bare := np.flatnonzero(~stars.any(axis=1)).tolist():
        which = _numbered("Row", [row + 1 for row in bare], "has", "have")
        yield f"{which} no star: read as labels ({sample(rows[bare[0]].cells)}), not as names."
    if bare := np.flatnonzero(~stars.any(axis=0)).tolist():
        which = _numbered("Column", [column + 1 for column in bare], "has", "have")
        cells = sample([row.cells[bare[0]] for row in rows[:4]])
        yield f"{which} no star: read as labels ({cells}), not as names."


def _numbered(noun: str, numbers: Sequence[int], singular: str, plural: str) -> str:
    if len(numbers) == 1:
        return f"{noun} {numbers[0]} {singular}"
    more = f" and {len(numbers) - _MOST_NAMED:,} more" if len(numbers) > _MOST_NAMED else ""
    return f"{noun}s {', '.join(map(str, numbers[:_MOST_NAMED]))}{more} {plural}"
