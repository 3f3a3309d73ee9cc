"""The byte-for-byte comparison on which every verdict rests."""

from ..common.stores import Contents

_BLOCK_BYTES = 2**20


def first_wrong_byte(decoded: Contents, original: Contents) -> int | None:
    """The offset of the first difference, or None if there is none.

    >>> import numpy as np
    >>> first_wrong_byte(np.frombuffer(b"abc", np.uint8), np.frombuffer(b"abd", np.uint8))
    2
    """
    common = min(len(decoded), len(original))
    for start in range(0, common, _BLOCK_BYTES):
        block = slice(start, min(start + _BLOCK_BYTES, common))
        differs = decoded[block] != original[block]
        if differs[first := int(differs.argmax())]:
            return start + first
    return None if len(decoded) == len(original) else common
