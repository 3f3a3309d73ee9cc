"""A scheme's theory between the points of a sweep.

A straight line between two points may pass far above the true load, and a rival's point below that
line would look like a win. So the scheme is built again from its rows, and asked about the places
in between. Where that cannot be done, only the points are known.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from itertools import count, pairwise
from math import ceil, floor, isclose
from typing import TypeAlias, cast

from ...common.work.limits import DEFAULT_LIMITS, fits
from ...engine.cost import priced
from ...errors import InputError
from ...library.catalogue import Catalogue
from ...schemes.building import build_scheme
from ...schemes.choice import read_setting
from ...schemes.keywords import Choices
from ...schemes.loads.scheme_loads import SchemeLoads
from ...schemes.registry import KINDS
from ..rows import BEST_FOUND, SweepRow, is_real
from .chart import SUBFILE_AXES, LoadSeries

# A stretch counts as straight if the load at its middle is this near to the line, as a share of
# that load, or else of the curve's highest load.
_STRAIGHT, _TOO_SMALL_TO_SEE = 5e-4, 1e-4
# With more corners than this in a plot, only those that show are looked for.
_MOST_CORNERS = 200
# A spreadsheet may have rounded the stored loads.
SAME_LOAD = 5e-3
_MOST_LOADS = 3000

# The items of a `Choices`, in a form that can be a key.
Keywords: TypeAlias = tuple[tuple[str, object], ...]
# N, K, M and the other keywords.
_Arguments: TypeAlias = tuple[int, int, Fraction, Keywords]
# Along these axes, there are settings between the whole numbers.
_CONTINUOUS = ("cache", "zipf_exponent")


class UnknownTheoryError(Exception):
    """The theory between the points cannot be worked out, or not soon enough."""


def theory_line(
    rows: Sequence[SweepRow], points: LoadSeries, axis: str, peak: bool
) -> LoadSeries | None:
    """The points of one curve's theory with those between them that a true line needs, or None.

    >>> rows = [SweepRow(scheme="mccs", files=2, users=2, cache=cache) for cache in (0, 2)]
    >>> theory_line(rows, [(0, 2), (2, 0)], "cache", peak=True)
    [(0, 2), (1.0, 0.5), (2, 0)]
    """
    if len(points) < 2:
        return None
    if _leaves_no_gaps(rows, points, axis):
        return points
    try:
        return _filled_in(rows, points, axis, peak)
    except (UnknownTheoryError, InputError):  # A scheme need not exist between its points.
        return None


def _leaves_no_gaps(rows: Sequence[SweepRow], points: LoadSeries, axis: str) -> bool:
    if axis in SUBFILE_AXES:
        return len({(row.files, row.users, row.cache, row.active) for row in rows}) == 1
    if axis == "file_bytes":  # The theory is for large files, so only M or a choice can change it.
        return len({(row.cache, row.max_subfiles and row.theory_load) for row in rows}) == 1
    steps = (right - left for (left, _), (right, _) in pairwise(points))
    return axis not in _CONTINUOUS and all(step <= 1 for step in steps)


def _filled_in(rows: Sequence[SweepRow], points: LoadSeries, axis: str, peak: bool) -> LoadSeries:
    first = rows[0]
    if any(row.groups or row.max_subfiles or row.active != first.active for row in rows):
        raise UnknownTheoryError
    theory = _Theory(_arguments_along(rows, axis), peak)
    # Along M, the centralized schemes have their corners where t = KM/N is whole.
    step = Fraction(first.files, first.users) if axis == "cache" else Fraction(1)
    stored = {exact_fraction(x): load for x, load in points}
    if any(not isclose(theory.load(x), stored[x], rel_tol=SAME_LOAD) for x in stored):
        raise UnknownTheoryError
    known = set(stored)
    corners = range(ceil(min(known) / step), floor(max(known) / step) + 1)
    if axis == "cache" and corners.stop - corners.start <= _MOST_CORNERS:
        known |= {step * corner for corner in corners}
    slack = _TOO_SMALL_TO_SEE * max(stored.values())
    for left, right in pairwise(sorted(known)):
        known.update(_bends(theory, left, right, step, axis not in _CONTINUOUS, slack))
    return sorted([*points, *((float(x), theory.load(x)) for x in known - stored.keys())])


@dataclass
class _Theory:
    """A built-in scheme's load at any place on the axis, for a bounded amount of work."""

    arguments_at: Callable[[Fraction], _Arguments]
    peak: bool
    _loads: dict[Fraction, float] = field(default_factory=dict)
    _seconds: float = 0

    def load(self, x: Fraction) -> float:
        if x not in self._loads:
            if len(self._loads) >= _MOST_LOADS or self._seconds > DEFAULT_LIMITS.seconds:
                raise UnknownTheoryError
            self._loads[x], seconds = _load_and_seconds(self.arguments_at(x), self.peak)
            self._seconds += seconds
        return self._loads[x]


@lru_cache(maxsize=4 * _MOST_LOADS)
def _load_and_seconds(arguments: _Arguments, peak: bool) -> tuple[float, float]:
    """The time is the estimate's, so that the same rows give the same plot on any machine."""
    files, users, cache, keywords = arguments
    catalogue = Catalogue(files)
    choices = cast(Choices, dict(keywords))
    scheme = build_scheme(read_setting(catalogue, users, cache, choices))
    if not fits(needs := priced(scheme.planning_work(0)), DEFAULT_LIMITS):
        raise UnknownTheoryError
    loads = SchemeLoads(scheme, catalogue)
    if (load := loads.peak if peak else loads.mean) is None:
        raise UnknownTheoryError
    return float(load), float(needs.seconds)


def rebuilding_keywords(row: SweepRow) -> Keywords:
    """The keywords that build the row's scheme again. A digest does not tell what it stands for."""
    plain = row.placement in ("default", "uniform") or row.placement.startswith("packets:")
    is_best = row.scheme == BEST_FOUND and row.max_subfiles
    if not (plain and (is_best or row.scheme in KINDS)):
        raise UnknownTheoryError
    keywords = {"scheme": None if is_best else row.scheme, "active": row.active}
    if row.popularity != "uniform":
        # Under a popularity, the theory weighs a real library's sizes, which no column holds.
        if is_real(row) or not row.popularity.startswith("zipf:"):
            raise UnknownTheoryError
        keywords |= {"popularity": row.popularity, "uniform_placement": row.placement == "uniform"}
    return tuple(keywords.items())


def _arguments_along(rows: Sequence[SweepRow], axis: str) -> Callable[[Fraction], _Arguments]:
    files, users, cache = rows[0].files, rows[0].users, exact_fraction(rows[0].cache)
    keywords = rebuilding_keywords(rows[0])
    same_cache = len({row.cache for row in rows}) == 1
    same_share = all(isclose(row.cache / row.files, cache / files) for row in rows)

    def with_exponent(exponent: Fraction) -> Keywords:
        return rebuilding_keywords(replace(rows[0], popularity=f"zipf:{float(exponent)}"))

    if axis == "cache":
        return lambda x: (files, users, x, keywords)
    if axis == "zipf_exponent" and same_cache:
        return lambda x: (files, users, cache, with_exponent(x))
    if axis == "users" and same_cache:
        return lambda x: (files, int(x), cache, keywords)
    if axis == "files" and (same_cache or same_share):
        return lambda x: (int(x), users, cache if same_cache else x * cache / files, keywords)
    raise UnknownTheoryError


def _bends(
    theory: _Theory, left: Fraction, right: Fraction, step: Fraction, whole: bool, slack: float
) -> Iterator[Fraction]:
    """The places in between that a line must go through. With `whole`, only whole numbers exist."""
    stretches = [(left, right)]
    while stretches:
        left, right = stretches.pop()
        middle = Fraction((left + right) // 2) if whole else (left + right) / 2
        if middle == left:
            continue
        rise = theory.load(right) - theory.load(left)
        on_line = theory.load(left) + rise * (middle - left) / (right - left)
        if not isclose(theory.load(middle), on_line, rel_tol=_STRAIGHT, abs_tol=slack):
            yield (bend := step * _simplest_between(left / step, right / step))
            stretches += [(left, bend), (bend, right)]


def _simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator, and nearest to the middle. Corners lie at such.

    >>> print(_simplest_between(Fraction(0), Fraction(8)), _simplest_between(Fraction(1, 4), 0.5))
    4 1/3
    """
    nearest = (Fraction(round((low + high) / 2 * parts), parts) for parts in count(1))
    return next(fraction for fraction in nearest if low < fraction < high)


def exact_fraction(stored: float) -> Fraction:
    """The fraction that a stored number stands for, such as 10/7."""
    return Fraction(stored).limit_denominator(10**7)
