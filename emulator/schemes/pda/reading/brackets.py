"""Split an array in brackets, as Python, NumPy, JSON, MATLAB and Mathematica write it."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ....common.files.tables import Row
from ....errors import InputError
from .cells import DOTS, ELIDED, OTHER_STAR, STAR, WORDS, quoted

_OPEN, _CLOSE = "[({", "])}"
_QUOTED = r""""[^"\n]*"|(?<![^\s,;\[({b])'[^'\n]*'"""
# It matches nothing. Before Python 3.11.5, a possessive repeat of a group loses its place unless
# the group's last branch fails at once, so each such group ends with this.
_NEVER = "(?!)"
_GROUP = _NEVER
for _ in range(6):  # A pattern cannot nest without end, and no label goes deeper than this.
    _GROUP = rf"""[\[({{](?:[^][(){{}}"']++|{_QUOTED}|{_GROUP}|["']|{_NEVER})*+[])}}]"""
_ITEM = rf"""(?:[^][(){{}}"'\s,;]++|{_QUOTED}|{_GROUP}|["']|{_NEVER})++"""
_WHOLE_GROUP, _CELL, _TOKEN = re.compile(_GROUP), re.compile(_ITEM), re.compile(rf"{_ITEM}|[;\n]")
_INTRICATE = re.compile(r"""[][(){}"']""")

# Only what leaves the array as it is may stand around it: a name, a constructor and its keywords.
_BEFORE = re.compile(
    r'^(?:\{\s*"[^"\n]*"\s*:|[^=:\n]*(?::=|[=:]))?[ \t]*'
    r"(?:(?:\w+\.)?(?:(?:as)?array|[mM]atrix|tensor|u?int\d+)\(\s*|(?:\w+Form|Grid)\[)?(?=[\[({])",
    re.MULTILINE,
)
_AFTER = re.compile(
    rf"(?:,\s*(?:dtype|shape) ?= ?{_ITEM})*(?:\s*[])}}])?(?: *// *\w+Form)?[ \t,;.]*$", re.MULTILINE
)
_REMARK = re.compile(rf"({_QUOTED})|(?<![^\s,;\])}}])(?:%|# ).*")
_CONTINUED = re.compile(r"(?<=\S)[ \t]*\.\.\.[ \t]*\n")
_NESTED = re.compile(r".\s*[\[({]")
_SEVERAL_ROWS = re.compile(r"[;\n]|^.\s*[\[({]")
_GAP = re.compile(r"[\[({,]\s*,")
_NUMBERS = re.compile(r"\W*\d[\W\d]*")
_OBJECT = "it has keys and values; keep only the list of rows, [[...], [...]]"
_CHANGE = re.compile(r"(\w+) *(?:[\[(].*[])] *=|=.*\b\1\b)")
_KEY = re.compile(r"""["']\s*:""")


class _BracketedPart(NamedTuple):
    """One outermost pair of brackets. It holds the whole array, or one row of it."""

    line: int
    rows: list[Row]
    has_star: bool
    is_whole_array: bool


def bracketed(text: str) -> tuple[list[Row], list[Row]] | None:
    r"""The rows in brackets and the titles around them, or None if this is a plain table.

    >>> bracketed("P = [-1 1; 1 -1];")
    ([Row(line=1, cells=['-1', '1']), Row(line=1, cells=['1', '-1'])], [])
    >>> bracketed("(1, 2) *\n* (1, 2)")
    """
    if not _brackets_may_hold_rows(text):
        return None
    if "%" in text or "# " in text:
        text = _REMARK.sub(r"\1", text)
    parts, titles = _parts_and_titles(text)
    is_surely_array = any(part.has_star or len(part.rows) > 1 for part in parts)
    if not parts or (titles and not is_surely_array):
        return None  # It is the brackets that are a title.
    _check_titles(titles, parts[0].line)
    return [row for part in parts for row in part.rows], titles


def _brackets_may_hold_rows(text: str) -> bool:
    """Brackets that hold no star are parts of labels."""
    if not any(mark in text for mark in _OPEN):
        return False
    stars = list(islice(STAR.finditer(text), 99)) or list(islice(OTHER_STAR.finditer(text), 99))
    # The first or the last star may be in a title, so one in the middle decides.
    return not stars or _is_inside(text, *stars[len(stars) // 2].span())


def _parts_and_titles(text: str) -> tuple[list[_BracketedPart], list[Row]]:
    """The brackets that hold rows, and the lines outside them."""
    parts: list[_BracketedPart] = []
    titles: list[Row] = []
    done, line = 0, 1
    while before := _next_opening(text, done):
        titles += _lines(text[done : before.start()], line)
        line += text.count("\n", done, before.end())
        group, done = _group_and_end(text, before.end(), line)
        rows = list(_rows(group, line))
        has_star = bool(STAR.search(group) or OTHER_STAR.search(group))
        is_whole_array = bool(before[0].strip()) or len(rows) != 1
        if parts and (is_whole_array or parts[0].is_whole_array):
            raise InputError(f"arrays begin on lines {parts[0].line} and {line}; keep only one")
        parts.append(_BracketedPart(line, rows, has_star, is_whole_array))
        line += text.count("\n", before.end(), done)
    return parts, titles + _lines(text[done:], line)


def _next_opening(text: str, position: int) -> re.Match[str] | None:
    """What leads up to the next opening bracket that is no part of a title or of a label."""
    while before := _BEFORE.search(text, position):
        group = _WHOLE_GROUP.match(text, before.end())
        if group and _AFTER.match(text, group.end()):
            return before
        if _KEY.search(before[0]):
            raise InputError(_OBJECT)
        if not group or _SEVERAL_ROWS.search(group[0]):
            return before
        position = before.end() + 1
    return None


def _group_and_end(text: str, opening: int, line: int) -> tuple[str, int]:
    """The brackets that open here with all that they hold, and where their last line ends."""
    if not (group := _WHOLE_GROUP.match(text, opening)):
        raise InputError(f"the bracket on line {line} never closes; copy the whole array")
    if _KEY.search(group[0]):
        raise InputError(_OBJECT)
    if not (after := _AFTER.match(text, group.end())):
        rest = quoted(text[group.end() :].partition("\n")[0].strip())
        raise InputError(f"{rest} follows the closing bracket; save the finished array alone")
    return group[0], after.end()


def _check_titles(titles: list[Row], array_line: int) -> None:
    """Refuse a line outside the brackets that changes the array, or looks like one of its rows."""
    for line, (title,) in titles:
        if line >= array_line and _CHANGE.match(title):
            raise InputError(f"line {line} ({quoted(title)}) is code; save the array alone")
        if not WORDS.search(title) and (STAR.search(title) or _NUMBERS.fullmatch(title)):
            raise InputError(
                f"line {line} ({quoted(title)}) is outside the brackets that hold other rows; "
                "write all rows alike, or delete it"
            )


def _is_inside(text: str, start: int, end: int) -> bool:
    """Whether brackets hold this part of the text, other than LaTeX's braces right around it."""
    depth = sum(map(text[:start].count, _OPEN)) - sum(map(text[:start].count, _CLOSE))
    return depth > (text[start - 1 : start] + text[end : end + 1] == "{}")


def _lines(text: str, first: int) -> list[Row]:
    lines = enumerate(text.split("\n"), first)
    return [Row(number, [line.strip()]) for number, line in lines if line.strip()]


def _rows(group: str, line: int) -> Iterator[Row]:
    """Rows are inner brackets, or else they end at semicolons and line ends."""
    if _GAP.search(group):
        raise InputError("a comma has no cell before it; write * where the user caches the row")
    if ";" in group or not _NESTED.match(group):
        group = _CONTINUED.sub(" \r", group)  # In MATLAB these dots leave nothing out.
    flat: list[Row] = []
    inner: list[Row] = []
    cells: list[str] = []
    for item in _TOKEN.findall(group.replace("\r", " \0 ")[1:-1]):
        if item in ";\n\0":
            line += item != ";"
            cells = cells if item == "\0" else []
            continue
        if not cells:
            flat.append(Row(line, cells))
        cells.append(item)
        if item[0] in _OPEN and item[-1] in _CLOSE:
            inner.append(Row(line, [item]))
            line += item.count("\n")
        elif item[0] in ".<" and DOTS.fullmatch(item):
            raise InputError(f"line {line} has {quoted(item)}, {ELIDED}")
    items = sum(len(row.cells) for row in flat)
    if len(inner) < items or (";" in group and len(flat) < items):
        yield from flat
        return
    rows = [Row(line, _cells(item[1:-1])) for line, (item,) in inner]
    if all(cell[0] in _OPEN for row in rows for cell in row.cells) and rows and rows[0].cells:
        raise InputError("it has 3 dimensions; save one table, of rows and users")
    yield from rows


def _cells(row: str) -> list[str]:
    return _CELL.findall(row) if _INTRICATE.search(row) else row.replace(",", " ").split()
