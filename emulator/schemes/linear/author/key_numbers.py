"""Number an author's keys. The cached ones come first, and the rest anew for each demand."""

from collections.abc import Hashable

from ....errors import SchemeError, TooLargeError
from ..placement import MOST_UNCACHED_KEYS


class KeyNumbers:
    """Gives each label of a key its number, which is that of its first slice."""

    def __init__(self, first: int, slices: int) -> None:
        self.first, self._slices = first, slices
        self.cached: dict[Hashable, int] = {}
        self._uncached: dict[Hashable, int] | None = None

    def start_delivery(self) -> None:
        """From here on, a new label is that of a key which no cache holds."""
        self._uncached = {}

    def number(self, label: Hashable) -> int:
        if label in self.cached:
            return self.cached[label]
        after_cached = self.first + self._slices * len(self.cached)
        if self._uncached is None:
            return self.cached.setdefault(label, after_cached)
        return self._uncached.setdefault(label, after_cached + self._slices * len(self._uncached))

    def check_delivery(self, call: str, takes_keys: bool) -> None:
        """Refuse the keys of one demand's messages if the hidden files have no room for them."""
        if self._uncached and not takes_keys:
            raise SchemeError(
                f"{call} gives a key, but no cache holds one and the scheme makes no claim; cache "
                "the key in place, or set network = Network(secure=True)"
            )
        if len(self._uncached or ()) > MOST_UNCACHED_KEYS:
            raise TooLargeError(
                f"{call} is past the limit of {MOST_UNCACHED_KEYS:,} keys that no cache holds"
            )
