"""What the search for few subfiles chooses between the limits of a sweep.

A step from one of the sweep's limits to the next passes above every choice in between, and a
rival's point below that step would look like a win. So the setting is built again from its rows,
and the search is walked down from the highest limit: a choice with s subfiles serves every limit
down to s, so the next limit to ask about is s - 1.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from math import isclose
from typing import NamedTuple, cast

from ...emulation.jobs.admission import admitted_loads
from ...errors import InputError, LimitError
from ...library.catalogue import Catalogue
from ...schemes.building import build_scheme
from ...schemes.choice import read_setting
from ...schemes.keywords import Choices
from ..rows import SweepRow, is_real, is_searched
from .theory_line import (
    SAME_LOAD,
    Keywords,
    UnknownTheoryError,
    exact_fraction,
    rebuilding_keywords,
)

# The work is bounded by a count and not by time, so that the same rows always give the same plot.
_MOST_CORNERS = 100


class SearchCorners(NamedTuple):
    """The loads at the corners, by their place on the axis."""

    theory: dict[float, float]
    predicted: dict[float, float]


class _SearchSetting(NamedTuple):
    """All that a search depends on, except for its limit."""

    catalogue: Catalogue
    users: int
    cache: Fraction
    keywords: Keywords


class _Choice(NamedTuple):
    subfiles: int
    mean: float
    peak: float
    predicted: float | None


def search_corners(
    rows: Sequence[SweepRow], axis: str, peak: bool, predicts: bool
) -> SearchCorners | None:
    """Every choice from the lowest of one curve's limits to the highest.

    It is None if the rows do not tell the setting, or are not what the search gives today, or if
    there are too many corners.

    >>> from emulator import sweep
    >>> rows = sweep(4, 4, 2, max_subfiles="1,8", scheme="ccs", theory_only=True).rows
    >>> search_corners(rows, "subfiles", peak=True, predicts=False).theory
    {6.0: 0.6666666666666666, 2.0: 1.0, 1.0: 2.0}
    """
    corners = SearchCorners({}, {})
    chosen = [row for row in rows if is_searched(row) and row.theory_load is not None]
    if not chosen:
        return corners
    lowest = min(row.max_subfiles for row in rows if row.max_subfiles)
    highest = max(row.max_subfiles or row.subfiles or 1 for row in rows)
    try:
        for search in dict.fromkeys(map(_search_of, chosen)):
            _check_rows([row for row in chosen if _search_of(row) == search], search)
            for choice in _walk(search, lowest, highest):
                x = float(choice.subfiles if axis == "subfiles" else max(choice.subfiles, lowest))
                corners.theory[x] = choice.peak if peak else choice.mean
                if predicts and choice.predicted is not None:
                    corners.predicted[x] = choice.predicted
    except (UnknownTheoryError, InputError):
        return None
    return corners


def _search_of(row: SweepRow) -> _SearchSetting:
    if is_real(row):  # The search weighs the files' sizes, which no column holds.
        raise UnknownTheoryError
    # A plot lends a file size to rows that were worked out for none. Those have no prediction.
    sizes = (row.file_bytes,) if row.file_bytes and row.predicted_load is not None else ()
    keywords = (*rebuilding_keywords(row), ("groups", row.groups))
    return _SearchSetting(
        Catalogue(row.files, sizes), row.users, exact_fraction(row.cache), keywords
    )


def _check_rows(rows: Sequence[SweepRow], search: _SearchSetting) -> None:
    """Today's search must make each of the rows' choices, under the highest limit that has it."""
    by_limit = sorted(rows, key=lambda row: row.max_subfiles or 0)
    limits = {(row.subfiles, row.theory_load): row.max_subfiles for row in by_limit}
    if len(limits) > _MOST_CORNERS:
        raise UnknownTheoryError
    for (subfiles, load), limit in limits.items():
        choice = _choice_within(search, limit)
        if choice is None or not isclose(choice.subfiles, subfiles or choice.subfiles):
            raise UnknownTheoryError
        if not isclose(choice.mean, load or 0, rel_tol=SAME_LOAD):
            raise UnknownTheoryError


def _walk(search: _SearchSetting, lowest: int, highest: int) -> Iterator[_Choice]:
    limit = highest
    for _ in range(_MOST_CORNERS):
        if limit < lowest or (choice := _choice_within(search, limit)) is None:
            return
        yield choice
        limit = choice.subfiles - 1
    raise UnknownTheoryError


@lru_cache(maxsize=100 * _MOST_CORNERS)
def _choice_within(search: _SearchSetting, limit: int) -> _Choice | None:
    """It is None if nothing fits. A sweep draws its plot more than once, so answers are kept."""
    keywords = cast(Choices, dict(search.keywords) | {"max_subfiles": limit})
    setting = read_setting(search.catalogue, search.users, search.cache, keywords)
    try:
        scheme = build_scheme(setting)
    except LimitError:
        raise
    except InputError:
        return None
    loads = admitted_loads(setting, scheme)
    assert loads.peak, "every choice has a formula for its peak"
    predicted = None if loads.predicted is None else float(loads.predicted)
    return _Choice(scheme.subfiles_per_file, float(loads.mean), float(loads.peak), predicted)
