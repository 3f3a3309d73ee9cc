"""A run's broadcast, caches and decoded files, in temporary files for want of memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ..common.output import scratch_file
from ..common.stores import FileStore
from ..engine.broadcast import Broadcast
from ..engine.cache import Cache
from ..engine.layout import Level
from ..engine.receiver import User
from ..engine.sender import Server
from ..engine.tables import PackedTable
from ..engine.wire import pack
from ..library.demand import Demand

_NAME = "a temporary file"


@dataclass(frozen=True, eq=False, repr=False)
class SpilledBroadcast(Broadcast):
    """A broadcast that lies packed in a file, as it would on the wire, and has no tables."""

    _packed: FileStore
    _packed_bits: int

    @property
    def payload_bits(self) -> int:
        return self._packed_bits


@contextmanager
def spilled_broadcast(server: Server, demand: Demand, threads: int) -> Iterator[SpilledBroadcast]:
    """`Server.deliver`, into a file."""
    schedule = server.placement._schedule(demand)
    with scratch_file() as stream:
        bits = pack(server._stream(schedule, threads), stream.write)
        packed = FileStore(stream, _NAME, stream.tell())
        yield SpilledBroadcast(server.placement, demand, schedule, (), packed, bits)


@contextmanager
def spilled_cache(server: Server, user: int) -> Iterator[Cache]:
    """`Server.fill_cache`, into a file."""
    with scratch_file() as stream:
        pack(server._stream_cache(user - 1), stream.write)
        packed, tables, start_bit = FileStore(stream, _NAME, stream.tell()), {}, 0
        for file, number, rows, size_bits in server._held(user - 1):
            tables[file, number] = PackedTable(packed, Level(start_bit, len(rows), size_bits))
            start_bit += len(rows) * size_bits
        yield Cache(server.placement, user, tables)


@contextmanager
def spilled_decode(cache: Cache, broadcast: SpilledBroadcast) -> Iterator[FileStore]:
    """`User.decode`, into a file."""
    position = 0

    def read(count: int) -> bytes:
        nonlocal position
        position += count
        return broadcast._packed[position - count : position].tobytes()

    wanted = cache.placement.files[broadcast.demand[cache.user - 1] - 1]
    with scratch_file() as stream:
        decoded = FileStore.zeros(stream, _NAME, wanted.size_bytes)
        User(cache)._decode_stream(broadcast.demand, broadcast._schedule, read, decoded)
        yield decoded
