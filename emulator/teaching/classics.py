"""The ready lessons: settings at which one idea shows well."""

from typing import NamedTuple

from ..errors import InputError
from ..schemes.registry import KINDS


class Classic(NamedTuple):
    files: int
    users: int
    cache: str
    demand: tuple[int, ...]
    scheme: str | None = None


_ALL = {
    "two-users": Classic(2, 2, "1", (1, 2)),
    "three-users": Classic(3, 3, "1", (1, 2, 3)),
    "larger-caches": Classic(3, 3, "2", (1, 2, 3)),
    "between-levels": Classic(3, 3, "3/2", (1, 2, 3)),
    "repeated-request": Classic(2, 4, "1/2", (1, 2, 1, 2)),
    "coded-placement": Classic(2, 2, "1/2", (1, 2), "coded-placement"),
    "decentralized": Classic(3, 3, "1", (1, 2, 3), "decentralized-mccs"),
    "fewer-subfiles": Classic(6, 6, "3", (1, 2, 3, 4, 5, 6), "pda"),
}
CLASSICS = {name: classic for name, classic in _ALL.items() if classic.scheme in (None, *KINDS)}


def classic_named(name: object) -> Classic:
    """The lesson that a person means.

    >>> classic_named("Two users").demand
    (1, 2)
    """
    tidy = "-".join(str(name).lower().replace("_", " ").replace("ised", "ized").split())
    if tidy not in CLASSICS:
        raise InputError(f"there is no lesson '{name}'; choose from {', '.join(CLASSICS)}")
    return CLASSICS[tidy]
