"""Choose the scheme, the groups and the coded files that send least on at most F subfiles a file.

All candidates are screened by a rough formula. A candidate is a *finalist* unless several others of
its family, with no more subfiles, look better. That does not depend on F, so a higher limit loses
no finalist. The finalists are compared by their predicted bits, for the real sizes, on one fixed
sample of demands. Where that is too close to call, or close to what no coding sends, the mean that
a plan would report decides. So the choice follows from the setting alone, and is the best that was
found: no optimum is claimed.
"""

from bisect import bisect_right, insort
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from heapq import merge
from math import ceil, isclose, sqrt
from statistics import fmean

import numpy as np

from ...common.words.text import count_text
from ...errors import InputError
from ...library.catalogue import Catalogue
from ...library.demand_law import WeightedDemand
from ...theory.activity import as_indices, requests_in
from ..loads.sampler import DemandSampler
from ..loads.scheme_loads import SAMPLE_SEED, SchemeLoads
from ..pda.sources import PublishedArrayScheme
from ..registry import title_of
from ..scheme import Scheme, SubfileChoice
from ..whole_files import WholeFilesScheme
from .contenders import Contender, Contenders, Screened
from .scheme import GroupedScheme

# The sample on which finalists are compared has about so many requests, and so many demands.
_COMPARING_REQUESTS = 8_000
_FEWEST_DEMANDS, _MOST_DEMANDS = 2, 400
# A rough load may be too high by this share, mostly for an array whose last round is half empty.
SCREENING_ERROR = 0.15
# So many better candidates keep one from being a finalist: the more users, the fewer.
_FEWEST_RIVALS, _MOST_RIVALS, _RIVALS_TIMES_USERS = 2, 12, 600
# A finalist drops out if, on the first part of the sample, it is so many standard errors behind.
_FIRST_DEMANDS, _STANDARD_ERRORS = 24, 3
# Up to so many finalists that are within this share of the best are too close to call. With so many
# users, a few demands already tell them apart.
_MOST_CLOSE, _CLOSE = 3, 0.01
_MANY_USERS = 1000


@lru_cache(maxsize=1)
def search_among(contenders: Contenders) -> "SubfileSearch":
    """A sweep or a plot asks about one setting under many limits, and so gets the same search."""
    return SubfileSearch(contenders)


@dataclass(frozen=True)
class SubfileSearch:
    contenders: Contenders
    _sampled: dict[Contender, list[float]] = field(default_factory=dict)
    """Each finalist's weighted loads on the sample, as far as they were needed."""
    _reported: dict[Scheme, Fraction] = field(default_factory=dict)

    def best(self, most_subfiles: int, others: Sequence[Scheme] = ()) -> Scheme:
        """`others` are schemes that are known to keep the limit. They win a tie."""
        sizes = self.contenders.sizes_bytes
        sampled: dict[Scheme | Contender, Sequence[float]] = {
            scheme: self._loads_on(self._sample, scheme, sizes) for scheme in others
        }
        families = self.contenders.screened(most_subfiles)
        finalists = merge(*map(self._finalists, families), key=lambda pair: pair[0])
        leading = min(sampled.values(), key=fmean, default=None)
        for rough_load, contender in finalists:
            if leading and rough_load > (1 + SCREENING_ERROR) * fmean(leading):
                break
            if not (leading and self._falls_behind(contender, leading)):
                sampled[contender] = its_loads = self._sampled_loads(contender, len(self._sample))
                leading = min(leading or its_loads, its_loads, key=fmean)
        loads = {one: fmean(its_loads) for one, its_loads in sampled.items()}
        if not loads:
            raise InputError(
                f"no published array fits these users and caches with at most "
                f"{count_text(most_subfiles, 'subfile')} a file; raise --max-subfiles, or "
                "leave out --scheme"
            )
        uncoded = self.contenders.without_coding(most_subfiles)
        uncoded += [other for other in others if isinstance(other, WholeFilesScheme)]
        close = [
            self.contenders.scheme(one) if isinstance(one, Contender) else one
            for one in self._too_close(loads)
        ]
        chosen = min(close, key=self._reported_mean) if len(close) > 1 else close[0]
        plainest = min(uncoded, key=self._reported_mean, default=None)
        if plainest and leading and not _is_clearly_below(leading, self._reported_mean(plainest)):
            chosen = min(chosen, plainest, key=self._reported_mean)
        return _with_choice(chosen, most_subfiles, any(sizes))

    def _finalists(self, family: Screened) -> Iterator[tuple[float, Contender]]:
        """The family's finalists with their rough loads, from the least load up.

        Of those that differ only in how many files they code, only the best is one. So is the one
        with the best bound on its load.
        """
        users = self.contenders.law.users
        rivals = min(max(_RIVALS_TIMES_USERS // users, _FEWEST_RIVALS), _MOST_RIVALS)
        surest = np.lexsort((family.subfiles, family.loads_at_most.round(9)))[0]
        seen, better_subfiles = set(), list[float]()
        for place in np.lexsort((family.subfiles, family.loads.round(9))).tolist():
            subfiles = family.subfiles[place]
            if bisect_right(better_subfiles, subfiles) < rivals or place == surest:
                contender = family.contender(place)
                if contender.candidate not in seen:
                    seen.add(contender.candidate)
                    insort(better_subfiles, subfiles)
                    yield family.loads[place], self.contenders.filled(contender)

    def _falls_behind(self, contender: Contender, leading: Sequence[float]) -> bool:
        """Whether the first few demands already show that it is not close to the leading one."""
        if len(leading) <= 2 * _FIRST_DEMANDS:
            return False
        pairs = zip(self._sampled_loads(contender, _FIRST_DEMANDS), leading, strict=False)
        gaps = [load - (1 + _CLOSE) * least for load, least in pairs]
        return fmean(gaps) > _STANDARD_ERRORS * _standard_error(gaps) + _CLOSE * fmean(leading)

    def _sampled_loads(self, contender: Contender, demands: int) -> list[float]:
        """Its loads on so many demands of the sample. It is built for the sampled files alone."""
        known = self._sampled.setdefault(contender, [])
        if len(known) < demands:
            scheme = self.contenders.scheme(contender, self._sampled_files)
            sizes = [self.contenders.sizes_bytes[file] for file in self._sampled_files]
            known += self._loads_on(self._renumbered_sample[len(known) : demands], scheme, sizes)
        return known[:demands]

    def _too_close(self, loads: dict[Scheme | Contender, float]) -> list[Scheme | Contender]:
        """The best, and those that nearly match it. A tie goes to the fewer subfiles."""

        def subfiles(one: Scheme | Contender) -> int:
            return one.candidate.subfiles if isinstance(one, Contender) else 0

        least, close = min(loads.values()), list[Scheme | Contender]()
        for one in sorted(loads, key=subfiles):
            is_tie = any(isclose(loads[one], loads[other]) for other in close)
            if loads[one] <= (1 + _CLOSE) * least and not is_tie:
                close.append(one)
        most = _MOST_CLOSE if self.contenders.law.users < _MANY_USERS else 1
        return sorted(close, key=loads.__getitem__)[:most]

    def _reported_mean(self, scheme: Scheme) -> Fraction:
        if scheme not in self._reported:
            sizes = self.contenders.sizes_bytes
            catalogue = Catalogue.of_sizes(sizes) if any(sizes) else Catalogue(scheme.files)
            loads = SchemeLoads(scheme, catalogue)
            self._reported[scheme] = (loads.predicted or loads.mean).files
        return self._reported[scheme]

    def _loads_on(
        self, sample: Sequence[WeightedDemand], scheme: Scheme, sizes_bytes: Sequence[int]
    ) -> list[float]:
        """Each demand's load times its weight: predicted or, if sizes are unknown, in theory."""
        if not self._file_bits:
            return [float(scheme.demand_load(one)) * weight for one, weight in sample]
        bits_for = scheme.layout(sizes_bytes, seed=0).prediction.payload_bits
        return [bits_for(as_indices(one)) * weight / self._file_bits for one, weight in sample]

    @cached_property
    def _file_bits(self) -> float:
        return 8 * sum(self.contenders.sizes_bytes) / self.contenders.law.files

    @cached_property
    def _sample(self) -> list[WeightedDemand]:
        law = self.contenders.law
        size = min(max(ceil(_COMPARING_REQUESTS / law.users), _FEWEST_DEMANDS), _MOST_DEMANDS)
        return list(DemandSampler(law, self.contenders.sizes_bytes, size).drawn(SAMPLE_SEED))

    @cached_property
    def _sampled_files(self) -> list[int]:
        """The files, from 0, that the sample asks for."""
        return sorted({file - 1 for demand, _ in self._sample for file in requests_in(demand)})

    @cached_property
    def _renumbered_sample(self) -> list[WeightedDemand]:
        """The sample, for a library that has only those files."""
        numbers: dict[int | None, int] = {
            file + 1: number for number, file in enumerate(self._sampled_files, start=1)
        }
        return [(tuple(map(numbers.get, demand)), weight) for demand, weight in self._sample]


def _standard_error(values: Sequence[float]) -> float:
    return float(np.std(values, ddof=1)) / sqrt(len(values))


def _is_clearly_below(sampled_loads: Sequence[float], load: Fraction) -> bool:
    """Whether no mean that a plan could report for the same scheme reaches this load."""
    doubt = _STANDARD_ERRORS * _standard_error(sampled_loads)
    return (1 + SCREENING_ERROR) * (fmean(sampled_loads) + doubt) < load


def _with_choice(scheme: Scheme, most_subfiles: int, has_sizes: bool) -> Scheme:
    """The same scheme, with the sentences that say what was chosen."""
    grouped = scheme if isinstance(scheme, GroupedScheme) else None
    inner, coded = (grouped.inner, grouped.coded) if grouped else (scheme, None)
    array = inner.member.name if isinstance(inner, PublishedArrayScheme) else None
    title = f"the array {array}" if array else title_of(scheme.name)
    if isinstance(scheme, WholeFilesScheme):
        what = "to cache the most popular files whole, with no coding"
    elif scheme.cache_count == 1 < scheme.users:
        what = "to give all users the same cache, with no coding"
    elif scheme.cache_count < scheme.users:
        what = f"{title}, with the users in {scheme.cache_count:,} groups"
    else:
        what = title
    text = (
        f"The best placement found with at most {count_text(most_subfiles, 'subfile')} a file is "
        f"{what}. It has {count_text(scheme.subfiles_per_file, 'subfile')} a file"
    )
    if has_sizes:
        text += ", besides any bits that are left over"
    if coded is not None:
        which = "most popular" if scheme.demands.popularity else "first"
        text += f". Only the {which} files are cached, {len(coded):,} in all"
    coded_files = scheme.files if coded is None else len(coded)
    return replace(scheme, subfile_choice=SubfileChoice(coded_files, text, array))
