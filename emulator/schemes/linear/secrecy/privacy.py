"""What a user learns of the others' requests, and whether it can decode without being told them.

A user has some *items*: what it caches and then what is sent, in the order that the author gives.
It sees their bits, but not which subfiles went into them. So its *view* is its notes, the
broadcast's notes, and the set of values that the list of items can take. Write the items as a
matrix with a column for each subfile and key. That set is then the span of the columns.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from math import fsum, log2
from typing import NamedTuple, TypeAlias

from ....theory.activity import Demand
from ..placement import LinearPlacement, Messages, Noted, notes_of
from .leaks import in_slices

# Independent vectors of bits, each under its length.
_Basis: TypeAlias = dict[int, int]
# For each view, its chance under each of the demands that can lead to it.
_ViewChances: TypeAlias = dict[Hashable, dict[Demand, Fraction]]


class RequestLeak(NamedTuple):
    """What a user learns of the others' requests, and two demands that it can tell apart."""

    bits: float
    user: int
    demands: tuple[Demand, Demand]
    chances: tuple[Fraction, Fraction]
    """The chance of one and the same view under each of them."""


class UsersViews:
    """Gathers the users' views over all demands and secret draws."""

    def __init__(self) -> None:
        self.needs_more_notes: tuple[int, Demand] | None = None
        """The first user and demand that break the rule of one decoder."""
        self._chances: dict[tuple[int, int], _ViewChances] = defaultdict(dict)
        self._decoders: dict[Hashable, _Basis] = defaultdict(dict)

    def add(
        self,
        placement: LinearPlacement,
        holdings: Sequence[Noted],
        demand: Demand,
        messages: Messages,
        chance: Fraction,
    ) -> None:
        """Take in one delivery, under a secret draw that has this chance."""
        for user, file in enumerate(demand):
            assert file is not None
            held = [holdings[cache] for cache in placement.network.caches_read_by(user)]
            told = tuple((notes_of(items), len(items)) for items in (*held, messages))
            columns: dict[int, int] = defaultdict(int)
            rows = in_slices(placement, (item for items in (*held, messages) for item in items))
            for place, row in enumerate(rows):
                for term in row:
                    columns[term] |= 1 << place
            view = told, span_of(columns.values())
            chances = self._chances[user, file].setdefault(view, {})
            chances[demand] = chances.get(demand, 0) + chance
            decoder = self._decoders[user, file, told]
            if not _also_decodes(decoder, columns, placement.of_file(file - 1)):
                self.needs_more_notes = self.needs_more_notes or (user, demand)

    def worst_leak(self) -> RequestLeak | None:
        """The most over the users and their own requests, or None if no user learns anything."""
        leaks = (_leak(user, views) for (user, _), views in self._chances.items())
        return max(filter(None, leaks), key=lambda leak: leak.bits, default=None)


def span_of(vectors: Iterable[int]) -> tuple[int, ...]:
    """The reduced echelon form, which is the same for all vectors that span one space.

    >>> span_of([0b110, 0b011]), span_of([0b101, 0b110, 0b011])
    ((3, 5), (3, 5))
    """
    basis: _Basis = {}
    for vector in vectors:
        _extend(basis, vector)
    reduced: list[int] = []
    for vector in sorted(basis.values()):
        for shorter in reduced:
            vector = min(vector, vector ^ shorter)  # This clears the highest bit of `shorter`.
        reduced.append(vector)
    return tuple(reduced)


def _extend(basis: _Basis, vector: int) -> int:
    """Add to the basis what is left of a vector after elimination, and return that."""
    while pivot := basis.get(vector.bit_length()):
        vector ^= pivot
    if vector:
        basis[vector.bit_length()] = vector
    return vector


def _also_decodes(earlier: _Basis, columns: dict[int, int], wanted: range) -> bool:
    """Whether one decoder serves this case and the `earlier` ones, which this one then joins.

    Below each column goes what a decoder must make of it: one bit for a wanted subfile, and zeros
    for any other. No decoder can if some columns cancel above and not below.
    """
    for term in {*columns, *wanted}:
        below = 1 << term - wanted.start if term in wanted else 0
        if 0 < _extend(earlier, columns.get(term, 0) << len(wanted) | below) < 1 << len(wanted):
            return False
    return True


def _leak(user: int, views: _ViewChances) -> RequestLeak | None:
    """The mutual information between the view and the demand, if these demands are equally likely.

    The two demands that it names are those under which some view's chance differs most.
    """
    demands = sorted({demand for chances in views.values() for demand in chances})
    parts = []
    for chances in views.values():
        mean = sum(chances.values(), Fraction(0)) / len(demands)
        parts += [float(chance) * log2(chance / mean) for chance in chances.values()]

    def gap(chances: dict[Demand, Fraction]) -> Fraction:
        return max(chances.values()) - (
            min(chances.values()) if len(chances) == len(demands) else 0
        )

    telling = max(views.values(), key=gap)
    if not gap(telling):
        return None
    under = {demand: telling.get(demand, Fraction(0)) for demand in demands}
    likely, unlikely = max(under, key=under.__getitem__), min(under, key=under.__getitem__)
    bits = fsum(parts) / len(demands)
    return RequestLeak(bits, user, (likely, unlikely), (under[likely], under[unlikely]))
