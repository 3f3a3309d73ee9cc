"""`plan`: a placement and its load, in theory, without touching a file's contents."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Unpack

from ..common.arguments import CacheSize
from ..common.limits import DEFAULT_LIMITS, Estimate, Limits, fits, largest, refusal
from ..common.text import count_text, fraction_text, number_text
from ..schemes.centralized.symmetric import Symmetric
from ..schemes.choice import Choices, choose, library_shape
from ..schemes.scheme import Design, WholeBitPlan
from ..theory.demands import counting_seconds

if TYPE_CHECKING:
    from ..library import Library


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan:
    """Theory for one setting. Loads are in files, for demands drawn uniformly or by popularity.

    Under a popularity, means are computed in floating point, and are good to about 12 digits.
    Where the files differ in size, the centralized schemes' means are then for those size ratios.

    Attributes:
        scheme: The scheme's name.
        file_count: N.
        users: K.
        cache: M, in files.
        placement: a[0..K]: a subfile's share of its file, at each level. Where files are
            placed in different ways, it is the mean over the library.
        expected_load: The mean load for large equal files.
        peak_load: The load of the worst demand, for large equal files. For a placement by
            popularity of files that differ in size, it is an upper bound.
        subfiles_per_file: The most non-empty subfiles that a file has in theory.
        subfile_bits: The whole-bit sizes at each level, if all files are cut alike.
        expected_load_whole_bits: The predicted mean load for the real sizes, if they are known.
        theorem_1_load: The expected load with Theorem 1's placement, where the placement is a
            vector, an array or made for a popularity. Otherwise None.
        popularity: The chance that a user asks for each file, or None if no popularity was given.
        groups: The numbers of the files that are placed alike, the most popular first. This and
            the rest are None unless the placement is made for a popularity.
        placement_per_file: Each file's own a[0..K].
        subfile_bits_per_file: Each file's own whole-bit sizes, if the files' sizes are known.
        most_popular_whole_load: The expected load if all users cache the most popular files whole.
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
    popularity: tuple[float, ...] | None = None
    groups: tuple[tuple[int, ...], ...] | None = None
    placement_per_file: tuple[tuple[Fraction, ...], ...] | None = None
    subfile_bits_per_file: tuple[tuple[int, ...], ...] | None = None
    most_popular_whole_load: Fraction | None = None
    _design: Design = field(compare=False)
    _weighs_sizes: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu plan --json` prints."""
        result = {
            "scheme": self.scheme,
            "file_count": self.file_count,
            "users": self.users,
            "cache": fraction_text(self.cache),
            "placement": [fraction_text(size) for size in self.placement],
            "expected_load": float(self.expected_load),
            "expected_load_exact": None if self.popularity else fraction_text(self.expected_load),
            "peak_load": float(self.peak_load),
            "subfiles_per_file": self.subfiles_per_file,
            "subfile_bits": self.subfile_bits and list(self.subfile_bits),
            "expected_load_whole_bits": self.expected_load_whole_bits,
            "theorem_1_load": _float(self.theorem_1_load),
            "most_popular_whole_load": _float(self.most_popular_whole_load),
            "remark": self._design.remark,
            "popularity": self.popularity and list(self.popularity),
            "groups": self.groups and list(map(list, self.groups)),
            "placement_per_file": self._placement_texts(),
            "subfile_bits_per_file": (bits := self.subfile_bits_per_file) and list(map(list, bits)),
        }
        return {key: value for key, value in result.items() if value is not None}

    def _placement_texts(self) -> list[list[str]] | None:
        if not (self.groups and self.placement_per_file):
            return None
        texts: dict[int, tuple[str, ...]] = {}
        for group in self.groups:
            vector = self.placement_per_file[group[0] - 1]
            texts.update(dict.fromkeys(group, tuple(map(fraction_text, vector))))
        return [list(texts[file]) for file in sorted(texts)]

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
    _admit(design, len(sizes), limits)

    placement, reference = design.placement, design.reference()
    whole_bits = design.whole_bits(sizes) if sizes else WholeBitPlan()
    result = Plan(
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
    return _with_popularity(result, sizes) if design.popularity else result


def _with_popularity(result: Plan, sizes: Sequence[int]) -> Plan:
    from ..schemes.centralized.popular.scheme import Popular, sized_loads

    design = result._design
    assert design.popularity
    result = replace(result, popularity=design.popularity.weights)
    if isinstance(design, Popular):
        groups, placements = design.groups()
        return replace(
            result,
            groups=groups,
            placement_per_file=placements,
            subfile_bits_per_file=design.subfile_bits() if sizes else None,
            most_popular_whole_load=design.most_popular_whole_load(),
            _weighs_sizes=len(sizes) > 1,
        )
    if len(sizes) > 1 and isinstance(design, Symmetric):
        # So that these loads compare with those of a placement by popularity.
        (load, whole_bits), other = sized_loads(design, sizes), design.reference()
        return replace(
            result,
            expected_load=load,
            expected_load_whole_bits=whole_bits,
            theorem_1_load=sized_loads(other, sizes)[0] if isinstance(other, Symmetric) else None,
            _weighs_sizes=True,
        )
    return result


def _float(load: Fraction | None) -> float | None:
    return None if load is None else float(load)


def _admit(design: Design, sizes: int, limits: Limits) -> None:
    files, users = design.files, design.users

    def estimate(users: int) -> Estimate:
        distinct = min(files, users)
        numbers_bytes = distinct * users * files.bit_length() // 4
        seconds = counting_seconds(files, users) + sizes * (2e-4 + 5e-7 * distinct)
        plain = Estimate(2**25 + numbers_bytes + 600 * sizes, Fraction(seconds))
        if not design.popularity:
            return plain
        from ..schemes.centralized.popular.scheme import planning_estimate

        more = planning_estimate(design, users, sizes)
        return Estimate(plain.memory_bytes + more.memory_bytes, plain.seconds + more.seconds)

    if not fits(estimate(users), limits):
        fewer = largest(lambda users: fits(estimate(users), limits), 1, users)
        raise refusal(estimate(users), limits, [count_text(fewer, "user")] if fewer else [])
