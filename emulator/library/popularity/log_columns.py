"""Tell what the columns of a log hold: the names, and all that decides whether a line counts."""

import re
from collections.abc import Sequence
from http import HTTPStatus
from typing import NamedTuple

from ...common.words.numerals import is_number, local_number
from ...errors import AmbiguousError, InputError, Reading
from .columns import NAME_WORD, REQUEST_WORD, Columns
from .log_formats import Log
from .names import REQUEST_LINE, LibraryNames, address_of
from .options import NO_COLUMN, ReadingOptions

ABSENT = -1
"""The place of a column that the log does not have."""
ONE_A_LINE = Reading("each line as one request", {"weight_column": NO_COLUMN})

_STATUS = re.compile(r"(?:[A-Z_]+/)?([1-5]\d\d|0+|-1)(?: [A-Za-z ]+)?")
_METHOD = re.compile(r"(GET|HEAD|POST|PUT|DELETE|CONNECT|OPTIONS|TRACE|PATCH)( \S*/.*)?", re.I)
_IP_ADDRESS = re.compile(r"(\d+\.){3}\d+(:\d+|\])?|\[?[\da-f:]*(::|(:\w+){7})[\da-f:.]*(\]:\d+)?")
_TIME = re.compile(r"\[?(\d+[-/.]\w+[-/.]\d+)?[ T:]?(\d+:\d\d.*)?|\d{10}(\.\d+)?|[+-]\d{4}\]")
_URL = re.compile(r"/|[a-z]+://")
_KNOWN_STATUSES = {"0", "000", "499", *(str(status.value) for status in HTTPStatus)}
# These patterns are for `words_of` a header.
_NOT_THE_CLIENTS = r"(?!.*\b(upstream|origin|backend|proxy|service|referr?er)\b)"
_CLIENT = (
    rf"{_NOT_THE_CLIENTS}(?!s |.*\b(server|edge|local)\b)(.* )?"
    r"((client|remote|user|session|visitor) ?(id|ip|name|host)?|ip|addr(ess)?|forwarded for)"
)
_HOST = rf"{_NOT_THE_CLIENTS}(.* )?(v?host|domain|authority|server name)"
_QUERY = rf"{_NOT_THE_CLIENTS}(.* )?(query ?(string)?|args)"
_REFERRER = r".*refer.*"
_COUNTS = rf".*\b({REQUEST_WORD}|n|num|cnt|qty|quantity|total|times|repeats?|events|aufrufe)\b.*"
_MEASURE = r".*\b((date)?time(stamp)?|ts|date|day|hour|size|bytes|length|duration|port|agent)\b.*"
_MOST_OFFERED = 6


class LogColumns(NamedTuple):
    """The places of the columns that matter, from 0."""

    name: int
    host: int
    query: int
    weight: int
    method: int
    statuses: list[int]
    clients: list[int]
    may_be_no_statuses: bool
    """Whether only their values, and no header, say that `statuses` hold statuses."""


def log_columns(log: Log, names: LibraryNames, options: ReadingOptions) -> LogColumns:
    columns = log.columns
    addresses = columns.holding(_IP_ADDRESS.fullmatch)
    clients = [place for place in columns.headed(_CLIENT) if columns.values(place)]
    hosts = [place for place in columns.headed(_HOST) if place not in clients]
    if log.path_place is None:
        # The common log format calls the client the host, and has its logname next.
        callers = [it for it in hosts if it in addresses or it + 1 in columns.headed("logname")]
        hosts, clients = [it for it in hosts if it not in callers], clients + callers
    queries, methods = columns.headed(_QUERY), columns.holding(_METHOD.fullmatch)
    statuses, are_headed = _status_columns(columns)
    counts = [
        place
        for place in columns.headed(_COUNTS)
        if place not in columns.headed(_MEASURE) and any(map(is_number, columns.values(place)))
    ]
    if log.path_place is not None:
        name = log.path_place
    elif options.request_column is not None:
        name = columns.chosen(options.request_column, "request_column")
    else:
        others = {*addresses, *clients, *hosts, *queries, *methods, *statuses, *counts}
        name = _name_column(columns, others, names)
    if options.status_column == NO_COLUMN:
        statuses, methods = [], []
    elif options.status_column is not None:
        statuses, are_headed = [columns.chosen(options.status_column, "status_column")], True

    def one_of(places: Sequence[int]) -> int:
        """The longer title is the more exact one, as `request.host` is beside `host`."""
        others = [place for place in places if place != name]
        return max(others, key=lambda place: len(columns.title(place)), default=ABSENT)

    return LogColumns(
        name,
        host=one_of(hosts),
        query=one_of(queries),
        weight=_weight_column(columns, [place for place in counts if place != name], options),
        method=next(iter(methods), ABSENT),
        statuses=[place for place in statuses if place != name],
        clients=[place for place in clients or addresses[:1] if place != name],
        may_be_no_statuses=not are_headed,
    )


def status_code(cell: str) -> str:
    """The HTTP status in a cell such as `404`, `404 Not Found` or `TCP_MISS/404`, if any."""
    if number := local_number(cell, ".") or local_number(cell, ","):  # pandas writes 404.0.
        cell = f"{number:g}"
    return status[1] if (status := _STATUS.fullmatch(cell)) else ""


def _status_columns(columns: Columns) -> tuple[list[int], bool]:
    """The columns that may hold HTTP statuses, and whether their headers say so."""

    def has_any(place: int, pattern: str) -> bool:
        return any(re.fullmatch(pattern, status_code(cell)) for cell in columns.values(place))

    fitting = [place for place in columns.holding(status_code) if has_any(place, "[1-5]..")]
    # An area code or a size may have three digits too.
    known = columns.holding(lambda cell: status_code(cell) in _KNOWN_STATUSES)
    usual = [place for place in known if has_any(place, "20[06]|304")]
    usual = [place for place in usual if place not in columns.headed(_MEASURE)]
    headed = [place for place in fitting if place in columns.headed(".*status.*")]
    headed = headed or [at for at in usual if at in columns.headed(".*(code|response|result).*")]
    return headed or usual, bool(headed)


def _weight_column(columns: Columns, counts: Sequence[int], options: ReadingOptions) -> int:
    if options.weight_column is None and counts:
        readings = [columns.reading("weight_column", at, "adding up the counts") for at in counts]
        raise AmbiguousError(
            f"{columns.named(counts[0])} may say how many requests each line stands for",
            [*readings, ONE_A_LINE],
        )
    if options.weight_column is None or options.weight_column == NO_COLUMN:
        return ABSENT
    return columns.chosen(options.weight_column, "weight_column")


def _name_column(columns: Columns, others: set[int], names: LibraryNames) -> int:
    """The only column that can hold the names. `others` are known to hold something else."""
    if columns.width <= 1:
        return 0
    places = _possible_names(columns, others, names)
    if not places:
        raise InputError("no column has the files' names; choose one with --request-column")
    # Of `uri` and `request_uri`, which differ in the query alone, the longer one says more.
    paths = {tuple(address_of(it).path for it in columns.values(place)) for place in places}
    if columns.titles and len(paths) == 1:
        return max(places, key=lambda place: len("".join(columns.values(place))))
    cause = f"{len(places)} columns could hold the files' names"
    readings = [columns.reading("request_column", at, "the names") for at in places[:_MOST_OFFERED]]
    if not columns.titles:
        cause = "there are several columns, and no header says which one holds the files' names"
        if names.are_random_files and not columns.holding(_URL.match):
            readings.append(Reading("each whole line as one name", {"separator": "none"}))
    raise AmbiguousError(cause, readings)


def _possible_names(columns: Columns, others: set[int], names: LibraryNames) -> list[int]:
    """The columns with the library's names, else those that look like names, else all the rest."""
    referrers = columns.headed(_REFERRER)
    places = [at for at in range(columns.width) if at not in referrers]
    if hits := [at for at in places if any(names.find(it)[1] for it in set(columns.values(at)))]:
        return hits
    likely = {
        *columns.headed(f"(.* )?({NAME_WORD})"),
        *columns.holding(_URL.match),
        *columns.holding(REQUEST_LINE.match),
    }
    unlikely = {*others, *columns.headed(_MEASURE), *columns.holding(_TIME.fullmatch)} - likely
    varying = [at for at in places if at not in unlikely and len(set(columns.values(at))) > 1]
    if likely.intersection(varying):
        return [place for place in varying if place in likely]
    return [place for place in places if place in likely or place in varying] or places
