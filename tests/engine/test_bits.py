import random
from unittest import mock

import numpy as np
from bitarray import bitarray
from bitarray.util import zeros
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.engine import bits
from emulator.engine.tuning import row_bytes
from tests.reference import fitted

sizes = st.integers(1, 70) | st.integers(1, 6000)
layouts = st.tuples(st.integers(0, 70), sizes, st.integers(0, 17), st.integers(1, 40))
tunings = st.fixed_dictionaries(
    {
        "_TILE_BYTES": st.sampled_from([16, bits._TILE_BYTES]),
        "_SHORT_ROW_BYTES": st.sampled_from([3, bits._SHORT_ROW_BYTES]),
        "_SMALL_TABLE_BITS": st.sampled_from([0, bits._SMALL_TABLE_BITS]),
    }
)


@settings(max_examples=800)
@given(layouts, st.floats(0, 1.2), tunings)
def test_cut_is_slicing_and_paste_undoes_it(layout, filled, tuning):
    start, size, gap, count = layout
    stride = size + gap
    data = random.Random(size).randbytes(int(filled * (start + count * stride) / 8))
    whole = bitarray(buffer=data)
    places = [slice(at, at + size) for at in range(start, start + count * stride, stride)]
    strings = [fitted(whole[place], size) for place in places]

    # Ones lie all around the strings, and must be left alone.
    around = ~zeros((start + count * stride + 7) // 8 * 8)
    for place in places:
        around[place] = 0
    pasted = np.array([np.frombuffer(around, np.uint8)] * 2)
    with mock.patch.multiple(bits, **tuning):
        rows = np.full((count, row_bytes(size)), 255, np.uint8)
        bits.cut(np.frombuffer(data, np.uint8), start, stride, size, rows)
        bits.paste(pasted, start, stride, np.array([np.zeros_like(rows), rows]), size)

    assert [bitarray(buffer=row) for row in rows] == [fitted(s, 8 * rows.shape[1]) for s in strings]
    assert pasted[0].tobytes() == around.tobytes()
    for place, string in zip(places, strings, strict=True):
        around[place] = string
    assert pasted[1].tobytes() == around.tobytes()
