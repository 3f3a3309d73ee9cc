"""Where the lower bounds hold, and their points along an axis."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil

from ...common.words.arguments import MAX_USERS
from ...schemes.registry import KINDS
from ...theory.bounds import BoundAssumptions, bound_corners, mean_lower_bound, peak_lower_bound
from ..rows import SweepRow, is_real
from .chart import LoadSeries

_MOST_CORNERS = 200


class LowerBound:
    """The bound on the mean or the peak load, for some of these rows."""

    def __init__(self, rows: Sequence[SweepRow], peak: bool) -> None:
        self._peak = peak
        # No column gives a real library's sizes, but only equal files are measured exactly.
        self._equal = {row.library for row in rows if row.status == "exact" or not is_real(row)}
        unmet = dict.fromkeys(assumption for row in rows for assumption in self._unmet(row))
        self.label = f"Lower bound for {', '.join(unmet)}" if unmet else "Lower bound"

    def holds(self, row: SweepRow) -> bool:
        return not self._unmet(row) and row.users <= MAX_USERS and row.cache <= row.files

    def points(self, rows: Sequence[SweepRow], axis: str) -> LoadSeries:
        """For rows that differ in nothing but the axis and the scheme."""
        if axis == "zipf_exponent" and not self._peak:
            return []  # It holds at 0 alone.
        settings = {getattr(row, axis): (row.files, row.users, Fraction(row.cache)) for row in rows}
        if axis == "cache":
            # A straight line between two of the sweep's points would pass above the bound.
            files, users, least, most = rows[0].files, rows[0].users, min(settings), max(settings)
            corners = [cache for cache in bound_corners(files, users) if least < cache < most]
            for cache in corners[:: ceil(len(corners) / _MOST_CORNERS) or 1]:
                settings[float(cache)] = files, users, cache
        bound = peak_lower_bound if self._peak else mean_lower_bound
        loads = {setting: float(bound(*setting)) for setting in set(settings.values())}
        return [(float(x), loads[settings[x]]) for x in sorted(settings)]

    def uncoded_points(self, rows: Sequence[SweepRow], axis: str) -> LoadSeries:
        """The same for the bound on the mean with uncoded placement, which the rows have."""
        bounded = (row for row in rows if row.uncoded_placement_lower_bound is not None)
        loads = {float(getattr(it, axis)): it.uncoded_placement_lower_bound or 0 for it in bounded}
        return [] if self._peak else sorted(loads.items())

    def _unmet(self, row: SweepRow) -> list[str]:
        all_ask = row.active in (None, row.users)
        return BoundAssumptions(
            equal_files=row.library in self._equal,
            equal_caches=_has_equal_caches(row),
            all_users_active=all_ask,
            # A scheme of one's own may have idle users or a network, and its rows do not say which.
            textbook_network=row.bound_applies is not False or not all_ask,
            uniform_demands=row.popularity in ("uniform", "zipf:0"),
        ).unmet(self._peak)


def _has_equal_caches(row: SweepRow) -> bool:
    """A scheme that K and M alone cannot describe needs an option that gives each user's cache."""
    options = KINDS[row.scheme].options if row.scheme in KINDS else ()
    return not any(option.required and option.sets_shape for option in options)
