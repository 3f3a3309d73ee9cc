from itertools import combinations

import numpy as np
import pytest

from emulator.schemes.centralized import subsets

SHAPES = [(n, size) for n in range(1, 8) for size in range(n + 1)] + [(300, 2), (80, 78)]


def colex(n, size):
    return sorted(combinations(range(n), size), key=lambda members: members[::-1])


@pytest.mark.parametrize(("n", "size"), SHAPES)
def test_against_listing(n, size):
    listed = colex(n, size)
    members, without = subsets.unrank(n, size, np.arange(len(listed)))
    assert list(map(tuple, members.T.tolist())) == listed
    assert list(map(subsets.rank, listed)) == list(range(len(listed)))
    for row in range(0, len(listed), 1 + len(listed) // 50):
        smaller = [listed[row][:place] + listed[row][place + 1 :] for place in range(size)]
        assert without[:, row].tolist() == list(map(subsets.rank, smaller))
    for member in {*range(0, n, 1 + n // 8), n - 1}:
        assert subsets.having(n, size, member).tolist() == [
            r for r, s in enumerate(listed) if member in s
        ]
        banned = {member, n // 2}
        assert subsets.avoiding(n, size, tuple(banned)).tolist() == list(
            map(banned.isdisjoint, listed)
        )
