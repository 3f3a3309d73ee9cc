"""Read a column of weights or of sizes, in the one spelling of numbers that fits all its cells."""

import re
from array import array
from collections.abc import Callable, MutableSequence, Sequence
from contextlib import suppress
from itertools import chain
from math import inf
from typing import Literal, NamedTuple, TypeAlias

from ...common.words.arguments import MAX_SIZE_BYTES, size_in_bytes
from ...common.words.numerals import is_number, is_percentage, local_number
from ...errors import AmbiguousError, InputError, Reading
from .columns import quoted, words_of

Numbers: TypeAlias = MutableSequence[float]

_MARKS: dict[str, Literal[".", ","]] = {"point": ".", "comma": ","}
_UNIT = re.compile(r"(?<=\d)\s*[A-Za-z]+$")
_UNIT_IN_TITLE = re.compile(r"\b[kmgt](i)? ?b\b|\b(kilo|mega|giga|tera)bytes?\b")


class ColumnCells(NamedTuple):
    """The cells of a column, and what says where each one is, such as "line 3"."""

    texts: Sequence[str]
    where: Callable[[int], str]

    def error(self, at: int, fault: str) -> InputError:
        return InputError(f"{self.where(at)}: {fault}")


def read_numbers(cells: ColumnCells, noun: str, separator: str, mark: str | None) -> Numbers:
    """Numbers of 0 or more. `separator` cut the file, and `mark` is the option `decimal_mark`.

    >>> list(read_numbers(ColumnCells(["1.234", "0,5"], str), "weight", ";", None))
    [1234.0, 0.5]
    """
    texts, signs = cells.texts, set(chain.from_iterable(cells.texts))
    marks = [mark] if mark else list(_MARKS) if signs & {".", ","} else ["point"]
    readings = {mark: _until_a_misfit(texts, _MARKS[mark], signs) for mark in marks}
    whole = {mark: values for mark, values in readings.items() if len(values) == len(texts)}
    if not whole:
        raise _misfit_error(cells, noun, sorted(map(len, readings.values())))
    values = next(iter(whole.values()))
    if any(other != values for other in whole.values()):
        values = whole[_likely_mark(cells, whole["point"], whole["comma"], separator)]
    if min(values) < 0 or max(values) == inf:
        at = next(at for at, value in enumerate(values) if not 0 <= value < inf)
        fault = "negative" if values[at] < 0 else "too large"
        raise cells.error(at, f"the {noun} {quoted(texts[at])} is {fault}")
    if any(map(is_percentage, signs)):
        for at, text in enumerate(texts):
            if values[at] and not is_percentage(text):
                raise cells.error(at, f"{quoted(text)} is no percentage, but others are")
    return values


def _until_a_misfit(texts: Sequence[str], mark: Literal[".", ","], signs: set[str]) -> Numbers:
    if mark == "." and signs <= set("0123456789.eE+-"):
        with suppress(ValueError):  # Python reads these ten times as fast.
            return array("d", map(float, texts))
    values = array("d")
    for text in texts:
        if (value := local_number(text, mark)) is None:
            break
        values.append(value)
    return values


def _misfit_error(cells: ColumnCells, noun: str, misfits: Sequence[int]) -> InputError:
    """`misfits` has, for each decimal mark, the place of the first cell that cannot have it."""
    at = misfits[-1]
    if not (text := cells.texts[at]):
        return cells.error(at, f"the {noun} is missing")
    if not is_number(text):
        return cells.error(at, f"the {noun} {quoted(text)} is not a number")
    other = quoted(cells.texts[misfits[0]]) if misfits[0] < at else "--decimal-mark"
    return cells.error(at, f"{quoted(text)} has another decimal mark than {other}")


def _likely_mark(cells: ColumnCells, point: Numbers, comma: Numbers, separator: str) -> str:
    """Settle a column in which every mark has three digits after it, as in 1,250 or 1.250."""
    at = next(at for at, value in enumerate(point) if value != comma[at])
    text = cells.texts[at]
    as_decimal = "comma" if "," in text else "point"
    if is_percentage(text):
        return as_decimal
    if separator == "," and "," in text:
        return "point"
    # Beside 870, 1.250 may well be a count, whatever the separator says of the country.
    are_small = all(value < 100 for value, same in zip(point, comma, strict=True) if value == same)
    if are_small and (separator, as_decimal) in ((",", "point"), (";", "comma")):
        return as_decimal
    raise AmbiguousError(
        f"{cells.where(at)}: {quoted(text)} has two readings",
        [
            Reading(f"{quoted(text)} as {values[at]:g}", {"decimal_mark": mark})
            for mark, values in (("point", point), ("comma", comma))
        ],
    )


def read_sizes(cells: ColumnCells, title: str, separator: str, mark: str | None) -> list[int]:
    """Sizes in bytes. A cell with no unit has the unit in the title, or else is in bytes.

    >>> read_sizes(ColumnCells(["1,5", "2 KiB"], str), "Size (MB)", ";", None)
    [1500000, 2048]
    """
    in_title = _UNIT_IN_TITLE.search(words_of(title))
    usual_unit = f"{in_title[0][0]}{'i' if in_title[1] else ''}b" if in_title else "b"
    texts = [_UNIT.sub("", text) for text in cells.texts]
    sizes, bytes_in = [], {"": size_in_bytes(f"1{usual_unit}", "the unit")}
    for at, number in enumerate(
        read_numbers(ColumnCells(texts, cells.where), "size", separator, mark)
    ):
        text = cells.texts[at]
        if (unit := text.removeprefix(texts[at]).strip()) not in bytes_in:
            bytes_in[unit] = size_in_bytes(f"1 {unit}", f"on {cells.where(at)} the unit in")
        if is_percentage(text) or (bytes_in[unit] == 1 and not number.is_integer()):
            raise cells.error(at, f"the size {quoted(text)} is not a whole number of bytes")
        if number * bytes_in[unit] > MAX_SIZE_BYTES:
            raise cells.error(at, f"the size {quoted(text)} is too large")
        sizes.append(round(number * bytes_in[unit]))
    return sizes
