"""A sweep's results. The fields of `SweepRow`, in order, are the columns of the stored files."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Literal, TypeAlias, get_args

from ..common.facade import Verdict
from ..common.words.text import count_text
from ..schemes.registry import KINDS

# The last column of each format. A format has the columns of the one before, and more after them.
# A new column is a last field of `SweepRow`, whose default older rows get, and a name here.
_LAST_COLUMNS = ("format", "bound_applies", "antennas", "uncoded_placement_lower_bound")
FORMAT = len(_LAST_COLUMNS)
# Rows of the formats before this one come from a smaller search for few subfiles.
_FORMAT_OF_TODAYS_SEARCH = 4
# Up to format 3, no column says that these schemes' theory was for a library's real size ratios.
_ALWAYS_WEIGHED, _WEIGHED_UNDER_POPULARITY = {"whole-files"}, {"mccs", "ccs", "uncoded"}

# The `scheme` of the points at which `max_subfiles` is free to choose one.
BEST_FOUND = "best"
# Parts of a `reason` that a plot repeats.
SAMPLED_THEORY = "the theory is from a sample"
SAMPLED_PREDICTION = "the prediction is from a sample"
PEAK_BOUND = "the theory's peak is an upper bound"
PREDICTED_PEAK_BOUND = "the predicted peak is an upper bound"
SAMPLED_PEAK = "theory_peak is only the highest load in that sample"
OLDER_SEARCH = "the choice may be from an older, smaller search"
_SHRINK_MARK = " shrink="

# How the `placement` column gives the antennas: after an array's digest, or last for a class.
_ANTENNAS_IN_PLACEMENT = re.compile(r"(?:(?<=^array:\w{16}) antennas=| antennas:)([0-9]{1,3})")

Status: TypeAlias = Literal["exact", "sampled", "failed", "theory-only", "over-limit", "no-fit"]


@dataclass(frozen=True, kw_only=True, slots=True)
class SweepRow(Verdict):
    """One point of a sweep. Loads are in files, and None stands for not known.

    Attributes:
        scheme: The scheme's name, or `best` where `max_subfiles` chooses among the schemes.
        files: N.
        users: K.
        cache: M, in files.
        file_bytes: The file size, or a library's mean rounded to a byte.
        trials: How many demands were delivered, decoded by every user and compared.
        measured_load: Measured: the mean load.
        ci95: Half the width of its 95% interval: 0 if it is exact, None after a single trial.
        theory_load: Theory: the mean load for large files, of the kind that `theory_files` says.
        verified: Whether every user's file matched in every trial.
        predicted_load: Predicted: the mean load for the real file sizes, in whole bits.
        measured_peak: Measured: the load of the worst demand, if the trials must include it.
        theory_peak: Theory: the load of the worst demand for the same files, if it is known.
        status: `exact` or `sampled` if the point was measured and verified; otherwise `failed`,
            `theory-only`, `over-limit` or `no-fit`.
        reason: Why it failed or was not measured, or that its theory is from a sample.
        seed: The sweep's seed.
        trials_asked: The trials that the sweep asked for: 0 for theory only.
        library: `random`, or a digest of the library's contents, and then any `shrink=`.
        popularity: `uniform`, `zipf:THETA`, or a digest of the weights.
        placement: `default`, `uniform`, `caches: ` and their sizes, or a digest of the vector,
            the array or the scheme's code.
        format: The version of these columns.
        subfiles: Theory: the subfiles of a file, or its subpacketization.
        groups: The groups that were asked for.
        active: How many users ask in each demand, if that was given.
        active_share: Their share of the users, if they were given as one.
        max_subfiles: The limit on the subfiles of a file.
        chosen: What was chosen under that limit, such as `pda on 50 groups`.
        bound_applies: False where the lower bound does not apply: users are idle, the network is
            not the textbook one, or the scheme serves only the demands that it lists.
        theory_ci95: Half the width of the 95% interval of `theory_load`, if that is from a sample.
        predicted_ci95: The same for `predicted_load`.
        label: What tables and legends call the scheme, or empty for its usual name.
        antennas: L, if that was given.
        predicted_peak: Predicted: the load of the worst demand, if the files differ in size.
        theory_files: `equal`, or `real` if the theory is for files in the real size ratios.
        zipf_exponent: THETA, if the popularity is `zipf:THETA`.
        lower_bound, peak_lower_bound, uncoded_placement_lower_bound: Theory: as in a `Plan`.
    """

    scheme: str
    files: int
    users: int
    cache: float
    file_bytes: int | None = None
    trials: int = 0
    measured_load: float | None = None
    ci95: float | None = None
    theory_load: float | None = None
    verified: bool | None = None
    predicted_load: float | None = None
    measured_peak: float | None = None
    theory_peak: float | None = None
    status: Status = "theory-only"
    reason: str = ""
    seed: int = 0
    trials_asked: int = 0
    library: str = "random"
    popularity: str = "uniform"
    placement: str = "default"
    format: int = FORMAT
    subfiles: int | None = None
    groups: int | None = None
    active: int | None = None
    active_share: float | None = None
    max_subfiles: int | None = None
    chosen: str = ""
    bound_applies: bool | None = None
    theory_ci95: float | None = None
    predicted_ci95: float | None = None
    label: str = ""
    antennas: int | None = None
    predicted_peak: float | None = None
    theory_files: str = ""
    zipf_exponent: float | None = None
    lower_bound: float | None = None
    peak_lower_bound: float | None = None
    uncoded_placement_lower_bound: float | None = None


def migrated(row: SweepRow) -> SweepRow:
    """A stored row in today's format. What its old format implied is now said in its columns."""
    if row.antennas is None and (found := _ANTENNAS_IN_PLACEMENT.search(row.placement)):
        row = replace(row, antennas=int(found[1]))
    row = replace(row, zipf_exponent=exponent_in(row.popularity))
    cautions = []
    if row.format < _FORMAT_OF_TODAYS_SEARCH and row.chosen and is_searched(row):
        cautions.append(OLDER_SEARCH)
    if row.theory_load is not None and not row.theory_files:
        if SAMPLED_THEORY in row.reason and PEAK_BOUND not in row.reason:
            cautions.append(SAMPLED_PEAK)
        weighs_sizes = row.scheme in _ALWAYS_WEIGHED or (
            row.scheme in _WEIGHED_UNDER_POPULARITY
            and row.popularity != "uniform"
            and not row.groups
        )
        row = replace(row, theory_files="real" if is_real(row) and weighs_sizes else "equal")
    reasons = [row.reason, *(caution for caution in cautions if caution not in row.reason)]
    return replace(row, reason="; ".join(filter(None, reasons)), format=FORMAT)


def exponent_in(popularity: str) -> float | None:
    """The `zipf_exponent` that goes with a cell of the column `popularity`."""
    found = re.fullmatch(r"zipf:(\d{1,20}(\.\d+)?(e[+-]\d\d)?)", popularity)
    return float(found[1]) if found else None


def peak_in_theory(row: SweepRow) -> float | None:
    """`theory_peak`, unless it was stored from a sample, which does not give a peak."""
    return None if SAMPLED_PEAK in row.reason else row.theory_peak


def filled_cells(row: SweepRow) -> int:
    """How many of a row's values are known."""
    return sum(getattr(row, column) not in (None, "") for column in COLUMNS)


def placement_without_antennas(row: SweepRow) -> str:
    """The part of `placement` that is the same for one array or class at every L."""
    return _ANTENNAS_IN_PLACEMENT.sub("", row.placement)


Key: TypeAlias = tuple[str | float | None, ...]


def key_of(row: SweepRow) -> Key:
    """What tells a point from the others of its sweep."""
    shape = row.files, row.users, row.cache, row.file_bytes
    crowd = row.groups, row.active, row.active_share, row.max_subfiles
    return row.scheme, *shape, *crowd, row.antennas or 1, row.zipf_exponent


def further_settings(row: SweepRow) -> dict[str, str]:
    """What a sweep may vary besides N, K, M and the size, as text. It is empty if not given."""
    counts = {"active": row.active, "groups": row.groups, "max subfiles": row.max_subfiles}
    counts["L"] = row.antennas
    texts = {name: "" if count is None else count_text(count) for name, count in counts.items()}
    return texts | {"Zipf": "" if row.zipf_exponent is None else f"{row.zipf_exponent:g}"}


def is_real(row: SweepRow) -> bool:
    """Whether the library is of someone's files, and not of random ones."""
    return not row.library.startswith("random")


def with_shrink(library: str, shrink: int | None) -> str:
    """The `library` column, for a sweep that may use only the first part of each file."""
    return f"{library}{_SHRINK_MARK}{shrink}" if shrink and shrink > 1 else library


def shrink_of(rows: Sequence[SweepRow]) -> int | None:
    """Undo `with_shrink`. If the rows differ in it, this is the largest."""
    marks = (row.library.partition(_SHRINK_MARK)[2] for row in rows)
    return max((int(mark) for mark in marks if mark.isdecimal()), default=None)


def is_searched(row: SweepRow) -> bool:
    """Whether `max_subfiles` chose the row's placement, and did not merely admit it."""
    has_choices = row.scheme == BEST_FOUND or (
        row.scheme in KINDS and KINDS[row.scheme].takes_groups
    )
    return bool(row.max_subfiles) and has_choices and row.placement in ("default", "uniform")


def assumes_equal_files(rows: Sequence[SweepRow]) -> bool:
    """Whether some theory here takes a real library's files as equal, which they need not be."""
    return any(is_real(row) and row.theory_files == "equal" for row in rows)


def missing_rival(rows: Sequence[SweepRow]) -> str | None:
    """A warning, if these rows set `uncoded` against a popularity, and leave out whole files."""
    skewed = {row.scheme for row in rows if row.popularity not in ("uniform", "zipf:0")}
    rivals = {name: KINDS[name].fair_rival for name in skewed if name in KINDS}
    for name, rival in rivals.items():
        if rival and rival not in skewed:
            return (
                f"{name} ignores the popularity, so a saving against it is partly that of caching "
                f"popular files, and not of coding. For the fair rival, add {rival} to --scheme."
            )
    return None


# A resumed sweep works out such a point again, and the new row replaces the old.
TRIED_AGAIN = ("over-limit", "failed")


def _columns_holding(kind: type) -> tuple[str, ...]:
    return tuple(it.name for it in fields(SweepRow) if kind in (it.type, *get_args(it.type)))


COLUMNS = tuple(field.name for field in fields(SweepRow))
COLUMNS_BY_FORMAT = {
    version: COLUMNS[: COLUMNS.index(last) + 1]
    for version, last in enumerate(_LAST_COLUMNS, start=1)
}
WHOLE_COLUMNS, REAL_COLUMNS, TRUTH_COLUMNS = map(_columns_holding, (int, float, bool))
LOAD_COLUMNS = tuple(name for name in COLUMNS if name.endswith(("ci95", "_load", "_peak")))
