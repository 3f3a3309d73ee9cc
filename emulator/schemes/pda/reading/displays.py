"""Undo what MATLAB, Octave and Mathematica do to an array when they display it."""

import re

from ....errors import InputError

_SIZE = re.compile(r"^ *\d+[x\u00d7]\d+ \w+ (?:array|matrix) *$", re.MULTILINE)
_BOXED = re.compile(r"(?<!\S)\{ *(?:\[ *([^][{}\s]+) *\]|('[^'\n]*')) *\}(?!\S)")
_MATHEMATICA_ASIDE = re.compile(r"\(\* [^*\n]* \*\)|(?<!\\)\\\n")
_SCALE = re.compile(r"^ *1\.0+e[+-]\d+ +\* *$", re.MULTILINE)
_BLOCK = re.compile(r"^ *Columns? \d+(?: (?:through|and) \d+)?:? *$", re.MULTILINE)
_INDEXED = re.compile(r"^ *\[(\d+),(\d+)\] = *(.*)$", re.MULTILINE)


def undisplayed(text: str) -> str:
    r"""The text with each row on one line, the one on which it began.

    >>> undisplayed("Column 1\n{'*'}\n{[ 1]}\nColumn 2\n{[ 1]}\n{'*'}").split("\n")[1:3]
    ["'*' 1", "1 '*'"]
    """
    if "e+" in text and _SCALE.search(text):
        raise InputError("MATLAB scaled and rounded it for display; save it with writematrix")
    if text.count("# name: ") > 1:
        raise InputError("Octave saved several values in it; save one matrix with csvwrite")
    if "{{" in text:
        text = _MATHEMATICA_ASIDE.sub("", text)
    if " array" in text or " matrix" in text:
        text = _SIZE.sub("", text)
    if "{'" in text or "{[" in text:
        text = _BOXED.sub(r"\1\2", text)
    if "[1,1] =" in text:
        return _from_cells(text)
    if "Column" not in text or len(parts := _BLOCK.split(text)) < 3:
        return text
    head, first, *others = parts
    lines = first.split("\n")
    places = [place for place, line in enumerate(lines) if line.strip()]
    for block in others:
        rows = [line for line in block.split("\n") if line.strip() not in ("", ">>")]
        if len(rows) != len(places):
            raise InputError("its blocks of columns differ in length; copy the array alone, whole")
        for place, row in zip(places, rows, strict=True):
            lines[place] += f" {row}"
    return head + "\n".join(lines)


def _from_cells(text: str) -> str:
    """Octave lists a cell array one cell to a line, column by column."""
    rows: dict[str, list[str]] = {}
    for row, column, value in _INDEXED.findall(text):
        cells = rows.setdefault(row, [])
        if column != str(len(cells) + 1) or len(value.split()) != 1 or value.startswith("[]"):
            raise InputError(f"cell [{row},{column}] must come once, and hold one star or label")
        cells.append(value)
    above = text.count("\n", 0, text.index("[1,1] ="))
    return "\n" * above + "\n".join(map(" ".join, rows.values()))
