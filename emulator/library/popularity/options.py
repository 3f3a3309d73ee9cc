"""The options that say how a file of weights or a log is to be read."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from ...common.files.filenames import as_text
from ...common.words.arguments import is_whole_number, whole_number
from ...errors import InputError

Column: TypeAlias = str | int
"""A column's header, or its number from 1."""

NO_COLUMN = "none"
SEPARATOR_WORDS = {"\t": "tab", " ": "space", "": "none"}
_SEPARATORS = {word: separator for separator, word in SEPARATOR_WORDS.items()} | {"\\t": "\t"}
_CHOICES = {"queries": ("keep", "drop"), "decimal_mark": ("point", "comma")}
_MOST_COLUMNS = 10**6


class ReadingOptions(NamedTuple):
    """None leaves a choice to the file."""

    weight_column: Column | None = None
    size_column: Column | None = None
    request_column: Column | None = None
    status_column: Column | None = None
    queries: str | None = None
    separator: str | None = None
    decimal_mark: str | None = None

    def changed(self, keywords: Mapping[str, Any]) -> "ReadingOptions":
        """With these keywords, which are as a caller gives them."""
        given = {name: _checked(name, it) for name, it in keywords.items() if it is not None}
        return self._replace(**given)


def flag_of(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def _checked(keyword: str, value: Any) -> Any:
    if keyword in _CHOICES:
        if value not in _CHOICES[keyword]:
            choices = " or ".join(_CHOICES[keyword])
            raise InputError(f"{flag_of(keyword)} takes {choices}, not {value!r}")
        return value
    if keyword == "separator":
        if not isinstance(value, str) or not re.fullmatch(r'[^"\r\n\0]+', value):
            raise InputError(
                "--separator takes the text between two cells, such as ';' or '::', with no double "
                f"quote or line break in it, or else the word tab, space or none, not {value!r}"
            )
        return _SEPARATORS.get(value.lower(), as_text(value))
    if isinstance(value, str) and not is_whole_number(value := value.strip()):
        return as_text(value)
    number = int(value) if isinstance(value, str) else value
    return whole_number(number, flag_of(keyword), 1, _MOST_COLUMNS)
