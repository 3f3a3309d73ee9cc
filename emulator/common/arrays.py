"""The kinds of array that flow through the package."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Bytes: TypeAlias = NDArray[np.uint8]
Mask: TypeAlias = NDArray[np.bool_]
Index: TypeAlias = NDArray[np.integer[Any]]


def row_bytes(size_bits: int) -> int:
    """The length of a row for this many bits: the sizes that NumPy gathers fastest.

    >>> [row_bytes(bits) for bits in (1, 14, 17, 65)]
    [1, 2, 4, 16]
    """
    size = -(-size_bits // 8)
    return 1 << (size - 1).bit_length() if size <= 8 else -(-size // 8) * 8
