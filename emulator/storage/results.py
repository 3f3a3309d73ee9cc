"""What the functions on stored files report. Digests are BLAKE3, in hexadecimal."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Self

from ..common.text import fraction_text
from ..library import File
from ..library.demand import Demand
from .container import VERSION
from .description import Description
from .headers import CacheHeader


@dataclass(frozen=True, kw_only=True)
class CacheFile:
    """One user's stored cache.

    Attributes:
        path: Where it is.
        placement_digest: Names the placement, the files' contents included.
        scheme: The scheme's name.
        user: Whose it is.
        users: K.
        cache: M.
        files: Each file's name and size.
        cache_bits: Measured: the cached bits.
        catalogue_bytes: The files' names, sizes and digests, and how they are cut.
        size_bytes: The whole file.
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

    @classmethod
    def _of(cls, path: str, header: CacheHeader, cache_bits: int, size_bytes: int) -> Self:
        return cls(
            path=path,
            user=header.user,
            cache_bits=cache_bits,
            catalogue_bytes=len(header.description.data),
            size_bytes=size_bytes,
            **_placed(header.description),
        )

    @property
    def framing_bytes(self) -> int:
        """All that is neither cached bits nor catalogue."""
        return self.size_bytes - self.catalogue_bytes + -self.cache_bits // 8

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu inspect --json` prints."""
        return _as_json(self, "cache") | {"framing_bytes": self.framing_bytes}


@dataclass(frozen=True, kw_only=True)
class PlacementFile:
    """A stored placement.

    Attributes:
        path: Where its placement.json is.
        placement_digest: Names the placement, the files' contents included.
        scheme: The scheme's name.
        users: K.
        cache: M.
        files: Each file's name and size.
        caches: The K caches, or none if placement.json was inspected alone.
    """

    path: str
    placement_digest: str
    scheme: str
    users: int
    cache: Fraction
    files: tuple[File, ...] = field(repr=False)
    caches: tuple[CacheFile, ...] = field(repr=False)

    @classmethod
    def _of(cls, path: str, description: Description, caches: tuple[CacheFile, ...]) -> Self:
        return cls(path=path, caches=caches, **_placed(description))

    @property
    def cache_budget_bits(self) -> int:
        """The most that one cache may hold: M/N of the library's real size."""
        return 8 * sum(file.size_bytes for file in self.files) * self.cache // len(self.files)

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu place --json` prints."""
        keys = ("user", "path", "cache_bits", "catalogue_bytes", "framing_bytes", "size_bytes")
        return _as_json(self, "placement") | {
            "cache_budget_bits": self.cache_budget_bits,
            "caches": [{key: getattr(cache, key) for key in keys} for cache in self.caches],
        }


@dataclass(frozen=True, kw_only=True)
class BroadcastFile:
    """A stored or streamed broadcast.

    Attributes:
        placement_digest: Names the placement that it is meant for.
        demand: The file number that each user asks for.
        payload_bits: Measured: the bits in the multicasts.
        wire_bytes: Measured: the payload with all its framing.
        load: Measured: `payload_bits` in files. None from `inspect_file`, which sees no sizes.
        messages: The multicasts sent. None from `inspect_file` too.
    """

    placement_digest: str
    demand: Demand
    payload_bits: int
    wire_bytes: int
    load: Fraction | None = None
    messages: int | None = None

    @property
    def framing_bytes(self) -> int:
        """All that is not payload."""
        return self.wire_bytes + -self.payload_bits // 8

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu deliver --json` prints."""
        return _as_json(self, "broadcast") | {"framing_bytes": self.framing_bytes}


@dataclass(frozen=True, kw_only=True)
class DecodedFile:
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


def _placed(description: Description) -> dict[str, Any]:
    return {
        "placement_digest": description.digest.hex(),
        "scheme": description.layout.setting.scheme,
        "users": description.users,
        "cache": description.cache,
        "files": description.files,
    }


def _as_json(result: CacheFile | PlacementFile | BroadcastFile, kind: str) -> dict[str, Any]:
    forms: dict[str, Any] = {
        "cache": fraction_text,
        "demand": list,
        "files": lambda files: [{"name": f.name, "bytes": f.size_bytes} for f in files],
        "load": float,
    }
    return {"kind": kind, "version": VERSION} | {
        key: forms[key](value) if key in forms else value
        for key, value in vars(result).items()
        if value is not None
    }
