"""Read the keywords that choose a scheme, once each, into one value that can build it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from ..common.words.arguments import (
    MAX_USERS,
    CacheSize,
    active_count,
    cache_share,
    read_active,
    user_count,
    whole_number,
)
from ..errors import InputError
from ..library.catalogue import Catalogue
from . import linear
from .groups.building import in_groups, search_setting, within_subfiles
from .keywords import Choices, SchemeName
from .kind import SchemeKind, Setting
from .options import ACTIVE, CROWD_OPTIONS, POPULARITY_OPTIONS, Keyword, Option
from .registry import DEFAULT, KINDS, OPTIONS, kind_chosen, searched_kinds
from .scheme import Scheme, with_active

if TYPE_CHECKING:
    from ..library.popularity import Popularity
    from .layout import SchemeLayout

Options: TypeAlias = Mapping[Option, Any]


SCHEME = Keyword(
    keyword="scheme",
    metavar="NAME",
    help=f"{', '.join(KINDS)}, or your own: FILE.py:Name, package.module:Name or FILE.json.  "
    f"[default: {DEFAULT}]",
)
# Every keyword that chooses a scheme, in the order of the help pages.
ALL_OPTIONS: tuple[Keyword, ...] = (*CROWD_OPTIONS, SCHEME, *POPULARITY_OPTIONS, *OPTIONS)
# Those that still have a say once a placement is stored.
DELIVERY_OPTIONS: tuple[Keyword, ...] = (
    replace(SCHEME, help="A scheme of your own, as it was given to place."),
    linear.OPTIONS,
    ACTIVE,
    *POPULARITY_OPTIONS,
)


@dataclass(frozen=True)
class SchemeChoice:
    """The `Choices`, read and checked for one number of files."""

    kind: SchemeKind
    options: Options
    popularity: "Popularity | None" = None
    active: int | Fraction | None = None
    """A count of users, or their share as a `Fraction`."""
    groups: int | None = None
    max_subfiles: int | None = None
    is_named: bool = True
    """Whether the scheme was asked for. If not, `max_subfiles` may choose another."""
    by_screen_alone: bool = False
    """Whether `max_subfiles` takes the best by rough loads, which will do for a quick estimate."""

    @property
    def sets_shape(self) -> bool:
        """Whether K and M follow from the scheme or an option."""
        return self.kind.sets_shape or any(option.sets_shape for option in self.options)

    @property
    def label(self) -> str:
        """What sets it apart from the scheme's plain form, in a word."""
        if self.kind.label:
            return self.kind.label(self.options)
        return next((option.label(value) for option, value in self.options.items()), "default")

    def scheme(
        self, catalogue: Catalogue, users: int | None, cache: CacheSize | None, seed: int = 0
    ) -> Scheme:
        """Check K and M, and build the scheme."""
        files, whole_bytes = catalogue.files, catalogue.whole_bytes
        setting = Setting(
            name=self.kind.name,
            catalogue=catalogue,
            users=None if users is None else user_count(users),
            share=None if cache is None else cache_share(cache, files, whole_bytes),
            popularity=self.popularity,
            options=self.options,
            seed=seed,
        )
        if self.max_subfiles:
            return self._within_subfiles(setting, self.max_subfiles)
        return self._with_active(self._built(setting))

    def _built(self, setting: Setting) -> Scheme:
        if self.groups is None or self.kind.has_one_cache:
            return self.kind.build(setting)
        return in_groups(self.kind, setting, self.groups, self.sets_shape)

    def _within_subfiles(self, setting: Setting, most: int) -> Scheme:
        if self.sets_shape or not self.kind.takes_groups:
            fixed = self._with_active(self._built(setting))
            return within_subfiles(fixed, setting.catalogue, most, [])
        kinds = [self.kind] if self.is_named else searched_kinds()
        plain = self._with_active(search_setting(self.kind, setting))
        names = [kind.name for kind in kinds]
        return within_subfiles(
            plain, setting.catalogue, most, names, self.groups, self.by_screen_alone
        )

    def _with_active(self, scheme: Scheme) -> Scheme:
        if self.active is None:
            return scheme
        count = active_count(self.active, scheme.users)
        if scheme.network.active not in (None, count):
            raise InputError(
                f"in {scheme.name}'s network, exactly {scheme.network.active:,} of the users ask, "
                f"not {count:,}; leave out --active"
            )
        return with_active(scheme, count if count < scheme.users else None)


def choose(catalogue: Catalogue, choices: Choices) -> SchemeChoice:
    """Check the keywords, and read the files that they name.

    >>> scheme = choose(Catalogue(10), {"scheme": "ccs"}).scheme(Catalogue(10), users=5, cache=2)
    >>> scheme.name, scheme.subfiles_per_file
    ('ccs', 5)
    """
    given, name = given_options(choices), choices.get("scheme")
    kind = default_kind(given) if name is None else kind_chosen(name)
    check_taken([kind], given)
    options = taken(kind, read_options(given))
    popularity = popularity_of(catalogue.files, catalogue.names, choices)
    return with_crowd(SchemeChoice(kind, options, popularity, is_named=name is not None), choices)


def with_crowd(choice: SchemeChoice, crowd: Choices) -> SchemeChoice:
    """Check the keywords for many users, and add them."""
    active, groups, most = crowd.get("active"), crowd.get("groups"), crowd.get("max_subfiles")
    if groups is not None and not (choice.kind.takes_groups or choice.kind.has_one_cache):
        raise InputError(
            f"--groups works with mccs, ccs, arrays and placement vectors, not {choice.kind.name}; "
            "a class of your own can give several users one cache in its place method"
        )
    if groups is not None and (other := next((o for o in choice.options if o.sets_network), None)):
        raise InputError(
            f"--groups does not go with {other.noun}; a class of your own can give several users "
            "one cache with Network(access=...)"
        )
    return replace(
        choice,
        active=None if active is None else read_active(active),
        groups=None
        if groups is None
        else whole_number(groups, "the number of groups", 1, MAX_USERS),
        max_subfiles=None if most is None else whole_number(most, "--max-subfiles", 1),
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
        return kind.resume(layout, read_options(given))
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


def read_options(given: Options) -> Options:
    def read(option: Option) -> Any:
        others = {other.keyword: read(other) for other in option.read_with if other in given}
        return option.read(given[option], **others)

    return {option: read(option) for option in given}


def taken(kind: SchemeKind, options: Options) -> Options:
    """Those of the options that the scheme takes, in its own order."""
    return {option: options[option] for option in kind.options if option in options}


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
