"""Turn a sweep's arguments into its points. Whatever is wrong with them shows here."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from math import prod
from typing import Any, NamedTuple, TypeAlias

from ..common.words.arguments import MAX_USERS, active_count
from ..common.words.text import bytes_text, count_text, labelled_digest
from ..common.work.index_work import IndexWork
from ..common.work.limits import DEFAULT_LIMITS, Limits, fits, refusal
from ..engine.cost import priced
from ..errors import InputError, LimitError, SchemeError
from ..library.catalogue import Catalogue
from ..library.library import Library
from ..library.popularity import Popularity
from ..schemes.building import build_scheme
from ..schemes.choice import (
    check_taken,
    check_takes_groups,
    default_kind,
    given_options,
    popularity_of,
    read_options,
    suited_kinds,
    taken,
)
from ..schemes.keywords import SchemeName, SchemeOptions
from ..schemes.kind import Setting
from ..schemes.options import ANTENNAS
from ..schemes.registry import kind_chosen
from ..schemes.scheme import Scheme
from ..theory.network import MOST_ANTENNAS
from . import ranges
from .labels import scheme_labels
from .libraries import library_catalogues, library_label_and_source, mean_bytes
from .ranges import Values
from .rows import BEST_FOUND, FORMAT, Key, SweepRow, exponent_in, key_of
from .sources import LibrarySource

Schemes: TypeAlias = SchemeName | Iterable[SchemeName]

_MOST_SUBFILES = 10**100
# The memory for a point with its row, for its line in one results file as that is read and written,
# and for one weight of a popularity.
_POINT_BYTES, _LINE_BYTES, _WEIGHT_BYTES = 1500, 3000, 48
# So little is left to the points' own estimates, which then say what each of them needs.
_FEW_BYTES = 4 * 2**20


class CrowdRanges(NamedTuple):
    """The values of the keywords for many users, and of L. None alone is one that is left out."""

    active: Sequence[int | Fraction | None] = (None,)
    groups: Sequence[int | None] = (None,)
    max_subfiles: Sequence[int | None] = (None,)
    antennas: Sequence[int | None] = (None,)

    @classmethod
    def read(
        cls,
        active: Values | None,
        groups: Values | None,
        max_subfiles: Values | None,
        antennas: Values | None,
    ) -> "CrowdRanges":
        return cls(
            [None] if active is None else ranges.active_users(active),
            [None] if groups is None else ranges.counts(groups, "the number of groups", MAX_USERS),
            [None]
            if max_subfiles is None
            else ranges.counts(max_subfiles, "--max-subfiles", _MOST_SUBFILES, usual_step="x2"),
            [None]
            if antennas is None
            else ranges.counts(antennas, "the number of antennas", MOST_ANTENNAS),
        )


_NO_CROWD = CrowdRanges()


@dataclass(frozen=True, slots=True)
class Point:
    """One setting to measure."""

    blank: SweepRow
    """Its row before any work: the settings alone."""
    setting: Setting
    source: LibrarySource | None
    """None for theory only."""


def grid(
    files: Values | Library,
    users: Values | None,
    cache: Values | None,
    file_size: Values | None,
    schemes: Schemes | None,
    options: SchemeOptions,
    *,
    trials: int,
    seed: int,
    crowd: CrowdRanges = _NO_CROWD,
    label: str | None = None,
    shrink: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
    results_files: int = 0,
) -> list[Point]:
    """Every combination, by scheme, then N, file size, K, M, Zipf's exponent and `crowd`.

    No trials means theory only.

    >>> points = grid(10, "4..5", "2,30%", None, None, {}, trials=0, seed=0)
    >>> [(point.blank.users, point.blank.cache) for point in points]
    [(4, 2.0), (4, 3.0), (5, 2.0), (5, 3.0)]
    """
    # An array that is valid for some of these antennas is valid for the most.
    most_antennas = max(filter(None, crowd.antennas), default=None)
    whole = library_catalogues(files, file_size, measured=bool(trials))
    libraries = [catalogue.shrunk(shrink) for catalogue in whole]
    choices, optional = _choices(
        schemes, {**options, "antennas": most_antennas}, libraries[0], seed, limits
    )
    labels = scheme_labels(choices, options, label)
    if crowd.groups[0] is not None:
        for choice in [each for each in choices if each.kind.takes_groups] or choices[:1]:
            check_takes_groups(choice.kind, choice.options)
    # The schemes that do not take such an option run beside it, at its K and M.
    shaping = next((choice for choice in choices if choice.sets_shape), None)
    own = _fitting(shaping, crowd, libraries[0], None)[0] if shaping else None
    if users is None:
        if own is None:
            raise InputError("the number of users is missing: give -K (--users)")
        users = own.users
    user_counts = ranges.counts(users, "the number of users K", MAX_USERS)
    finders = [choice for choice in choices if choice.kind.finds_cache]
    if cache is not None:
        shares = _shares(cache, libraries, len(choices) * len(user_counts))
    elif own or finders:
        ranges.check_points(len(choices) * len(user_counts) * len(libraries))
        # A cache that is given in files or bytes is another share of each library.
        shares = [
            [_fitting(shaping, crowd, s, None)[0].share] if shaping else [] for s in libraries
        ]
    else:
        raise InputError("the cache size is missing: give -M (--cache)")

    by_count = {catalogue.files: catalogue for catalogue in libraries}
    sizes = sum(len(its_shares) or len(finders) for its_shares in shares)
    zipf = ranges.zipf_laws(options.get("popularity"))
    popularities: list[Any] = zipf or [options.get("popularity")]
    weights = 0 if popularities[0] is None else sum(by_count) * len(popularities)
    total = len(choices) * len(user_counts) * sizes * len(popularities) * prod(map(len, crowd))
    _admit(total, weights, results_files, limits)
    laws: dict[int, dict[str, Popularity | None]] = {count: {} for count in by_count}
    for count, given in product(by_count, popularities):
        law = popularity_of(count, by_count[count].names, {**options, "popularity": given})
        laws[count][given if zipf else _law_label(law)] = law
    sources = [library_label_and_source(catalogue, bool(trials), seed) for catalogue in libraries]

    @functools.cache
    def found(catalogue: Catalogue, count: int) -> list[Fraction]:
        """Without -M, all run at the M of each scheme of one's own."""
        built = (_fitting(finder, crowd, catalogue, count) for finder in finders)
        return sorted({scheme.share for its_schemes in built for scheme in its_schemes})

    placements = {
        (choice.name, each.options.get(ANTENNAS)): each.label
        for choice in choices
        for each in _with_antennas(choice, crowd)
    }
    points: dict[Key, Point] = {}
    for choice, (catalogue, its_shares, (library, source)) in product(
        choices, zip(libraries, shares, sources, strict=True)
    ):
        shapes = ((k, m) for k in user_counts for m in its_shares or found(catalogue, k))
        for (count, share), (drawn, law) in product(shapes, laws[catalogue.files].items()):
            blank = SweepRow(
                scheme=choice.name,
                files=catalogue.files,
                users=count,
                cache=float(share * catalogue.files),
                file_bytes=mean_bytes(catalogue),
                seed=seed,
                trials_asked=trials,
                library=library,
                popularity=drawn,
                zipf_exponent=exponent_in(drawn),
                format=FORMAT,
                label=labels.get(choice.name, ""),
            )
            chosen = replace(choice, catalogue=catalogue, popularity=law, users=count, share=share)
            point = Point(blank, chosen, source)
            points |= {key_of(each.blank): each for each in _in_crowds(point, crowd, placements)}
    return _without_misfits(list(points.values()), optional)


def _admit(points: int, weights: int, results_files: int, limits: Limits) -> None:
    """Refuse a sweep whose points would not fit in memory, before any of them is made."""
    ranges.check_points(points)
    held_bytes = points * (_POINT_BYTES + results_files * _LINE_BYTES) + weights * _WEIGHT_BYTES
    estimate = priced(IndexWork(memory_bytes=held_bytes))
    if held_bytes > _FEW_BYTES and not fits(estimate, limits):
        raise LimitError(
            f"this sweep would take about {bytes_text(estimate.memory_bytes)} of memory just to "
            f"hold its {count_text(points, 'point')}, which is past the limit",
            ways=refusal(estimate, limits).ways,
        )


def _with_antennas(choice: Setting, crowd: CrowdRanges) -> list[Setting]:
    """The choice at each number of antennas. A scheme that takes none runs without them."""
    if ANTENNAS not in choice.options:
        return [choice]
    return [
        replace(choice, options={**choice.options, ANTENNAS: count}) for count in crowd.antennas
    ]


def _fitting(
    choice: Setting, crowd: CrowdRanges, catalogue: Catalogue, users: int | None
) -> list[Scheme]:
    """The scheme with its own M, at each number of antennas that it fits. There must be one."""
    schemes, misfits = [], []
    for each in _with_antennas(choice, crowd):
        try:
            schemes.append(build_scheme(replace(each, catalogue=catalogue, users=users)))
        except SchemeError:
            raise
        except InputError as error:
            misfits.append(error)
    if not schemes:
        raise misfits[-1]
    return schemes


def _in_crowds(
    point: Point, crowd: CrowdRanges, placements: Mapping[tuple[str, int | None], str]
) -> Iterator[Point]:
    """The point with each of these settings. A scheme that has no groups runs without them.

    `placements` has the column of that name, for each scheme's name and number of antennas.
    """
    choice = point.setting
    may_choose = not choice.is_named and choice.can_search
    its_groups = crowd.groups if choice.kind.takes_groups else [None]
    settings = product(crowd.active, its_groups, crowd.max_subfiles, _with_antennas(choice, crowd))
    for asked, groups, most, on_network in settings:
        antennas = on_network.options.get(ANTENNAS)
        active = None
        with suppress(InputError):  # The point's row will say that these users do not fit.
            active = None if asked is None else active_count(asked, point.blank.users)
        blank = replace(
            point.blank,
            scheme=BEST_FOUND if most and may_choose else choice.name,
            active=asked if isinstance(asked, int) else active,
            active_share=float(asked) if isinstance(asked, Fraction) else None,
            groups=groups,
            max_subfiles=most,
            antennas=antennas,
            placement=placements[choice.name, antennas],
        )
        chosen = replace(on_network, active=asked, groups=groups, max_subfiles=most)
        yield replace(point, blank=blank, setting=chosen)


def check_some_fit(points: Sequence[Point]) -> None:
    """A scheme may exist at only some of the points. At none, the arguments are wrong."""
    for point in points:
        try:
            build_scheme(point.setting)
            return
        except SchemeError:
            raise
        except InputError as error:
            if point is points[-1]:
                start = "no point fits; at the last, " if len(points) > 1 else ""
                raise InputError(f"{start}{error}") from None


def _without_misfits(points: list[Point], optional: set[str]) -> list[Point]:
    """Leave out those of these schemes that fit at no point, unless nothing would be left."""
    misfits = set()
    for name in optional:
        try:
            check_some_fit([point for point in points if point.blank.scheme == name])
        except InputError:
            misfits.add(name)
    return [point for point in points if point.blank.scheme not in misfits] or points


def _choices(
    schemes: Schemes | None,
    options: Mapping[str, Any],
    catalogue: Catalogue,
    seed: int,
    limits: Limits,
) -> tuple[list[Setting], set[str]]:
    """A setting for each scheme, with no K or M yet, and the names that only `all` brings."""
    given = given_options(options)
    kinds, optional = [default_kind(given)], set[str]()
    if schemes is not None:
        listed, named = [], set()
        for item in ranges.items(schemes, "the scheme"):
            if str(item).strip().lower() == "all":
                listed += suited_kinds(given) or kinds
            else:
                listed.append(kind_chosen(item))
                named.add(listed[-1].name)
        kinds, optional = listed, {kind.name for kind in listed} - named
    check_taken(kinds, given)
    read = read_options(given, limits)
    choices: dict[str, Setting] = {}
    for kind in kinds:
        choice = Setting(
            kind=kind,
            catalogue=catalogue,
            options=taken(kind, read),
            is_named=schemes is not None,
            seed=seed,
        )
        if choices.setdefault(choice.name, choice).label != choice.label:
            raise InputError(f"two of the schemes are called {choice.name}; rename one")
    return list(choices.values()), optional


def _law_label(law: Popularity | None) -> str:
    """The `popularity` column, for a law that is not Zipf's."""
    if law is None:
        return "uniform"
    # Rounding hides the last bits, in which counts and percentages of them may differ.
    return labelled_digest("weights", ",".join(f"{w:.12g}" for w in law.weights).encode())


def _shares(cache: Values, libraries: list[Catalogue], points_each: int) -> list[list[Fraction]]:
    """The cache sizes for each library, as M = 25% or 1MiB differs from one to the next."""
    caches = ranges.items(cache, "the cache size M")
    shares, points = [], 0
    for place, catalogue in enumerate(libraries, start=1):
        shares.append(ranges.shares(caches, catalogue.files, catalogue.whole_bytes))
        points += points_each * len(shares[-1])
        ranges.check_points(points + points_each * (len(libraries) - place))
    return shares
