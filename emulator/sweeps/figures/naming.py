"""The name of each row's curve, before any setting is added to it."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ...schemes.registry import title_of
from ..rows import BEST_FOUND, SweepRow, key_of, placement_without_antennas
from .chart import as_plain, label_text


def with_names(rows: Sequence[SweepRow], axis: str) -> list[SweepRow]:
    """The rows, each with its curve's name as its `label`.

    Different schemes with one label are one curve, such as an array for each K. If two of them
    share a point, each has its usual name added.
    """
    rows = [replace(row, placement=placement_without_antennas(row)) for row in rows]
    usual = _usual_names(rows)
    schemes_at: dict[object, set[str]] = defaultdict(set)
    ambiguous = {name for row, name in zip(rows, usual, strict=True) if not row.label}
    for row, name in zip(rows, usual, strict=True):
        if row.label and row.status != "no-fit":
            label = _given_name(row)
            point = key_of(replace(row, scheme=label)), row.popularity, getattr(row, axis)
            schemes_at[point].add(name)
            if len(schemes_at[point]) > 1:
                ambiguous.add(label)

    def full_name(row: SweepRow, usual_name: str) -> str:
        name = _given_name(row) or usual_name
        if name in ambiguous and name != usual_name:
            name = f"{name}: {usual_name}"
        return f"{name}, L = {row.antennas}" if row.antennas and axis != "antennas" else name

    return [replace(row, label=full_name(row, name)) for row, name in zip(rows, usual, strict=True)]


def _given_name(row: SweepRow) -> str:
    """An array that was given no label has its file's name there."""
    is_file = row.placement.startswith("array:") and re.search(r"\.[A-Za-z]\w*$", row.label)
    return as_plain(row.label) if is_file else label_text(row.label)


def _usual_names(rows: Sequence[SweepRow]) -> list[str]:
    """A legend needs the digest of an array or of code only to tell two of them apart."""
    short = {
        (row.scheme, row.placement): re.sub(r"^(code|array):\w+ ?", "", row.placement) or "default"
        for row in rows
    }
    uses = Counter((scheme, placement) for (scheme, _), placement in short.items())
    lone = {key: placement for key, placement in short.items() if uses[key[0], placement] == 1}
    return [_usual_name(row, lone.get((row.scheme, row.placement), row.placement)) for row in rows]


def _usual_name(row: SweepRow, placement: str) -> str:
    is_best = row.scheme == BEST_FOUND and row.max_subfiles
    name = "Best found" if is_best else as_plain(title_of(row.scheme))
    if placement == "default":
        return name
    return f"{name} ({'uniform placement' if placement == 'uniform' else as_plain(placement)})"
