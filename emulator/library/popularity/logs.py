"""Add up logs of requests into a weight for each file."""

from collections.abc import Iterator, Sequence
from itertools import islice

from ...common.files.textfile import read_lines
from ...common.words.numerals import is_number
from ...common.words.text import count_text
from ...errors import AmbiguousError, InputError
from .columns import quoted
from .log_columns import ABSENT, ONE_A_LINE
from .log_counts import Request, file_counts, requests_text
from .log_formats import open_log
from .log_requests import Requests
from .names import LibraryNames
from .options import ReadingOptions
from .readings import naming
from .weights import Weights


def count_logs(
    paths: Sequence[str], names: LibraryNames, options: ReadingOptions, lines: int | None = None
) -> Weights:
    """Read each log to its end, or else only so many of its first lines."""
    logs: list[Requests] = []

    def all_requests() -> Iterator[Request]:
        for path in paths:
            with read_lines(path, "the log") as its_lines, naming(path):
                log = open_log(islice(its_lines, lines), names, options)
                if log.columns.rows:  # A log that has just been rotated is empty.
                    logs.append(Requests(log, names, options))
                    yield from logs[-1].counted()

    counts, matching, left_out = file_counts(all_requests(), names, options.queries)
    with naming(", ".join(paths)):
        if not logs:
            raise InputError("there are no requests; write a file's name on each line")
        left_out += [words for log in logs for words in log.left_out()]
        source = " and ".join(dict.fromkeys(map(_source, logs)))
        if not any(counts):
            like = "" if names.are_random_files else f" such as {quoted(names.first)}"
            raise InputError(
                f"no request in {source} is for a file{like} (left out: "
                f"{'; '.join(left_out) or 'nothing'}); --request-column chooses another column"
            )
        if max(counts) == 1 < sum(counts) and options.weight_column is None:
            _check_is_a_log(logs[0], names, options)
    read = (
        f"{requests_text(sum(counts))} in {source}, for {sum(map(bool, counts)):,} of "
        f"{count_text(names.files, 'file')}{matching}"
    )
    return Weights(counts, read, left_out)


def _source(requests: Requests) -> str:
    log, places = requests.log, requests.places
    if log.path_place == places.name:
        return "the paths of a web server's log"
    source = log.columns.named(places.name) if log.columns.width > 1 else "the lines"
    if places.weight != ABSENT:
        source += f" with the counts in {log.columns.named(places.weight)}"
    return source


def _check_is_a_log(requests: Requests, names: LibraryNames, options: ReadingOptions) -> None:
    """No name comes twice. So this may be a table of counts, or its lines may be cut wrongly."""
    log, places = requests.log, requests.places
    counts = [place for place in log.columns.holding(is_number) if place != places.name]
    has_sure_names = options.request_column is not None or not names.are_random_files
    if log.path_place is not None or places.statuses or (has_sure_names and not counts):
        return
    raise AmbiguousError(
        f"no name is twice in {_source(requests)}, so this may be a table of counts, or have "
        "columns that need --separator",
        [
            *(log.columns.reading("weight_column", at, "adding up the counts") for at in counts),
            ONE_A_LINE,
        ],
    )
