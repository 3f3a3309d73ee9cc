"""Read the keywords that choose a scheme, once each, into a `Setting`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

from ..common.words.arguments import (
    MAX_USERS,
    CacheSize,
    cache_share,
    checked_seed,
    read_active,
    user_count,
    whole_number,
)
from ..common.work.limits import DEFAULT_LIMITS, Limits, checked_limits
from ..errors import InputError
from ..library.catalogue import Catalogue, library_at
from . import linear
from .keywords import Choices, SchemeName
from .kind import SchemeKind, Setting
from .options import ACTIVE, CROWD_OPTIONS, POPULARITY_OPTIONS, Keyword, Option
from .registry import DEFAULT, KINDS, OPTIONS, kind_chosen

if TYPE_CHECKING:
    from ..library.popularity import Popularity
    from .layout import SchemeLayout

Options: TypeAlias = Mapping[Option, Any]
_Choices = TypeVar("_Choices", bound=Mapping[str, Any])


SCHEME = Keyword(
    keyword="scheme",
    metavar="NAME",
    help=f"{', '.join(KINDS)}, or your own: FILE.py:Name, package.module:Name or FILE.json.  "
    f"[default: {DEFAULT}]",
    python_help=f"{', '.join(KINDS)}, or your own: a LinearScheme class, or FILE.py:Name. The "
    f"default is {DEFAULT}.",
)
# Every keyword that chooses a scheme, in the order of the help pages.
ALL_OPTIONS: tuple[Keyword, ...] = (*CROWD_OPTIONS, SCHEME, *POPULARITY_OPTIONS, *OPTIONS)
# Those that still have a say once a placement is stored.
DELIVERY_OPTIONS: tuple[Keyword, ...] = (
    replace(SCHEME, help="A scheme of your own, as it was given to place.", python_help=""),
    linear.OPTIONS,
    ACTIVE,
    *POPULARITY_OPTIONS,
)


def read_setting(
    catalogue: Catalogue,
    users: int | None,
    cache: CacheSize | None,
    choices: Choices,
    seed: int = 0,
    limits: Limits | None = None,
) -> Setting:
    """Check the arguments of a public function, and read the files that they name.

    >>> setting = read_setting(Catalogue(10), 5, "20%", {"scheme": "ccs"})
    >>> setting.name, setting.users, setting.share
    ('ccs', 5, Fraction(1, 5))
    """
    seed, given, name = checked_seed(seed), given_options(choices), choices.get("scheme")
    limits = checked_limits(limits)
    kind = default_kind(given) if name is None else kind_chosen(name)
    check_taken([kind], given)
    active, groups, most = choices.get("active"), choices.get("groups"), choices.get("max_subfiles")
    if groups is not None:
        check_takes_groups(kind, given)
        groups = whole_number(groups, "the number of groups", 1, MAX_USERS)
    return Setting(
        kind=kind,
        catalogue=catalogue,
        options=taken(kind, read_options(given, limits)),
        popularity=popularity_of(catalogue.files, catalogue.names, choices),
        active=None if active is None else read_active(active),
        groups=groups,
        max_subfiles=None if most is None else whole_number(most, "--max-subfiles", 1),
        users=None if users is None else user_count(users),
        share=None if cache is None else cache_share(cache, catalogue.files, catalogue.whole_bytes),
        is_named=name is not None,
        seed=seed,
        limits=limits,
    )


def check_takes_groups(kind: SchemeKind, options: Options) -> None:
    """Refuse `groups` for a scheme, or a network, that cannot have them."""
    if not (kind.takes_groups or kind.has_one_cache):
        raise InputError(
            f"--groups works with mccs, ccs, arrays and placement vectors, not {kind.name}; "
            "a class of your own can give several users one cache in its place method"
        )
    if other := next((option for option in options if option.sets_network), None):
        raise InputError(
            f"--groups does not go with {other.noun}; a class of your own can give several users "
            "one cache with Network(access=...)"
        )


def check_keywords(choices: Mapping[str, Any], known: Iterable[Keyword]) -> None:
    """Refuse a keyword that a function does not take, as Python itself would."""
    if unknown := sorted(choices.keys() - {option.keyword for option in known}):
        raise TypeError(f"got an unexpected keyword argument '{unknown[0]}'")


def given_options(choices: Mapping[str, Any]) -> Options:
    """Pick out the keywords that only some schemes take, with their values as they were typed."""
    check_keywords(choices, ALL_OPTIONS)
    given = {
        option: choices[option.keyword]
        for option in OPTIONS
        if not _left_out(choices.get(option.keyword))
    }
    if len(shaping := sorted(option.noun for option in given if option.sets_shape)) > 1:
        raise InputError(f"give either {shaping[0]} or {shaping[1]}, not both")
    return given


def _left_out(value: object) -> bool:
    return value is None or value is False or (isinstance(value, dict) and not value)


def serving(
    layout: "SchemeLayout", scheme: SchemeName | None, options: Mapping[str, Any] | None
) -> "SchemeLayout":
    """A stored layout, ready to deliver. Only `scheme` can lead to code from outside."""
    stored = layout.header.name
    if scheme is None and stored not in KINDS:
        raise InputError(
            f"this placement is for a scheme of your own ({stored}), and a stored file never names "
            "code to run; name it again with --scheme"
        )
    kind = KINDS[stored] if scheme is None else kind_chosen(scheme)
    check_taken([kind], given := given_options({"options": options}))
    if kind.resume:
        return kind.resume(kind, layout, read_options(given))
    if kind.name != stored:
        raise InputError(f"{kind.name} does not match the stored placement, made by {stored}")
    return layout


def default_kind(options: Options) -> SchemeKind:
    """The scheme to use if none is named."""
    return KINDS[next((option.implies for option in options if option.implies), DEFAULT)]


def check_taken(kinds: Sequence[SchemeKind], options: Options) -> None:
    """Refuse an option that none of these schemes takes."""
    for option in options:
        if option.misplaced and not any(option in kind.options for kind in kinds):
            raise InputError(option.misplaced.format(name=kinds[0].name))


def suited_kinds(options: Options) -> list[SchemeKind]:
    """The schemes that go with all these options, and need no other."""
    strict = {option for option in options if option.misplaced}
    return [
        kind
        for kind in KINDS.values()
        if strict <= set(kind.options) and all(o in options for o in kind.options if o.required)
    ]


def read_options(given: Options, limits: Limits = DEFAULT_LIMITS) -> Options:
    def read(option: Option) -> Any:
        others = {other.keyword: read(other) for other in option.read_with if other in given}
        return option.read(
            given[option], **others, **({"limits": limits} if option.is_large else {})
        )

    return {option: read(option) for option in given}


def taken(kind: SchemeKind, options: Options) -> Options:
    """Those of the options that the scheme takes, in its own order."""
    return {option: options[option] for option in kind.options if option in options}


def files_and_choices(files: Any, choices: _Choices, seed: int) -> tuple[Any, _Choices]:
    """Make a library of paths. With `size_column`, make one of the table, and its popularity."""
    if choices.get("size_column") is None:
        return library_at(files), choices
    if files is not None:
        raise InputError("with --size-column, the table's rows are the files; give no others")
    from ..library.library import random_of_sizes  # These load NumPy.
    from ..library.popularity import read_sized_table

    others = dict(choices)
    table = {option.keyword: others.pop(option.keyword, None) for option in POPULARITY_OPTIONS}
    others["popularity"], sizes_bytes = read_sized_table(path := table.pop("popularity"), **table)
    return random_of_sizes(sizes_bytes, checked_seed(seed), path), cast(_Choices, others)


def popularity_of(
    files: int, names: Iterable[str] | None, choices: Mapping[str, Any]
) -> "Popularity | None":
    """Read the `POPULARITY_OPTIONS` among the keywords."""
    weights: dict[str, Any] = {
        option.keyword: choices.get(option.keyword) for option in POPULARITY_OPTIONS
    }
    if all(value is None for value in weights.values()):
        if choices.get("uniform_placement"):
            raise InputError("--uniform-placement has a meaning only beside --popularity")
        return None
    from ..library.popularity import read_popularity  # It loads NumPy.

    listed = None if names is None else list(names)
    return read_popularity(weights.pop("popularity"), files, listed, **weights)
