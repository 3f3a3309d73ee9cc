"""What the functions on stored files report. Digests are BLAKE3, in hexadecimal."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias, cast

from ..common.words.described import Described
from ..common.words.document import MOST_ROWS, Document, Grid, Heading, Line
from ..common.words.text import bytes_text, count_text, fraction_text, listed, share_text
from ..emulation.heading import headline
from ..library.library import File
from ..schemes.registry import KINDS
from ..theory.activity import Demand, demand_text, requests_in
from .description import StoredPlacement
from .headers import CacheHeader

_DIGEST_DIGITS = 12


class _Stored(Described):
    def _outline(self, most_rows: int | None) -> Document:
        return describe_stored(cast("Result", self), list_files=True)


@dataclass(frozen=True, kw_only=True)
class CacheFile(_Stored):
    """One stored cache.

    Attributes:
        path: Where it is.
        placement_digest: Names the placement, the files' contents included.
        scheme: The scheme's name.
        user: Whose it is. Where users share caches, this is the cache's own number.
        users: K.
        cache: M.
        files: Each file's name and size.
        cache_bits: Measured: the cached bits.
        catalogue_bytes: The files' names, sizes and digests, and how they are cut.
        size_bytes: The whole file.
        version: That of its format.
        cache_budgets_bits: The most that each cache may hold.
        remark: What else sets the placement apart, such as its packet size.
        cache_count: How many caches there are, or None if each user has its own.
        readers: The users who read this cache, or None if each user has its own.
    """

    path: str
    placement_digest: str
    scheme: str
    user: int
    users: int
    cache: Fraction
    files: tuple[File, ...] = field(repr=False)
    cache_bits: int
    catalogue_bytes: int
    size_bytes: int
    version: int = field(default=1, repr=False)
    cache_budgets_bits: tuple[int, ...] = field(default=(), repr=False)
    remark: str | None = field(default=None, repr=False)
    cache_count: int | None = field(default=None, repr=False)
    readers: tuple[int, ...] | None = field(default=None, repr=False)

    @property
    def framing_bytes(self) -> int:
        """All that is neither cached bits nor catalogue."""
        return self.size_bytes - self.catalogue_bytes + -self.cache_bits // 8

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu inspect --json` prints."""
        return _as_json(self, "cache") | {"framing_bytes": self.framing_bytes}


@dataclass(frozen=True, kw_only=True)
class PlacementFile(_Stored):
    """A stored placement.

    Attributes:
        path: Where its placement.json is.
        placement_digest: Names the placement, the files' contents included.
        scheme: The scheme's name.
        users: K.
        cache: M.
        files: Each file's name and size.
        caches: All the caches, or none if placement.json was inspected alone.
        version: That of its format.
        cache_budgets_bits: The most that each cache may hold.
        remark: What else sets the placement apart, such as its packet size.
        cache_count: How many caches there are, or None if each user has its own.
    """

    path: str
    placement_digest: str
    scheme: str
    users: int
    cache: Fraction
    files: tuple[File, ...] = field(repr=False)
    caches: tuple[CacheFile, ...] = field(repr=False)
    version: int = field(default=1, repr=False)
    cache_budgets_bits: tuple[int, ...] = field(default=(), repr=False)
    remark: str | None = field(default=None, repr=False)
    cache_count: int | None = field(default=None, repr=False)

    @property
    def cache_budget_bits(self) -> int:
        """The most that one cache may hold: M/N of the library's real size."""
        return 8 * sum(file.size_bytes for file in self.files) * self.cache // len(self.files)

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu place --json` prints."""
        keys = ("user", "path", "cache_bits", "catalogue_bytes", "framing_bytes", "size_bytes")
        return _as_json(self, "placement") | {
            "cache_budget_bits": self.cache_budget_bits,
            "caches": [
                {key: getattr(cache, key) for key in keys}
                | ({} if cache.readers is None else {"readers": list(cache.readers)})
                for cache in self.caches
            ],
        }


@dataclass(frozen=True, kw_only=True)
class BroadcastFile(_Stored):
    """A stored or streamed broadcast.

    Attributes:
        placement_digest: Names the placement that it is meant for.
        demand: The file number that each user asks for, or None for an idle user.
        payload_bits: Measured: the bits in the multicasts.
        wire_bytes: Measured: the payload with all its framing.
        load: Measured: `payload_bits` in files. None from `inspect_file`, which sees no sizes.
        messages: The multicasts sent. None from `inspect_file` too.
        remark: What was read to draw the demand, if a file was.
        version: That of its format.
    """

    placement_digest: str
    demand: Demand
    payload_bits: int
    wire_bytes: int
    load: Fraction | None = None
    messages: int | None = None
    remark: str | None = field(default=None, repr=False)
    version: int = field(default=1, repr=False)

    @property
    def framing_bytes(self) -> int:
        """All that is not payload."""
        return self.wire_bytes + -self.payload_bits // 8

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu deliver --json` prints."""
        return _as_json(self, "broadcast") | {"framing_bytes": self.framing_bytes}


@dataclass(frozen=True, kw_only=True)
class DecodedFile(_Stored):
    """A file that a user rebuilt, and that matched its digest.

    Attributes:
        path: Where it was written, or None for a stream.
        user: Who decoded it.
        file: Its number in the library.
        name: Its name there.
        size_bytes: Its size.
        digest: Its digest, as `b3sum` prints it.
    """

    path: str | None
    user: int
    file: int
    name: str
    size_bytes: int
    digest: str

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu decode --json` prints."""
        return vars(self) | {"verified": True}


def cache_file(path: str, header: CacheHeader, cache_bits: int, size_bytes: int) -> CacheFile:
    readers = header.description.readers
    return CacheFile(
        path=path,
        user=header.number,
        readers=readers[header.number - 1] if readers else None,
        cache_bits=cache_bits,
        catalogue_bytes=len(header.description.data),
        size_bytes=size_bytes,
        **_placement_fields(header.description),
    )


def placement_result(
    path: str, description: StoredPlacement, caches: Iterable[CacheFile] = ()
) -> PlacementFile:
    return PlacementFile(path=path, caches=tuple(caches), **_placement_fields(description))


def _placement_fields(description: StoredPlacement) -> dict[str, Any]:
    return {
        "placement_digest": description.digest.hex(),
        "scheme": description.scheme,
        "users": description.users,
        "cache": description.cache,
        "files": description.files,
        "version": description.version,
        "cache_budgets_bits": description.layout.budgets_bits,
        "remark": description.form.remark(description.layout),
        "cache_count": description.layout.cache_count if description.readers else None,
    }


def _as_json(result: CacheFile | PlacementFile | BroadcastFile, kind: str) -> dict[str, Any]:
    forms: dict[str, Any] = {
        "cache": fraction_text,
        "cache_budgets_bits": list,
        "demand": list,
        "files": lambda files: [{"name": f.name, "bytes": f.size_bytes} for f in files],
        "load": float,
        "readers": list,
    }
    return {"kind": kind, "version": result.version} | {
        key: forms[key](value) if key in forms else value
        for key, value in vars(result).items()
        if value is not None
    }


Result: TypeAlias = PlacementFile | CacheFile | BroadcastFile | DecodedFile


def describe_stored(result: Result, list_files: bool) -> Document:
    """What a file holds."""
    if isinstance(result, DecodedFile):
        decoded = f"file {result.file}, {result.name} ({bytes_text(result.size_bytes)})"
        yield Line(f"User {result.user} decoded {decoded}.", "strong")
        return
    placement = f"placement {result.placement_digest[:_DIGEST_DIGITS]}"
    if isinstance(result, BroadcastFile):
        yield Line(f"Broadcast for {placement}", "strong")
        if result.remark:
            yield Line(result.remark)
        yield from _describe_broadcast(result)
        return
    which = "Cache" if result.cache_count else "Cache of user"
    whose = f"{which} {result.user} in " if isinstance(result, CacheFile) else ""
    files, total_bytes = len(result.files), sum(file.size_bytes for file in result.files)
    yield Line((whose + placement).capitalize())
    share = result.cache / files
    in_groups = result.scheme in KINDS and KINDS[result.scheme].takes_groups
    yield headline(
        result.scheme, files, total_bytes, result.users, share, result.cache_count, in_groups
    )
    if result.remark:
        yield Line(result.remark)
    if isinstance(result, CacheFile) and result.readers:
        users = "user" if len(result.readers) == 1 else "users"
        yield Line(f"It is read by {users} {listed(result.readers)}.")
    if list_files:
        yield from _describe_files(result.files)
    yield from _describe_caches([result] if isinstance(result, CacheFile) else result.caches)


def _describe_files(files: Sequence[File]) -> Document:
    yield Heading("Files")
    shown = enumerate(files[:MOST_ROWS], start=1)
    rows = [[str(number), file.name, bytes_text(file.size_bytes)] for number, file in shown]
    yield Grid(["file", "<name", "size"], rows)
    yield from _describe_rest(len(files))


def _describe_caches(caches: Sequence[CacheFile]) -> Document:
    if not caches:
        return
    yield Heading("Caches, measured" if len(caches) > 1 else "Cache, measured")
    titles = ["user", "cached bits", "catalogue bytes", "framing bytes", "bytes in all"]
    if caches[0].cache_count:
        titles = ["cache", *titles[1:], "users"]
    yield Grid(titles, list(map(_cache_row, caches[:MOST_ROWS])))
    yield from _describe_rest(len(caches))


def _cache_row(cache: CacheFile) -> list[str]:
    sizes = cache.cache_bits, cache.catalogue_bytes, cache.framing_bytes, cache.size_bytes
    row = list(map(count_text, (cache.user, *sizes)))
    return row if cache.readers is None else [*row, count_text(len(cache.readers))]


def _describe_rest(count: int) -> Document:
    if count > MOST_ROWS:
        yield Line(f"  and {count - MOST_ROWS:,} more, which --json lists")


def _describe_broadcast(sent: BroadcastFile) -> Document:
    requests = demand_text(sent.demand[:MOST_ROWS])
    more = ",..." if len(sent.demand) > MOST_ROWS else ""
    messages = "" if sent.messages is None else f" in {count_text(sent.messages, 'message')}"
    framing = share_text(Fraction(sent.framing_bytes, sent.wire_bytes))
    users = count_text(len(sent.demand), "user")
    active = f", {len(requests_in(sent.demand)):,} active" if None in sent.demand else ""
    rows = [
        ("demand", f"{requests}{more} ({users}{active})"),
        ("payload", count_text(sent.payload_bits, "bit") + messages),
        ("on the wire", count_text(sent.wire_bytes, "byte")),
        ("framing", f"{count_text(sent.framing_bytes, 'byte')} ({framing})"),
    ]
    if sent.load is not None:
        rows.append(("measured load", f"{float(sent.load):.6g} files"))
    for label, value in rows:
        yield Line(f"  {label:<15}{value}")
