"""What a worker does: trials on real bits. A trial depends on its point and its number alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby

from ..common.facade import inner
from ..common.words.text import printable
from ..common.work import progress
from ..emulation.checking.contract import breaches_in
from ..emulation.checking.failure import in_short
from ..emulation.checking.session import DeliveryResult, session
from ..emulation.parties.placement import PlacementData, placed
from ..engine.cost import RunMode
from ..library.demand_law import WeightedDemand
from ..schemes.scheme import Scheme, placement_follows_seed
from ..theory.activity import Demand, demand_text, distinct_count
from .designs import Design, Trial, derived_seed
from .sources import LibrarySource


@dataclass(frozen=True)
class Task:
    """Some of a point's trials."""

    point: int
    scheme: Scheme
    seed: int
    """The point's own."""
    numbers: range
    design: Design
    mode: RunMode
    by_seed: Mapping[int, Scheme] = field(default_factory=dict)
    """The scheme for each placement's seed, once `part` has asked its author's code."""

    def placement_seed(self, number: int) -> int:
        """A random placement is drawn anew for each trial."""
        is_drawn = placement_follows_seed(self.scheme)
        return derived_seed(self.seed, "placement", number) if is_drawn else 0

    def demand(self, number: int) -> WeightedDemand:
        return self.design.demand(self.seed, number)

    def part(self, numbers: range) -> "Task":
        """These of its trials. An author's code runs here, so that no worker needs it."""
        if (author := self.scheme.author) is None:
            return replace(self, numbers=numbers)
        by_seed = {
            seed: author.recorded(seed, (self.demand(number)[0] for number in sharing))
            for seed, sharing in groupby(numbers, self.placement_seed)
        }
        return replace(
            self, numbers=numbers, scheme=by_seed[self.placement_seed(numbers[0])], by_seed=by_seed
        )


def run_task(source: LibrarySource, task: Task) -> list[Trial]:
    """Deliver each demand, have every user decode, and compare."""
    with progress.shown(False):
        return list(_trials(source, task))


def _trials(source: LibrarySource, task: Task) -> Iterator[Trial]:
    library = source.open()
    for seed, numbers in groupby(task.numbers, task.placement_seed):
        placement = placed(library.files, task.by_seed.get(seed, task.scheme), seed)
        with session(library, placement, task.mode) as running:
            demands = ((number, *task.demand(number)) for number in numbers)
            schedules = ((trial, inner(placement).schedule(trial[1])) for trial in demands)
            for (number, demand, weight), outcome in running.serve_each(schedules):
                load = inner(placement).in_files(outcome.payload_bits)
                fault = _fault(inner(placement), demand, outcome)
                yield Trial(number, distinct_count(demand), load, weight, fault, seed)


def _fault(placement: PlacementData, demand: Demand, outcome: DeliveryResult) -> str | None:
    if unsendable := outcome.schedule.unsendable():
        text = f"on a message that cannot be sent: {unsendable[0]},"
    elif outcome.failures:
        text = f"for user {outcome.failures[0].user} {in_short(outcome.failures[0])}"
    elif breaches := breaches_in(placement.layout, outcome) + placement.claims_on(demand).faults:
        text = f"where {breaches[0]},"
    else:
        return None
    return f"{printable(text)} with --demand {demand_text(demand)}"
