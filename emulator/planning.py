"""`plan`: the optimal placement and its load, in theory, without touching a file's contents."""

from dataclasses import dataclass
from fractions import Fraction
from math import comb
from typing import TYPE_CHECKING, Any

from .arguments import CacheSize, cache_share, size_in_bytes, user_count, whole_number
from .errors import InputError
from .limits import DEFAULT_LIMITS, Estimate, Limits, fits, largest, refusal
from .text import count_text, fraction_text, number_text
from .theory import loads
from .theory.demands import counting_seconds
from .theory.theorem import optimal_placement
from .theory.whole_bits import by_level, cut_files

if TYPE_CHECKING:
    from .library import Library

_MAX_FILES = 10**12


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan:
    """Theory for one setting. Loads are in files, for demands drawn uniformly at random.

    Attributes:
        file_count: N.
        users: K.
        cache: M, in files.
        placement: a[0..K] of Theorem 1: a subfile's share of its file, at each level.
        expected_load: The mean load for large equal files.
        peak_load: The load of the worst demand, for large equal files.
        subfiles_per_file: How many non-empty subfiles `placement` makes.
        subfile_bits: The whole-bit sizes at each level, if all files have one known size.
        expected_load_whole_bits: The predicted mean load for the real sizes, if they are known.
    """

    file_count: int
    users: int
    cache: Fraction
    placement: tuple[Fraction, ...]
    expected_load: Fraction
    peak_load: Fraction
    subfiles_per_file: int
    subfile_bits: tuple[int, ...] | None
    expected_load_whole_bits: float | None

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu plan --json` prints."""
        result = {
            "file_count": self.file_count,
            "users": self.users,
            "cache": fraction_text(self.cache),
            "placement": [fraction_text(size) for size in self.placement],
            "expected_load": float(self.expected_load),
            "expected_load_exact": fraction_text(self.expected_load),
            "peak_load": float(self.peak_load),
            "subfiles_per_file": self.subfiles_per_file,
            "subfile_bits": self.subfile_bits and list(self.subfile_bits),
            "expected_load_whole_bits": self.expected_load_whole_bits,
        }
        return {key: value for key, value in result.items() if value is not None}

    def __repr__(self) -> str:
        return (
            f"<Plan for N = {self.file_count}, K = {self.users}, M = {number_text(self.cache)}: "
            f"expected load {float(self.expected_load):.6g} in theory>"
        )


def plan(
    files: "int | Library",
    users: int,
    cache: CacheSize,
    *,
    file_size: int | str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Plan:
    """Work out Theorem 1 in exact fractions, for a number of files or for a library.

    >>> result = plan(files=3, users=3, cache=1, file_size=1000)
    >>> print(*result.placement, "|", result.expected_load, result.peak_load, result.subfile_bits)
    0 1/3 0 0 | 26/27 1 (2, 2666, 0, 0)
    """
    users = user_count(users)
    count, sizes = _library_shape(files, file_size)
    # One size stands for all the files, so that N may be huge.
    total_bytes = sum(sizes) * (count // len(sizes)) if sizes else None
    share = cache_share(cache, count, total_bytes)
    _admit(count, users, len(sizes), limits)

    placement = optimal_placement(users, share)
    cuts = cut_files(sizes, count, users, share)
    whole_bits_load = None
    if len(sizes) == 1:
        whole = {level: Fraction(bits, 8 * sizes[0]) for level, bits in cuts[0].items()}
        whole_bits_load = float(loads.expected_load(count, users, whole))
    elif total_bytes:
        whole_bits_load = loads.expected_payload_bits(users, cuts) * count / (8 * total_bytes)
    return Plan(
        file_count=count,
        users=users,
        cache=share * count,
        placement=tuple(placement.get(level, Fraction(0)) for level in range(users + 1)),
        expected_load=loads.expected_load(count, users, placement),
        peak_load=loads.load(users, min(count, users), placement),
        subfiles_per_file=sum(comb(users, level) for level in placement),
        subfile_bits=by_level(cuts[0], users) if len(sizes) == 1 else None,
        expected_load_whole_bits=whole_bits_load,
    )


def _library_shape(files: "int | Library", file_size: int | str | None) -> tuple[int, list[int]]:
    """N, and the file sizes: none if they are unknown, one if they are all the same."""
    if isinstance(files, int | float | str) or hasattr(files, "__index__"):
        count = whole_number(files, "the number of files N", 1, _MAX_FILES)
        return count, [] if file_size is None else [size_in_bytes(file_size, "the file size")]
    from .library.library import checked_library  # It loads NumPy, which plain theory can skip.

    if file_size is not None:
        raise InputError("a library has its own file sizes; leave out the file size")
    sizes = list(checked_library(files)._sizes_bytes)
    return len(sizes), sizes if len(set(sizes)) > 1 else sizes[:1]


def _admit(files: int, users: int, sizes: int, limits: Limits) -> None:
    def estimate(users: int) -> Estimate:
        distinct = min(files, users)
        numbers_bytes = distinct * users * files.bit_length() // 4
        seconds = counting_seconds(files, users) + sizes * (2e-4 + 5e-7 * distinct)
        return Estimate(2**25 + numbers_bytes + 600 * sizes, Fraction(seconds))

    if not fits(estimate(users), limits):
        fewer = largest(lambda users: fits(estimate(users), limits), 1, users)
        raise refusal(estimate(users), limits, [count_text(fewer, "user")] if fewer else [])
