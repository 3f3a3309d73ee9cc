"""Whether cells look like names or like labels."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

from ....errors import InputError
from .cells import DOTS, WORDS, sample

NUMBER = "0"

_NUMBERED = r"[\W_]*(?:\d+\W*|(?<=[\W_])[a-z])"
_USER = re.compile(rf"(?:u|k|rx|user|cache|client|receiver){_NUMBERED}", re.I)
_SUBFILE = re.compile(rf"(?:f|sub-?file|packet|part){_NUMBERED}|w[\W_\d].*", re.I)
_EITHER = re.compile(rf"(?:z|v|j|r|row|col|column){_NUMBERED}|\[,\d+\]|\[\d+,\]", re.I)


class Labels:
    """Cells that are surely labels, against which a row or column with no star is judged."""

    def __init__(self, cells: Iterable[str], star: str | None) -> None:
        self._cells, self._star = cells, star

    @cached_property
    def texts(self) -> set[str]:
        return set(self._cells) - {self._star, ""}

    @cached_property
    def kinds(self) -> set[str]:
        return kinds(list(self.texts))

    def unlike(self, cells: Sequence[str]) -> bool:
        """Whether the cells are usual names, phrases, or words where the labels are numbers."""
        for usual in (_USER, _SUBFILE, _EITHER):
            if _all(usual, cells) and not any(map(usual.fullmatch, self.texts)):
                return True
        if "" in cells or any(map(DOTS.fullmatch, cells)):
            return False
        if any(map(is_phrase, cells)) and not any(map(is_phrase, self.texts)):
            return True
        numbers = sum(cell.lstrip("-").replace(",", "").isdigit() for cell in cells)
        prose = 2 * numbers < len(cells) and any(map(is_words, cells))
        return (prose or not numbers) and self.kinds == {NUMBER}

    def are_names(self, cells: Sequence[str], edge: str) -> bool:
        """Whether the top or the left edge holds names. If there is no telling, raise an error."""
        if self.unlike(cells):
            return True
        if self._star and self.texts and "" not in cells:
            numbering = counts(cells) and not (
                str(int(cells[-1]) + 1) in self.texts and self.texts.isdisjoint(cells)
            )
            if numbering or self.kinds.isdisjoint(kinds(cells)):
                raise self._doubt(cells, edge, "move it to the end")
        return False

    def refuse_names(self, cells: Sequence[str], edge: str) -> None:
        """Names seldom stand at the other edges, so none are left out there."""
        if self.unlike(cells) or (
            any(map(is_words, cells)) and self.texts and not any(map(is_words, self.texts))
        ):
            raise self._doubt(cells, edge, "write them in the style of the others")

    def _doubt(self, cells: Sequence[str], edge: str, edit: str) -> InputError:
        if not self.texts.isdisjoint(cells):
            edit = "the array is not valid, since they come again"
        return InputError(
            f"{edge} ({sample(cells)}) has no star, so it could be names or labels; "
            f"delete it if it is names, and if it is labels, {edit}"
        )


def refuse_turned(header: Sequence[str], names: Sequence[str]) -> None:
    """Refuse a header and rows' names which say that the rows are the users."""
    corner, above = (header[0], header[1:]) if header and names else ("", header)
    if _all(_USER, above) or _all(_SUBFILE, names):
        return
    headed = corner.lower().startswith("user") and not (
        _all(_EITHER, above) or _all(_EITHER, names)
    )
    if _all(_USER, names) or headed:
        cause = f"its rows are named as users ({sample([*[corner] * headed, *names])})"
    elif _all(_SUBFILE, above):
        cause = f"its columns are named as subfiles ({sample(above)})"
    else:
        return
    raise InputError(
        f"{cause}, but each user must be a column; transpose it, or delete names that mislead"
    )


def name_columns(cells: Sequence[str]) -> bool:
    return _all(_USER, cells) or _all(_EITHER, cells)


def counts(cells: Sequence[str]) -> bool:
    """Whether the cells run 0, 1, 2, ... or 1, 2, 3, ..."""
    if len(cells) < 2 or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(n) for n, cell in enumerate(cells, start=int(cells[0])))


def is_words(cell: str) -> bool:
    return bool(WORDS.search(cell)) and not DOTS.fullmatch(cell)


def is_phrase(cell: str) -> bool:
    return " " in cell and is_words(cell)


def kinds(cells: Sequence[str]) -> set[str]:
    """What is left of the cells when all numbers, all letters and all words look alike.

    >>> sorted(kinds(["12", "(1,2)", "s1", "t2", "top"]))
    ['(0)', '0', 'a0', 'aa']
    """
    text = re.sub(r"(?m)(?:^-+)?\d+(?:,\d+)*", NUMBER, "\n".join(cells))
    shapes = set(text.split("\n")) if cells else set()
    return {re.sub(r"[^\W\d_]+", lambda word: "a" * min(len(word[0]), 2), s) for s in shapes}


def _all(pattern: re.Pattern[str], cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(pattern.fullmatch, cells))
