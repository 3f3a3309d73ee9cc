"""`plan`: a placement and its load, in theory, without touching a file's contents."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Unpack

from .arguments import CacheSize
from .designs.choice import Choices, choose, library_shape
from .designs.design import Design, WholeBitPlan
from .limits import DEFAULT_LIMITS, Estimate, Limits, fits, largest, refusal
from .text import count_text, fraction_text, number_text
from .theory.demands import counting_seconds

if TYPE_CHECKING:
    from .library import Library


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan:
    """Theory for one setting. Loads are in files, for demands drawn uniformly at random.

    Attributes:
        scheme: The scheme's name.
        file_count: N.
        users: K.
        cache: M, in files.
        placement: a[0..K]: a subfile's share of its file, at each level.
        expected_load: The mean load for large equal files.
        peak_load: The load of the worst demand, for large equal files.
        subfiles_per_file: How many non-empty subfiles `placement` makes.
        subfile_bits: The whole-bit sizes at each level, if all files have one known size.
        expected_load_whole_bits: The predicted mean load for the real sizes, if they are known.
        theorem_1_load: The expected load with Theorem 1's placement, where the placement is a
            vector, an array or made for a popularity. Otherwise None.
    """

    scheme: str
    file_count: int
    users: int
    cache: Fraction
    placement: tuple[Fraction, ...]
    expected_load: Fraction
    peak_load: Fraction
    subfiles_per_file: int
    subfile_bits: tuple[int, ...] | None
    expected_load_whole_bits: float | None
    theorem_1_load: Fraction | None
    _design: Design = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu plan --json` prints."""
        result = {
            "scheme": self.scheme,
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
            "theorem_1_load": None if self.theorem_1_load is None else float(self.theorem_1_load),
            "remark": self._design.remark,
        }
        return {key: value for key, value in result.items() if value is not None}

    def __repr__(self) -> str:
        return (
            f"<Plan for N = {self.file_count}, K = {self.users}, M = {number_text(self.cache)}: "
            f"expected load {float(self.expected_load):.6g} in theory>"
        )

    def _repr_html_(self) -> str:
        from .display import plan_html

        return plan_html(self)


def plan(
    files: "int | Library",
    users: int | None = None,
    cache: CacheSize | None = None,
    *,
    file_size: int | str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    **choices: Unpack[Choices],
) -> Plan:
    """Work out a placement in exact fractions, for a number of files or for a library.

    It is Theorem 1's, unless `choices`, as for `run`, name another.

    >>> result = plan(files=3, users=3, cache=1, file_size=1000)
    >>> print(*result.placement, "|", result.expected_load, result.peak_load, result.subfile_bits)
    0 1/3 0 0 | 26/27 1 (2, 2666, 0, 0)
    """
    design = choose(files, users, cache, file_size, **choices)
    _, sizes = library_shape(files, file_size)
    _admit(design.files, design.users, len(sizes), limits)

    placement, reference = design.placement, design.reference()
    whole_bits = design.whole_bits(sizes) if sizes else WholeBitPlan()
    return Plan(
        scheme=design.name,
        file_count=design.files,
        users=design.users,
        cache=design.share * design.files,
        placement=tuple(placement.get(level, Fraction(0)) for level in range(design.users + 1)),
        expected_load=design.expected_load(),
        peak_load=design.peak_load(),
        subfiles_per_file=design.subfiles_per_file,
        subfile_bits=whole_bits.subfile_bits,
        expected_load_whole_bits=whole_bits.expected_load,
        theorem_1_load=reference.expected_load() if reference else None,
        _design=design,
    )


def _admit(files: int, users: int, sizes: int, limits: Limits) -> None:
    def estimate(users: int) -> Estimate:
        distinct = min(files, users)
        numbers_bytes = distinct * users * files.bit_length() // 4
        seconds = counting_seconds(files, users) + sizes * (2e-4 + 5e-7 * distinct)
        return Estimate(2**25 + numbers_bytes + 600 * sizes, Fraction(seconds))

    if not fits(estimate(users), limits):
        fewer = largest(lambda users: fits(estimate(users), limits), 1, users)
        raise refusal(estimate(users), limits, [count_text(fewer, "user")] if fewer else [])
