"""Reports on stored files, laid out for the terminal."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

from ..common.text import bytes_text, count_text, share_text
from ..library import File
from ..storage import BroadcastFile, CacheFile, DecodedFile, PlacementFile
from .screen import GOOD, Screen

Result: TypeAlias = PlacementFile | CacheFile | BroadcastFile | DecodedFile

_MOST_ROWS = 30
_DIGEST_DIGITS = 12


def show(result: Result, verdict: str, list_files: bool) -> None:
    """Print what a file holds, and then the verdict."""
    screen = Screen()
    if isinstance(result, DecodedFile):
        screen.line(
            f"User {result.user} decoded file {result.file}, {result.name} "
            f"({bytes_text(result.size_bytes)}).",
            "bold",
        )
        screen.line(verdict, GOOD)
        return
    placement = f"placement {result.placement_digest[:_DIGEST_DIGITS]}"
    if isinstance(result, BroadcastFile):
        screen.line(f"Broadcast for {placement}", "bold")
        _broadcast(screen, result)
    else:
        whose = f"Cache of user {result.user} in " if isinstance(result, CacheFile) else ""
        screen.line((whose + placement).capitalize())
        total_bytes = sum(file.size_bytes for file in result.files)
        screen.setting(len(result.files), total_bytes, result.users, result.cache, result.scheme)
        if list_files:
            _files(screen, result.files)
        _caches(screen, [result] if isinstance(result, CacheFile) else result.caches)
    screen.heading(verdict, GOOD)


def _files(screen: Screen, files: Sequence[File]) -> None:
    screen.heading("Files")
    shown = enumerate(files[:_MOST_ROWS], start=1)
    rows = [[str(number), file.name, bytes_text(file.size_bytes)] for number, file in shown]
    screen.table(["file", "<name", "size"], rows)
    _rest(screen, len(files))


def _caches(screen: Screen, caches: Sequence[CacheFile]) -> None:
    if not caches:
        return
    screen.heading("Caches, measured" if len(caches) > 1 else "Cache, measured")
    rows = [
        map(count_text, (c.user, c.cache_bits, c.catalogue_bytes, c.framing_bytes, c.size_bytes))
        for c in caches[:_MOST_ROWS]
    ]
    titles = ["user", "cached bits", "catalogue bytes", "framing bytes", "bytes in all"]
    screen.table(titles, map(list, rows))
    _rest(screen, len(caches))


def _rest(screen: Screen, count: int) -> None:
    if count > _MOST_ROWS:
        screen.line(f"  and {count - _MOST_ROWS:,} more, which --json lists")


def _broadcast(screen: Screen, sent: BroadcastFile) -> None:
    requests = ",".join(map(str, sent.demand[:_MOST_ROWS]))
    more = ",..." if len(sent.demand) > _MOST_ROWS else ""
    messages = "" if sent.messages is None else f" in {count_text(sent.messages, 'message')}"
    framing = share_text(Fraction(sent.framing_bytes, sent.wire_bytes))
    rows = [
        ("demand", f"{requests}{more} ({count_text(len(sent.demand), 'user')})"),
        ("payload", count_text(sent.payload_bits, "bit") + messages),
        ("on the wire", count_text(sent.wire_bytes, "byte")),
        ("framing", f"{count_text(sent.framing_bytes, 'byte')} ({framing})"),
    ]
    if sent.load is not None:
        rows.append(("measured load", f"{float(sent.load):.6g} files"))
    for label, value in rows:
        screen.line(f"  {label:<15}{value}")
