"""What `self.secret` gives one instance of a class, and the way from one draw to the next."""

from collections.abc import Iterable, Sequence
from itertools import islice
from math import prod
from random import Random
from typing import TypeVar

from ..notation import label_text

_Option = TypeVar("_Option")

# Options that do not come as a sequence may have no end, so no more than these are taken.
_MOST_LISTED = 2**20


class SecretDraw:
    """Stands in for `self.secret`. A *pick* is the place of the chosen option among all.

    The picks follow the seed, unless they are `fixed`. Those that are not listed there are 0.
    The options of one secret may depend on those that were chosen before it.

    >>> draw = SecretDraw(seed=0, fixed=[0, 2])
    >>> draw("ab"), draw("xyz"), draw(range(5)), draw.one_in, draw.following()
    ('a', 'z', 0, 30, [0, 2, 1])
    """

    def __init__(self, seed: int, fixed: Sequence[int] | None = None) -> None:
        self.picks: list[int] = []
        self.is_over = False
        self._counts: list[int] = []
        self._texts: list[str] = []
        self._fixed, self._rng = fixed, Random(f"{seed} secret")

    def __call__(self, options: Iterable[_Option]) -> _Option:
        if self.is_over:
            raise RuntimeError("self.secret works only in __init__; draw there, and keep the value")
        if isinstance(options, set | frozenset):  # Their order differs from process to process.
            options = sorted(options, key=label_text)
        if not isinstance(options, Sequence):
            options = list(islice(options, _MOST_LISTED + 1))
            if len(options) > _MOST_LISTED:
                raise ValueError(f"self.secret lists at most {_MOST_LISTED:,} options")
        if not options:
            raise ValueError("self.secret needs at least one option")
        if self._fixed is None:
            pick = self._rng.randrange(len(options))
        else:
            pick = self._fixed[len(self.picks)] if len(self.picks) < len(self._fixed) else 0
        self.picks.append(pick)
        self._counts.append(len(options))
        self._texts.append(label_text(options[pick]))
        return options[pick]

    def __str__(self) -> str:
        return f"[{', '.join(self._texts)}]"

    @property
    def one_in(self) -> int:
        """The chance of this draw is one in so many."""
        return prod(self._counts)

    def following(self) -> list[int] | None:
        """The picks to fix for the next draw, counting as an odometer does. None is the end."""
        for place in reversed(range(len(self.picks))):
            if self.picks[place] + 1 < self._counts[place]:
                return [*self.picks[:place], self.picks[place] + 1]
        return None
