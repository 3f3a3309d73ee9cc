"""The best built-in choices by peak load, against which a scheme of one's own is judged.

They are the candidates of the search for few subfiles, and the coded placement. Peaks are for large
equal files, with all users active.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...common.words.text import count_text, fraction_text
from ...library.demand_law import DemandLaw
from ...theory import formulas
from ...theory.load import Known
from ...theory.theorem import optimal_placement
from .. import coded_placement
from ..loads.scheme_loads import COUNTED_TERMS
from ..registry import searched_kinds
from ..scheme import Scheme
from .candidates import ArrayCandidate, Candidate
from .contenders import Contender, Contenders
from .search import SCREENING_ERROR

# Nobody could cut a file into more, and the search for the fewest subfiles stops here.
MOST_SUBFILES = 10**15
# Of one family, at most so many candidates that might do are worked out in full.
_MOST_TRIED = 40
# Making an array's cells takes as long as going through them for so many demands.
_DEMANDS_A_BUILDING = 8


class KnownChoice(NamedTuple):
    """A built-in choice for one N, K and M.

    Attributes:
        name: An array's name as `pda` takes it, or a scheme's name.
        groups: The groups that it is built for, or None if each user has a cache of its own.
        subfiles: The subfiles of a file.
        peak_load: Theory: the load of its worst demand.
        options: The words that give this very scheme in `ccemu plan`, beside the same N, K and M.
        peak_is_upper_bound: Whether `peak_load` is only a bound, as with groups and few files.
    """

    name: str
    groups: int | None
    subfiles: int
    peak_load: Fraction
    options: list[str]
    peak_is_upper_bound: bool = False

    @property
    def text(self) -> str:
        return f"{self.name} on {count_text(self.groups, 'group')}" if self.groups else self.name


@dataclass(frozen=True)
class BuiltInChoices:
    """All that is built in for one N, K and share of the library.

    >>> choices = BuiltInChoices(files=12, users=12, share=Fraction(1, 2))
    >>> best = choices.best_within(20)
    >>> print(best.subfiles, best.peak_load, *best.options)
    20 3/2 --scheme mccs --groups 6
    """

    files: int
    users: int
    share: Fraction

    def best_within(self, most_subfiles: int) -> KnownChoice:
        """The one with the lowest peak, and in a tie the one with the fewest subfiles."""
        choices = [one for one in self._coded_placement if one.subfiles <= most_subfiles]
        for family in self._contenders.screened(min(most_subfiles, MOST_SUBFILES)):
            could_win = family.loads <= (1 + SCREENING_ERROR) * family.loads.min()
            surest = np.lexsort((family.subfiles, family.loads_at_most.round(9)))[:1]
            by_load = np.lexsort((family.subfiles, family.loads.round(9)))
            places = dict.fromkeys([*surest.tolist(), *by_load[could_win[by_load]].tolist()])
            choices += self._worked_out(map(family.contender, places))
        return min(choices, key=lambda one: (one.peak_load, one.subfiles))

    def fewest_subfiles_for(self, peak_load: Fraction) -> KnownChoice | None:
        """The one with the fewest subfiles, among those whose peak is no higher than this."""
        choices = list(self._coded_placement)
        for family in self._contenders.screened(MOST_SUBFILES):
            by_subfiles = np.lexsort((family.loads, family.subfiles))
            could_do = family.loads[by_subfiles] <= (1 + SCREENING_ERROR) * float(peak_load) + 1e-9
            will_do = family.loads_at_most[by_subfiles] <= float(peak_load) + 1e-9
            # The likeliest come first, in case there is no time for all that have fewer subfiles.
            likely = by_subfiles[will_do][:3].tolist()
            for places in (likely, by_subfiles[could_do].tolist()):
                worked_out = self._worked_out(map(family.contender, places))
                choices += islice((one for one in worked_out if one.peak_load <= peak_load), 1)
        enough = (one for one in choices if one.peak_load <= peak_load)
        return min(enough, key=lambda one: (one.subfiles, one.peak_load), default=None)

    def _worked_out(self, contenders: Iterator[Contender]) -> Iterator[KnownChoice]:
        """Their exact peaks, for as many as there is time."""
        terms = 0.0
        for contender in islice(contenders, _MOST_TRIED):
            scheme = self._contenders.scheme(contender)
            yield self._described(contender.candidate, scheme)
            if (terms := terms + _DEMANDS_A_BUILDING * scheme.counting_terms) > COUNTED_TERMS:
                return

    def _described(self, candidate: Candidate, scheme: Scheme) -> KnownChoice:
        peak = scheme.peak_formula()
        assert peak, "every candidate has a formula for its peak"
        if isinstance(candidate, ArrayCandidate):
            name, options = candidate.member.name, ["--pda", candidate.member.name]
        else:
            name, options = scheme.name, ["--scheme", scheme.name]
            if candidate.share < self.share:  # Theorem 1 would fill the caches, with more subfiles.
                sizes = (
                    candidate.placement.get(n, Fraction(0)) for n in range(candidate.groups + 1)
                )
                options = ["--placement-vector", ",".join(map(fraction_text, sizes))]
        groups = candidate.groups if candidate.groups < self.users else None
        options += ["--groups", str(groups)] if groups else []
        is_bound = peak.known is Known.AT_MOST
        return KnownChoice(name, groups, scheme.subfiles_per_file, peak.files, options, is_bound)

    @cached_property
    def _contenders(self) -> Contenders:
        files = min(self.files, self.users)  # No demand names more, so the peaks are the same.
        names = tuple(kind.name for kind in searched_kinds())
        law = DemandLaw(files, self.users)
        return Contenders(law, self.share, (0,) * files, names, at_worst=True)

    @cached_property
    def _coded_placement(self) -> list[KnownChoice]:
        """It is a choice of its own only where it sends less than MCCS does."""
        figures = coded_placement.peak_and_subfiles(self.files, self.users, self.share * self.files)
        if figures is None:
            return []
        peak_load, subfiles = figures
        mccs = formulas.load(self.users, self.files, optimal_placement(self.users, self.share))
        (kind,) = coded_placement.KINDS
        choice = KnownChoice(kind.name, None, subfiles, peak_load, ["--scheme", kind.name])
        return [choice] if peak_load < mccs else []
