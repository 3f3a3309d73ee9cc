"""The kinds of array that flow through the package."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Bytes: TypeAlias = NDArray[np.uint8]
Mask: TypeAlias = NDArray[np.bool_]
Index: TypeAlias = NDArray[np.integer[Any]]


def index_type(count: int) -> type[np.int32] | type[np.int64]:
    """The narrower of two integer types that can number `count` things."""
    return np.int32 if count < 2**31 else np.int64
