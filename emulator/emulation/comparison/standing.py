"""How good an array or a class of one's own is: beside the built-in choices, and for its caches."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import lcm

from ...schemes.groups.best_known import BuiltInChoices, KnownChoice
from ...schemes.loads.scheme_loads import SchemeLoads
from ...theory.load import Basis, Known, Load
from .delivery_bound import (
    bits_needed_at_worst,
    bound_for_demand,
    holds_plain_subfiles,
    is_quick_to_bound,
)

# Of the demands that a scheme lists, so many are tried for its peak.
_MOST_LISTED = 16


@dataclass(frozen=True)
class Standing:
    """For a scheme that `is_judged`. All loads are peaks, in theory for large equal files."""

    loads: SchemeLoads

    @cached_property
    def best_known(self) -> KnownChoice | None:
        """The best built-in choice that has no more subfiles."""
        subfiles = self.loads.scheme.subfiles_per_file
        return self._choices.best_within(subfiles) if self._choices else None

    @cached_property
    def fewest_known(self) -> KnownChoice | None:
        """The built-in choice with the fewest subfiles that sends no more."""
        peak = self.loads.peak
        if not (self._choices and self.best_known and peak) or peak.known is Known.AT_MOST:
            return None
        found = [self._choices.fewest_subfiles_for(peak.files), self.best_known]
        enough = (one for one in found if one and one.peak_load <= peak.files)
        return min(enough, key=lambda one: one.subfiles, default=None)

    @cached_property
    def delivery_bound(self) -> Load | None:
        """The least peak that any delivery has with these caches."""
        scheme, law = self.loads.scheme, self.loads.scheme.demands
        if not is_quick_to_bound(scheme):
            return None
        # At this size every subfile has whole bits. An array's files are all placed alike.
        size_bytes = lcm(*(share.denominator for share in scheme.wording.subfile_shares))
        layout = scheme.layout(
            [size_bytes] * (law.files if scheme.author else law.most_distinct), 0
        )
        if law.listed:
            bounds = (bound_for_demand(scheme, layout, one) for one in law.listed[:_MOST_LISTED])
            files = max((bound.files for bound in bounds if bound), default=None)
        elif holds_plain_subfiles(layout):
            files = Fraction(bits_needed_at_worst(layout, law.most_distinct), 8 * size_bytes)
        else:
            files = None
        return None if files is None else Load(files, Basis.EQUAL_FILES, Known.AT_LEAST)

    @cached_property
    def _choices(self) -> BuiltInChoices | None:
        """None where the built-in choices serve another setting than the scheme does."""
        scheme, law = self.loads.scheme, self.loads.scheme.demands
        if law.has_idle_users or law.leaves_demands_out or len(set(scheme.shares)) > 1:
            return None
        return BuiltInChoices(scheme.files, scheme.users, scheme.share)
