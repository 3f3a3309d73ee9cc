"""Networks. Each answers three questions.

Which caches does a user read, who can form a message, and what does each user hear of it? On the
*textbook network* each user reads its own cache, a server forms every message, and all hear it.
"""

from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any, Self

from ..common.words.arguments import MAX_USERS, is_collection, whole_number
from ..common.words.text import count_text
from ..errors import InputError
from .activity import IDLE, Demand, as_indices, demand_text, requests_in
from .field import GF, MODULI, products

MOST_ANTENNAS = 256
# In these fields, a subfile of whole bytes is cut into slices with no bit left over.
_ORDERS_FOR_ANTENNAS = (2, 4, 16, 256)
# A generator of demands may have no end, so no more than these are taken from one.
_MOST_GENERATED_DEMANDS = 2**18
_CLAIMS = ("secure", "secretive", "private")


@dataclass(frozen=True, kw_only=True)
class Network:
    """How users, caches and the server are connected. Set it as the `network` of a scheme.

    Attributes:
        access: For each user, the caches that it reads. Both count from 1. `place` is then called
            once for each cache, and M is the size of one cache.
        server: If it is False, each message must be formed by a user, from the caches it reads.
        active: Exactly so many users ask, and `deliver` gets just those. The others are offline.
        antennas: How many streams go out at once. An item can be nulled at one user fewer.
        demands: The only demands that the scheme serves. Each lists the file that every user asks
            for, with None for a user who is offline.
        secure: Claims that a listener learns nothing of the files from the broadcast.
        secretive: Claims that no user learns anything of a file that it did not ask for.
        private: Claims that no user learns anything of the others' requests.

    >>> Network(access={1: [1, 2], 2: [3, 2]}).access[2]
    (2, 3)
    """

    access: Mapping[int, Iterable[int]] | None = field(default=None, hash=False)
    server: bool = True
    active: int | None = None
    antennas: int = 1
    demands: Iterable[Sequence[int | None]] | None = None
    secure: bool = False
    secretive: bool = False
    private: bool = False

    def __post_init__(self) -> None:
        for name in ("server", *_CLAIMS):
            if not isinstance(value := getattr(self, name), bool):
                raise InputError(f"a network's {name} must be true or false, not {value!r}")
        antennas = whole_number(self.antennas, "the number of antennas", 1, MOST_ANTENNAS)
        object.__setattr__(self, "antennas", antennas)
        if self.active is not None:
            active = whole_number(self.active, "the number of active users", 1, MAX_USERS)
            object.__setattr__(self, "active", active)
        if self.access is not None:
            object.__setattr__(self, "access", _checked_access(self.access))
        if self.demands is not None:
            object.__setattr__(self, "demands", _checked_demands(self.demands, self.active))

    def __repr__(self) -> str:
        # Results files know a class by a digest that takes in this text. So that theirs stays the
        # same, a network mentions its demands and claims only if it has some.
        unset = [name for name in ("demands", *_CLAIMS) if not getattr(self, name)]
        names = [it.name for it in fields(self) if it.name not in unset]
        values = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
        return f"{type(self).__qualname__}({values})"


def _checked_demands(given: Any, active: int | None) -> tuple[Demand, ...]:
    """Check all that does not depend on N and K, and keep each demand once."""
    form = "a network's demands must be a list of demands, as in [(1, 2, 3), (1, 1, 2)]"
    if not is_collection(given):
        raise InputError(form)
    if not isinstance(given, Sized):
        given = list(islice(given, _MOST_GENERATED_DEMANDS + 1))
        if len(given) > _MOST_GENERATED_DEMANDS:
            raise InputError(
                f"a network takes at most {_MOST_GENERATED_DEMANDS:,} demands from a generator"
            )
    demands = []
    for requests in given:
        if not is_collection(requests) or isinstance(requests, Mapping | Set):
            raise InputError(form)
        demand = tuple(
            None if file is None else whole_number(file, "a file in a network's demands", 1)
            for file in islice(requests, MAX_USERS + 1)
        )
        asking = len(requests_in(demand))
        if asking != (active or len(demand)):
            rule = f"active={active}" if active else "a user may be None only with active="
            raise InputError(
                f"the network's demand {demand_text(demand)} has "
                f"{count_text(asking, 'request')}, but {rule}"
            )
        demands.append(demand)
    if not demands:
        raise InputError("a network's demands must list at least one; leave them out to serve all")
    # The order of a set of demands with None in them differs from process to process.
    if isinstance(given, Set):
        demands.sort(key=as_indices)
    return tuple(dict.fromkeys(demands))


def listed_demands(network: Network, files: int, users: int) -> tuple[Demand, ...] | None:
    """The demands that a network lists, if any, once they are checked against N and K."""
    if network.demands is None:
        return None
    demands = tuple(map(tuple, network.demands))
    for demand in demands:
        if len(demand) != users:
            fault = f"is for {count_text(len(demand), 'user')}, but K = {users:,}"
        elif max(requests_in(demand)) > files:
            fault = f"asks for file {max(requests_in(demand)):,}, but N = {files:,}"
        else:
            continue
        raise InputError(f"the network's demand {demand_text(demand)} {fault}")
    return demands


def _checked_access(access: object) -> dict[int, tuple[int, ...]]:
    if not isinstance(access, Mapping) or not all(map(is_collection, access.values())):
        raise InputError(
            "a network's access must give each user a list of caches, as in {1: [1, 2], 2: [2, 3]}"
        )
    checked = {}
    for user, caches in access.items():
        numbers = {whole_number(n, f"a cache that user {user} reads", 1, MAX_USERS) for n in caches}
        checked[whole_number(user, "a user in a network's access", 1)] = tuple(sorted(numbers))
    if not any(checked.values()):
        raise InputError("a network's access must name at least one cache")
    return dict(sorted(checked.items()))


@dataclass(frozen=True)
class NetworkRules:
    """A `Network` and a field, checked for one K. Users and caches count from 0."""

    access: tuple[tuple[int, ...], ...] | None = None
    """None if each user reads just its own cache."""
    has_server: bool = True
    active: int | None = None
    antennas: int = 1
    field_order: int = 2
    claims: tuple[str, ...] = ()
    """Those of the `Network`'s claims that are made, by their keywords."""
    takes_keys: bool = False
    """Whether the scheme makes a claim or caches a key, so that nothing may go in the clear."""

    @classmethod
    def of(cls, network: Network, given_field: GF, users: int) -> Self:
        if network.active and network.active > users:
            raise InputError(f"the network has {network.active:,} active users, but K = {users:,}")
        order = given_field.order
        if network.antennas > 1:
            order = _order_for_antennas(order, users)
        claims = tuple(claim for claim in _CLAIMS if getattr(network, claim))
        shape = _access(network, users), network.server, network.active, network.antennas, order
        return cls(*shape, claims, takes_keys=bool(claims))

    @property
    def is_textbook(self) -> bool:
        """Whether this is the textbook network, though it may have a field or offline users."""
        return self.access is None and self.has_common_broadcast and not self.takes_keys

    @property
    def pads_files(self) -> bool:
        """Whether subfiles are rounded up, because left-over bits cannot be sent as they are."""
        return self.takes_keys or not self.has_server

    @property
    def has_common_broadcast(self) -> bool:
        """Whether a server sends one stream of bits, which all users hear."""
        return self.has_server and self.antennas == 1

    @cached_property
    def slices(self) -> int:
        """The m of GF(2^m): a subfile is cut into so many equal slices."""
        return self.field_order.bit_length() - 1

    # Which caches does a user read?

    def cache_count(self, users: int) -> int:
        return 1 + max(map(max, filter(None, self.access))) if self.access else users

    def caches_read_by(self, user: int) -> tuple[int, ...]:
        return self.access[user] if self.access else (user,)

    # Who can form a message?

    def possible_senders(self, demand: Sequence[int]) -> list[int]:
        """The users who can send if there is no server. An idle one can, unless it is offline."""
        return [user for user, file in enumerate(demand) if file != IDLE or not self.active]

    def can_null(self, nulls: int) -> bool:
        """Whether there are antennas enough to keep a term from the users in this mask."""
        return nulls.bit_count() < self.antennas

    # What does each user hear?

    def stream_coefficients(self, coefficient: int, nulls: int) -> list[int]:
        """What a term is multiplied by in each stream, if the users in `nulls` must not hear it."""
        times = products(self.field_order)[coefficient]
        beam = [times[part] for part in _with_roots(self.field_order, nulls)]
        return beam + [0] * (self.antennas - len(beam))

    def stream_weights(self, user: int) -> list[int]:
        """The user hears the sum of the streams, each times its weight: 1, k, k^2, ... for user k.

        So it hears the value at k of the polynomial whose coefficients are the streams.
        """
        weights = [1]
        while len(weights) < self.antennas:
            weights.append(products(self.field_order)[user][weights[-1]])
        return weights

    @property
    def channel_text(self) -> str | None:
        """What a verdict holds for, if there are several antennas."""
        return f"one channel over GF({self.field_order})" if self.antennas > 1 else None

    def sentences(self) -> list[str]:
        """Say how this differs from the textbook network over GF(2), for a report."""
        said = []
        if self.access:
            counts = sorted({min(map(len, self.access)), max(map(len, self.access))})
            caches = count_text(self.cache_count(0), "cache")
            said.append(
                f"Each user reads {' to '.join(map(str, counts))} of the {caches}, and M is the "
                "size of one cache."
            )
        if not self.has_server:
            said.append("There is no server: a user forms each message from what it has cached.")
        if self.antennas > 1:
            said.append(
                f"With {self.antennas} antennas, a message is {self.antennas} streams at once, and "
                "counts once in the load."
            )
        if self.field_order > 2:
            said.append(f"Coefficients are in GF({self.field_order}).")
        return said


@lru_cache(maxsize=2**16)
def _with_roots(order: int, roots: int) -> tuple[int, ...]:
    """The coefficients, from x^0 up, of the product of (x - z) over the z in a mask.

    >>> _with_roots(4, 0b110)
    (2, 3, 1)
    """
    if not roots:
        return (1,)
    root = roots.bit_length() - 1
    rest, times = _with_roots(order, roots ^ 1 << root), products(order)[root]
    return tuple(times[a] ^ b for a, b in zip((*rest, 0), (0, *rest), strict=True))


def _access(network: Network, users: int) -> tuple[tuple[int, ...], ...] | None:
    if network.access is None:
        return None
    if odd := network.access.keys() ^ range(1, users + 1):
        fault = "has" if min(odd) > users else "lacks"
        raise InputError(f"the network's access {fault} user {min(odd)}, and K = {users:,}")
    access = tuple(tuple(cache - 1 for cache in caches) for caches in network.access.values())
    return None if each_user_reads_own_cache(access) else access


def each_user_reads_own_cache(access: Sequence[tuple[int, ...]]) -> bool:
    """Whether these lists of caches, one for each user, say that user k reads just cache k."""
    return bool(access) and all(caches == (user,) for user, caches in enumerate(access))


def _order_for_antennas(order: int, users: int) -> int:
    """The order of the field in which a scheme over GF(`order`) runs with several antennas.

    Each user needs an element of its own. GF(2) lies in every field, so it may be enlarged.
    """
    if users > max(MODULI):
        raise InputError(f"antennas work for at most {max(MODULI)} users, not {users:,}")
    if order == 2:
        return next(order for order in _ORDERS_FOR_ANTENNAS if order >= users)
    if order < users:
        raise InputError(
            f"with antennas, the field needs an element for each of the {users} users, and "
            f"GF({order}) has too few; use GF({1 << (users - 1).bit_length()})"
        )
    return order
