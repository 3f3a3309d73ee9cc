"""A placement as it is stored: the catalogue of files, and how they are cut."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from blake3 import blake3

from ..common.files.fields import DIGEST_BYTES, Fields, MalformedError, numbers, require, string
from ..common.words.arguments import MAX_SIZE_BYTES, MAX_USERS
from ..common.work.limits import Estimate, Limits, fits, refusal
from ..engine.cost import RunMode
from ..engine.counts import JobCounts
from ..engine.layout import MIXED
from ..errors import InputError
from ..library.library import MAX_FILES, File
from ..schemes import linear
from ..schemes.groups.layout import GroupedLayout
from ..schemes.groups.stored import GROUPED_VERSION, GroupedForm
from ..schemes.layout import AuthoredLayout, LayoutHeader, SchemeLayout
from ..schemes.registry import KINDS, stored_form_of
from ..schemes.stored_form import StoredForm
from ..theory.activity import Demand, as_indices

# The parties of a stored placement keep all that is large in files.
ON_DISK = RunMode(on_disk=True)


class FileEntry(NamedTuple):
    """A file in the catalogue."""

    name: str
    size_bytes: int
    digest: bytes


@dataclass(frozen=True)
class StoredPlacement:
    """All that the server and the users agree on. The digest of `data` names the placement."""

    data: bytes
    entries: tuple[FileEntry, ...]
    layout: SchemeLayout

    @cached_property
    def digest(self) -> bytes:
        return blake3(self.data).digest()

    @cached_property
    def files(self) -> tuple[File, ...]:
        return tuple(File(entry.name, entry.size_bytes) for entry in self.entries)

    @property
    def form(self) -> StoredForm[Any]:
        return _form_of(self.layout)

    @property
    def version(self) -> int:
        return self.form.version(self.layout)

    @property
    def scheme(self) -> str:
        return self.layout.header.name

    @property
    def users(self) -> int:
        return self.layout.users

    @property
    def cache(self) -> Fraction:
        return self.layout.header.share * len(self.entries)

    @cached_property
    def readers(self) -> list[tuple[int, ...]] | None:
        """For each cache, the numbers of the users who read it. None if the caches are users."""
        if not self.layout.shares_caches:
            return None
        readers: list[list[int]] = [[] for _ in range(self.layout.cache_count)]
        for user in range(self.users):
            for cache in self.layout.caches_read_by(user):
                readers[cache].append(user + 1)
        return list(map(tuple, readers))

    def held_bits(self, cache: int, file: int | None = None) -> int:
        """What a cache must hold in all, or that bears on one file. Both count from 0."""
        cache_tables = self.layout.cache_tables(cache)
        return sum(
            rows * bits
            for key, rows, bits in cache_tables
            if file in (None, key[0]) or key[0] == MIXED
        )

    def admit_party(
        self, demand: Demand, limits: Limits, estimate: Callable[[JobCounts, RunMode], Estimate]
    ) -> None:
        """Raise `LimitError` unless the server's or a user's `estimate` for this demand fits."""
        needs = estimate(self.layout.counts(as_indices(demand)), ON_DISK)
        if not fits(needs, limits):
            raise refusal(needs, limits)


def encode(
    scheme: str,
    users: int,
    cache: Fraction,
    entries: Sequence[FileEntry],
    stored: Mapping[str, Any],
    version: int,
) -> bytes:
    """The stored form. `stored` has the layout's keys of placement.json."""
    files = (string(name_bytes(name)) + numbers(size) + digest for name, size, digest in entries)
    setting = numbers(users, cache.numerator, cache.denominator, len(entries))
    layout = _form_named(scheme, version).encode({**stored, "scheme": scheme})
    return string(scheme.encode()) + setting + b"".join(files) + layout


def parse(data: bytes, version: int) -> StoredPlacement:
    """Undo `encode`, and check every rule of the format."""
    fields = Fields(data)
    scheme = fields.string().decode("latin-1")
    form = _form_named(scheme, version)
    users = fields.number("the number of users", 1, MAX_USERS)
    cache = fields.fraction("the cache size", MAX_FILES)
    count = fields.number("the number of files", 1, MAX_FILES)
    require(cache <= count, "the cache size is out of range")
    entries = tuple(
        FileEntry(
            fields.string().decode("utf-8", "surrogateescape"),
            fields.number("a file's size", 0, MAX_SIZE_BYTES),
            fields.take(DIGEST_BYTES),
        )
        for _ in range(count)
    )
    sizes_bytes = tuple(entry.size_bytes for entry in entries)
    header = LayoutHeader(scheme, users, cache / count, sizes_bytes)
    layout = form.read(header, fields)
    fields.end()
    require(form.version(layout) == version, "its layout does not fit its version")
    return StoredPlacement(data, entries, layout)


def describe(
    files: Sequence[File], layout: SchemeLayout, digests: Iterable[bytes]
) -> StoredPlacement:
    """The stored form of a layout for files that have these digests."""
    header, form = layout.header, _form_of(layout)
    cache, version = header.share * len(files), form.version(layout)
    if version > GROUPED_VERSION and not isinstance(layout, GroupedLayout):
        # Such a version has no form without groups, so each user is a group of its own.
        layout, form = GroupedLayout(header, layout, coded=None), GroupedForm()
    entries = [FileEntry(f.name, f.size_bytes, d) for f, d in zip(files, digests, strict=True)]
    try:
        data = encode(header.name, header.users, cache, entries, form.json_keys(layout), version)
        return parse(data, version)
    except MalformedError as error:
        raise InputError(f"this placement cannot be stored: {error}") from None


def _form_named(scheme: str, version: int) -> StoredForm[Any]:
    """The form of a stored placement that has this scheme's name and this version."""
    if version >= GROUPED_VERSION and scheme in KINDS and KINDS[scheme].takes_groups:
        return GroupedForm()
    if (form := stored_form_of(scheme)) is None:
        raise MalformedError("it names no known scheme")
    return form


def _form_of(layout: SchemeLayout) -> StoredForm[Any]:
    """The form in which a layout is stored. An array on another network has an author's."""
    if isinstance(layout, GroupedLayout):
        return GroupedForm()
    if isinstance(layout, AuthoredLayout):
        return linear.stored_form()
    return KINDS[layout.header.name].stored_form()


def name_bytes(name: str) -> bytes:
    """A name as stored: UTF-8, with any stray bytes as the file system gave them."""
    try:
        return name.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        raise MalformedError(f"the name {name!a} is not valid Unicode") from None
