"""`decode_file`: a user's caches and a broadcast become a file. Nothing else is read."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ..common.files.fields import Fields, parsing
from ..common.files.guard import guarded
from ..common.files.output import (
    check_free,
    check_room,
    inside,
    new_file,
    scratch_file,
    scratch_folder,
)
from ..common.files.stores import FileStore, blocks
from ..common.words.arguments import FilePath, as_path
from ..common.words.text import listed
from ..common.work import progress as bars
from ..common.work.limits import DEFAULT_LIMITS, Limits, checked_limits
from ..emulation.parties.server_and_user import check_active, reading_user
from ..engine.buffers import MemoryPool
from ..engine.cost import user_estimate
from ..engine.receiver import FilledCache, Receiver
from ..engine.tables import PackedTable
from ..engine.wire import Unpacker, gathered, received
from ..errors import DamagedError, InputError
from ..library.data import digest_of
from ..schemes.layout import AuthoredLayout
from ..schemes.signatures import public
from ..schemes.users import askers_of
from ..theory.activity import Demand, as_indices, requests_in
from .container import FileKind, Frame
from .description import FileEntry, StoredPlacement
from .headers import BroadcastHeader, CacheHeader, broadcast_version
from .results import DecodedFile
from .streams import OpenedFile, PathOrStream, created, file_path, opened

_DECODED = "the decoded file"


class _OpenCache(NamedTuple):
    frame: Frame
    header: CacheHeader


@public
@guarded()
def decode_file(
    cache: FilePath | Sequence[FilePath],
    broadcast: PathOrStream,
    *,
    out: PathOrStream,
    user: int | None = None,
    force: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    progress: bool = False,
) -> DecodedFile:
    """Rebuild the file that a user asked for, and check it against its digest.

    Args:
        cache: A file that `write_caches` wrote, or a list of all those that the user reads.
        broadcast: A path, or a binary stream, which is read once to its end and left open.
        out: A path; a folder, in which the file takes its stored name; or a binary stream.
            Nothing appears there until the check has passed.
        user: Who decodes. It may be left out if only one user reads just these caches.
        force: Whether a file at `out` may be overwritten.
        limits: The largest job to accept.
        progress: Whether long work shows bars on stderr.

    Raises:
        DamagedError: A cache or the broadcast is damaged. The message says which.

    >>> import emulator, io, tempfile
    >>> library, decoded = emulator.Library.from_bytes([b"first!", b"second"]), io.BytesIO()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     placed = emulator.write_caches(library, users=2, cache=1, out=folder)
    ...     sent = emulator.write_broadcast(library, folder, [2, 1], out=f"{folder}/sent")
    ...     result = emulator.decode_file(f"{folder}/user-1.cache", f"{folder}/sent", out=decoded)
    >>> decoded.getvalue()
    b'second'
    """
    path = file_path(out, _DECODED)
    paths = cache if isinstance(cache, list | tuple) and cache else [cache]
    with ExitStack() as stack, bars.shown(progress):
        sources = [
            stack.enter_context(opened(as_path(one, "the cache"), "the cache")) for one in paths
        ]
        broadcast_source = stack.enter_context(opened(broadcast, "the broadcast"))
        caches = _of_one_placement(sources)
        sent = _expected(Frame(broadcast_source), FileKind.BROADCAST)
        demand, description = _announced(sent, next(iter(caches.values())))
        check_active(demand, reader := reading_user(description.layout, list(caches), user))
        file = as_indices(demand)[reader] + 1
        entry = description.entries[file - 1]
        if path:
            if os.path.isdir(path) or (isinstance(out, str) and out.endswith(("/", os.sep))):
                path = _in_folder(path, entry.name)
            check_free(path, force)
        description.admit_party(demand, checked_limits(limits), user_estimate)
        # A formula gives this length. The schedule of a forged header may be far larger to make.
        if description.layout.prediction.payload_bits(as_indices(demand)) != sent.body_bits:
            raise sent.damaged("its length does not fit its demand")
        check_room(path or scratch_folder(), entry.size_bytes)
        held = [caches[number] for number in description.layout.caches_read_by(reader)]
        receiver = Receiver(description.layout, reader, list(map(_checked_tables, held)))
        stored = [it.name for it in (*sources, broadcast_source) if it.size_bytes is not None]
        with new_file(path, force, stored) if path else scratch_file() as stream:
            names = listed(frame.name for frame, _ in held)
            decoded = _decoded(receiver, names, sent, demand, entry, stream)
            if not path:
                with created(out, _DECODED, force) as write:
                    for block in blocks(decoded):
                        write(block)
    return DecodedFile(
        path=str(path) if path else None,
        user=reader + 1,
        file=file,
        name=entry.name,
        size_bytes=entry.size_bytes,
        digest=entry.digest.hex(),
    )


def _expected(frame: Frame, kind: FileKind) -> Frame:
    if frame.kind is not kind:
        advice = "the arguments may be swapped: " if kind is FileKind.CACHE else ""
        raise InputError(
            f"{frame.name} is a {frame.kind.name.lower()}, not a {kind.name.lower()}; "
            f"{advice}give the cache first, and then the broadcast"
        )
    return frame


def _of_one_placement(sources: Sequence[OpenedFile]) -> dict[int, _OpenCache]:
    """The caches by their numbers, from 0, once their headers are seen to belong together."""
    caches: dict[int, _OpenCache] = {}
    for source in sources:
        frame = _expected(Frame(source), FileKind.CACHE)
        if source.size_bytes is None:
            raise InputError(f"{frame.name} is a pipe, and a cache must be a regular file")
        header = CacheHeader.read(frame)
        if first := next(iter(caches.values()), None):
            advice = "give caches that one place command wrote"
            _check_placement(frame.name, header.description.digest, first, advice)
        if twin := caches.get(header.number - 1):
            raise InputError(
                f"cache {header.number} is given twice, as {twin.frame.name} and as {frame.name}"
            )
        caches[header.number - 1] = _OpenCache(frame, header)
    return caches


def _check_placement(name: str, digest: bytes, cache: _OpenCache, advice: str) -> None:
    if digest != (own := cache.header.description.digest):
        raise InputError(
            f"{name} is from another placement ({digest.hex()[:12]}) than {cache.frame.name} "
            f"({own.hex()[:12]}); {advice}"
        )


def _announced(sent: Frame, cache: _OpenCache) -> tuple[Demand, StoredPlacement]:
    """The broadcast's demand, once it suits the cache, and the placement told of its messages."""
    digest, demand, announcement = BroadcastHeader.read(sent)
    _check_placement(sent.name, digest, cache, "deliver with that cache's own placement.json")
    description = cache.header.description
    if sent.version != broadcast_version(description, demand):
        raise sent.damaged("its version does not fit its placement and its demand")
    if len(demand) != description.users or max(requests_in(demand)) > len(description.entries):
        raise sent.damaged("its demand does not fit its placement")
    layout, fields = description.layout, Fields(announcement)
    with parsing(sent.name):
        if isinstance(layout, AuthoredLayout):
            layout = layout.with_announcement(fields)
        fields.end()
    # This ties the size of every file that will be worked on to the length of real data. Going
    # through a cache's tables is slow, so it is spared where the real bits at hand suffice.
    for file, (leader, *_) in askers_of(as_indices(demand)).items():
        lacking = 8 * description.entries[file].size_bytes - sent.body_bits
        held = (description.held_bits(number, file) for number in layout.caches_read_by(leader))
        if lacking > cache.frame.body_bits and lacking > sum(held):
            raise sent.damaged("its payload is too short for its demand")
    return demand, replace(description, layout=layout)


def _in_folder(folder: Path, name: str) -> Path:
    path = folder / inside(name)
    if not Path(os.path.realpath(path.parent)).is_relative_to(os.path.realpath(folder)):
        raise InputError(f"cannot write {path}: a symlink on the way leads out of {folder}")
    return path


def _decoded(
    receiver: Receiver,
    cache_names: str,
    sent: Frame,
    demand: Demand,
    entry: FileEntry,
    stream: BinaryIO,
) -> FileStore:
    """Decode into an empty file, and check the result."""
    schedule = receiver.layout.schedule(as_indices(demand))
    if missing := schedule.missing(receiver.user):
        raise DamagedError(
            f"user {receiver.user + 1} cannot work out {listed(missing)} from {cache_names} and "
            f"{sent.name}: the scheme fails on this demand"
        )
    decoded = FileStore.zeros(stream, _DECODED, entry.size_bytes)
    with bars.bar("decoding", sent.size_bytes, "B") as advance:

        def read(count: int) -> bytes:
            advance(count)
            return sent.read(count)

        heard = gathered(schedule, received(schedule, Unpacker(read).take))
        receiver.decode(schedule, heard, decoded, MemoryPool())
    sent.finish()
    if digest_of(decoded) != entry.digest:
        raise DamagedError(
            f"the decoded {entry.name} does not match its digest: {cache_names} or {sent.name} is "
            "damaged in a way that its own digest does not show"
        )
    return decoded


def _checked_tables(cache: _OpenCache) -> FilledCache:
    """Check the whole file. Its tables then stay in it until they are needed."""
    frame, (number, description) = cache
    frame.finish()
    body = FileStore(frame.source.stream, frame.name, -(-frame.body_bits // 8), frame.body_offset)
    tables, start_bit = {}, 0
    for key, rows, size_bits in description.layout.cache_tables(number - 1):
        tables[key] = PackedTable(body, start_bit, size_bits, rows, size_bits)
        start_bit += rows * size_bits
    return FilledCache(number - 1, tables)
