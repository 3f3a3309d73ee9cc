"""What every scheme's layout starts from, and stores."""

from fractions import Fraction
from typing import NamedTuple


class Outline(NamedTuple):
    """The scheme's name, K, mu and the files' sizes."""

    name: str
    users: int
    share: Fraction
    sizes_bytes: tuple[int, ...]
