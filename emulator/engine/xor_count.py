"""Tell whether a delivery codes at all, from the instructions that the server carries out."""

import numpy as np

from .layout import Layer, Schedule
from .steps import NOWHERE, RowSource, flattened


def sends_xor(schedule: Schedule) -> bool:
    """Whether some message of one demand is the XOR of two subfiles or more."""
    return any(map(_has_xor, schedule.worked_layers))


def _has_xor(layer: Layer) -> bool:
    """Each message has a term, so there is an XOR exactly if there are more terms than messages."""
    terms, tops = 0, np.zeros(len(layer.subfiles), np.int64)  # Terms are only counted here.
    for step in flattened(layer.encoding(tops, 0, 1)):
        if (rows := step.terms.get(RowSource.SUBFILES)) is not None:
            terms_by_row = np.count_nonzero(rows < NOWHERE, axis=0)
            terms += int(terms_by_row.sum())
            if terms > layer.messages or terms_by_row.max(initial=0) > 1:
                return True
    return False
