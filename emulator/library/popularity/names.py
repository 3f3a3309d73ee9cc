"""Match names and URLs, as tables and logs write them, to the library's files."""

import re
import unicodedata
from array import array
from collections.abc import Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple
from urllib.parse import unquote

from ...common.files.filenames import as_text
from ...common.words.text import count_text
from ...errors import InputError
from .columns import quoted
from .numbers import ColumnCells

_MOST_NAMES_SEARCHED = 5000
_RANDOM_NAME = re.compile(r"(?:\.?/)?file-([1-9][0-9]{0,12})")
# A program that saves only floats writes file 2 as 2.0 or as 2.000000e+00.
_FILE_NUMBER = re.compile(r"[0-9]+(\.0+)?|[0-9]\.[0-9]+[eE]\+[0-9]+")
REQUEST_LINE = re.compile(r"[A-Z]+ (?=/|.* HTTP/)(\S+|.+(?= HTTP/))(?: HTTP/[\d.]+)?$")
# A URL has a scheme, starts with a slash, or is one word with a query.
_URL = re.compile(r"(?:[a-z]+://([^/?]*)|(?=/|\S*\?\S+$|\S*/\S*\?$))([^?#]*)(\?[^#]*)?", re.I)
_LOGGED_BYTE = re.compile(r"\\x(?=[0-9A-Fa-f]{2})")  # Apache and nginx write %C3 as \xC3.


class Address(NamedTuple):
    """The parts of a URL. The host has no usual port, and the path has no escapes."""

    host: str
    path: str
    query: str
    """It starts with its question mark."""


def address_of(name: str, host: str = "", query: str = "") -> Address:
    r"""Take a URL or a request line apart. Any other name is all path.

    `host` and `query` are for a name that has none of its own.

    >>> address_of(r"GET http://Host:80/caf\xC3\xA9%201?v=2 HTTP/1.1")
    Address(host='host', path='café 1', query='?v=2')
    """
    if request := REQUEST_LINE.match(name):
        name = request[1]
    query = f"?{query.removeprefix('?')}" if query not in ("", "-") else ""
    if url := _URL.match(name):
        host, query = url[1] or host, url[3] or query
        name = unquote(_LOGGED_BYTE.sub("%", url[2]), errors="surrogateescape")
    host = host.lower().strip("-").removesuffix(":80").removesuffix(":443")
    return Address(host, _normal_name(name), query)


def _normal_name(name: str) -> str:
    """One form for accents and for paths, as a web log or Windows writes them."""
    path = unicodedata.normalize("NFC", name if name.isascii() else as_text(name))
    path = path.strip().replace("\\", "/").replace("\xa0", " ")
    return path.removeprefix("./").removeprefix("/")


class LibraryNames:
    """The library's names. None stands for random files, which are file-1, file-2 and so on."""

    def __init__(self, files: int, names: Sequence[str] | None) -> None:
        self.files, self._names = files, names or ()
        self.first = names[0] if names else "file-1"
        self.are_random_files = all(it == f"file-{n}" for n, it in enumerate(self._names, start=1))

    def files_named(self, name: str) -> list[int]:
        """The files that have this name. Letter case is ignored if just one file then has it."""
        if self.are_random_files:
            match = _RANDOM_NAME.fullmatch(name)
            return [int(match[1]) - 1] if match and int(match[1]) <= self.files else []
        exact, tidied, folded = self._indices
        if found := exact.get(name) or tidied.get(_normal_name(name)):
            return found
        found = folded.get(_normal_name(name).casefold(), [])
        return found if len(found) == 1 else []

    def files_numbered(self, name: str) -> list[int]:
        """The file that has this number, if there is one."""
        number = float(name) if _FILE_NUMBER.fullmatch(name) else 0.0
        return [int(number) - 1] if number.is_integer() and 1 <= number <= self.files else []

    def find(self, name: str, host: str = "", query: str | None = None) -> tuple[str, list[int]]:
        """The folder that a name or a URL puts before a file's name, and the files of that name.

        A query is dropped, unless `query` is given, if only as "".
        """
        if not (host or query) and (found := self.files_named(name)):
            return "", found
        address = address_of(name, host, query or "")
        # CloudFront escapes a path twice, and IIS writes a space as a plus sign.
        for path in dict.fromkeys([it := address.path, unquote(it), it.replace("+", " ")]):
            parts = [address.host, *(path if query is None else path + address.query).split("/")]
            for start in range(0 if address.host else 1, len(parts)):
                if found := self.files_named("/".join(parts[start:])):
                    return "".join(f"{part}/" for part in parts[1:start]), found
        return "", []

    def single_file(self, found: Sequence[int], name: str) -> int:
        """The one file that was found for a name."""
        if len(found) > 1:
            raise InputError(
                f"files {found[0] + 1} and {found[1] + 1} are both named {quoted(name)}; "
                "give their numbers instead"
            )
        return found[0]

    def order(self, labels: ColumnCells) -> Sequence[int] | None:
        """For each file, which of the labels names it, or None if they stand for them in turn."""
        texts, places = labels.texts, array("q", [-1]) * self.files
        for at, text in enumerate(texts):
            found = self.files_named(text) or self.files_numbered(text)
            if self.are_random_files and (not found or places[found[0]] >= 0):
                return None
            found = found or self.find(text)[1]
            if not found:
                raise labels.error(at, self._no_such_file(text))
            if (first := places[file := self.single_file(found, text)]) >= 0:
                raise labels.error(
                    at,
                    f"{quoted(text)} already has a weight, on {labels.where(first)}; to add up "
                    "each file's rows, give the table to --requests",
                )
            places[file] = at
        if -1 in places and not self.are_random_files:
            more = places.count(-1) - 1
            raise labels.error(
                len(texts) - 1,
                f"the weights end here, with none for {quoted(self._names[places.index(-1)])}"
                f"{' and ' + count_text(more, 'more file') if more else ''}; "
                "write 0 for a file nobody asks for",
            )
        return None if -1 in places else places

    def _no_such_file(self, name: str) -> str:
        if not name:
            return "the file's name is missing"
        close = get_close_matches(name[:300], self._names[:_MOST_NAMES_SEARCHED], 1)
        like = f"the closest is {quoted(close[0])}" if close else f"one is {quoted(self.first)}"
        return f"the library has no file {quoted(name)}; {like}"

    @cached_property
    def _indices(self) -> list[dict[str, list[int]]]:
        """The files by their names: as they are, tidied, and also without letter case."""
        indices: list[dict[str, list[int]]] = [{}, {}, {}]
        for file, name in enumerate(self._names):
            keys = name, _normal_name(name), _normal_name(name).casefold()
            for index, key in zip(indices, keys, strict=True):
                index.setdefault(key, []).append(file)
        return indices
