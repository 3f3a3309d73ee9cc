"""What every scheme's layout starts from, and stores."""

from fractions import Fraction
from typing import Any, NamedTuple


class Outline(NamedTuple):
    """The scheme's name, K, mu and the files' sizes."""

    name: str
    users: int
    share: Fraction
    sizes_bytes: tuple[int, ...]

    @property
    def basics(self) -> dict[str, Any]:
        """The fields of every `Scheme`."""
        files = len(self.sizes_bytes)
        return {"name": self.name, "files": files, "users": self.users, "share": self.share}
