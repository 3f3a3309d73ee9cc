"""Subfile sizes in whole bits, for files that are each split in their own way."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from math import comb, floor

from ....common.work import progress
from ....theory.theorem import cached_subfiles
from ....theory.whole_bits import WholeBits
from ..payload import sent_shares
from ..splits import LevelSplit


def rounded(
    law: Sequence[float], users: int, splits: Sequence[LevelSplit], unit_bits: int
) -> list[LevelSplit]:
    """Turn the parts into whole numbers of bits for each subfile.

    The given parts are in units of `unit_bits`, and those returned are in bits. Each file is still
    covered, and a user holds no more of it than before. Entry n of `law` is the chance that a
    demand names n distinct files.
    """

    @cache
    def messages(level: int) -> float:
        """How many messages are sent on average at this level."""
        return comb(users, level) * float(law @ sent_shares(users, len(law) - 1, [level])[:, 0])

    result = []
    with progress.bar("choosing subfile sizes", len(splits), "file") as advance:
        for split in splits:
            result.append(LevelSplit(split.files, _whole(users, split, unit_bits, messages)))
            advance(1)
    return result


def _whole(
    users: int, split: LevelSplit, unit_bits: int, messages: Callable[[int], float]
) -> dict[int, int]:
    """One split's parts in whole bits.

    Each level is rounded down. The bits left over are then cut as well as the room left in the
    cache allows.
    """
    sizes = {n: part * unit_bits // comb(users, n) for n, part in split.parts.items()}
    left = int(sum(split.parts.values()) * unit_bits)
    left -= sum(comb(users, level) * bits for level, bits in sizes.items())
    room = floor(split.cached(users) * unit_bits)
    room -= sum(cached_subfiles(users, level) * bits for level, bits in sizes.items())
    if left:
        for level, bits in WholeBits(users, Fraction(room, left), messages).sizes(left).items():
            sizes[level] = sizes.get(level, 0) + bits
    return {level: comb(users, level) * bits for level, bits in sorted(sizes.items()) if bits}
