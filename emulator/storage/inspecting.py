"""`inspect_file`: check a stored file from end to end, and say what it is."""

from __future__ import annotations

import os
from dataclasses import replace

from ..errors import DamagedError, InputError
from ..schemes.signatures import public
from . import placement_file
from .container import FileKind, Frame
from .folder import cache_names
from .headers import BroadcastHeader, CacheHeader
from .results import BroadcastFile, CacheFile, PlacementFile, cache_file, placement_result
from .streams import PathOrStream, opened

_START_BYTES = 32


@public
def inspect_file(file: PathOrStream) -> PlacementFile | CacheFile | BroadcastFile:
    """Check a placement.json, a cache or a broadcast, given as a path or a binary stream.

    For a folder that `write_caches` filled, it checks that all is there and of one placement.

    Raises:
        DamagedError: The file is damaged, or the folder is incomplete or mixed.

    >>> import emulator, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     placed = emulator.write_caches(emulator.Library.random(2, 100), 2, 1, out=folder)
    ...     print(emulator.inspect_file(f"{folder}/user-1.cache").cache_bits)
    800
    """
    if isinstance(file, str | os.PathLike) and os.path.isdir(file):
        return _folder(os.fspath(file))
    with opened(file, "the data") as source:
        start = source.read(_START_BYTES)
        if _is_text(start):
            return placement_result(source.name, placement_file.read_placement(source, start))
        frame = Frame(source, start)
        header = (CacheHeader if frame.kind is FileKind.CACHE else BroadcastHeader).read(frame)
        frame.finish()
    if isinstance(header, CacheHeader):
        return cache_file(frame.name, header, frame.body_bits, frame.size_bytes)
    return BroadcastFile(
        placement_digest=header.placement_digest.hex(),
        demand=header.demand,
        payload_bits=frame.body_bits,
        wire_bytes=frame.size_bytes,
        version=frame.version,
    )


def _is_text(start: bytes) -> bool:
    """Whether to read a file as JSON. The first byte of either kind of file may be damaged."""
    if not start or b"CCEMU" in start:
        return False
    return placement_file.could_be_text(start) or b'"format"' in start


def _folder(folder: str) -> PlacementFile:
    path = os.path.join(folder, placement_file.NAME)
    if not os.path.exists(path):
        raise InputError(f"the folder {folder} has no {placement_file.NAME}; name a file in it")
    with opened(path, "the placement") as source:
        description = placement_file.read_placement(source)
    caches = []
    for number, file_name in enumerate(cache_names(description.layout), start=1):
        if not os.path.isfile(name := os.path.join(folder, file_name)):
            raise DamagedError(f"{name} is missing")
        cache, digest = inspect_file(name), description.digest.hex()
        if not isinstance(cache, CacheFile) or cache.user != number:
            which = "cache" if description.readers else "the cache of user"
            raise DamagedError(f"{name} is not {which} {number}")
        if cache.placement_digest != digest:
            raise DamagedError(f"{name} is from another placement than {path}")
        # K copies of these would add up.
        caches.append(
            replace(
                cache, files=description.files, cache_budgets_bits=description.layout.budgets_bits
            )
        )
    return placement_result(path, description, caches)
