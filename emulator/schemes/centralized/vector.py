"""A symmetric placement that a person brings, under MCCS or CCS delivery."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import comb, floor

from ...common.words.arguments import MAX_USERS
from ...common.words.text import (
    amount_text,
    count_text,
    fraction_text,
    labelled_digest,
    listed,
    number_text,
)
from ...errors import InputError
from ...theory.formulas import messages_sent
from ...theory.theorem import cached_subfiles, optimal_placement
from ...theory.whole_bits import WholeBits
from ..kind import Setting
from ..options import Option
from ..scheme import Scheme
from ..wording import LessonSubfiles, Wording
from .entries import VectorEntry, cached, covered, read_vector, unrounded
from .symmetric import SymmetricScheme, Theorem1Scheme

_LONGEST_ADVICE = 400


@dataclass(frozen=True, kw_only=True)
class VectorScheme(SymmetricScheme):
    """Each level gets the whole bits of its share. The bits left over go where they cost least."""

    sizes: tuple[tuple[int, Fraction], ...]
    """(l, a[l]) for each level in use."""

    _theory_name = "vector"

    @property
    def wording(self) -> Wording:
        wording = self._wording(self._theory_name, self._cutting)
        return replace(wording, share_used=cached(self.users, self.placement))

    @property
    def placement(self) -> Mapping[int, Fraction]:
        return dict(self.sizes)

    def cuts(self, sizes_bytes: Sequence[int]) -> list[dict[int, int]]:
        solved = {size: self._cut_file(8 * size) for size in set(sizes_bytes)}
        return [solved[size] for size in sizes_bytes]

    def reference(self) -> Scheme | None:
        return Theorem1Scheme.beside(self)

    def with_users(self, users: int) -> None:
        return None

    def _cutting(self, subfiles: LessonSubfiles) -> str:
        parts = (
            f"{amount_text(size * comb(self.users, level))} is cached by "
            f"{count_text(level, 'user') if level else 'no user'}"
            for level, size in self.sizes
        )
        return f"Of each file, {listed(parts)}."

    def _rounded_down(self, file_bits: int) -> dict[int, int]:
        return {level: bits for level, size in self.sizes if (bits := floor(size * file_bits))}

    def _left_over(self, file_bits: int) -> int:
        sizes = self._rounded_down(file_bits).items()
        return file_bits - sum(comb(self.users, level) * bits for level, bits in sizes)

    def _cut_file(self, file_bits: int) -> dict[int, int]:
        users, sizes = self.users, Counter(self._rounded_down(file_bits))
        if rest := self._left_over(file_bits):
            # Room that the vector leaves empty stays so, or the load would not be the vector's.
            room = floor(cached(users, self.placement) * file_bits)
            room -= sum(cached_subfiles(users, level) * bits for level, bits in sizes.items())
            leaders = self._leaders(min(self.files, users))
            share = Fraction(min(room, rest), rest)
            cutter = WholeBits(users, share, lambda level: messages_sent(users, leaders, level))
            sizes.update(cutter.sizes(rest))
        return dict(sorted(sizes.items()))


@dataclass(frozen=True, kw_only=True)
class RoundedDownScheme(VectorScheme):
    """The bits left over are cached by nobody, so that no other level adds subfiles."""

    _theory_name = "theory"

    def reference(self) -> None:
        return None

    def _cut_file(self, file_bits: int) -> dict[int, int]:
        sizes = Counter(self._rounded_down(file_bits)) + Counter({0: self._left_over(file_bits)})
        return dict(sorted(sizes.items()))


def _label(entries: Sequence[VectorEntry]) -> str:
    return labelled_digest("vector", ",".join(fraction_text(e.value) for e in entries).encode())


VECTOR = Option(
    keyword="placement_vector",
    metavar="A0,A1,...",
    help="Subfile sizes by level, as shares of a file, in place of Theorem 1's.",
    noun="a placement vector",
    read=read_vector,
    label=_label,
    misplaced="a placement vector runs under mccs or ccs delivery, not {name}",
    sets_shape=True,
)


def vector_scheme(setting: Setting) -> Scheme:
    """Check a[0..K]. It sets K and M where they are left out."""
    entries, files = setting.options[VECTOR], setting.catalogue.files
    users, share = setting.users, setting.share
    if users not in (None, len(entries) - 1) or not 2 <= len(entries) <= MAX_USERS + 1:
        needed = f"{users + 1:,} for K = {users:,}" if users else f"2 to {MAX_USERS + 1:,}"
        raise InputError(
            f"the placement vector has {count_text(len(entries), 'value')}, and needs {needed}: "
            "one for each level from 0 to K"
        )
    users = len(entries) - 1
    placement = {level: entry.value for level, entry in enumerate(entries) if entry.value}
    if fault := _fault(files, users, placement, share):
        raise InputError(f"the placement vector {fault}{_advice(entries, share)}")
    share = cached(users, placement) if share is None else share
    basics, sizes = setting.basics(users, share), tuple(placement.items())
    return VectorScheme(**basics, sizes=sizes)


def _fault(
    files: int, users: int, placement: Mapping[int, Fraction], share: Fraction | None
) -> str | None:
    if (total := covered(users, placement)) != 1:
        verb, side = ("does not cover", "short") if total < 1 else ("covers more than", "over")
        return (
            f"{verb} the file: sum C(K,l) a[l] must be 1, and is {number_text(total)}, "
            f"{side} by {number_text(abs(total - 1))}"
        )
    if share is not None and (used := cached(users, placement)) > share:
        return (
            f"overflows the cache: N sum C(K-1,l-1) a[l] must be at most "
            f"M = {number_text(share * files)}, and is {number_text(used * files)}, "
            f"over by {number_text((used - share) * files)}"
        )
    return None


def _advice(entries: Sequence[VectorEntry], share: Fraction | None) -> str:
    users = len(entries) - 1

    def written(placement: Mapping[int, Fraction]) -> str:
        text = ",".join(fraction_text(placement.get(n, Fraction(0))) for n in range(users + 1))
        if len(text) <= _LONGEST_ADVICE:
            return text
        return ", ".join(f"a[{n}] = {fraction_text(size)}" for n, size in placement.items())

    if exact := unrounded(entries, share):
        return f". The values look rounded; these fractions fit: {written(exact)}"
    advice = ""
    if any(entry.decimal for entry in entries):
        advice = ". Values are read exactly, so write any rounded ones as fractions"
    if (
        share is not None
        and len(best := written(optimal_placement(users, share))) < _LONGEST_ADVICE
    ):
        advice += f". Theorem 1's vector for this M is {best}"
    return advice
