"""The theory that a trace's measured load is set beside: its demand and file sizes, at any M."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from ...common.facade import inner
from ...emulation.comparison.comparisons import OneDemand
from ...emulation.parties.placement import PlacementData
from ...emulation.reports.run_report import Report
from ...errors import InputError
from ...theory.activity import Demand, as_indices, distinct_count, requests_in, seated
from ...theory.formulas import divisible_payload
from ...theory.theorem import optimal_placement

_CURVE_STEPS = 24
_DEMANDS_TRIED = 4
# A smaller saving may be only the rounding to whole bits.
_GAIN = Fraction(99, 100)


def ccs_load(report: Report, share: Fraction) -> Fraction:
    """CCS sends as much as if every active user led a file of its own."""
    return _load(report, requests_in(report.demand), share)


def curves(report: Report) -> dict[str, dict[Fraction, Fraction]]:
    """The load against M/N: of uncoded delivery, CCS, MCCS, and a random placement if it is one."""
    placement, distinct = report.placement, set(requests_in(report.demand))
    scheme = inner(placement).scheme
    corners = [Fraction(t, placement.users) for t in range(placement.users + 1)]
    loads = {
        "uncoded": {mu: (1 - mu) * _load(report, distinct, Fraction(0)) for mu in corners},
        "CCS": {mu: ccs_load(report, mu) for mu in corners},
        "MCCS": {mu: _load(report, distinct, mu) for mu in corners},
    }
    if scheme.random_placement:
        shares = (Fraction(step, _CURVE_STEPS) for step in range(_CURVE_STEPS + 1))
        loads[scheme.name.partition("-")[0]] = {
            mu: replace(scheme, share=mu).demand_load(report.demand) for mu in shares
        }
    return loads


def shows_gain(placed: PlacementData, demand: Demand) -> bool:
    """Whether the scheme is predicted to send less for this demand than uncoded delivery.

    Other networks have no uncoded baseline, so there the requests must differ as far as they can.
    """
    uncoded = OneDemand(placed.scheme, placed.layout.sizes_bytes, demand).uncoded_in_theory
    if uncoded is None:
        return distinct_count(demand) == min(placed.scheme.files, len(requests_in(demand)))
    predicted = placed.in_files(placed.layout.prediction.payload_bits(as_indices(demand)))
    return predicted < _GAIN * uncoded


def gainful_demand(placed: PlacementData, like: Demand) -> Demand | None:
    """A demand of the same users that shows the gain of coding, if a likely one does."""
    files, seats = placed.scheme.files, [k for k, file in enumerate(like) if file is not None]
    # Gains are largest where requests differ. Which files they are matters if some are popular.
    in_turn = (
        seated([(first + turn) % files + 1 for turn in range(len(seats))], seats, len(like))
        for first in range(files)
    )
    for demand in islice(placed.scheme.demands.listed or in_turn, _DEMANDS_TRIED):
        with suppress(InputError):  # A scheme need not serve every demand.
            if shows_gain(placed, demand):
                return demand
    return None


def better_demand(report: Report) -> Demand | None:
    """If the report's demand gains nothing over uncoded delivery, one that is predicted to."""
    if not report.uncoded_load or report.load < _GAIN * report.uncoded_load:
        return None
    return gainful_demand(inner(report.placement), report.demand)


def _load(report: Report, led: Iterable[int], share: Fraction) -> Fraction:
    placement = report.placement
    bits = [8 * placement.files[file - 1].size_bytes for file in led]
    sizes = optimal_placement(placement.users, share)
    return inner(placement).in_files(divisible_payload(placement.users, bits, sizes))
