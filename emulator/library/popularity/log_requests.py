"""Which lines of a log are requests: the GETs that were served, with a client's ranges as one."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from operator import itemgetter

from ...common.words.text import count_text
from ...errors import AmbiguousError, Reading
from .columns import quoted
from .log_columns import ABSENT, log_columns, status_code
from .log_formats import Log
from .names import LibraryNames
from .numbers import Cells, read_numbers
from .options import NO_COLUMN, ReadingOptions

_BATCH_LINES = 2**16
_DOWNLOADS_REMEMBERED = 100_000
_SERVED, _RANGE = "served", "served in part"
_EVERY_LINE = Reading("every line as a request", {"status_column": NO_COLUMN})


class Requests:
    """The requests in one log. They can be read only once."""

    def __init__(self, log: Log, names: LibraryNames, options: ReadingOptions) -> None:
        self.log, self._options = log, options
        self.places = log_columns(log, names, options)
        self._drops_queries = options.queries == "drop" or not (
            options.queries or names.are_random_files
        )
        self._skipped = Counter[str]()
        self._row_count = 0
        self._downloads: set[int] = set()
        self._older_downloads: set[int] = set()

    def counted(self) -> Iterator[tuple[str, str, str, float]]:
        """Names with their hosts, queries and counts. Batches leave few names to be tidied."""
        lines = self._served_lines()
        while batch := Counter(islice(lines, _BATCH_LINES)):
            weights = self._weights(list(batch))
            for ((name, host, query, _), count), weight in zip(batch.items(), weights, strict=True):
                yield name.lower() if self.log.is_from_iis else name, host, query, count * weight

    def left_out(self) -> list[str]:
        """The lines that were no requests, after all have been read."""
        words = [f"{count_text(count, 'line')} {why}" for why, count in self._skipped.items()]
        if table := self.log.table:
            words += [
                f"line {line} {quoted(table.head[line - 1].strip())}" for line, _ in table.above
            ]
            first = table.sample[0].line
            if rowless := table.line_count - (first - 1) - self._row_count:
                words.append(f"{count_text(rowless, 'line')} blank, a comment or within quotes")
        return words

    def _served_lines(self) -> Iterator[tuple[str, str, str, str]]:
        places, columns = self.places, self.log.columns
        request_in = itemgetter(places.name, places.host, places.query, places.weight)
        outcome_in = itemgetter(places.method, *places.statuses, ABSENT)
        client_in = itemgetter(*places.clients, ABSENT)
        verdict_on = lru_cache(maxsize=1024)(self._verdict)
        may_have_ranges = places.statuses and places.weight == ABSENT
        # Short rows get the cells that they lack, and every row gets a blank one at `ABSENT`.
        blanks, titles = [""] * (columns.width + 1), columns.titles
        for cells in self.log.rows:
            self._row_count += 1
            is_header = cells == titles
            cells += blanks
            request = request_in(cells)
            if is_header or request[0] in ("", "-"):
                verdict = "with the header again" if is_header and titles else "with no request"
            else:
                verdict = verdict_on(outcome_in(cells))
            if verdict not in (_SERVED, _RANGE):
                self._skipped[verdict] += 1
            elif may_have_ranges and self._is_further_range(verdict, client_in(cells), request):
                self._skipped["with a further range of the same download"] += 1
            else:
                yield request

    def _verdict(self, outcome: tuple[str, ...]) -> str:
        """`_SERVED`, `_RANGE`, or why a line with this method and these statuses does not count."""
        method, *statuses, _ = outcome
        if method.partition(" ")[0].upper() not in ("GET", "", "-"):
            return "with another method than GET"
        if not statuses:
            return _SERVED
        codes = {status_code(status) for status in statuses if status not in ("", "-")}
        verdict = _verdict_on_status(min(codes)) if codes else "with no status"
        if len(codes) > 1 or (self.places.may_be_no_statuses and verdict != _SERVED):
            raise self._status_error(statuses)
        return verdict

    def _status_error(self, statuses: list[str]) -> AmbiguousError:
        columns, places = self.log.columns, self.places.statuses
        readings = [columns.reading("status_column", place, "the statuses") for place in places]
        values = " and ".join(map(quoted, statuses))
        if self.places.may_be_no_statuses:
            cause = f"a line has {values}, and no header says whether that is its HTTP status"
            return AmbiguousError(cause, [*readings, _EVERY_LINE])
        named = " and ".join(map(columns.named, places))
        return AmbiguousError(f"the statuses in {named} disagree: a line has {values}", readings)

    def _is_further_range(self, verdict: str, client: object, request: tuple[str, ...]) -> bool:
        """Whether this line is a range of a file that its client has lately asked for."""
        name, host, query, _ = request
        if self._drops_queries:
            name, query = name.partition("?")[0], ""
        download = hash((_without_ports(client), name, host, query))
        is_further = verdict == _RANGE and (
            download in self._downloads or download in self._older_downloads
        )
        if is_further and not self.places.clients:
            raise AmbiguousError(
                f"lines with status 206 are ranges of {quoted(name)}, and no column has the "
                "client's address, to show which of them make one request",
                [_EVERY_LINE],
            )
        self._downloads.add(download)
        if len(self._downloads) == _DOWNLOADS_REMEMBERED:
            self._downloads, self._older_downloads = set(), self._downloads
        return is_further

    def _weights(self, requests: list[tuple[str, str, str, str]]) -> list[float]:
        if self.places.weight == ABSENT:
            return [1] * len(requests)
        texts = [request[-1] for request in requests]
        cells = Cells(texts, lambda at: f"a line for {quoted(requests[at][0])}")
        separator = self.log.table.separator if self.log.table else ""
        mark = self._options.decimal_mark or (None if self.log.table else "point")
        return read_numbers(cells, "count", separator, mark)


def _verdict_on_status(code: str) -> str:
    if code == "304" or code.startswith("2"):
        return _RANGE if code == "206" else _SERVED
    return "with a redirect" if code.startswith("3") else "with an error status"


@lru_cache(maxsize=4096)
def _without_ports(client: tuple[str, ...]) -> tuple[str, ...]:
    """A player opens a connection from a new port for each range."""
    return tuple(it.rpartition(":")[0] if it.count(":") == 1 or "]:" in it else it for it in client)
