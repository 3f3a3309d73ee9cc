"""Write a linear scheme's placement as bytes, and read it back. formats.md specifies them.

The bytes have the caches' budgets, how the files are cut, and the XORs in each user's cache. A
scheme with another network or a larger field adds a *network section*. If users share caches, the
real caches and their budgets come in that section, and the users' own are stored empty.

A *level* is those subfiles of a file that have one size. `Fields` reads numbers and strings in
turn, each within the bounds that it is given, and `require` reports a damaged file.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

from ....common.files.fields import Fields, fraction_in, numbers, require, string
from ....common.words.arguments import MAX_USERS
from ....errors import InputError
from ....theory.field import MODULI
from ....theory.network import NetworkRules, each_user_reads_own_cache
from ...layout import LayoutHeader
from ...stored_form import StoredForm
from ..placement import (
    MOST_CACHED_TERMS,
    MOST_SUBFILES,
    MOST_TABLES,
    CachedItems,
    LinearPlacement,
)
from .layout import CacheBudgets, LinearLayout
from .tables import PlacementTables
from .xor_lists import check_storable, read_xors, xors_bytes

_LONGEST_SUBFILE_BITS = 2**62
_VERSION_WITHOUT_NETWORK = 2
_VERSION_WITH_NETWORK = 3
# A server, a cache for each user, and plain XORs. It needs no network section.
_TEXTBOOK_NETWORK = NetworkRules()


class LinearForm(StoredForm[LinearLayout]):
    """The stored form that all linear schemes share."""

    def json_keys(self, layout: LinearLayout) -> dict[str, Any]:
        return _json_keys(layout.placement_tables, layout.cache_budgets)

    def encode(self, keys: Mapping[str, Any]) -> bytes:
        return _encoded(keys)

    def read(self, header: LayoutHeader, fields: Fields) -> LinearLayout:
        tables, cache_budgets = _read_placement(header, fields)
        return LinearLayout(header, tables, cache_budgets)

    def version(self, layout: LinearLayout) -> int:
        if layout.placement.network == _TEXTBOOK_NETWORK:
            return _VERSION_WITHOUT_NETWORK
        return _VERSION_WITH_NETWORK


def _json_keys(tables: PlacementTables, cache_budgets: CacheBudgets) -> dict[str, Any]:
    """The keys that a linear scheme adds to placement.json. `_encoded` turns them into bytes."""
    network = tables.placement.network
    if not network.has_common_broadcast:
        which = "with several antennas" if network.has_server else "without a server"
        raise InputError(
            f"a stored broadcast is one stream from a server, so a scheme {which} cannot be "
            "stored; plan, run, verify and sweep work with it"
        )
    check_storable(sum(tables.placement.terms), MOST_CACHED_TERMS, "caches")
    keys = {
        "cache_asked": None if cache_budgets.asked is None else str(cache_budgets.asked),
        "budgets": list(map(str, cache_budgets.per_cache)),
        "levels": list(tables.placement.level_subfiles),
        "labels": list(tables.placement.labels),
        "subfile_bits": list(map(list, tables.bits)),
        "caches": [list(map(list, held.items)) for held in tables.placement.caches],
    }
    if network == _TEXTBOOK_NETWORK:
        return keys
    access = network.access and [[cache + 1 for cache in caches] for caches in network.access]
    return keys | {"field": network.field_order, "active": network.active, "access": access}


def _encoded(stored: Mapping[str, Any]) -> bytes:
    """The bytes for these keys of placement.json."""
    asked = [] if stored["cache_asked"] is None else [stored["cache_asked"]]
    budgets, caches, access = stored["budgets"], stored["caches"], stored.get("access")
    if access:
        # Each user gets an empty cache of the size M. The real ones are in the network section.
        users = len(access)
        budgets = [max(budgets, key=fraction_in)] * users
        caches = [[]] * users
    return b"".join(
        [
            numbers(len(asked)),
            _amounts_bytes([*asked, *budgets]),
            numbers(len(stored["levels"]), *stored["levels"]),
            *(string(label.encode("utf-8", "backslashreplace")) for label in stored["labels"]),
            *(numbers(*bits) for bits in stored["subfile_bits"]),
            *map(xors_bytes, caches),
            _network_bytes(stored) if "field" in stored else b"",
        ]
    )


def _network_bytes(stored: Mapping[str, Any]) -> bytes:
    """The network section: the field, how many users ask, and any caches that users share."""
    start = numbers(stored["field"], stored["active"] or 0)
    if not stored["access"]:
        return start + numbers(0)
    return b"".join(
        [
            start + numbers(len(stored["caches"])),
            *(numbers(len(caches), *caches) for caches in stored["access"]),
            _amounts_bytes(stored["budgets"]),
            *map(xors_bytes, stored["caches"]),
        ]
    )


def _read_placement(header: LayoutHeader, fields: Fields) -> tuple[PlacementTables, CacheBudgets]:
    """Read and check what `_encoded` wrote."""
    files = len(header.sizes_bytes)
    was_asked = fields.number("the count of cache sizes", 0, 1)
    asked = fields.fraction("a cache size", files) if was_asked else None
    budgets = _read_budgets(header, fields, header.users)
    levels = fields.number("the number of levels", 1, MOST_TABLES // files)
    level_subfiles = tuple(fields.number("a level's subfiles", 1) for _ in range(levels))
    require(sum(level_subfiles) <= MOST_SUBFILES, "it has too many subfiles")
    labels = tuple(_label(fields.string()) for _ in range(sum(level_subfiles)))
    bits = tuple(_read_subfile_bits(fields, level_subfiles, size) for size in header.sizes_bytes)
    caches = _read_caches(fields, header.users, files * len(labels))
    network = _read_network(fields, header.users) if fields.left else _TEXTBOOK_NETWORK
    if network.access:
        unused = len(set(budgets)) == 1 and not any(held.plain or held.xors for held in caches)
        require(unused, "its users have caches of their own beside the shared ones")
        budgets = _read_budgets(header, fields, network.cache_count(header.users))
        caches = _read_caches(fields, len(budgets), files * len(labels))
    placement = LinearPlacement(labels, level_subfiles, caches, network)
    if network.slices > 1:
        require(_has_whole_subfiles(placement), "a subfile lacks a slice")
    return PlacementTables(placement, bits), CacheBudgets(asked, budgets)


def _has_whole_subfiles(placement: LinearPlacement) -> bool:
    """Whether each level and each cache has all m slices of its subfiles, over GF(2^m)."""
    slices = placement.network.slices
    for held in placement.caches:
        subfiles = {number // slices for number in held.plain}
        if len(held.plain) != slices * len(subfiles):
            return False
    return all(count % slices == 0 for count in placement.level_subfiles)


def _read_subfile_bits(
    fields: Fields, level_subfiles: Sequence[int], size_bytes: int
) -> tuple[int, ...]:
    """Read the size of a subfile at each level of one file."""
    bits = tuple(
        fields.number("a subfile's size", 0, _LONGEST_SUBFILE_BITS) for _ in level_subfiles
    )
    covered = sum(count * size for count, size in zip(level_subfiles, bits, strict=True))
    require(covered <= 8 * size_bytes, "its subfiles are longer than their file")
    return bits


def _read_budgets(header: LayoutHeader, fields: Fields, count: int) -> tuple[Fraction, ...]:
    """Read how many files each of `count` caches may hold. The largest budget must be M."""
    budgets = tuple(fields.fraction("a cache size", len(header.sizes_bytes)) for _ in range(count))
    require(max(budgets) == header.share * len(header.sizes_bytes), "its budgets do not fit its M")
    return budgets


def _read_caches(fields: Fields, count: int, subfiles: int) -> tuple[CachedItems, ...]:
    """Read what each of `count` caches holds, of a library with so many subfiles."""
    caches, terms_left = [], MOST_CACHED_TERMS
    for _ in range(count):
        items = list(read_xors(fields, subfiles, terms_left))
        caches.append(CachedItems.of(items))
        require(caches[-1].items == items, "its cached XORs are out of order")
        terms_left -= sum(map(len, items))
    return tuple(caches)


def _read_network(fields: Fields, users: int) -> NetworkRules:
    """Read the network section, up to the budgets of any shared caches."""
    order = fields.number("the field's order")
    require(order in MODULI, "its field is not known")
    active = fields.number("the number of active users", 0, users) or None
    count = fields.number("the number of caches", 0, MAX_USERS)  # It is 0 if none is shared.
    access = []
    for _ in range(users if count else 0):
        length = fields.number("the number of caches that a user reads", 0, count)
        caches = [fields.number("a cache's number", 1, count) - 1 for _ in range(length)]
        require(caches == sorted(set(caches)), "a user's caches are out of order")
        access.append(tuple(caches))
    require(not count or count - 1 in chain(*access), "nobody reads its last cache")
    network = NetworkRules(tuple(access) or None, active=active, field_order=order)
    is_needed = network != _TEXTBOOK_NETWORK and not each_user_reads_own_cache(access)
    require(is_needed, "it spells out the textbook network")
    return network


def _amounts_bytes(texts: Sequence[str]) -> bytes:
    """The bytes of fractions that are given as text: each one's numerator and denominator."""
    return numbers(*(n for text in texts for n in fraction_in(text).as_integer_ratio()))


def _label(data: bytes) -> str:
    text = data.decode("utf-8", "replace")
    require(text.encode() == data, "a label is not UTF-8")
    return text
