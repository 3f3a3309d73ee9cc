"""The terms in which a design predicts its work. `emulation/estimate.py` adds them up."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ..schemes.scheme import Design

# Seconds on one core for each...
LAYER = 1.2e-4
STEP = 1.5e-5
LAYER_IN_BATCH = 6e-6
TERM_ENCODED = 1.2e-8
TERM_DECODED = 5e-9
ROW_MOVED = 1e-8
BYTE_XORED = 1.5e-10
BYTE_MOVED = 5e-10

_MOST_GROUPS = 16


class Group(NamedTuple):
    """Files of about one size, of which `distinct` differ in size."""

    size_bytes: int
    files: int
    distinct: int


def grouped(sizes_bytes: Sequence[int]) -> tuple[Group, ...]:
    """Stand a few groups in for any number of sizes. The largest file is a group of its own."""
    *rest, top = sorted(sizes_bytes)
    if not rest or rest[0] == top:
        return (Group(top, len(sizes_bytes), 1),)
    ends = sorted({len(rest) * part // _MOST_GROUPS for part in range(_MOST_GROUPS + 1)})
    runs = [rest[start:stop] for start, stop in pairwise(ends)] + [[top]]
    return tuple(Group(sum(run) // len(run), len(run), len(set(run))) for run in runs)


@dataclass(frozen=True)
class Job:
    """All that the estimate depends on."""

    design: Design
    library: tuple[Group, ...]
    generated: bool
    requested: tuple[Group, ...]
    """The distinct files of one demand."""
    demands: int = 1
    batch: int = 1
    """How many demands share their steps."""
    keeps_caches: bool = False
    threads: int = 1

    @property
    def users(self) -> int:
        return self.design.users


class Tables(NamedTuple):
    """One level of `files` files: its rows, how many of them a user caches, and their size."""

    files: int
    subfiles: int
    held: int
    size_bits: int


class Delivery(NamedTuple):
    """Encoding one level of one demand, and all users decoding it."""

    seconds: float
    python_seconds: float
    """The part of `seconds` that threads cannot share."""
    broadcast_bytes: float
    row_bytes: float
    stacked_rows: int
    """The rows that one party works on at once."""
    working_bytes: float
    """Index arrays that each thread holds."""
    index_bytes: float = 0
    """Index arrays that the memo keeps, while it has room."""
    cut_bytes: int = 0
    """Rows that no user caches, which the server cuts only for this demand."""


class Cost(NamedTuple):
    tables: list[Tables]
    deliveries: list[Delivery]
    choosing_seconds: float = 0
    """Working out the placement."""
    scheme_bytes: float = 0
    """What the scheme and its schedule hold, outside the memo."""
