"""Tell whether a delivery codes at all, from the instructions that the server carries out."""

import numpy as np

from .layout import Layer, Layout, Schedule
from .steps import RowSource, flattened


def sends_xor(layout: Layout, schedule: Schedule) -> bool:
    """Whether some message of one demand is the XOR of two subfiles or more."""
    files = schedule.files[0].tolist()
    for layer in schedule.layers:
        rows = sum(layout.levels(files[slot])[level].subfiles for slot, level in layer.subfiles)
        if _has_xor(layer, rows):
            return True
    return False


def _has_xor(layer: Layer, subfile_rows: int) -> bool:
    """Each message has a term, so there is an XOR exactly if there are more terms than messages."""
    terms = 0
    for step in flattened(layer.encoding(0, 1)):
        if (rows := step.terms.get(RowSource.SUBFILES)) is not None:
            terms_by_row = np.count_nonzero(rows < subfile_rows, axis=0)
            terms += int(terms_by_row.sum())
            if terms > layer.messages or terms_by_row.max(initial=0) > 1:
                return True
    return False
