"""Count the requests in logs for each file. Only the counts are kept, and no line."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from heapq import nlargest
from typing import NamedTuple, TypeAlias

from ...common.words.text import count_text
from ...errors import AmbiguousError, InputError, Reading
from .columns import quoted
from .names import Address, LibraryNames, address_of

Request: TypeAlias = tuple[str, str, str, float]
"""A name, the host and the query that the log gives beside it, and how often it was asked for."""

_MOST_NAMES = 2 * 10**6
_SMALL_SHARE = 0.01


class FileCounts(NamedTuple):
    """The requests for each file, how the names were matched to files, and what matched none."""

    counts: list[float]
    matching: str
    left_out: list[str]


def file_counts(
    requests: Iterable[Request], names: LibraryNames, queries: str | None
) -> FileCounts:
    """`queries` is "keep", "drop" or None."""
    count = _of_random_files if names.are_random_files else _of_library
    return count(requests, names, queries)


def requests_text(count: float) -> str:
    return count_text(int(count), "request") if count % 1 == 0 else f"{count:g} requests"


def _of_library(
    requests: Iterable[Request], names: LibraryNames, queries: str | None
) -> FileCounts:
    """Count the library's files. A server may show them in a folder, which is the same for all."""
    folders: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    numbered: dict[int, float] = defaultdict(float)
    hosts, unknown, unknown_count, are_all_numbers = set(), "", 0.0, True
    for name, host, query, count in requests:
        folder, found = names.find(name, host, query if queries == "keep" else None)
        if found:
            folders[folder.casefold()][names.single_file(found, name)] += count
            hosts.add(address_of(name, host).host if host or "://" in name else "")
            continue
        unknown, unknown_count = unknown or name, unknown_count + count
        if are_all_numbers := are_all_numbers and bool(found := names.files_numbered(name)):
            numbered[found[0]] += count
    folder = max(folders, key=lambda it: (len(folders[it]), sum(folders[it].values())), default="")
    counts, how = folders.pop(folder, {}), f" under {quoted(folder)}" if folder else ""
    left_out = []
    if are_all_numbers and not counts:
        counts, how = numbered, " by number"
    elif unknown:
        left_out.append(
            f"{requests_text(unknown_count)} for other names, such as {quoted(unknown)}"
        )
    if len(hosts - {""}) > 1:
        how += ", with the requests to several hosts added up"
    if folders:
        elsewhere = requests_text(sum(sum(other.values()) for other in folders.values()))
        left_out.append(f"{elsewhere} in other folders, such as {quoted(min(folders) or '/')}")
    return FileCounts([counts.get(file, 0) for file in range(names.files)], how, left_out)


def _of_random_files(
    requests: Iterable[Request], names: LibraryNames, queries: str | None
) -> FileCounts:
    """Count every name. Unless they are the files' own, the most requested stand for the files."""
    counts: dict[Address, float] = defaultdict(float)
    for name, host, query, count in requests:
        address = address_of(name, host, query)
        counts[address._replace(query="") if queries == "drop" else address] += count
        if len(counts) > _MOST_NAMES:
            break
    several_hosts = len({address.host for address in counts} - {""}) > 1

    def name_of(address: Address) -> str:
        name = f"{address.host}/{address.path}" if several_hosts else address.path or "/"
        return name + address.query if queries == "keep" else name

    by_name: dict[str, float] = defaultdict(float)
    for address, count in counts.items():
        by_name[name_of(address)] += count
    top = {name: by_name[name] for name in nlargest(names.files, by_name, key=by_name.__getitem__)}
    if queries is None:
        asked = ((name_of(address), address.query, count) for address, count in counts.items())
        _check_queries((it for it in asked if it[0] in top), top)
    if len(counts) > _MOST_NAMES:
        raise InputError(f"there are over {_MOST_NAMES:,} different names; check --request-column")
    if all(map(names.files_numbered, by_name)) or any(names.files_named(it.path) for it in counts):
        return _of_library(((it.path, "", "", count) for it, count in counts.items()), names, None)
    rarer = requests_text(sum(count for name, count in by_name.items() if name not in top))
    more = len(by_name) - len(top)
    return FileCounts(
        [*top.values(), *[0] * (names.files - len(top))],
        f", which stand for the names from the most requested, {quoted(next(iter(top)))}, down",
        [f"{rarer} for {count_text(more, 'rarer name')}"] if more else [],
    )


def _check_queries(requests: Iterable[tuple[str, str, float]], top: Mapping[str, float]) -> None:
    """Refuse to drop the queries unasked if that matters. `top` has the counts without them."""
    by_query: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for name, query, count in requests:
        by_query[name][query] += count
    # With their queries, all of a name's requests move to other files but the commonest kind.
    moved = {name: top[name] - max(its.values()) for name, its in by_query.items()}
    lost = {name: its.get("?", 0) for name, its in by_query.items()}
    few = _SMALL_SHARE * sum(top.values())
    if sum(moved.values()) > few:
        name = max(moved, key=moved.__getitem__)
        first, second, *_ = (quoted(name + query) for query in by_query[name])
        raise AmbiguousError(
            f"for {requests_text(sum(moved.values()))}, the query decides which file is meant",
            [
                Reading(f"{first} and {second} as two files", {"queries": "keep"}),
                Reading(f"{first} and {second} as one file", {"queries": "drop"}),
            ],
        )
    if sum(lost.values()) > few:
        name = quoted(max(lost, key=lost.__getitem__) + "?")
        raise AmbiguousError(
            f"the log has cut off the query of {requests_text(sum(lost.values()))}, so {name} may "
            "be many files. Squid keeps queries with 'strip_query_terms off'",
            [Reading(f"{name} as one file", {"queries": "drop"})],
        )
