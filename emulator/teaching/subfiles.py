"""Gather a scheme's rows into named subfiles. Files, users and rows count from 0 here."""

from collections.abc import Iterator
from itertools import combinations
from typing import TypeAlias

import numpy as np

from ..common.arrays import Index
from ..emulation.placement import Placement
from ..engine.sender import Server
from .notation import subfile_name
from .parts import Subfile

# By file and level, the subfile that starts at each row.
Catalogue: TypeAlias = dict[tuple[int, int], dict[int, Subfile]]


def scatters(scheme: str) -> bool:
    """Whether a subfile is many rows of single bits. In the other schemes, each row is one."""
    return scheme.startswith("decentralized")


def catalogue(server: Server) -> Catalogue:
    """Every subfile of every file, with the bits that the server cut."""
    placement = server.placement
    found: Catalogue = {}
    for file in range(len(placement.files)):
        levels = placement._scheme.levels(file)
        found |= {(file, number): {} for number in levels}
        for holders in _holder_sets(placement, file):
            users = tuple(user + 1 for user in holders)
            # The server joins all that the same users cache, of which an array can have several.
            joined, parts = server.subfile(file + 1, users), _parts(placement, file, holders)
            for place, (number, rows) in enumerate(parts, start=1):
                start_bit, _, size_bits = levels[number]
                bits, joined = joined[: len(rows) * size_bits], joined[len(rows) * size_bits :]
                name = subfile_name(file + 1, users, place if len(parts) > 1 else None)
                starts = start_bit + rows.astype(np.int64) * size_bits
                found[file, number][int(rows[0])] = Subfile(name, file + 1, users, bits, starts)
    return found


def _holder_sets(placement: Placement, file: int) -> Iterator[tuple[int, ...]]:
    scheme, users = placement._scheme, placement.users
    if scatters(scheme.name):
        for level in range(users + 1):
            yield from combinations(range(users), level)
    else:
        yield from {
            holders
            for number, level in scheme.levels(file).items()
            for holders in scheme.holders(file, number, np.arange(level.subfiles))
        }


def _parts(placement: Placement, file: int, holders: tuple[int, ...]) -> list[tuple[int, Index]]:
    """The level and the rows of each subfile that exactly these users cache."""
    located = placement._scheme.locate(file, holders).items()
    if scatters(placement.scheme):
        return list(located)
    return [(number, row) for number, rows in located for row in np.reshape(rows, (-1, 1))]
