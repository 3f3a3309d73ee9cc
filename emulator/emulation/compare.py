"""The byte-for-byte comparison on which every verdict rests."""

import numpy as np

from ..common.stores import Contents

_BLOCK_BYTES = 2**20


def first_wrong_byte(decoded: Contents, original: Contents) -> int | None:
    """The offset of the first difference, or None if there is none.

    >>> first_wrong_byte(np.frombuffer(b"abc", np.uint8), np.frombuffer(b"abd", np.uint8))
    2
    """
    common = min(len(decoded), len(original))
    for start in range(0, common, _BLOCK_BYTES):
        block = slice(start, min(start + _BLOCK_BYTES, common))
        ours, theirs = decoded[block], original[block]
        # Whole words are compared several times as fast.
        word = np.uint8 if len(ours) % 8 else np.uint64
        if (ours.view(word) != theirs.view(word)).any():
            return start + int((ours != theirs).argmax())
    return None if len(decoded) == len(original) else common
