"""How a scheme offers itself to the registry, and the setting from which it is built."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..common.work.limits import DEFAULT_LIMITS, Limits
from ..errors import InputError
from ..library.catalogue import Catalogue
from ..library.demand_law import DemandLaw
from .options import Option
from .scheme import Scheme

if TYPE_CHECKING:
    from ..library.popularity import Popularity
    from .layout import SchemeLayout
    from .stored_form import StoredForm


@dataclass(frozen=True, kw_only=True)
class Setting:
    """The options of one job, read and checked. Every command hands on this one value.

    `choice.read_setting` makes it from keywords, and `building.build_scheme` makes its scheme.
    """

    kind: "SchemeKind"
    catalogue: Catalogue
    users: int | None = None
    share: Fraction | None = None
    """M/N. It and K are None where they were left out, for a scheme that may have its own."""
    options: Mapping[Option, Any] = field(default_factory=dict)
    """Those that only some schemes take, as read."""
    popularity: "Popularity | None" = None
    active: int | Fraction | None = None
    """A count of users, or their share as a `Fraction`."""
    groups: int | None = None
    max_subfiles: int | None = None
    is_named: bool = True
    """Whether the scheme was asked for. If not, `max_subfiles` may choose another."""
    seed: int = 0
    limits: Limits = DEFAULT_LIMITS

    @property
    def name(self) -> str:
        return self.kind.name

    @property
    def sets_shape(self) -> bool:
        """Whether K and M follow from the scheme or an option."""
        return self.kind.sets_shape or any(option.sets_shape for option in self.options)

    @property
    def can_search(self) -> bool:
        """Whether `max_subfiles` has placements to choose among."""
        return self.kind.takes_groups and not self.sets_shape

    @property
    def label(self) -> str:
        """What sets it apart from the scheme's plain form, in a word."""
        if self.kind.label:
            return self.kind.label(self.options)
        return next((option.label(value) for option, value in self.options.items()), "default")

    def demand_law(self, users: int | None = None) -> DemandLaw:
        """The law of the demands, in which all users ask. `users` overrides the setting's K."""
        if (users := users or self.users) is None:
            raise InputError("the number of users is missing: give -K (--users)")
        return DemandLaw(self.catalogue.files, users, self.popularity)

    def basics(self, users: int | None = None, share: Fraction | None = None) -> dict[str, Any]:
        """The fields that every `Scheme` has. `users` and `share` override the setting's own."""
        demands, share = self.demand_law(users), self.share if share is None else share
        if share is None:
            raise InputError("the cache size is missing: give -M (--cache)")
        return {"name": self.name, "share": share, "demands": demands}


@dataclass(frozen=True, kw_only=True)
class SchemeKind:
    """What `--scheme` can name."""

    name: str
    title: str
    """Its name in the literature."""
    summary: str
    build: Callable[[Setting], Scheme]
    stored_form: "Callable[[], StoredForm[Any]]"
    """Imports the code that writes and reads its stored placements."""
    options: tuple[Option, ...] = ()
    sends_all: bool = False
    """Whether, as in CCS, the messages that serve no leader are sent too."""
    takes_groups: bool = False
    """Whether it can be built for groups of users. A search then chooses among its forms."""
    has_one_cache: bool = False
    """Whether all users cache the same, so that any number of groups changes nothing."""
    groups_by_level: bool = False
    """Whether those forms are symmetric placements, and not standard arrays."""
    fair_rival: str | None = None
    """The scheme that should stand beside it under a popularity, if it is a baseline."""
    in_paper: bool = False
    """Whether it has a curve in Deng and Dong's Fig. 2."""
    sets_shape: bool = False
    """Whether it has a K and an M of its own."""
    finds_cache: bool = False
    """Whether M, if it is left out, follows from N and K."""
    label: Callable[[Mapping[Option, Any]], str] | None = None
    """Names it with its options in a sweep, where its name does not say what it does."""
    resume: "Callable[[SchemeKind, SchemeLayout, Mapping[Option, Any]], SchemeLayout] | None" = None
    """Adds the delivery to a stored layout, if that takes the scheme's own code."""
