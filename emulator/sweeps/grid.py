"""Turn a sweep's arguments into its points. Whatever is wrong with them shows here."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from ..common.arguments import MAX_USERS
from ..errors import InputError
from ..library import Library
from ..schemes.choice import Choices, choose, scheme_name
from . import custom, ranges
from .ranges import Values
from .rows import Key, SweepRow
from .shelves import Shelf, shelves
from .sources import Source


@dataclass(frozen=True)
class Point:
    """One setting to measure."""

    blank: SweepRow
    """Its row before any work: the settings alone."""
    shelf: Shelf
    cache: Fraction
    choices: Choices
    source: Source | None
    """None for theory only."""


def grid(
    files: Values | Library,
    users: Values | None,
    cache: Values | None,
    file_size: Values | None,
    schemes: Values | None,
    choices: Choices,
    *,
    trials: int,
    seed: int,
) -> list[Point]:
    """Every combination, by scheme, then N, file size, K and M. No trials means theory only.

    >>> points = grid(10, "4..5", "2,30%", None, "ccs", {}, trials=0, seed=0)
    >>> [(point.blank.users, point.blank.cache) for point in points]
    [(4, 2.0), (4, 3.0), (5, 2.0), (5, 3.0)]
    """
    if schemes is None:
        schemes = "mccs" if choices.get("pda") is None else "pda"
    names = list(dict.fromkeys(map(scheme_name, ranges.items(schemes, "the scheme"))))
    libraries = shelves(files, file_size, measured=bool(trials))
    if own := custom.own_scheme(choices, names):
        users = own.design.users if users is None else users
    if users is None:
        raise InputError("the number of users is missing: give -K (--users)")
    user_counts = ranges.counts(users, "the number of users K", MAX_USERS)
    if cache is not None:
        shares = _shares(cache, libraries, len(names) * len(user_counts))
    elif own:
        ranges.check_points(len(names) * len(user_counts) * len(libraries))
        shares = [[own.design.share]] * len(libraries)
    else:
        raise InputError("the cache size is missing: give -M (--cache)")

    by_number = {shelf.number: shelf for shelf in libraries}
    drawings = {number: custom.drawing(choices, shelf) for number, shelf in by_number.items()}
    described = [shelf.described(bool(trials), seed) for shelf in libraries]
    points: dict[Key, Point] = {}
    for name, (shelf, its_shares, (library, source)) in product(
        names, zip(libraries, shares, described, strict=True)
    ):
        placing, drawing = custom.placing(name, own, choices), drawings[shelf.number]
        chosen: Choices = {"scheme": name, **placing.choices, **drawing.choices}
        for count, share in product(user_counts, its_shares):
            blank = SweepRow(
                scheme=name,
                files=shelf.number,
                users=count,
                cache=float(share * shelf.number),
                file_bytes=shelf.mean_bytes,
                seed=seed,
                trials_asked=trials,
                library=library,
                popularity=drawing.name,
                placement=placing.name,
            )
            points[blank._key] = Point(blank, shelf, share * shelf.number, chosen, source)
    return list(points.values())


def check_some_fit(points: Sequence[Point]) -> None:
    """A scheme may exist at only some of the points. At none, the arguments are wrong."""
    for point in points:
        try:
            shelf = point.shelf
            choose(shelf.files, point.blank.users, point.cache, shelf.file_size, **point.choices)
            return
        except InputError as error:
            if point is points[-1]:
                raise InputError(
                    f"{'no point fits; at the last, ' * (len(points) > 1)}{error}"
                ) from None


def _shares(cache: Values, libraries: list[Shelf], points_each: int) -> list[list[Fraction]]:
    """The cache sizes for each library, as M = 25% or 1MiB differs from one to the next."""
    caches = ranges.items(cache, "the cache size M")
    shares, points = [], 0
    for place, shelf in enumerate(libraries, start=1):
        shares.append(ranges.shares(caches, shelf.number, shelf.total_bytes))
        points += points_each * len(shares[-1])
        ranges.check_points(points + points_each * (len(libraries) - place))
    return shares
