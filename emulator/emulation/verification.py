"""`verify`: many demands on one placement."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, repeat
from math import perm, prod
from typing import Any, Literal, NamedTuple, TypeAlias, Unpack

import numpy as np

from ..common import progress as bars
from ..common.arguments import CacheSize, whole_number
from ..common.intervals import mean_and_interval
from ..common.limits import DEFAULT_LIMITS, Limits, fits, largest
from ..common.seeds import checked_seed
from ..common.text import count_text, fraction_text
from ..engine.broadcast import Broadcast
from ..engine.cost import estimate
from ..engine.counts import Job
from ..engine.receiver import User
from ..engine.sender import Server
from ..engine.xor import batched
from ..errors import InputError
from ..library import Library
from ..library.demand import Demand, all_demands, one_of_each_type
from ..library.popularity.types import likely_of_each_type
from ..schemes.choice import Choices
from ..schemes.scheme import Design
from ..theory.demands import count_demand_types
from .admission import admit, job_for
from .compare import first_wrong_byte
from .placement import Placement, placed
from .report import Failure

# Demands on small files run in batches of about this many decoded bytes.
_BATCH_BYTES = 2**20
_LARGEST_BATCH = 512
# Counting types stops here, far past what any machine can verify.
_MOST_TYPES = 10**18

# A demand and its weight in the mean. Whole weights keep the mean exact.
_Weighted: TypeAlias = tuple[Demand, int | float]


@dataclass(frozen=True, repr=False, kw_only=True)
class Verification:
    """The outcome of `verify`.

    Attributes:
        placement: The placement used.
        demands: How many demands were delivered and decoded.
        failures: Every wrong decode.
        mean_load: Measured, in files. One demand of a type counts for all demands of that type.
            Under a popularity, each demand or type is weighted by its chance, in floating point.
        mean_load_is_estimate: Whether the mean stands for demands with other loads than those
            delivered: for a sample, and for types unless all demands of a type have one load.
        ci95: Half the width of the mean's 95% interval, for a sample of two or more. Else None.
    """

    placement: Placement
    demands: int
    failures: tuple[Failure, ...]
    mean_load: Fraction
    mean_load_is_estimate: bool
    ci95: float | None
    _exact: bool

    @property
    def verified(self) -> bool:
        """Whether every user rebuilt its file byte for byte, for every demand."""
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu verify --json` prints, less each failure's command."""
        result = {
            "scheme": self.placement.scheme,
            "users": self.placement.users,
            "cache": fraction_text(self.placement.cache),
            "demands": self.demands,
            "verified": self.verified,
            "failures": [failure.to_dict() for failure in self.failures],
            "mean_load": float(self.mean_load),
            "mean_load_exact": fraction_text(self.mean_load) if self._exact else None,
            "mean_load_is_estimate": self.mean_load_is_estimate,
            "ci95": self.ci95,
            "remark": self.placement._theory.remark,
        }
        return {key: value for key, value in result.items() if value is not None}

    def __repr__(self) -> str:
        return (
            f"<Verification: {count_text(self.demands, 'demand')}, "
            f"{count_text(len(self.failures), 'failure')}, "
            f"measured mean load {float(self.mean_load):.6g}>"
        )

    def _repr_html_(self) -> str:
        from .display import verification_html

        return verification_html(self)


def verify(
    library: Library,
    users: int | None = None,
    cache: CacheSize | None = None,
    *,
    demands: Literal["all", "types"] | int = "types",
    seed: int = 0,
    limits: Limits = DEFAULT_LIMITS,
    progress: bool = False,
    **choices: Unpack[Choices],
) -> Verification:
    """Fill the caches once, then deliver, decode and compare for many demands.

    `demands` is `"all"` for all N^K, `"types"` for one of each pattern of repeats, or the size of
    a random sample. The other arguments are those of `run`.

    >>> result = verify(Library.random(3, 30), users=3, cache=1, demands="all")
    >>> result.demands, result.failures, result.mean_load
    (27, (), Fraction(26, 27))
    """
    job = replace(job_for(library, users, cache, **choices), keeps_caches=True)
    chosen = _choose(demands, job.design, checked_seed(seed))
    longest = max(library._sizes_bytes)
    batch = min(max(_BATCH_BYTES // max(longest, 1), 1), _LARGEST_BATCH)
    _admit(job, demands, chosen.number, batch, limits)

    failures: list[Failure] = []
    sample: list[Fraction] = []
    weighted_bits: float = 0
    total_weight: float = 0
    done, sampled = 0, not isinstance(demands, str)
    with bars.shown(progress):
        placement = placed(library.files, job.design, seed)
        server, receivers = Server(library, placement), []
        with bars.bar("filling caches", job.users, "user") as advance:
            for user in range(1, job.users + 1):
                receivers.append(User(server.fill_cache(user)))
                advance(1)
        with bars.bar("verifying", chosen.number, "demand") as advance, bars.shown(False):
            for alike in _batches(placement, chosen.demands, batch):
                broadcasts = server._deliver([demand for demand, _ in alike])
                for receiver in receivers:
                    failures.extend(_failures(library, receiver, broadcasts))
                for broadcast, (_, weight) in zip(broadcasts, alike, strict=True):
                    weighted_bits += weight * broadcast.payload_bits
                    total_weight += weight
                if sampled:
                    sample.extend(broadcast.load for broadcast in broadcasts)
                done += len(alike)
                advance(len(alike))
    return Verification(
        placement=placement,
        demands=done,
        failures=tuple(sorted(failures, key=lambda failure: (failure.demand, failure.user))),
        mean_load=placement._in_files(Fraction(weighted_bits) / Fraction(total_weight)),
        mean_load_is_estimate=sampled or (demands == "types" and not _steady(job)),
        ci95=mean_and_interval(sample)[1] if sampled else None,
        _exact=sampled or not job.design.popularity,
    )


class _Chosen(NamedTuple):
    number: int
    demands: Iterator[_Weighted]


def _choose(demands: str | int, design: Design, seed: int) -> _Chosen:
    files, users, popularity = design.files, design.users, design.popularity
    if demands == "all":
        every = all_demands(files, users)
        if not popularity:
            return _Chosen(files**users, zip(every, repeat(1)))
        chances = popularity.weights
        return _Chosen(files**users, ((d, prod(chances[n - 1] for n in d)) for d in every))
    if demands == "types":
        number = count_demand_types(files, users, _MOST_TYPES)
        if not popularity:
            return _Chosen(number, one_of_each_type(files, users, seed))
        return _Chosen(number, likely_of_each_type(popularity, users, seed))
    if isinstance(demands, str):
        raise InputError(f"the demands to verify must be all, types or a count, not '{demands}'")
    number = whole_number(demands, "the number of demands", 1)
    sample = zip(range(number), design.demands(seed), strict=False)
    return _Chosen(number, ((demand, 1) for _, demand in sample))


def _steady(job: Job) -> bool:
    """Whether renaming the files leaves a demand's steps and load as they are."""
    return len(job.library) == 1 and job.design.steady


def _admit(job: Job, demands: str | int, number: int, batch: int, limits: Limits) -> None:
    files = sum(group.files for group in job.library)

    def works(count: int) -> bool:
        return fits(estimate(replace(job, demands=count)), limits)

    def alternatives() -> Iterator[str]:
        if demands == "all" and works(types := count_demand_types(files, job.users, _MOST_TYPES)):
            yield f"one demand of each type ({count_text(types)} in all)"
        if count := largest(works, 1, min(number, 2**40)):
            rounded = count - count % 10 ** max(len(str(count)) - 2, 0)
            yield f"a sample of {count_text(rounded, 'demand')} in place of {count_text(number)}"

    # Only renamings of equal files share their steps, and only `all` has many of those.
    alike = perm(files, min(files, job.users, 8)) if demands == "all" else 1
    batch = min(batch, alike)
    if not _steady(job):
        # Under MCCS, equal files fall into at most three groups, so some renamings still do.
        grouped = len(job.library) == 1 and job.design.name == "mccs"
        batch = max(batch // 16, 1) if grouped else 1
    admit(replace(job, demands=number, batch=batch), limits, also_fits=alternatives())


def _batches(
    placement: Placement, demands: Iterator[_Weighted], most: int
) -> Iterable[list[_Weighted]]:
    """Group nearby demands that have the same steps and file sizes."""
    while nearby := list(islice(demands, most)):
        groups: dict[Hashable, list[_Weighted]] = {}
        for demand, weight in nearby:
            files, layers = placement._schedule(demand)
            sizes = tuple(placement.files[file].size_bytes for file in files)
            groups.setdefault((layers, sizes), []).append((demand, weight))
        yield from groups.values()


def _failures(library: Library, user: User, broadcasts: Sequence[Broadcast]) -> Iterator[Failure]:
    number = user.cache.user
    wanted = [broadcast.demand[number - 1] for broadcast in broadcasts]
    contents = {file: library._contents(file - 1) for file in set(wanted)}
    decoded, originals = user._decode(broadcasts), batched([contents[file] for file in wanted])
    if len(broadcasts) > 1 and np.array_equal(decoded, originals):
        return
    for broadcast, result, original in zip(broadcasts, decoded, originals, strict=True):
        if (wrong := first_wrong_byte(result, original)) is not None:
            yield Failure(broadcast.demand, number, wrong)
