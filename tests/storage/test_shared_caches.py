"""Stored files for users who share caches, and for demands with idle users."""

import io
import shutil
from fractions import Fraction

import pytest
from blake3 import blake3

from emulator import (
    DamagedError,
    InputError,
    Library,
    LimitError,
    decode_file,
    inspect_file,
    write_broadcast,
    write_caches,
)
from emulator.common.files.fields import numbers
from emulator.schemes.groups.layout import GroupedLayout
from emulator.storage.container import FileKind
from emulator.storage.description import FileEntry, encode, parse
from tests.memory import tracing_memory
from tests.storage import plain_decoder
from tests.storage.samples import FILES, RING, SAMPLES, Offline, Ring, framed, parts, reframed

# Eight users in three groups, of whom user 5 is idle.
GROUPS = SAMPLES["groups-mccs"][0]
FIRST, SECOND = GROUPS / "cache-1.cache", GROUPS / "cache-2.cache"


@pytest.mark.parametrize(
    ("caches", "user", "said"),
    [
        (FIRST, None, "users 1, 4 and 7 read cache 1; say which user decodes, with `user`"),
        (FIRST, 2, "user 2 reads cache 2, not cache 1"),
        (FIRST, 9, "the user number"),
        (SECOND, 5, "user 5 is idle in this demand"),
        ([SECOND, FIRST], 1, "user 1 reads cache 1, not caches 1 and 2"),
        ([FIRST, FIRST], 1, "cache 1 is given twice"),
        ([FIRST, SAMPLES["groups-pda"][0] / "cache-2.cache"], 1, "2.cache is from another place"),
        ([], 1, "the cache"),
    ],
)
def test_the_wrong_caches_or_user(caches, user, said, tmp_path):
    with pytest.raises(InputError, match=said):
        decode_file(caches, GROUPS / "broadcast", out=tmp_path / "out", user=user)
    assert not list(tmp_path.iterdir())


def test_a_user_with_a_cache_of_its_own_may_be_named_or_idle():
    folder, out = SAMPLES["idle-pda"][0], io.BytesIO()
    assert decode_file([folder / "user-3.cache"], folder / "broadcast", out=out, user=3).file == 1
    with pytest.raises(InputError, match="user 2 is idle"):
        decode_file(folder / "user-2.cache", folder / "broadcast", out=out)


def test_a_user_decodes_from_all_the_caches_that_it_reads_in_any_order():
    (folder, demand), again = RING, io.BytesIO()
    sent = (folder / "broadcast").read_bytes()
    for user, file in enumerate(demand, start=1):
        caches = [folder / f"cache-{n}.cache" for n in reversed(Ring.network.access[user])]
        wanted, out = list(FILES.values())[file - 1], io.BytesIO()
        assert decode_file(caches, io.BytesIO(sent), out=out).user == user
        first, *further = (path.read_bytes() for path in caches)
        assert out.getvalue() == plain_decoder.decode(first, sent, user, further)[1] == wanted
    write_broadcast(Library.from_bytes(FILES), folder, demand, out=again, scheme=Ring)
    assert again.getvalue() == sent


def test_deliver_draws_as_many_users_as_the_network_has():
    folder, library = SAMPLES["linear-field"][0], Library.from_bytes(FILES)
    sent = write_broadcast(library, folder, out=io.BytesIO(), scheme=Offline)
    assert sent.demand.count(None) == 1


def test_force_leaves_no_cache_of_the_earlier_placement(tmp_path):
    (tmp_path / "cache-9.cache").write_text("somebody's notes")
    for groups, stem, count in [
        (None, "user", 4),
        (3, "cache", 3),
        (2, "cache", 2),
        (4, "user", 4),
    ]:
        write_caches(Library.from_bytes(FILES), 4, 1, out=tmp_path, groups=groups, force=True)
        caches = {f"{stem}-{n + 1}.cache" for n in range(count)}
        assert {p.name for p in tmp_path.iterdir()} == {"placement.json", "cache-9.cache", *caches}
    (tmp_path / "placement.json").unlink()
    with pytest.raises(InputError, match=r"user-1\.cache.*`force`"):
        write_caches(Library.from_bytes(FILES), 4, 1, out=tmp_path, groups=2)


def test_inspect_says_who_reads_each_cache(tmp_path):
    found = inspect_file(folder := shutil.copytree(GROUPS, tmp_path / "caches")).to_dict()
    assert (found["version"], found["users"], found["cache_count"]) == (3, 8, 3)
    assert [cache["readers"] for cache in found["caches"]] == [[1, 4, 7], [2, 5, 8], [3, 6]]
    assert inspect_file(GROUPS / "broadcast").to_dict()["demand"][3:6] == [2, None, 4]
    shutil.copy(FIRST, folder / "cache-2.cache")
    with pytest.raises(DamagedError, match="is not cache 2"):
        inspect_file(folder)


@pytest.mark.parametrize(
    ("demand", "active", "said"),
    [
        ("-,-,-,-,-", None, "nobody is active"),
        (None, 0, "nobody is active"),
        (None, 6, "more than the K = 5"),
        ("1,-,2,-,3", 2, "2 of the users ask, but in the demand 3 do"),
    ],
)
def test_active_users_that_cannot_be(stored, demand, active, said):
    with pytest.raises(InputError, match=said):
        write_broadcast(
            Library.from_bytes(FILES), stored.placement, demand, out=stored.out, active=active
        )


def test_a_scheme_that_lists_its_demands_draws_idle_users(tmp_path):
    library, scheme = Library.random(2, 10), GROUPS.parents[3] / "examples/crossed.json"
    placed = write_caches(library, out=tmp_path, scheme=scheme)
    sent = write_broadcast(library, placed.path, out=tmp_path / "sent", scheme=scheme, active=1)
    ((user, file),) = ((k, n) for k, n in enumerate(sent.demand) if n)
    assert decode_file(placed.caches[user].path, tmp_path / "sent", out=io.BytesIO()).file == file


@pytest.mark.parametrize(
    ("version", "demand", "said"),
    [
        (3, [1, 2, 1, 1, 2], "its version does not fit"),
        (1, [1, 2, 0, 1, 2], "a request is out of range"),
        (3, [0] * 5, "nobody is active"),
    ],
)
def test_only_version_3_has_idle_users(stored, version, demand, said):
    data = stored.broadcast.read_bytes()
    header = parts(data)["header"][:32] + numbers(5, *demand)
    forged = io.BytesIO(reframed(data, version=version, header=header))
    with pytest.raises(DamagedError, match=said):
        decode_file(stored.cache, forged, out=stored.out)


def described(sizes_bytes, cuts, groups, uncoded=()):
    entries = [FileEntry("a", size, bytes(32)) for size in sizes_bytes]
    layout = {"groups": groups, "coded_share": "0", "uncoded_files": uncoded, "subfile_bits": cuts}
    return encode("mccs", 10_000, Fraction(0), entries, layout, version=3)


@pytest.mark.parametrize(
    ("data", "cache_bits", "error", "said"),
    [
        (described([0], [{}], 0), 0, DamagedError, "number of groups"),
        (described([0], [{}], 10_001), 0, DamagedError, "number of groups"),
        (described([0], [{}], 2, [1]), 0, DamagedError, "number of uncoded files"),
        (described([0] * 3, [{}] * 3, 2, [2, 2]), 0, DamagedError, "an uncoded file is out of"),
        (described([0, 1], [{}, {1: 4}], 2, [2]), 4, DamagedError, "an uncoded file has subfiles"),
        (described([2**40, 0], [{}, {}], 2, [1]), 0, DamagedError, "payload is too short"),
        (described([0, 2**40], [{}, {0: 2**43}], 2), 0, DamagedError, "payload is too short"),
        (described([1], [{30: 1}], 60), 0, DamagedError, "length does not fit its placement"),
        (described([0, 0], [{2: 1}, {}], 5000), 4999, LimitError, "memory"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_hostile_description_costs_little(stored, data, cache_bits, error, said):
    requests = [1, 2, *[0] * 9998]
    header, body = blake3(data).digest() + numbers(10_000, *requests), bytes(-(-cache_bits // 8))
    stored.cache.write_bytes(framed(FileKind.CACHE.value, 3, b"\1" + data, body, cache_bits))
    stored.broadcast.write_bytes(framed(FileKind.BROADCAST.value, 3, header, b"", 0))
    with tracing_memory() as peak_so_far:
        with pytest.raises(error, match=said):
            decode_file(stored.cache, stored.broadcast, out=stored.out, user=1)
        assert peak_so_far() < 2**22


def test_a_payload_of_the_wrong_length_is_refused_before_any_layer_is_made(stored, monkeypatch):
    monkeypatch.setattr(GroupedLayout, "schedule", None)
    data = (GROUPS / "broadcast").read_bytes()
    body, bits = parts(data)["body"], parts(data)["bits"]
    longer = io.BytesIO(reframed(data, body=body + b"\0", bits=bits + 8))
    with pytest.raises(DamagedError, match="its length does not fit its demand"):
        decode_file(FIRST, longer, out=stored.out, user=1)


def test_the_counts_miss_neither_a_small_file_cut_finely_nor_an_uncoded_one():
    cuts = [{0: 8}] * 20 + [{10: 1}, {}]
    layout = parse(described([1] * 20 + [0, 10**6], cuts, 20, [22]), 3).layout
    deliveries = layout.counts(range(22)).deliveries
    assert max(one.server_rows for one in deliveries) >= layout.levels(20)[10].subfiles
    assert sum(one.broadcast_bytes for one in layout.counts([21]).deliveries) >= 10**6
