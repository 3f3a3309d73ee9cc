"""The standard family, for K = q (m+1) users who each cache 1/q of the library."""

import numpy as np

from .array import STAR, DeliveryArray, renumbered


def standard_array(q: int, m: int) -> DeliveryArray:
    """The array of q^m rows and load q - 1.

    Its rows are the vectors in Z_q^(m+1) that sum to 0, in dictionary order. User (i, v) is column
    q i + v. It has a star where entry i is v, and elsewhere the row with entry i set to v.

    >>> standard_array(2, 1).labels.tolist()
    [[-1, 0, -1, 1], [1, -1, 0, -1]]
    """
    rows = np.arange(q**m, dtype=np.int32)[:, None]
    # A vector is known by its first m entries, read as a number in base q, and by its sum.
    weights = np.array([q**power for power in range(m - 1, -1, -1)] + [0], np.int32)
    entries = rows // weights[:m] % q
    entries = np.hstack([entries, -entries.sum(axis=1, keepdims=True, dtype=np.int32) % q])
    changes = np.arange(q, dtype=np.int32) - np.arange(q, dtype=np.int32)[:, None]
    labels = np.empty((len(rows), m + 1, q), np.int32)
    for i, weight in enumerate(weights):
        offsets = (q - 1) * weight * changes + changes % q - 1
        labels[:, i] = (q - 1) * rows + offsets.take(entries[:, i], axis=0)
        labels[rows[:, 0], i, entries[:, i]] = STAR
    return DeliveryArray(renumbered(labels.reshape(len(rows), -1)))
