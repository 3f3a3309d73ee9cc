"""Which lines of a log are requests: the GETs that were served, with a client's ranges as one."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice, repeat
from operator import add, itemgetter
from typing import TypeAlias

from ...common.words.text import count_text
from ...errors import AmbiguousError, Reading
from .columns import quoted
from .log_columns import ABSENT, ONE_A_LINE, log_columns, status_code
from .log_counts import Request
from .log_formats import Log
from .names import LibraryNames
from .numbers import ColumnCells, read_numbers
from .options import NO_COLUMN, ReadingOptions

_Line: TypeAlias = tuple[str, ...]
"""The cells that say what a line asks for (name, host, query, count), then method and statuses."""

_BATCH_LINES = 2**7
_MOST_KINDS = 2**15
_DOWNLOADS_REMEMBERED = 100_000
_SERVED, _RANGE = "served", "served in part"


class Requests:
    """The requests in one log. They can be read only once."""

    def __init__(self, log: Log, names: LibraryNames, options: ReadingOptions) -> None:
        self.log, self._options = log, options
        self.places = log_columns(log, names, options)
        self._title = log.columns.title(self.places.name)  # Joined logs repeat their header.
        self._drops_queries = options.queries == "drop" or not (
            options.queries or names.are_random_files
        )
        self._verdict = lru_cache(maxsize=1024)(self._verdict_on)
        self._skipped = Counter[str]()
        self._row_count = 0
        self._downloads: set[int] = set()
        self._older_downloads: set[int] = set()

    def counted(self) -> Iterator[Request]:
        """Lines that are alike are counted first, so that few have to be looked at."""
        at = self.places
        line_in = itemgetter(at.name, at.host, at.query, at.weight, at.method, *at.statuses)
        # Short rows get the cells that they lack, and every row gets a blank one at `ABSENT`.
        rows = map(add, self.log.rows, repeat([""] * (self.log.columns.width + 1)))
        kinds, has_ranges = Counter[_Line](), False
        joins_ranges = at.weight == ABSENT and (at.clients or self._options.weight_column is None)
        while batch := list(islice(rows, _BATCH_LINES)):
            self._row_count += len(batch)
            lines = list(map(line_in, batch))
            if at.statuses and joins_ranges and not has_ranges:
                statuses = set(map(itemgetter(*at.statuses, ABSENT), batch))
                has_ranges = any("206" in it for its in statuses for it in its)
            kinds.update(self._without_further_ranges(lines, batch) if has_ranges else lines)
            if len(kinds) > _MOST_KINDS:
                yield from self._requests(kinds)
                kinds.clear()
        yield from self._requests(kinds)

    def left_out(self) -> list[str]:
        """The lines that were no requests, after all have been read."""
        words = [f"{count_text(count, 'line')} {why}" for why, count in self._skipped.items()]
        if table := self.log.table:
            words += [f"line {at} {quoted(table.head[at - 1].strip())}" for at, _ in table.above]
            if rowless := table.line_count - (table.sample[0].line - 1) - self._row_count:
                words.append(f"{count_text(rowless, 'line')} blank, a comment or within quotes")
        return words

    def _requests(self, kinds: Counter[_Line]) -> Iterator[Request]:
        served = []
        for line, count in kinds.items():
            if line[0] in ("", "-", self._title):
                self._skipped["with no request"] += count
            elif (verdict := self._verdict(line[4:])) in (_SERVED, _RANGE):
                served.append(line)
            else:
                self._skipped[verdict] += count
        for line, weight in zip(served, self._weights(served), strict=True):
            name = line[0].lower() if self.log.is_from_iis else line[0]
            yield name, line[1], line[2], kinds[line] * weight

    def _verdict_on(self, outcome: tuple[str, ...]) -> str:
        """`_SERVED`, `_RANGE`, or why a line with this method and these statuses does not count."""
        method, *statuses = outcome
        if method.partition(" ")[0].upper() not in ("GET", "", "-"):
            return "with another method than GET"
        if not statuses:
            return _SERVED
        codes = set(filter(None, map(status_code, statuses)))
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
            every_line = Reading("every line as a request", {"status_column": NO_COLUMN})
            return AmbiguousError(cause, [*readings, every_line])
        named = " and ".join(map(columns.named, places))
        return AmbiguousError(f"the statuses in {named} disagree: a line has {values}", readings)

    def _without_further_ranges(
        self, lines: Sequence[_Line], rows: Sequence[list[str]]
    ) -> Iterator[_Line]:
        """Leave out each range of a file that its client has lately been served, even in part."""
        if len(self._downloads) > _DOWNLOADS_REMEMBERED:
            self._downloads, self._older_downloads = set(), self._downloads
        clients = map(_without_ports, map(itemgetter(*self.places.clients, ABSENT, ABSENT), rows))
        for line, client in zip(lines, clients, strict=True):
            if line[0] != self._title and (verdict := self._verdict(line[4:])) in (_SERVED, _RANGE):
                name, host, query = line[0].lower(), line[1], line[2]
                if self._drops_queries:
                    name, query = name.partition("?")[0], ""
                download = hash((client, name, host, query))
                is_known = download in self._downloads or download in self._older_downloads
                self._downloads.add(download)
                if is_known and verdict == _RANGE:
                    self._skipped["with a further range of the same download"] += 1
                    self._check_has_clients(line[0])
                    continue
            yield line

    def _check_has_clients(self, name: str) -> None:
        if not self.places.clients:
            raise AmbiguousError(
                f"lines with status 206 are ranges of {quoted(name)}, and no column has the "
                "client's address, to show which of them make one request",
                [ONE_A_LINE],
            )

    def _weights(self, lines: Sequence[_Line]) -> Sequence[float]:
        if self.places.weight == ABSENT or not lines:
            return [1] * len(lines)
        cells = ColumnCells(
            [line[3] for line in lines], lambda at: f"a line for {quoted(lines[at][0])}"
        )
        if table := self.log.table:
            return read_numbers(cells, "count", table.separator, self._options.decimal_mark)
        return read_numbers(cells, "count", "", "point")


def _verdict_on_status(code: str) -> str:
    if code == "304" or code.startswith("2"):
        return _RANGE if code == "206" else _SERVED
    return "with a redirect" if code.startswith("3") else "with an error status"


@lru_cache(maxsize=4096)
def _without_ports(client: tuple[str, ...]) -> tuple[str, ...]:
    """A player opens a connection from a new port for each range."""
    return tuple(it.rpartition(":")[0] if it.count(":") == 1 or "]:" in it else it for it in client)
