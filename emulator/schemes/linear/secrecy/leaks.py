"""What a listener or a user learns of the files from one delivery.

Files and keys are independent and uniform, and all have subfiles of one length. So the rank of some
XORs is their entropy in subfiles, and whoever holds them learns

    rank(the XORs without the terms of its own file) - rank(the XORs with only their keys)

subfiles of the other files. That is the rank of those sums of the XORs in which all keys cancel.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from ..placement import LinearPlacement, Messages
from ..solver.span import dependent, zero_sums
from ..terms import Terms, slice_xors, sum_behind, unpacked

_MOST_TERMS_SHOWN = 24


class Leak(NamedTuple):
    """What one party learns of files that are not its own."""

    files: Fraction
    user: int | None
    """It counts from 0, and is None for a listener."""
    equation: str
    """One sum that the party can form, and in which all keys cancel."""


def in_slices(placement: LinearPlacement, sums: Iterable[Terms]) -> list[Terms]:
    """Sums over the scheme's field, as one XOR for each of their slices."""
    order = placement.network.field_order
    return list(sums if order == 2 else chain(*(slice_xors(terms, order) for terms in sums)))


def leak_to(
    placement: LinearPlacement, messages: Messages, user: int | None = None, file: int = 0
) -> Leak | None:
    """What a user who asks for this file learns of the others, or a listener of any file."""
    sent = in_slices(placement, messages)
    rows = sent if user is None else sent + placement.read_by(user).items
    own = range(0) if user is None else placement.of_file(file)
    keys_alone = [tuple([term for term in row if term >= placement.first_key]) for row in rows]
    learnt: dict[Terms, list[int]] = {}
    for places in zero_sums(keys_alone):
        if others := tuple(t for t in _sum_of(rows[n] for n in places) if t not in own):
            learnt.setdefault(others, places)
    if not learnt:
        return None
    rank = len(learnt) - len(list(dependent(list(learnt))))
    shortest = min(learnt.values(), key=len)
    equation = _equation(placement, rows, len(sent), shortest)
    return Leak(Fraction(rank, len(placement.labels)), user, equation)


def _sum_of(rows: Iterable[Terms]) -> Terms:
    terms: set[int] = set()
    for row in rows:
        terms.symmetric_difference_update(row)
    return tuple(sorted(terms))


def _equation(
    placement: LinearPlacement, rows: Sequence[Terms], sent: int, places: Sequence[int]
) -> str:
    """Write out the sum of these rows, of which the first `sent` are slices of messages.

    Y[m] is the m-th message, and the part in brackets is a sum of what the user caches.
    """
    order, slices = placement.network.field_order, placement.network.slices
    plus = " ^ " if slices == 1 else " + "

    def shortened(texts: list[str]) -> str:
        return plus.join(texts[:_MOST_TERMS_SHOWN] + ["..."] * (len(texts) > _MOST_TERMS_SHOWN))

    def written(xor: Terms) -> str:
        terms = sorted(sum_behind(xor, order), key=unpacked)
        return shortened([placement.text([term]) for term in terms])

    used = sorted(map(unpacked, sum_behind(tuple(sorted(n for n in places if n < sent)), order)))
    parts = [f"{'' if c == 1 else f'{c}*'}Y[{row // slices + 1}]" for row, c, _ in used]
    left = [shortened(parts)] if parts else []
    if cached := _sum_of(rows[n] for n in places if n >= sent):
        if not parts:
            return f"{written(cached)}, from its cache alone"
        left.append(f"({written(cached)})")
    return f"{plus.join(left)} = {written(_sum_of(rows[n] for n in places))}"
