"""What commas and spaces do in a file of weights: they may cut a line, or be part of a cell."""

import re
from collections.abc import Callable, Sequence

from ...common.files.tables import TextTable
from ...common.words.numerals import is_number
from ...errors import AmbiguousError, InputError, Reading
from .columns import quoted
from .names import LibraryNames
from .options import SEPARATOR_WORDS

# From this many rows on, "1,50", "2,30", ... that number the rows are no coincidence.
_SURELY_NUMBERED = 4
_SMALL_DECIMAL = re.compile(r"\d+,\d|\d\d?,(\d\d|\d+ ?%)")
_WHOLE_NUMBER = re.compile(r"(0|[1-9][0-9]*)( ?%)?")


def true_separator(table: TextTable, asked_column: int) -> str:
    """The table's separator, unless that is only a comma or a space in numbers such as 0,25.

    `asked_column` is the highest number by which an option names a column, or 0.
    """
    mark = table.separator
    if mark not in (",", " "):
        return mark
    texts = [text.replace('"', "").strip().rstrip(",;") for text in table.head]
    if mark == ",":  # A comma before a space is in a sentence.
        marked = [text for text in texts if re.search(r",\S", text)]
        numbers = [word for text in marked for word in text.split() if "," in word]
    else:
        marked = numbers = [text for text in texts if " " in text and is_number(text.split()[-1])]
    if not marked or not all(map(is_number, numbers)):
        return mark
    other = "" if all(map(is_number, marked)) else " "
    above = texts[texts.index(marked[0]) - 1] if texts[0] != marked[0] else ""
    rows = [text.split(mark) for text in marked]
    labels = [row[0] for row in rows]
    is_numbered = set(labels) == {str(number) for number in range(1, len(rows) + 1)}
    if asked_column > 1 or (is_numbered and len(rows) >= _SURELY_NUMBERED):
        return mark
    # These show one number: a header of one word, a line with no mark, and first or later parts
    # that cannot be the files' IDs and their counts.
    if (
        above.isalpha()
        or any(is_number(text) for text in texts if mark not in text)
        or (all(map(_SMALL_DECIMAL.fullmatch, marked)) and not is_numbered)
        or len(set(labels)) < len(labels)
        or all(label.endswith(" 0") for label in labels)
        or not all(_WHOLE_NUMBER.fullmatch(cell) for row in rows for cell in row[1:])
    ):
        return other
    if asked_column:
        return mark
    word = "comma" if mark == "," else "space"
    raise AmbiguousError(
        f"the {word} in {quoted(marked[0])} may be part of a number, or stand between two cells",
        [
            Reading(f"{word}s {role}", {"separator": SEPARATOR_WORDS.get(separator, separator)})
            for role, separator in (("in numbers", other), ("between cells", mark))
        ],
    )


def name_joiner(
    rows: Sequence[list[str]], names: LibraryNames
) -> Callable[[list[str]], list[str]] | None:
    """For rows that were cut at spaces, what puts together a name of several words, if any must be.

    The numbers that all the rows start or end with stay cells, and the rest is the name.

    >>> rows = [["Apollo", "13", "50"], ["The", "Third", "Man", "700"], ["Up", "9"]]
    >>> name_joiner(rows, LibraryNames(3, None))(rows[0])
    ['Apollo 13', '50']
    """

    def numbers_at_start(row: list[str]) -> int:
        return next((at for at, word in enumerate(row) if not is_number(word)), len(row))

    def joiner(before: int, after: int) -> Callable[[list[str]], list[str]]:
        def joined(row: list[str]) -> list[str]:
            stop = len(row) - after
            if stop <= before or not all(map(is_number, row[:before] + row[stop:])):
                return row if len(row) <= before + after + 1 else [" ".join(row)]
            return [*row[:before], " ".join(row[before:stop]), *row[stop:]]

        return joined

    named = [row for row in rows if not all(map(is_number, row))]
    named = [row for row in named if is_number(row[0]) or is_number(row[-1])]
    if 2 * len(named) <= len(rows):
        return None
    most_before = min(map(numbers_at_start, named))
    most_after = min(numbers_at_start(row[::-1]) for row in named)
    # The library may show that a number belongs to the name, as in "Rocky 2 700".
    for before in range(min(most_before, 3), -1, -1):
        for after in range(min(most_after, 9), -1, -1):
            if all(names.find(" ".join(row[before : len(row) - after]))[1] for row in named):
                return joiner(before, after) if max(map(len, named)) > before + after + 1 else None
    if len(set(map(len, named))) == 1:
        return None
    middles = [row[most_before : len(row) - most_after] for row in named]
    if 3 * sum(any(map(is_number, words)) for words in middles) > 2 * len(named):
        raise InputError(
            f"the spaces in {quoted(' '.join(named[-1]))} do not show where its columns end; "
            "separate them with tabs or commas"
        )
    return joiner(most_before, most_after)
