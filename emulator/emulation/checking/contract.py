"""What must hold for every scheme, besides that its users decode.

No cache holds more than its budget, and the bits that are sent are those that were predicted. A
*breach* is a sentence that says where one of these does not hold.
"""

from collections.abc import Sequence

from ...common.words.text import count_text
from ...engine.layout import Schedule
from ...schemes.layout import SchemeLayout
from ...theory.activity import demand_text, from_indices
from .session import DeliveryResult


def breaches_in(layout: SchemeLayout, outcome: DeliveryResult) -> tuple[str, ...]:
    """Hold the bits that were counted in a delivery to both rules."""
    found = (
        budget_breach(layout, outcome.cache_bits),
        prediction_breach(layout, outcome.schedule, outcome.payload_bits),
    )
    return tuple(filter(None, found))


def budget_breach(layout: SchemeLayout, cache_bits: Sequence[int]) -> str | None:
    """Name the first cache that holds more than it may."""
    caches = enumerate(zip(cache_bits, layout.budgets_bits, strict=True), start=1)
    for number, (bits, budget) in caches:
        if bits > budget:
            return f"cache {number} holds {count_text(bits, 'bit')}, over its budget of {budget:,}"
    return None


def prediction_breach(layout: SchemeLayout, schedule: Schedule, payload_bits: int) -> str | None:
    """Name the first of the schedule's demands for which another payload was predicted."""
    if schedule.unsendable():  # That is a failure already, and explains the missing bits.
        return None
    prediction = layout.prediction
    for demand in schedule.demands.tolist():
        if (predicted := prediction.payload_bits(tuple(demand))) != payload_bits:
            return (
                f"the demand {demand_text(from_indices(demand))} takes "
                f"{count_text(payload_bits, 'bit')}, but the scheme predicts {predicted:,}"
            )
    return None
