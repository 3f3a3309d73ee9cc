"""Share out a demand among *rounds*, each of which serves at most one request of each group.

User k is in group k mod G, and all count from 0. The users of one group who ask for one file make a
single request. formats.md specifies this, since a decoder must arrive at the same rounds.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from ...theory.activity import IDLE


# The load and the bits of one demand are asked for one after the other.
@lru_cache(maxsize=1)
def split_demand(
    demand: tuple[int, ...], groups: int, coded: frozenset[int] | None
) -> tuple[Sequence[tuple[int, ...]], Sequence[int]]:
    """The rounds for the coded files, where None is all, and the other requested files."""
    if coded is None:
        return rounds_for(demand, groups), []
    uncoded = dict.fromkeys(file for file in demand if file != IDLE and file not in coded)
    return rounds_for([IDLE if file in uncoded else file for file in demand], groups), [*uncoded]


def rounds_for(demand: Sequence[int], groups: int) -> list[tuple[int, ...]]:
    """For each round, the file that each group is served, or `IDLE`.

    A group with r requests is served in the first r rounds, which is best for distinct requests.
    Within that, requests for one file go in one round where they can, since MCCS then sends less.

    >>> rounds_for([0, 1, 1, 2, 0, IDLE], groups=2)
    [(1, 1), (0, 2)]
    """
    asking: dict[int, set[int]] = {}  # For each file, the groups that ask for it.
    for user, file in enumerate(demand):
        if file != IDLE:
            asking.setdefault(file, set()).add(user % groups)
    free_rounds = [0] * groups  # For each group, the mask of its rounds that are not yet taken.
    for its_groups in asking.values():
        for group in its_groups:
            free_rounds[group] = 2 * free_rounds[group] + 1
    rounds = [[IDLE] * groups for _ in range(max(free_rounds).bit_length())]
    for file in sorted(asking, key=lambda file: (-len(asking[file]), file)):
        waiting = sorted(asking[file])
        while waiting:
            number, served, waiting = _first_shared_round(waiting, free_rounds)
            for group in served:
                rounds[number][group] = file
                free_rounds[group] ^= 1 << number
    return list(map(tuple, rounds))


def _first_shared_round(
    waiting: Iterable[int], free_rounds: Sequence[int]
) -> tuple[int, list[int], list[int]]:
    """Take each group in turn that still has a free round in common with those taken before.

    Give the first such round, the groups taken, and the others.
    """
    shared, taken, others = -1, list[int](), list[int]()
    for group in waiting:
        if shared & free_rounds[group]:
            shared &= free_rounds[group]
            taken.append(group)
        else:
            others.append(group)
    return (shared & -shared).bit_length() - 1, taken, others
