"""Turn `zipf:THETA`, a file of weights, logs, or weights from Python into a popularity."""

import os
import re
from collections.abc import Mapping, Sequence, Set
from decimal import Decimal
from functools import partial
from math import fsum, inf
from numbers import Real
from typing import Any

from ...common.files.textfile import read_text
from ...common.words.arguments import as_path, is_collection
from ...common.words.text import count_text, listed, printable
from ...errors import AmbiguousError, InputError
from .law import Popularity
from .logs import count_logs
from .names import LibraryNames
from .numbers import ColumnCells
from .options import ReadingOptions, flag_of
from .readings import naming, one_reading, tried, with_whole_readings
from .weights import Weights, in_file_order, read_weights

MOST_FILES = 10**6
_MOST_BYTES = 2**26
_LINES_TRIED = 20_000
_ONLY_FOR_LOGS = ("request_column", "status_column", "queries")
_STARTS_AS_JSON = re.compile(r"\s*(\w+ *= *)?([\w.]+\()?[\[{](\s*[\d.]+\s*[, ]|\s*[\"'{\[])")


def read_popularity(
    source: Any, files: int, names: Sequence[str] | None, *, requests: Any = None, **keywords: Any
) -> Popularity | None:
    """Read a weight for each file. Without `names`, the files are file-1, file-2 and so on.

    `requests` is a log or several, and `keywords` are the `ReadingOptions`.

    >>> read_popularity("zipf:1", 2, None) == read_popularity({"b": 1, "a": 2}, 2, ["a", "b"])
    True
    """
    options = _checked_options(source, requests, keywords)
    if source is None and requests is None:
        return None
    if isinstance(source, Popularity) and len(source.weights) == files:
        return source
    if files > MOST_FILES:
        raise InputError(f"a popularity is for at most {MOST_FILES:,} files, not {files:,}")
    if requests is not None:
        return _from_logs(requests, LibraryNames(files, names), options)
    if _is_file(source):
        return _from_weights_file(os.fspath(source), LibraryNames(files, names), options)[0]
    if isinstance(source, str):
        theta = _exponent(source)
        return _normalised([rank**-theta for rank in range(1, files + 1)])
    return _normalised(_from_python(source, LibraryNames(files, names)))


def read_sized_table(
    source: Any, *, requests: Any = None, **keywords: Any
) -> tuple[Popularity, Sequence[int]]:
    """The popularity and the sizes in bytes of the files that are a table's rows."""
    if not _is_file(source):
        raise InputError("--size-column names a column of a table; give that with --popularity")
    options = _checked_options(source, requests, keywords)
    return _from_weights_file(os.fspath(source), LibraryNames(MOST_FILES, None), options)


def _checked_options(source: Any, requests: Any, keywords: Mapping[str, Any]) -> ReadingOptions:
    if source is not None and requests is not None:
        raise InputError("--popularity and --requests both give the popularity; keep one of them")
    for keyword, value in keywords.items():
        if value is not None and requests is None:
            if keyword in _ONLY_FOR_LOGS:
                raise InputError(f"{flag_of(keyword)} is for a log; give the log with --requests")
            if not _is_file(source):
                raise InputError(
                    f"{flag_of(keyword)} is for a file; give it with --popularity or --requests"
                )
    return ReadingOptions().changed(keywords)


def _from_weights_file(
    path: str, names: LibraryNames, options: ReadingOptions
) -> tuple[Popularity, Sequence[int]]:
    text = read_text(path, "the weights file", _MOST_BYTES)
    with naming(path):
        if _STARTS_AS_JSON.match(text) and text[-100:].rstrip("); \n").endswith(("]", "}")):
            raise InputError(
                "this is in brackets, as JSON and Python write a list or a dict; write one number "
                "a line, or name,count on each line, with no brackets"
            )
        weights = one_reading(partial(read_weights, text, names), options)
        count = count_text(len(weights.values), "weight")
        return _as_read(f"Read {count} from", [path], weights), weights.sizes_bytes


def _from_logs(requests: Any, names: LibraryNames, options: ReadingOptions) -> Popularity:
    given = requests if is_collection(requests) else [requests]
    paths = [as_path(path, "the log") for path in given]
    try:
        return _as_read("Counted", paths, count_logs(paths, names, options))
    except AmbiguousError as error:
        if not all(map(os.path.isfile, paths)):  # A pipe can be read only once.
            raise
        trials = tried(error, partial(count_logs, paths, names, lines=_LINES_TRIED), options)
        raise with_whole_readings(error, trials) from None


def _as_read(verb: str, paths: Sequence[str], weights: Weights) -> Popularity:
    """The popularity, with the sentences on how it was read."""
    reading = f"{verb} {printable(listed(map(os.path.basename, paths)))}: {weights.read}."
    if weights.left_out:
        reading += f" Left out: {'; '.join(weights.left_out)}."
    return _normalised(weights.values, reading)


def _is_file(source: Any) -> bool:
    if isinstance(source, str) and re.match(r"\s*zipf\b", source, re.I):
        return os.path.isfile(source)
    return isinstance(source, str | os.PathLike)


def _exponent(source: str) -> float:
    match = re.fullmatch(r"zipf ?: ?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", source.strip(), re.I | re.A)
    if not match:
        raise InputError(
            f"cannot read the popularity '{source}'; give zipf: with an exponent of 0 or more, "
            "such as zipf:0.8, or a file of weights"
        )
    return float(match[1].replace(",", ".") + (match[2] or ""))


def _from_python(source: Any, names: LibraryNames) -> Sequence[float]:
    """Weights from Python: in file order, or by name or number, as in a dict or pandas Series."""
    if isinstance(source, Set) or not is_collection(source):
        raise InputError(
            "the popularity must be zipf:THETA, a file of weights, a list of them, or a dict of "
            f"them by name, not {source!r}"
        )
    keys = list(source.keys()) if hasattr(source, "keys") else []
    by_name = isinstance(source, Mapping) or any(isinstance(key, str) for key in keys)
    values = [source[key] for key in keys] if by_name else list(source)
    labels = ColumnCells(list(map(str, keys)), lambda at: f"weight {at + 1}")
    for at, value in enumerate(values):
        if not isinstance(value, Real | Decimal) or not 0 <= float(value) < inf:
            raise InputError(f"{labels.where(at)} must be a number of 0 or more, not {value!r}")
    if not values:
        raise InputError("the popularity has no weights; give one for each file")
    order = names.order(labels) if by_name else None
    return in_file_order(list(map(float, values)), labels, order, names)


def _normalised(weights: Sequence[float], reading: str = "") -> Popularity:
    if not (most := max(weights)):
        raise InputError("all the weights are 0; at least one file must be asked for")
    total = fsum(weight / most for weight in weights)  # The sum of huge weights would overflow.
    return Popularity(tuple(abs(weight) / most / total for weight in weights), reading)
