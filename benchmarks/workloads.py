"""The jobs that are measured."""

import random
from dataclasses import dataclass, replace
from math import comb

from emulator import Library

MIB = 2**20


@dataclass(frozen=True)
class Workload:
    users: int
    files: int
    cache: float
    file_bytes: int
    demand: tuple[int, ...] | None
    """None stands for all N^K demands."""
    spread: bool = False
    """Whether the sizes run from half to one and a half times `file_bytes`."""
    scheme: str = "mccs"

    def sizes(self) -> list[int]:
        size, files = self.file_bytes, self.files
        return [size // 2 + size * n // (files - 1) if self.spread else size for n in range(files)]

    def library(self) -> Library:
        sizes = enumerate(self.sizes())
        return Library.from_bytes(random.Random(n).randbytes(size) for n, size in sizes)

    def xor_terms(self, subfile_bits: tuple[int, ...]) -> int:
        """The terms that the server and all users XOR, for equal files, rebuilding aside."""
        users, distinct = self.users, len(set(self.demand or ()))
        return sum(
            (level + 1) * (comb(users, level + 1) - comb(users - distinct, level + 1))
            + (level + 1) * users * comb(users - 1, level)
            for level, bits in enumerate(subfile_bits)
            if bits
        )


def in_turn(users: int, files: int, cache: float, file_bytes: int) -> Workload:
    """Users ask for files 1, 2, ..., N, 1, 2, ..."""
    demand = tuple(user % files + 1 for user in range(users))
    return Workload(users, files, cache, file_bytes, demand)


WORKLOADS = {
    "fine": in_turn(20, 10, 2.25, MIB),
    "bulk": in_turn(10, 10, 2.5, 32 * MIB),
    "many": in_turn(30, 10, 2, MIB),
    "repeat": Workload(6, 4, 1.5, 1024, None),
    "rebuild": in_turn(24, 3, 1, MIB),
    "uneven": replace(in_turn(20, 10, 2.25, MIB), spread=True),
    "catalogue": replace(in_turn(7, 2000, 500, 100_000), spread=True),
}

# Each pair differs tenfold: in file size, or in messages of about one length.
SCALING = {
    "bulk, file size": (in_turn(10, 10, 2.5, 8 * MIB), in_turn(10, 10, 2.5, 80 * MIB)),
    "fine, file size": (WORKLOADS["fine"], in_turn(20, 10, 2.25, 10 * MIB)),
    "messages": (in_turn(25, 10, 2, 2 * comb(25, 5)), in_turn(30, 10, 2, 2 * comb(30, 6))),
}
