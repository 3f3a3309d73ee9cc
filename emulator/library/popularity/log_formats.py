"""Turn a log into rows of cells: Apache's, Squid's, the W3C's, JSON lines, a table or a list.

The rules are in docs/reference/reading-files.md.
"""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, filterfalse, islice
from typing import Any, NamedTuple

from ...common.files.tables import SAMPLE_LINES, TextTable, cut_lines, usual_width
from ...errors import InputError
from .columns import Columns, is_known_header, places_titled, quoted
from .names import REQUEST_LINE, LibraryNames
from .options import NO_COLUMN, ReadingOptions

# The common, combined and virtual-host formats of Apache and nginx, after any prefix of syslog's.
_APACHE = re.compile(
    r"(?:\S+ +){0,6}?(?:(?P<host>[\w.-]+:\d+|[\w.-]+\.[a-z]+|localhost) )??(?P<client>\S+) \S+ \S+ "
    r'\[[^]]*\] "(?P<method>[A-Z]+) (?P<path>[^"]+) HTTP/[\d.]+" (?P<status>\d\d\d)\b'
)
_SQUID = re.compile(
    r"(?:\S+ +){2,8}?(?P<client>\S+) [A-Z_]+/(?P<status>\d\d\d) +\d+ (?P<method>[A-Z_]+) "
    r"(?P<path>\S+)"
)
_W3C_HEADER = "#Fields:"  # IIS and CloudFront write this format.
_JSON = re.compile(r'[\[{]\s*["{]|[\[{]$')
_JSON_DECODER = json.JSONDecoder(parse_int=str, parse_float=str)
_COMMENT = re.compile(r"```|#( |[,;]*$)")


class Log(NamedTuple):
    """A log whose format has been told from its first lines."""

    columns: Columns
    rows: Iterator[list[str]]
    """It reads the log. A line that does not fit the format gives a row of no cells."""
    path_place: int | None = None
    """The column of names, if a server's format says which it is."""
    table: TextTable | None = None
    is_from_iis: bool = False


def open_log(lines: Iterator[str], names: LibraryNames, options: ReadingOptions) -> Log:
    """A separator, or a column that a server's format does not have, makes it a plain table."""
    head = list(islice(lines, SAMPLE_LINES))
    lines = chain(head, lines)
    texts = [line.strip() for line in head if line.strip() and line[0] not in "#`"]
    if options.separator is None:
        if any(line.startswith(_W3C_HEADER) for line in head):
            log = _with_keys(_w3c_entries(lines))
            paths = log.columns.headed("cs uri stem") or log.columns.headed("cs uri")
            is_from_iis = any(line.startswith("#Software: Microsoft") for line in head)
            place = paths[0] if paths and options.request_column is None else None
            return log._replace(path_place=place, is_from_iis=is_from_iis)
        if any(map(_JSON.match, texts[:3])):
            if 2 * sum(bool(_json_entry(text)) for text in texts) < len(texts):
                raise InputError("this is JSON, but not one object a line; jq -c '.[]' makes it so")
            return _with_keys(map(_json_entry, filterfalse(str.isspace, lines)))
        for pattern in (_APACHE, _SQUID):
            matches = list(filter(None, map(pattern.match, texts)))
            if 2 * len(matches) > len(texts) and _suits_a_server(options, matches[0]):
                return _server_log(pattern, texts, lines)
    elif options.separator.strip() and texts and not any(options.separator in it for it in head):
        raise InputError(f"the first lines do not hold the separator {quoted(options.separator)}")
    return _table_log(lines, texts, names, options)


def _suits_a_server(options: ReadingOptions, line: re.Match[str]) -> bool:
    """Whether the options ask for no column, other than the one that has this line's path."""
    path_column = len(line.string[: line.start("path")].split()) + 1
    others = {options.status_column, options.weight_column} - {None, NO_COLUMN}
    return options.request_column in (None, path_column) and not others


def _server_log(pattern: re.Pattern[str], sample: Sequence[str], lines: Iterable[str]) -> Log:
    def rows(lines: Iterable[str]) -> Iterator[list[str]]:
        return ([*match.groups("")] if match else [] for match in map(pattern.match, lines))

    titles = list(pattern.groupindex)
    columns = Columns(titles, list(rows(sample)), len(titles))
    return Log(columns, rows(filterfalse(str.isspace, lines)), titles.index("path"))


def _with_keys(entries: Iterator[dict[str, str]]) -> Log:
    """The columns are the keys that the first entries have."""
    first = list(islice(entries, SAMPLE_LINES))
    keys = list(dict.fromkeys(chain.from_iterable(first)))

    def rows(entries: Iterable[dict[str, str]]) -> Iterator[list[str]]:
        return ([entry.get(key, "") for key in keys] for entry in entries)

    return Log(Columns(keys, list(rows(first)), len(keys)), rows(chain(first, entries)))


def _w3c_entries(lines: Iterable[str]) -> Iterator[dict[str, str]]:
    fields: list[str] = []
    for line in lines:
        if line.startswith(_W3C_HEADER):  # A server may change its fields when it restarts.
            fields = line.split()[1:]
        elif line[0] != "#" and not line.isspace():
            cells = line.strip().split("\t" if "\t" in line else None)
            if '"' in line and "\t" not in line:
                _, cells = next(cut_lines([line], " "))
            yield dict(zip(fields, cells, strict=False))


def _json_entry(line: str) -> dict[str, str]:
    """The texts and numbers of a line's object by key, or nothing if the line is no object.

    >>> _json_entry('{"request": {"uri": "/a"}, "status": 200, "user": null}')
    {'request.uri': '/a', 'status': '200'}
    """
    try:
        value = _JSON_DECODER.decode(line)
        return _flattened(value, "") if isinstance(value, dict) else {}
    except (ValueError, RecursionError):
        return {}


def _flattened(members: dict[str, Any], prefix: str) -> dict[str, str]:
    texts = {}
    for key, value in members.items():
        if isinstance(value, str):  # JSON can halve a character.
            texts[prefix + key] = value.strip().encode(errors="replace").decode()
        elif isinstance(value, dict):
            texts.update(_flattened(value, f"{prefix}{key}."))
    return texts


def _table_log(
    lines: Iterable[str], texts: Sequence[str], names: LibraryNames, options: ReadingOptions
) -> Log:
    asked = options.request_column, options.status_column, options.weight_column
    separator = options.separator
    if separator is None and _is_list(texts, names, options):
        separator = ""
    # Half of a pair of quotes in a cell shows that the cut went through a quoted text.
    table = TextTable(
        lines, _COMMENT.match, lambda row: not any(it.count('"') % 2 for it in row), separator
    )

    def marked(cells: list[str]) -> set[int]:
        return {place for place, cell in enumerate(cells) if re.search(r"[\d./]", cell)}

    # Times, addresses and most names have a digit, a dot or a slash, and a header has none.
    lower = [row.cells for row in table.sample[len(table.sample) // 2 :]]
    width = usual_width(lower)
    always = set(range(width)).intersection(*(marked(it) for it in lower if len(it) >= width))

    def is_file(cells: list[str]) -> bool:
        return any(map(names.files_named, cells)) or (width == 1 and cells in lower)

    def is_asked_for(cells: list[str]) -> bool:
        return len(cells) == width and any(places_titled(column, cells) for column in asked)

    table.find_header(
        lambda cells: always <= marked(cells) or is_file(cells),
        lambda cells: is_asked_for(cells) or (is_known_header(cells, asked) and not is_file(cells)),
    )
    if not is_asked_for(table.header.cells):
        table.find_header_in_comments(is_asked_for)
    titles, sample = table.header.cells, [row.cells for row in table.sample]
    rows = (cells for _, cells in table.rows())
    width = max(len(titles), usual_width(sample))
    if table.separator == " " and sample:
        # A name may hold spaces, so the last column takes the rest of the line.
        numbers = [column for column in asked if isinstance(column, int)]
        last = max(len(titles), sorted(map(len, sample))[len(sample) // 10], *numbers) - 1
        sample = [[*cells[:last], " ".join(cells[last:])] for cells in sample]
        rows, width = ([*cells[:last], " ".join(cells[last:])] for cells in rows), last + 1
    return Log(Columns(titles, sample, width), rows, table=table)


def _is_list(texts: Sequence[str], names: LibraryNames, options: ReadingOptions) -> bool:
    """Whether each line is plainly one name, whatever spaces and commas it holds."""
    whole = [cells[0] for _, cells in cut_lines(texts, "")]
    if any(is_known_header([it], [options.request_column]) for it in whole[:1]):
        return True
    are_names = sum(bool(names.files_named(it) or REQUEST_LINE.fullmatch(it)) for it in whole)
    return 2 * are_names > len(whole) and options.request_column in (None, 1)
