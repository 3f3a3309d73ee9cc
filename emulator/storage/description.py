"""A placement as it is stored: the catalogue of files, and how they are cut."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import gcd
from typing import Any, NamedTuple

from blake3 import blake3

from ..common.arguments import MAX_SIZE_BYTES, MAX_USERS
from ..common.fields import DIGEST_BYTES, Fields, MalformedError, numbers, require, string
from ..emulation.placement import Placement
from ..errors import InputError
from ..library.library import MAX_FILES, File
from ..schemes.centralized.layout import Centralized
from ..schemes.decentralized.layout import Decentralized
from ..schemes.pda.layout import ArrayScheme
from .array_layout import Cells
from .layouts import Drawn, Layout, Levels, Setting

LAYOUTS: dict[str, type[Layout]] = {
    "mccs": Levels,
    "ccs": Levels,
    "uncoded": Levels,
    "decentralized-mccs": Drawn,
    "decentralized-ccs": Drawn,
    "pda": Cells,
}


class Entry(NamedTuple):
    """A file in the catalogue."""

    name: str
    size_bytes: int
    digest: bytes


@dataclass(frozen=True)
class Description:
    """All that the server and the users agree on. The digest of `data` names the placement."""

    data: bytes
    entries: tuple[Entry, ...]
    layout: Layout

    @cached_property
    def digest(self) -> bytes:
        return blake3(self.data).digest()

    @cached_property
    def files(self) -> tuple[File, ...]:
        return tuple(File(entry.name, entry.size_bytes) for entry in self.entries)

    @property
    def users(self) -> int:
        return self.layout.setting.users

    @property
    def cache(self) -> Fraction:
        return self.layout.setting.share * len(self.entries)

    def held_bits(self, user: int, files: Iterable[int] | None = None) -> int:
        """What the user's cache must hold of these files, or of all. Both count from 0."""
        files = range(len(self.entries)) if files is None else files
        return sum(t.rows * t.size_bits for file in files for t in self.layout.held(user, file))

    def placement(self) -> Placement:
        """Build the scheme, which can be costly."""
        return Placement(self.files, self.users, self.cache, self.layout.scheme())


def encode(scheme: str, users: int, cache: Fraction, entries: Sequence[Entry], cut: Any) -> bytes:
    """The stored form. `cut` is the layout's value in placement.json."""
    files = (string(name_bytes(name)) + numbers(size) + digest for name, size, digest in entries)
    setting = numbers(users, cache.numerator, cache.denominator, len(entries))
    return string(scheme.encode()) + setting + b"".join(files) + LAYOUTS[scheme].encode(cut)


def parse(data: bytes) -> Description:
    """Undo `encode`, and check every rule of the format."""
    fields = Fields(data)
    scheme = fields.string().decode("latin-1")
    require(scheme in LAYOUTS, "it names no known scheme")
    users = fields.number("the number of users", 1, MAX_USERS)
    above, below = fields.number("the cache size"), fields.number("the cache size", 1)
    count = fields.number("the number of files", 1, MAX_FILES)
    require(gcd(above, below) == 1 and above <= count * below, "the cache size is out of range")
    entries = tuple(
        Entry(
            fields.string().decode("utf-8", "surrogateescape"),
            fields.number("a file's size", 0, MAX_SIZE_BYTES),
            fields.take(DIGEST_BYTES),
        )
        for _ in range(count)
    )
    sizes_bytes = tuple(entry.size_bytes for entry in entries)
    setting = Setting(scheme, users, Fraction(above, below * count), sizes_bytes)
    layout = LAYOUTS[scheme].read(setting, fields)
    fields.end()
    return Description(data, entries, layout)


def describe(placement: Placement, digests: Sequence[bytes]) -> Description:
    """The stored form of a placement whose files have these digests."""
    scheme, files = placement._scheme, placement.files
    entries = [Entry(f.name, f.size_bytes, d) for f, d in zip(files, digests, strict=True)]
    cut: Any
    match scheme:
        case Centralized():
            cut = scheme.subfile_bits
        case Decentralized():
            cut = scheme.seed
        case ArrayScheme(array):
            cut = dict(zip("qm", array.family, strict=True)) if array.family else array.labels + 1
    try:
        return parse(encode(scheme.name, placement.users, placement.cache, entries, cut))
    except MalformedError as error:
        raise InputError(f"this placement cannot be stored: {error}") from None


def name_bytes(name: str) -> bytes:
    """A name as stored: UTF-8, with any stray bytes as the file system gave them."""
    try:
        return name.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        raise MalformedError(f"the name {name!a} is not valid Unicode") from None
