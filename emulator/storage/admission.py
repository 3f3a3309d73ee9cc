"""Let one party's share of the work in, or refuse it."""

from fractions import Fraction

from ..common.limits import Estimate, Limits, fits, refusal
from ..engine.cost import streaming
from ..engine.counts import Cost, Job
from ..library.demand import Demand
from .description import Description

# The server, or one user, does at most about as much as this many users on average.
_BUSIEST_SHARE = 4


def placing_needs(job: Job) -> Estimate:
    """Writing all the caches, or else the largest delivery: caches are no use without one."""
    cost = job.design.cost(job)
    memory_bytes, seconds = _party_needs(job, cost)
    return Estimate(memory_bytes, max(seconds, Fraction(streaming(job, cost).placing_seconds)))


def admit_party(description: Description, demand: Demand, limits: Limits) -> None:
    """Raise `LimitError` unless this demand can be encoded, or decoded by one user."""
    needs = _party_needs(*description.layout.cost([file - 1 for file in set(demand)]))
    if not fits(needs, limits):
        raise refusal(needs, limits, [])


def _party_needs(job: Job, cost: Cost) -> Estimate:
    whole = streaming(job, cost)
    seconds = cost.choosing_seconds + whole.delivery_seconds * min(_BUSIEST_SHARE / job.users, 1)
    return Estimate(whole.memory_bytes, Fraction(seconds))
