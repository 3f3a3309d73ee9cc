"""Turn `zipf:THETA`, a file, or weights from Python into a popularity."""

import os
import re
from collections.abc import Mapping, Sequence, Set
from decimal import Decimal
from math import fsum, inf
from numbers import Real
from typing import Any, overload

from ...common.text import count_text
from ...common.textfile import read_text
from ...errors import InputError
from .law import Popularity
from .names import Names
from .numbers import Cell
from .table import Listed, read_table

MOST_FILES = 10**6
_MOST_BYTES = 2**26


@overload
def read_popularity(source: Any, files: int, names: Sequence[str] | None) -> Any: ...


@overload
def read_popularity(
    source: Any,
    files: int,
    names: Sequence[str] | None,
    *,
    weight_column: str | int | None = None,
    requests: str | os.PathLike[str] | None = None,
    request_column: str | int | None = None,
) -> Popularity | None: ...


def read_popularity(
    source: Any,
    files: int,
    names: Sequence[str] | None,
    *,
    weight_column: str | int | None = None,
    requests: str | os.PathLike[str] | None = None,
    request_column: str | int | None = None,
) -> Popularity | None:
    """Read a weight for each file. Without `names`, the files are file-1, file-2 and so on.

    >>> read_popularity("zipf:1", 2, None) == read_popularity({"b": 1, "a": 2}, 2, ["a", "b"])
    True
    """
    if source is not None and requests is not None:
        raise InputError("--popularity and --requests both give the popularity; keep one of them")
    if request_column is not None and requests is None:
        raise InputError("--request-column names a column of a log; give the log with --requests")
    if weight_column is not None and not _is_file(source):
        raise InputError(
            "--weight-column names a column of a file of weights; give the file with --popularity"
        )
    if requests is not None or weight_column is not None:
        raise InputError("--requests and --weight-column cannot be read yet")
    if source is None:
        return None
    if isinstance(source, Popularity) and len(source.weights) == files:
        return source
    if files > MOST_FILES:
        raise InputError(f"a popularity is for at most {MOST_FILES:,} files, not {files:,}")
    if isinstance(source, str) and not _is_file(source):
        theta = _exponent(source)
        return _normalised([rank**-theta for rank in range(1, files + 1)])
    if not isinstance(source, str | os.PathLike):
        return _in_file_order(_given(source), Names(files, names))
    text = read_text(source, "the weights file", _MOST_BYTES)
    try:
        known = Names(files, names)
        return _in_file_order(read_table(text, known), known)
    except InputError as error:
        raise InputError(f"{os.fspath(source)}, {error}") from None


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


def _given(source: Any) -> Listed:
    """Weights from Python: in file order, or by name or number, as in a dict or pandas Series."""
    if not hasattr(source, "__iter__") or isinstance(source, Set | bytes):
        raise InputError(
            "the popularity must be zipf:THETA, a file of weights, a list of them, or a dict of "
            f"them by name, not {source!r}"
        )
    labels = list(source.keys()) if hasattr(source, "keys") else []
    by_name = isinstance(source, Mapping) or any(isinstance(label, str) for label in labels)
    values = [source[label] for label in labels] if by_name else list(source)
    cells = [Cell(f"weight {place}", str(value)) for place, value in enumerate(values, start=1)]
    for cell, value in zip(cells, values, strict=True):
        if not isinstance(value, Real | Decimal) or not 0 <= float(value) < inf:
            raise InputError(f"{cell.where} must be a number of 0 or more, not {value!r}")
    if not values:
        raise InputError("the popularity has no weights; give one for each file")
    names = [Cell(cell.where, str(label)) for cell, label in zip(cells, labels, strict=False)]
    return Listed(list(map(float, values)), cells, names if by_name else None)


def _in_file_order(listed: Listed, names: Names) -> Popularity:
    weights, cells = listed.weights, listed.cells
    if listed.names and (order := names.order(listed.names)):
        weights = [weights[place] for place in order]
    elif len(weights) != names.files:
        raise InputError(
            f"{cells[min(names.files, len(cells) - 1)].where}: the list has "
            f"{count_text(len(weights), 'weight')} for {count_text(names.files, 'file')}; "
            "give one for each file, with 0 for a file nobody asks for"
        )
    if not any(weights):
        span = " to ".join(dict.fromkeys([cells[0].where, cells[-1].where]))
        raise InputError(f"{span}: all the weights are 0; at least one file must be asked for")
    return _normalised(weights)


def _normalised(weights: Sequence[float]) -> Popularity:
    most = max(weights)
    scaled = [abs(weight) / most for weight in weights]  # The sum of huge weights would overflow.
    total = fsum(scaled)
    return Popularity(tuple(weight / total for weight in scaled))
