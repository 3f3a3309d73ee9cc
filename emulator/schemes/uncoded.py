"""Caching without coding: the baseline that the other schemes are measured against."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import floor

from ..common.words.text import amount_text
from .centralized.symmetric import SymmetricScheme, stored_form
from .kind import SchemeKind
from .wording import Wording


@dataclass(frozen=True, kw_only=True)
class UncodedScheme(SymmetricScheme):
    """Everyone caches the same part of each file. MCCS sends the rest once a file, with no XOR."""

    @property
    def wording(self) -> Wording:
        cutting = f"All users cache the same {amount_text(self.share)} of every file."
        return replace(self._wording("theory", lambda _: cutting), uses_leaders=False)

    @property
    def placement(self) -> Mapping[int, Fraction]:
        parts = {0: 1 - self.share, self.users: self.share}
        return {level: part for level, part in parts.items() if part}

    def cuts(self, sizes_bytes: Sequence[int]) -> list[dict[int, int]]:
        def cut(file_bits: int) -> dict[int, int]:
            cached = floor(self.share * file_bits)
            parts = {0: file_bits - cached, self.users: cached}
            return {level: bits for level, bits in parts.items() if bits}

        solved = {size: cut(8 * size) for size in set(sizes_bytes)}
        return [solved[size] for size in sizes_bytes]


KINDS = [
    SchemeKind(
        name="uncoded",
        title="Uncoded",
        summary="all users cache the same part of each file, and the rest is sent as it is",
        build=lambda setting: UncodedScheme(**setting.basics()),
        stored_form=stored_form,
        has_one_cache=True,
        fair_rival="whole-files",
        in_paper=True,
    )
]
