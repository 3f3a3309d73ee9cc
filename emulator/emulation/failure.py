"""A wrong decode."""

from dataclasses import dataclass
from typing import Any

from ..library.demand import Demand


@dataclass(frozen=True)
class Failure:
    """A user whose decoded file differs from the original.

    Attributes:
        demand: The file number that each user asked for.
        user: Who decoded wrongly.
        first_wrong_byte: The offset, from 0, of the first difference.
    """

    demand: Demand
    user: int
    first_wrong_byte: int

    def to_dict(self) -> dict[str, Any]:
        """The failure as it stands in JSON output."""
        return vars(self) | {"demand": list(self.demand)}
