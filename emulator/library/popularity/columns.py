"""A table's columns: what their headers mean, which one an option names, and how to show one."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...common.words.text import printable
from ...errors import InputError, Reading
from .options import Column, flag_of

# These patterns are for `words_of` a header.
REQUEST_WORD = (
    r"(page ?)?views|plays|downloads|hits|requests|accesses|visits|clicks|streams|weights?"
    r"|popularity|freq(uency)?|prob(ability)?|((page ?)?view|play|download|hit|request)? ?counts?"
)
NAME_WORD = r"(file|path|object) ?(name)?|url|uri|uri stem|title"

_MOST_LISTED = 12


class Columns(NamedTuple):
    """The titles of a table, if it has any, and its first rows. Places count from 0."""

    titles: Sequence[str]
    rows: Sequence[Sequence[str]]
    width: int

    def title(self, place: int) -> str:
        return self.titles[place] if place < len(self.titles) else ""

    def values(self, place: int) -> list[str]:
        """The cells that hold something. Logs write `-` in an empty one."""
        cells = (row[place] for row in self.rows if place < len(row))
        return [cell for cell in cells if cell not in ("", "-")]

    def headed(self, pattern: str) -> list[int]:
        """The columns whose header, as `words_of` gives it, fits this pattern in full."""
        places = range(len(self.titles))
        return [place for place in places if re.fullmatch(pattern, words_of(self.titles[place]))]

    def holding(self, test: Callable[[str], object]) -> list[int]:
        """The columns in which most values pass this test."""

        def mostly(values: list[str]) -> bool:
            return 2 * sum(bool(test(value)) for value in values) > len(values)

        return [place for place in range(self.width) if mostly(self.values(place))]

    def chosen(self, column: Column, keyword: str) -> int:
        """The place of the column that an option names."""
        if isinstance(column, int) and column <= self.width:
            return column - 1
        places = places_titled(str(column), self.titles)
        if len(places) == 1:
            return places[0]
        wanted = column if isinstance(column, int) else quoted(column)
        shown = [self.shown(place) for place in places or range(self.width)[:_MOST_LISTED]]
        raise InputError(
            f"there is {'more than one' if places else 'no'} column {wanted}; give "
            f"{flag_of(keyword)} the number of one, or say where to cut the lines with "
            f"--separator. There are: {'; '.join(shown)}"
        )

    def named(self, place: int) -> str:
        """A column's number, with its header if it has one."""
        return f"column {place + 1} {quoted(self.title(place))}".removesuffix(" ''")

    def shown(self, place: int) -> str:
        """`named`, with the first values."""
        return f"{self.named(place)} ({', '.join(map(quoted, self.values(place)[:3]))})"

    def reading(self, keyword: str, place: int, what: str) -> Reading:
        """The reading in which this column holds `what`."""
        title = self.title(place)
        is_plain = re.fullmatch(r"[A-Za-z][\w .-]{0,39}", title) and self.titles.count(title) == 1
        column = title if is_plain else place + 1
        return Reading(f"{what} in {self.shown(place)}", {keyword: column})


def words_of(title: str) -> str:
    """A header as lower-case words.

    >>> words_of("viewCount"), words_of("cs(Host)"), words_of("ClientRequestURI")
    ('view count', 'cs host', 'client request uri')
    """
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]", " ", title[:200]).lower().split())


def places_titled(column: Column | None, titles: Sequence[str]) -> list[int]:
    """The places of the titles that are this name, in any case if none is exactly so."""
    if not isinstance(column, str):
        return []
    exact = [place for place, title in enumerate(titles) if title == column]
    return exact or [at for at, title in enumerate(titles) if title.casefold() == column.casefold()]


def is_known_header(cells: Sequence[str], asked: Sequence[Column | None] = ()) -> bool:
    """Whether a row has the title of a column that was asked for, or of names or requests."""
    return any(places_titled(column, cells) for column in asked) or any(
        re.fullmatch(f"name|{NAME_WORD}|{REQUEST_WORD}", words_of(cell)) and cell[0] != "/"
        for cell in cells
    )


def quoted(text: str) -> str:
    """A cell's text, short and safe to print."""
    return f"'{printable(text if len(text) <= 50 else f'{text[:47]}...')}'"
