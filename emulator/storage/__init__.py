"""Placements, caches and broadcasts as files. docs/reference/formats.md specifies them."""

from .decoding import decode_file
from .delivering import write_broadcast
from .inspecting import inspect_file
from .placing import write_caches
from .results import BroadcastFile, CacheFile, DecodedFile, PlacementFile

__all__ = [
    "BroadcastFile",
    "CacheFile",
    "DecodedFile",
    "PlacementFile",
    "decode_file",
    "inspect_file",
    "write_broadcast",
    "write_caches",
]
