"""`Plan`: a placement and its load, in theory and as predicted."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import floor
from typing import TYPE_CHECKING, Any

from ...common.facade import Facade, inner
from ...common.words.described import Described
from ...common.words.outline import Outline
from ...common.words.text import (
    fraction_text,
    number_text,
)
from ...common.work.limits import Limits
from ...theory.load import Known, Load
from ..exact_loads import ExactField, ExactMean
from .plan_context import PlanContext
from .plan_description import outline_context, plan_remark

if TYPE_CHECKING:
    from ...schemes.groups.best_known import KnownChoice


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan(Facade[PlanContext], Described):
    """Theory for one setting. Loads are in files, for demands drawn uniformly or by popularity.

    Under a popularity, means are computed in floating point, and are good to about 12 digits.
    Where the files differ in size, a symmetric placement's means are for those size ratios.

    Attributes:
        scheme: The scheme's name.
        file_count: N.
        users: K.
        cache: M, in files.
        placement: a[0..K]: a subfile's share of its file, at each level. Where files are
            placed in different ways, it is the mean over the library.
        expected_load: The mean load for large equal files. For many users and files it is
            worked out when first read, which is slow and may raise `LimitError`.
        peak_load: The load of the worst demand, or an upper bound on it. It is for large equal
            files, unless the placement is made for the real sizes. It is None for a scheme of
            one's own with no formula and too many demands to count.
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
        demands_counted: For a scheme of one's own, how many demands' messages were counted.
        load_is_estimate: Whether `expected_load` is the mean of a sample.
        formula_holds: Whether those demands' messages all came to the class's `load`, or None if
            it has none. If they did, the loads are the formula's, and otherwise the counted ones.
    """

    scheme: str
    file_count: int
    users: int
    cache: Fraction
    placement: tuple[Fraction, ...]
    expected_load: ExactField[Fraction] = ExactField()  # noqa: RUF009
    peak_load: Fraction | None
    subfiles_per_file: int
    subfile_bits: tuple[int, ...] | None
    expected_load_whole_bits: float | None
    theorem_1_load: ExactField[Fraction | None] = ExactField()  # noqa: RUF009
    popularity: tuple[float, ...] | None = None
    groups: tuple[tuple[int, ...], ...] | None = None
    placement_per_file: tuple[tuple[Fraction, ...], ...] | None = None
    subfile_bits_per_file: tuple[tuple[int, ...], ...] | None = None
    most_popular_whole_load: Fraction | None = None
    demands_counted: int | None = None
    load_is_estimate: bool = False
    formula_holds: bool | None = None
    _inner: PlanContext = field(compare=False)

    @property
    def cache_count(self) -> int:
        """How many caches there are: K, unless users share them."""
        return self._inner.scheme.cache_count

    @property
    def coded_files(self) -> int | None:
        """With `max_subfiles`, how many of the most popular files the caches hold parts of."""
        choice = self._inner.scheme.subfile_choice
        return choice.coded_files if choice else None

    @property
    def array(self) -> str | None:
        """With `max_subfiles`, the name of the array that was chosen, as `pda` takes it."""
        choice = self._inner.scheme.subfile_choice
        return choice.array if choice else None

    @property
    def peak_load_real_sizes(self) -> Fraction | None:
        """Predicted, if the files differ in size: the worst demand's load, or a bound on it."""
        return _files(self._inner.loads.predicted_peak)

    @property
    def peak_real_sizes_is_upper_bound(self) -> bool:
        """Whether `peak_load_real_sizes` is only an upper bound."""
        return _is_upper_bound(self._inner.loads.predicted_peak)

    @property
    def best_rival_load(self) -> float | None:
        """The least mean load found without coding: for the real sizes if they are known."""
        rivals = (self._inner.on_real_files or self._inner.in_theory).rivals
        return min(map(float, rivals.values()), default=None)

    @property
    def cache_budgets_bits(self) -> tuple[int, ...] | None:
        """The most that each cache may hold, if the files' sizes are known."""
        if (library_bytes := self._inner.loads.catalogue.total_bytes) is None:
            return None
        scheme = self._inner.scheme
        if scheme.network.pads_files:  # The padding comes on top of M.
            return scheme.layout(self._inner.loads.catalogue.every_size, seed=0).budgets_bits
        return tuple(floor(share * 8 * library_bytes) for share in scheme.shares)

    @property
    def lower_bound(self) -> Fraction | None:
        """No scheme's mean load is lower.

        It is None unless the network is the textbook one, and all users and all files are alike.
        """
        return _files(self._inner.in_theory.lower_bound())

    @property
    def peak_lower_bound(self) -> Fraction | None:
        """No scheme's peak load is lower. None as for `lower_bound`, but for any popularity."""
        return _files(self._inner.in_theory.lower_bound(peak=True))

    @property
    def uncoded_placement_lower_bound(self) -> float | None:
        """Under a popularity: no scheme whose caches hold plain subfiles has a lower mean load.

        It is None as for `peak_lower_bound`, and also if it would take over a second or two.
        """
        return _float(_files(self._inner.in_theory.uncoded_placement_bound))

    @property
    def best_known(self) -> "KnownChoice | None":
        """For an array or a class of one's own: the best built-in choice with no more subfiles.

        It is the one with the lowest peak, and its `options` repeat it.
        """
        return self._inner.standing.best_known if self._inner.standing else None

    @property
    def fewest_subfiles_known(self) -> "KnownChoice | None":
        """Likewise, the built-in choice with the fewest subfiles whose peak is no higher."""
        return self._inner.standing.fewest_known if self._inner.standing else None

    @property
    def delivery_lower_bound(self) -> Fraction | None:
        """For such a scheme, if it caches no XOR: no delivery for its caches has a lower peak."""
        return _files(self._inner.standing.delivery_bound) if self._inner.standing else None

    @property
    def expected_bytes(self) -> dict[str, float | None] | None:
        """The mean payload as `coded`, and the means of `Report.baseline_bits`, all in bytes.

        It is None unless the files' sizes are known. Where the scheme has no prediction for real
        sizes, `coded` is its theory if these files come within 2% of that, and otherwise None.
        """
        if (real := self._inner.on_real_files) is None:
            return None
        loads, file_bytes = {"coded": real.load, **real.rivals}, self._inner.file_bytes
        return {name: float(it.files * file_bytes) if it else None for name, it in loads.items()}

    @property
    def expected_bytes_ci95(self) -> float | None:
        """Half the width of the 95% interval of `expected_bytes["coded"]`, if that is sampled."""
        load = self._inner.on_real_files.load if self._inner.on_real_files else None
        if load is None or load.ci95 is None:
            return None
        return load.ci95 * float(self._inner.file_bytes)

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu plan --json` prints."""
        scheme, loads, cut = self._inner.scheme, self._inner.loads, self._inner.cut
        shared = self.cache_count != self.users or scheme.network.access
        is_exact = self._inner.is_fraction_exact(loads.mean)
        result = {
            "scheme": self.scheme,
            "file_count": self.file_count,
            "users": self.users,
            "active": scheme.demands.active,
            "cache_count": self.cache_count if shared else None,
            "coded_files": self.coded_files,
            "array": self.array,
            "cache": fraction_text(self.cache),
            "cache_budgets_bits": (budgets := self.cache_budgets_bits) and list(budgets),
            "placement": [fraction_text(size) for size in self.placement],
            "expected_load": float(self.expected_load),
            "expected_load_exact": fraction_text(self.expected_load) if is_exact else None,
            "expected_load_ci95": loads.mean.ci95,
            "peak_load": _float(self.peak_load),
            "peak_is_upper_bound": _is_upper_bound(loads.peak) or None,
            "peak_load_real_sizes": _float(self.peak_load_real_sizes),
            "peak_real_sizes_is_upper_bound": self.peak_real_sizes_is_upper_bound or None,
            "best_rival_load": self.best_rival_load,
            "lower_bound": _float(self.lower_bound),
            "peak_lower_bound": _float(self.peak_lower_bound),
            "uncoded_placement_lower_bound": self.uncoded_placement_lower_bound,
            "delivery_lower_bound": _float(self.delivery_lower_bound),
            "best_known": _choice_keys(self.best_known),
            "fewest_subfiles_known": _choice_keys(self.fewest_subfiles_known),
            "expected_bytes": self.expected_bytes,
            "expected_bytes_ci95": self.expected_bytes_ci95,
            "subfiles_per_file": self.subfiles_per_file,
            "subfiles_per_file_whole_bits": cut.subfiles if cut and cut.subfiles else None,
            "prediction_demands_sampled": loads.predicted.sample if loads.predicted else None,
            "formula_holds": self.formula_holds,
            "subfile_bits": self.subfile_bits and list(self.subfile_bits),
            "expected_load_whole_bits": self.expected_load_whole_bits,
            "theorem_1_load": _float(self.theorem_1_load),
            "most_popular_whole_load": _float(self.most_popular_whole_load),
            "remark": plan_remark(self._inner),
            "popularity": self.popularity and list(self.popularity),
            "groups": self.groups and list(map(list, self.groups)),
            "placement_per_file": self._placement_texts(),
            "subfile_bits_per_file": (bits := self.subfile_bits_per_file) and list(map(list, bits)),
        }
        if counted := loads.counted:
            result["all_demands"] = not (counted.sampled or scheme.demands.leaves_demands_out)
            result["demands_counted"] = self.demands_counted
            result["load_is_estimate"] = self.load_is_estimate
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
        load = self._inner.answer.load
        assert load
        return (
            f"<Plan for N = {self.file_count}, K = {self.users}, M = {number_text(self.cache)}: "
            f"mean load {load if load.ci95 else f'{float(load):.6g}'} ({load.about})>"
        )

    def _outline(self, most_rows: int | None) -> Outline:
        return outline_plan(self, most_rows)


def plan_from(context: PlanContext, limits: Limits) -> Plan:
    """Gather a scheme's placement and loads into the result that a caller gets."""
    loads, scheme, counted = context.loads, context.scheme, context.loads.counted
    placement, by_file, popularity = (
        scheme.placement,
        scheme.by_popularity,
        scheme.demands.popularity,
    )
    has_sizes = bool(loads.catalogue.sizes_bytes)
    theorem_1 = context.in_theory.theorem_1
    return Plan(
        scheme=scheme.name,
        file_count=scheme.files,
        users=scheme.users,
        cache=scheme.share * scheme.files,
        placement=tuple(
            placement.get(level, Fraction(0)) for level in range(scheme.cache_count + 1)
        ),
        expected_load=ExactMean(loads.mean, scheme.demands, limits),
        peak_load=_files(loads.peak),
        subfiles_per_file=scheme.subfiles_per_file,
        subfile_bits=context.cut.subfile_bits if context.cut else None,
        expected_load_whole_bits=float(loads.predicted) if loads.predicted else None,
        theorem_1_load=ExactMean(theorem_1, scheme.demands, limits) if theorem_1 else None,
        popularity=popularity.weights if popularity else None,
        groups=by_file.groups() if by_file else None,
        placement_per_file=by_file.placement_per_file() if by_file else None,
        subfile_bits_per_file=by_file.subfile_bits_per_file() if by_file and has_sizes else None,
        most_popular_whole_load=context.in_theory.whole_files.files if by_file else None,
        demands_counted=counted.demands if counted else None,
        load_is_estimate=loads.mean.known is Known.FROM_SAMPLE,
        formula_holds=counted.formula.holds if counted and counted.formula else None,
        _inner=context,
    )


def outline_plan(result: Plan, most_rows: int | None) -> Outline:
    """The answer, and then the subfile sizes, the loads and the saving."""
    return outline_context(inner(result), most_rows)


def _choice_keys(choice: "KnownChoice | None") -> dict[str, Any] | None:
    return choice._asdict() | {"peak_load": float(choice.peak_load)} if choice else None


def _files(load: Load | None) -> Fraction | None:
    return load.files if load else None


def _is_upper_bound(load: Load | None) -> bool:
    return load is not None and load.known is Known.AT_MOST


def _float(load: Fraction | None) -> float | None:
    return None if load is None else float(load)
