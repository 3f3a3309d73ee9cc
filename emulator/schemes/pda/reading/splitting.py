"""Split a text into rows of cells: LaTeX, bracketed, a Markdown table, delimited, or spaced."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ....common.files.tables import Row, delimited
from ....errors import InputError
from .brackets import bracketed
from .cells import OTHER_STAR
from .displays import undisplayed

_COMMENT = re.compile(r"^[ \t]*(?:#+(?: .*)?|%.*|```.*)$", re.MULTILINE)
_RULE = re.compile(r"^[ \t|+:]*[-=]{3}[-=|+: \t]*$", re.MULTILINE)
_ANY_STAR = rf" *(?:\\?\*|{OTHER_STAR.pattern}) *"
_PIPED = re.compile(rf"^ *\||(?:^|\|){_ANY_STAR}\||\|{_ANY_STAR}$", re.MULTILINE)
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces"}
_STAR_THEN_SPACE = re.compile(r"(?<!\S)\* +\S")
# A label such as (1, 2) is one cell, so its commas and spaces hide behind other characters.
_BRACKETED = re.compile(r'\([^()\n\t;"*]*\)|\{[^{}\n\t;"*]*\}|\[[^][\n\t;"*]*\]')
_HIDE, _SHOW = str.maketrans(", ", "\ue000\ue001"), str.maketrans("\ue000\ue001", ", ")

_LATEX = re.compile(r"\\begin\{|\* *&|& *\*")
_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_BEGIN = re.compile(
    rf"\\begin\{{(?:(?:block|Nice)?[aA]rray|(?:Nice)?[tT]abular|longtable)\}}\s*(?:\[\w\])?\s*"
    rf"(?:{_GROUP})?|\\begin\{{\w*[mM]atrix\*?\}}(?:\[[lcr]\])?"
)
_END = re.compile(r"\\end\{(?!block\})")
_LATEX_COMMENT = re.compile(r"(?<!\\)%.*")
_ROW_END = re.compile(r"\\\\(?:\[-?[\d.]+ ?[a-z]{2}\])?|\\(?:cr|tabularnewline)(?![a-zA-Z])")
_RULES_AND_DELIMITERS = re.compile(
    r"\\(?:hline|hdashline|toprule|midrule|bottomrule|centering)(?![a-zA-Z])"
    r"|\\(?:cline|cdashline|cmidrule|hhline|Xhline)(?:\(\w*\))?\{[^{}]*\}"
    rf"|\\begin\{{block\}}{_GROUP}|\\end\{{(?:block|array|tabular|\w*matrix)\}}"
    r"|\\(?:left|right)[][().|]|\\[][]|\$\$"
)


class ArrayText(NamedTuple):
    form: str
    """How the text was read, in words that follow "read as"."""
    rows: list[Row]
    titles: Sequence[Row] = ()
    """Lines that the form itself shows to be no part of the array."""


def split(text: str) -> ArrayText:
    r"""The rows that have anything in them, with their line numbers.

    >>> split(r"\ast & 1 \\ \hline 1 & \ast").rows
    [Row(line=1, cells=['\\ast', '1']), Row(line=1, cells=['1', '\\ast'])]
    """
    text = _COMMENT.sub("", undisplayed(text))
    lines = [line for line in text.split("\n") if line.strip()]

    def most_lines_have(mark: str) -> bool:
        return _most([mark in line for line in lines])

    if _LATEX.search(text) or _ROW_END.search(text) or most_lines_have("&"):
        return ArrayText("LaTeX", [row for row in _latex(text) if any(row.cells)])
    if found := bracketed(text):
        return ArrayText("rows in brackets", *found)
    text = _RULE.sub("", text)
    if most_lines_have("|") and _PIPED.search(text):
        return ArrayText("cells between bars", _by_line(text, "|"))
    hidden = _BRACKETED.sub(lambda match: match[0].translate(_HIDE), text)
    delimiter, rows = delimited(hidden)
    if _undivided(rows) or (delimiter == "\t" and _STAR_THEN_SPACE.search(text)):
        delimiter, rows = " ", _by_line(hidden, None)
    if hidden != text:
        rows = [Row(line, [cell.translate(_SHOW) for cell in cells]) for line, cells in rows]
    return ArrayText(f"cells between {_SEPARATORS.get(delimiter, repr(delimiter))}", rows)


def _most(lines: list[bool]) -> bool:
    """Whether most lines say yes. Titles come first, so the last line breaks a tie."""
    return 2 * sum(lines) + sum(lines[-1:]) > len(lines)


def _undivided(rows: list[Row]) -> bool:
    """Whether the delimiter is at most a comma in a title."""
    whole = [row.cells[0] for row in rows if len(row.cells) == 1]
    if any(len(row.cells) > 1 and "*" in row.cells for row in rows):
        return False
    return _most([len(row.cells) == 1 for row in rows]) or any("*" in c.split() for c in whole)


def _by_line(text: str, delimiter: str | None) -> list[Row]:
    lines = enumerate(text.split("\n"), start=1)
    rows = (Row(n, [cell.strip() for cell in line.split(delimiter)]) for n, line in lines)
    return [row for row in rows if any(row.cells)]


def _latex(text: str) -> Iterator[Row]:
    text, line = _LATEX_COMMENT.sub("", text), 1
    if begins := list(_BEGIN.finditer(text)):
        if len(begins) > 1:
            first, second = (text.count("\n", 0, begin.start()) + 1 for begin in begins[:2])
            raise InputError(f"arrays begin on lines {first} and {second}; keep only one")
        line += text.count("\n", 0, begins[0].end())
        text = _END.split(text[begins[0].end() :], maxsplit=1)[0]
    ended = _ROW_END.search(text)
    for chunk in _ROW_END.split(text) if ended else text.splitlines(keepends=True):
        chunk = _RULES_AND_DELIMITERS.sub("", chunk)
        first_cell, *cells = chunk.split("&")
        # A line without an ampersand, such as a title, does not run on into the next row.
        *above, own = first_cell.rstrip().split("\n")
        for offset, alone in enumerate(above):
            yield Row(line + offset, [alone.strip()])
        start = len(above) if own else first_cell.count("\n")
        yield Row(line + start, [cell.strip() for cell in (own, *cells)])
        line += chunk.count("\n")
