"""Tell an array from its titles, its header row and its column of row names.

A line of cells with a star in it is always data. One without may be data too, so it is left out
only if it is plainly unlike the labels, and the report then says so.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain

from ..errors import InputError
from ..text import count_text
from ..textfile import Row
from .cells import STAR_TEXT, quoted

_WORDS = re.compile(r"[^\W\d_]{3}|=")
_NUMBERED = r"[\W_]*(?:\d+\W*|(?<=[\W_])[a-z])"
_USER = re.compile(rf"(?:u|k|z|v|rx|user|cache|client|receiver|col|column){_NUMBERED}", re.I)
_SUBFILE = re.compile(rf"(?:(?:f|j|r|row|subfile|packet|part){_NUMBERED}|w[\W_\d].*)", re.I)
_CORNER = re.compile(r"|(?:row|subfile|packet|part|index|user)s?|.*[\\/].*", re.I)
_NUMBER = "0"


def trimmed(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """The array's own rows and cells, and a sentence on each part that is left out."""
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
    rows = [row for row in rows if row.cells]
    starred = [row for row in rows if STAR_TEXT in row.cells] or rows[::-1]
    if not starred:
        return [], []
    width = Counter(len(row.cells) for row in starred).most_common(1)[0][0]
    indent = min(next(n for n, cell in enumerate(row.cells) if cell) for row in starred)
    label_kinds = _kinds(chain.from_iterable(row.cells[indent + 1 :] for row in starred))

    def is_title(cells: Sequence[str]) -> bool:
        filled = [cell for cell in cells if cell]
        return (
            len(filled) != width - indent
            and STAR_TEXT not in cells
            and not _is_short_header(cells, starred, indent)
            and any(_WORDS.search(cell) and _kind(cell) not in label_kinds for cell in filled)
        )

    first = next((n for n, row in enumerate(rows) if not is_title(row.cells)), 0)
    stop = next((n for n in range(len(rows), first, -1) if not is_title(rows[n - 1].cells)), first)
    notes = [f"Line {row.line} was read as a title or note." for row in rows[:first] + rows[stop:]]
    rows = rows[first:stop] or rows
    if _is_short_header(rows[0].cells, starred, indent):
        rows[0] = Row(rows[0].line, [""] * (indent + 1) + [c for c in rows[0].cells if c])
    for line, cells in rows:
        if len(cells) != width or any(cells[:indent]):
            model = next(row.line for row in starred if len(row.cells) == width)
            filled = len(cells) - (0 if any(cells[:indent]) else indent)
            raise InputError(
                f"line {line} has {count_text(filled, 'cell')} and line {model} has "
                f"{width - indent}; every row needs a star or a label for each user"
            )
    if indent:
        rows = [Row(line, cells[indent:]) for line, cells in rows]
    return _without_names(rows, notes)


def counts(cells: Sequence[str]) -> bool:
    """Whether the cells run 0, 1, 2, ... or 1, 2, 3, ..."""
    if len(cells) < 2 or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(n) for n, cell in enumerate(cells, start=int(cells[0])))


def _is_short_header(cells: Sequence[str], starred: Sequence[Row], indent: int) -> bool:
    """Whether the cells name or number the users, with no cell above a column of row names."""
    filled = [cell for cell in cells if cell]
    if STAR_TEXT in cells or len(filled) != len(starred[0].cells) - indent - 1:
        return False
    names = [row.cells[indent] for row in starred]
    if STAR_TEXT in names:
        return False
    if len(cells) == len(starred[0].cells) and not cells[indent]:
        return True
    unlike_labels = counts(names) or _NUMBER not in _kinds(names)
    return unlike_labels and (counts(filled) or all(map(_USER.fullmatch, filled)))


def _without_names(rows: list[Row], notes: list[str]) -> tuple[list[Row], list[str]]:
    top, header = rows[0]
    side = [row.cells[0] for row in rows]
    if len(rows) == 1 or (STAR_TEXT in header and STAR_TEXT in side):
        return rows, notes
    cornered = len(header) > 1 and STAR_TEXT not in header + side and _is_corner(rows)
    below = (
        cell
        for row in rows[1:]
        for cell in row.cells[STAR_TEXT not in side[1:] and len(header) > 1 :]
    )
    if cornered or _are_names(header, set(below), _USER, f"line {top}", "a header"):
        notes.append(f"Line {top} was read as a header.")
        rows, side = rows[1:], side[1:]
    beside = (cell for row in rows for cell in row.cells[1:])
    if cornered or _are_names(side, set(beside), _SUBFILE, "the first column", "row names"):
        notes.append("The first column was read as row names.")
        rows = [Row(line, cells[1:]) for line, cells in rows]
    return rows, notes


def _is_corner(rows: Sequence[Row]) -> bool:
    """Whether the first cell is what stands where a header meets a column of row names."""
    corner, *header = rows[0].cells
    others = _kinds(chain(header, *(row.cells[1:] for row in rows[1:])))
    return (
        not corner
        or (
            _kind(corner) not in others
            and not _USER.fullmatch(corner)
            and bool(
                _CORNER.fullmatch(corner) or counts(header) or all(map(_USER.fullmatch, header))
            )
            and _kind(corner) != _NUMBER
        )
        or bool(re.fullmatch("(?:row|subfile|packet)s?", corner, re.I))
    )


def _are_names(
    cells: Sequence[str], rest: set[str], usual: re.Pattern[str], where: str, what: str
) -> bool:
    """Whether an edge of the table holds names. If there is no telling, raise an error."""
    if STAR_TEXT in cells or not rest:
        return False
    labels = rest - {STAR_TEXT}
    own, kinds = _kinds(cells), _kinds(labels)
    if all(map(usual.fullmatch, cells)) and not any(map(usual.fullmatch, labels)):
        return True
    if kinds == {_NUMBER} and any(_WORDS.search(cell) for cell in cells):
        return True
    if not labels.isdisjoint(cells):
        return False  # As data it breaks a rule, and that error says what else it may be.
    if kinds == {_NUMBER} and _NUMBER not in own:
        return True
    broken_off = counts(cells) and str(int(cells[-1]) + 1) not in labels
    if labels and STAR_TEXT in rest and (broken_off or own.isdisjoint(kinds)):
        raise InputError(
            f"{where} ({', '.join(map(quoted, cells[:3]))}{', ...' * (len(cells) > 3)}) has no "
            f"star, and could be {what} or labels; delete it, or if it is labels, move it last"
        )
    return False


def _kinds(cells: Iterable[str]) -> set[str]:
    return set(map(_kind, set(cells) - {STAR_TEXT, ""}))


def _kind(cell: str) -> str:
    """What is left of a cell when all numbers, all letters and all words look alike."""
    if cell.lstrip("-").isdigit():
        return _NUMBER
    cell = re.sub(r"[^\W\d_]+", lambda letters: "a" * min(len(letters[0]), 2), cell)
    return re.sub(r"\d+(?:,\d+)*", _NUMBER, cell)
