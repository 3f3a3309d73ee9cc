"""Work on real bits: a setting that names a library, and its scheme."""

from dataclasses import dataclass
from functools import cached_property

from ...common.facade import inner
from ...engine.cost import estimate
from ...engine.counts import JobCounts, JobSizes
from ...library.catalogue import Catalogue, catalogue_of
from ...library.demand import Requests, check_active_count, read_demand
from ...library.library import Library, checked_library
from ...schemes.kind import Setting
from ...schemes.loads.scheme_loads import SchemeLoads
from ...schemes.scheme import Scheme
from ...theory.activity import Demand
from ..parties.placement import Placement, placed
from .admission import Estimator, Leeway, demand_sizes, job_counts


@dataclass(frozen=True)
class Job:
    setting: Setting
    scheme: Scheme

    @property
    def library(self) -> Library:
        """With `shrink`, it has only the first part of each of the caller's files."""
        library = self.setting.catalogue.library
        assert library is not None
        return library

    def demand(self, requests: Requests | None) -> Demand:
        """Read a demand, or draw one."""
        if requests is None:
            return next(self.scheme.demands.drawn(self.setting.seed))
        demand = read_demand(requests, self.library.files, self.scheme.users)
        # A network that fixes the number has its own words for a demand with another.
        if not self.scheme.network.active:
            check_active_count(demand, self.scheme.demands.active)
        return demand

    def sizes(self, demand: Demand | None = None) -> JobSizes:
        """For this demand, or for one that asks for the largest files."""
        every = inner(self.library).sizes_bytes
        if demand is None:
            return JobSizes.at_worst(every, self.scheme.demands.active_users)
        return demand_sizes(every, demand)

    def counts(self, demand: Demand | None = None, needs: Estimator = estimate) -> JobCounts:
        """The work for the same. `needs` is how the job will price it."""
        return job_counts(self.scheme, self.sizes(demand), self.setting.limits, needs)

    @cached_property
    def loads(self) -> SchemeLoads:
        return SchemeLoads(self.scheme, self.setting.catalogue)

    def placement(self) -> Placement:
        setting = self.setting
        return placed(self.library.files, self.scheme, setting.seed, setting.catalogue.shrink)


def files_used(library: Library, shrink: int | None = None) -> Catalogue:
    """Check the library of a public function, and take the part that `shrink` asks for."""
    return catalogue_of(checked_library(library)).shrunk(shrink)


def placing_leeway(library: Library) -> Leeway:
    """A placement is of whole files, so only those of -N can be made smaller."""
    has_file_size = inner(library).seed is not None and not inner(library).inputs.files
    return Leeway("file_size" if has_file_size else None)
