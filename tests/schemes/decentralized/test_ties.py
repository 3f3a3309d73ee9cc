"""Equal keys at the edge of a cache. A decoder in another language must break them the same way."""

from fractions import Fraction

import numpy as np
import pytest
from blake3 import blake3

from emulator import Library, Server, place
from emulator.schemes.decentralized import random_caches

BITS = 2**18


# With no margin, the last key is not where it is first looked for.
@pytest.mark.parametrize(("tie", "margin"), [(0, 6), (1, 6), (2, 6), (3, 0)])
def test_a_tie_goes_to_the_earlier_bit(monkeypatch, tie, margin):
    monkeypatch.setattr(random_caches, "_MARGIN", margin)
    keys = np.frombuffer(blake3(b"ccemu decentralized 0 1 1").digest(4 * BITS), "<u4")
    order = np.argsort(keys, kind="stable")
    # M is chosen so that the cache is full just between two equal keys.
    held = int(np.flatnonzero(np.diff(keys[order]) == 0)[tie]) + 1
    bits = np.zeros(BITS, np.uint8)
    bits[order[:held]] = 1
    library = Library.from_bytes([np.packbits(bits).tobytes()])
    placement = place(library, 1, Fraction(held, BITS), scheme="decentralized-mccs")
    cached = Server(library, placement).fill_cache(1).subfile(1, {1})
    assert cached.count(1) == len(cached) == held
