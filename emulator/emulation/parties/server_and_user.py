"""`Server` and `User`: the two ends of the link, for taking a run one step at a time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from bitarray import bitarray

from ...common.facade import inner
from ...common.words.arguments import instance, whole_number
from ...common.words.text import listed
from ...engine import tuning
from ...engine.buffers import MemoryPool
from ...engine.layout import Layout
from ...engine.link import Link, decoded_files
from ...engine.receiver import Receiver
from ...engine.sender import Sender
from ...engine.tables import Table
from ...errors import InputError
from ...library.catalogue import Files, library_at
from ...library.demand import Requests, read_demand
from ...library.library import Library
from ...theory.activity import Demand
from .broadcast import Broadcast
from .cache import Cache
from .placement import Placement, check_library


class Server:
    """Cuts the library as the placement says, fills the caches and answers demands.

    >>> from emulator import place
    >>> library = Library.from_bytes([b"ABC", b"abc", b"123"])
    >>> server = Server(library, place(library, users=3, cache=1))
    >>> server.subfile(1, {2}).tobytes()
    b'B'
    >>> server.deliver([1, 2, 3]).message({1, 2}) == server.subfile(1, {2}) ^ server.subfile(2, {1})
    True
    """

    def __init__(self, library: Files, placement: Placement) -> None:
        self.library: Library = library_at(library)
        check_library(placement, self.library)
        self.placement = placement
        self._placed = inner(placement)
        library_data = self._placed.servers_data(self.library)
        self._sender = Sender(library_data, self._placed.layout, tuning.KEPT_BYTES)

    def subfile(self, file: int, users: Iterable[int]) -> bitarray:
        """W[file, users]: the part of the file that exactly these users cache."""
        placed, bits = self._placed, bitarray()
        index = placed.file_index(file)
        for level, rows in placed.layout.locate(index, placed.cache_indices(users)).items():
            table = self._sender.library.table((index, level))
            copy = np.empty((len(rows), tuning.row_bytes(table.size_bits)), np.uint8)
            table.copy_rows(rows, 0, table.size_bits, copy)
            bits += Table(copy, table.size_bits).string(range(len(rows)))
        return bits

    def fill_cache(self, user: int) -> Cache:
        """Copy out all that this user caches. Where users share caches, give the cache's number."""
        index = self._placed.cache_index(user)
        if self._sender.library.shelf is None:
            self._sender.library.cut_ahead()
        # Nobody else borrows from this pool, so the loan never ends.
        with Link(self._sender, MemoryPool()).caches([index]) as (filled,):
            return Cache(self.placement, index + 1, filled)

    def deliver(self, demand: Requests) -> Broadcast:
        """Encode the multicasts for a demand: one file number or name for each user."""
        chosen = read_demand(demand, self.placement.files, self.placement.users)
        with Link(self._sender, MemoryPool()).broadcast(self._placed.schedule(chosen)) as sent:
            return Broadcast(self.placement, chosen, sent)

    def __reduce__(self) -> tuple[type["Server"], tuple[Library, Placement]]:
        return type(self), (self.library, self.placement)


@dataclass(frozen=True)
class User:
    """A receiver. Nothing that it holds or is handed leads to the library or to another cache.

    Attributes:
        cache: The cache that it reads, or a list of all those that it reads.
        number: Which user it is. That is needed only where users share caches.

    >>> from emulator import Library, Server, place
    >>> library = Library.from_bytes([b"ABC", b"abc", b"123"])
    >>> server = Server(library, place(library, users=3, cache=1))
    >>> User(server.fill_cache(2)).decode(server.deliver([1, 3, 1]))
    b'123'
    """

    cache: Cache | Sequence[Cache]
    number: int | None = None

    def decode(self, broadcast: Broadcast) -> bytes:
        """Rebuild the file that this user asked for."""
        caches = list(self.cache) if isinstance(self.cache, Sequence) else [self.cache]
        for cache in caches:
            check_suited(cache, broadcast)
        layout = inner(instance(broadcast, Broadcast, "Server.deliver").placement).layout
        user = reading_user(layout, [cache.user - 1 for cache in caches], self.number)
        check_active(broadcast.demand, user)
        receiver = Receiver(layout, user, sorted(map(inner, caches), key=lambda it: it.number))
        with decoded_files(receiver, inner(broadcast), MemoryPool(), MemoryPool()) as (file,):
            return file[:].tobytes()


def reading_user(layout: Layout, caches: Sequence[int], number: int | None) -> int:
    """Find the user, counted from 0, who decodes from these caches.

    It is the one with this `number`, counted from 1, or else the only one who reads just them.
    """
    given = tuple(sorted(caches))
    names = _caches_text(given)
    if number is None:
        readers = layout.readers.get(given, [])
        if len(readers) == 1:
            return readers[0]
        who = (
            f"users {listed(str(user + 1) for user in readers)} read"
            if readers
            else "no user reads just"
        )
        raise InputError(f"{who} {names}; say which user decodes, with --user")
    user = whole_number(number, "the user number", 1, layout.users) - 1
    read = layout.caches_read_by(user)
    if read != given:
        raise InputError(f"user {user + 1} reads {_caches_text(read)}, not {names}")
    return user


def _caches_text(caches: Sequence[int]) -> str:
    numbers = listed(str(cache + 1) for cache in caches)
    return f"{'cache' if len(caches) == 1 else 'caches'} {numbers}" if caches else "no cache"


def check_active(demand: Demand, user: int) -> None:
    if demand[user] is None:
        raise InputError(f"user {user + 1} is idle in this demand, so it has no file to decode")


def check_suited(cache: Cache, broadcast: Broadcast) -> None:
    """Refuse a cache and a broadcast that do not belong to one placement."""
    instance(cache, Cache, "Server.fill_cache")
    instance(broadcast, Broadcast, "Server.deliver")
    if broadcast.placement is not cache.placement and broadcast.placement != cache.placement:
        raise InputError("the broadcast is for another placement than this cache")
