import random
import subprocess
import sys
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from bitarray import bitarray
from bitarray.util import zeros
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from emulator import InputError, Library, LimitError, Server, check, place, plan, run, verify
from emulator.schemes.pda.reading.reader import read_array
from tests.reference import fitted
from tests.schemes.pda.samples import SMALL, cells, centralized, damaged_arrays, standard


def library_of(sizes):
    return Library.from_bytes(random.Random(n).randbytes(size) for n, size in enumerate(sizes))


def plain_messages(array, library, demand):
    """For each set of users, the messages meant for it, straight from the definition."""

    def cut(file):
        bits = bitarray(buffer=library.read(file), endian="big")
        size = len(bits) // len(array)
        return [bits[n * size : (n + 1) * size] for n in range(len(array))], bits[
            size * len(array) :
        ]

    messages = {}
    for group in cells(array).values():
        terms = [cut(demand[user])[0][row] for row, user in group]
        total = zeros(max(map(len, terms)))
        for term in terms:
            total ^= fitted(term, len(total))
        messages.setdefault(tuple(sorted(user + 1 for _, user in group)), []).append(total)
    for file in set(demand):
        askers = tuple(user for user, wanted in enumerate(demand, 1) if wanted == file)
        messages.setdefault(askers, []).append(cut(file)[1])
    return {users: kept for users, parts in messages.items() if (kept := [*filter(len, parts)])}


@settings(max_examples=200)
@given(damaged_arrays(), st.lists(st.integers(0, 40), min_size=1, max_size=4), st.data())
def test_an_array_that_passes_validation_decodes(array, sizes, data):
    try:
        read_array(array)
    except InputError:
        assume(False)
    library = library_of(sizes)
    demand = [data.draw(st.integers(1, len(sizes))) for _ in array[0]]
    server = Server(library, place(library, pda=array))
    broadcast = server.deliver(demand)
    report = check(library, map(server.fill_cache, range(1, len(demand) + 1)), broadcast)
    assert report.verified

    subfile_bits = sum(8 * size // len(array) for size in sizes)
    assert report.cache_bits == tuple(c.count("*") * subfile_bits for c in zip(*array, strict=True))
    assert report.note != ""

    expected, sent = plain_messages(array, library, demand), dict(broadcast.messages())
    assert sent.keys() == expected.keys()
    assert report.messages == sum(map(len, expected.values()))
    assert report.payload_bits == report.predicted_bits == sum(map(len, sent.values()))
    for users, parts in expected.items():
        joined = sum(parts, bitarray())
        # Several messages for one set are joined a layer at a time, so their bits may interleave.
        if len(parts) == 1 or len(set(sizes)) == 1:
            assert sent[users] == joined
        assert (len(sent[users]), sent[users].count()) == (len(joined), joined.count())


@pytest.mark.parametrize(("users", "level"), [(3, 0), (3, 1), (4, 2), (5, 2), (6, 3), (4, 4)])
@pytest.mark.parametrize("sizes", [[60] * 3, [60, 180, 120]])
def test_the_centralized_array_sends_what_ccs_sends(users, level, sizes):
    library = library_of(sizes)
    ours = Server(library, place(library, pda=centralized(users, level)))
    ccs = Server(library, place(library, users, Fraction(3 * level, users), scheme="ccs"))
    for demand in ([1] * users, [n % 3 + 1 for n in range(users)]):
        assert dict(ours.deliver(demand).messages()) == dict(ccs.deliver(demand).messages())
    assert list(ours.fill_cache(2).subfiles()) == list(ccs.fill_cache(2).subfiles())
    holders = range(1, level + 1)
    assert ours.subfile(2, holders) == ccs.subfile(2, holders)


def test_an_invalid_array_would_not_have_decoded(monkeypatch):
    monkeypatch.setattr("emulator.schemes.pda.reading.reader.network_faults", lambda *arguments: [])
    array = [["*", 1, 2], [1, 3, "*"], [2, "*", "*"]]
    report = run(library_of([30] * 3), pda=array, demand=[1, 2, 3])
    assert [failure.user for failure in report.failures] == [2]


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("sizes", [[3001, 3001, 3001], [2**17, 2**17 + 77, 99_999]])
def test_irregular_arrays_with_short_and_long_rows(sizes, threads, deliver_on_threads):
    array = [*centralized(5, 0), *centralized(5, 4)[:3], ["*", "a", "b", "*", "c"]]
    array.append(["a", "*", "d", "e", "*"])
    library = library_of(sizes)
    server = Server(library, place(library, pda=array))
    broadcast = deliver_on_threads(server, (1, 2, 3, 2, 1), threads)
    assert check(library, map(server.fill_cache, range(1, 6)), broadcast).verified


def test_a_flipped_bit_hurts_only_the_users_of_its_label():
    library = library_of([10] * 4)
    server = Server(library, place(library, pda=SMALL))
    damaged = server.deliver([1, 2, 3, 4]).flipped({2, 3})
    report = check(library, map(server.fill_cache, range(1, 5)), damaged)
    assert [failure.user for failure in report.failures] == [2, 3]


@pytest.mark.parametrize("sizes", [[10, 10, 10], [1, 20, 33]])
def test_the_predicted_mean_is_the_measured_one(sizes):
    array, library = (
        [*centralized(3, 1), [1, 2, "*"], ["*", 3, 4], *centralized(3, 0)],
        library_of(sizes),
    )
    result = verify(library, pda=array, demands="all")
    assert result.verified
    assert plan(library, pda=array).expected_load_whole_bits == pytest.approx(result.mean_load)


def test_an_array_sets_k_and_m():
    result = plan(6, pda=SMALL)
    assert (result.scheme, result.users, result.cache) == ("pda", 4, 3)
    assert (result.subfiles_per_file, result.expected_load) == (2, 1)
    assert result.theorem_1_load == Fraction(2, 3)
    assert plan(6, 4, "50%", pda=SMALL) == result
    with pytest.raises(InputError, match=r"so K = 4, not 2; leave K out; .* transpose"):
        plan(6, 2, pda=SMALL)
    with pytest.raises(InputError, match="so M = 3, not 2"):
        plan(6, cache=2, pda=SMALL)


def test_the_fullest_column_sets_m():
    report = run(library_of([4, 4]), pda=[["*", "*"], ["*", 1]])
    assert (report.placement.cache, report.cache_bits) == (2, (64, 32))
    assert "1 to 2 stars" in report.to_dict()["remark"]


@pytest.mark.parametrize(("size", "is_coded"), [(3, False), (5, True), (1000, True)])
def test_a_run_says_whether_the_array_was_exercised(size, is_coded):
    report = run(library_of([size] * 3), 12, 1, scheme="pda")
    assert (report.verified, report.is_coded) == (True, is_coded)


@pytest.mark.parametrize(("q", "m"), [(1, 2), (2, 1), (2, 3), (3, 2), (5, 1)])
def test_the_standard_family(q, m):
    library, users = library_of([q**m] * q), q * (m + 1)
    report = run(library, users, 1, scheme="pda")
    assert (report.verified, report.load, report.note) == (True, q - 1, None)
    assert report.placement == place(library, pda=standard(q, m))
    assert plan(library, users, 1, scheme="pda") == plan(library, pda=standard(q, m))


def test_the_plan_for_forty_users_needs_no_array():
    code = (
        "import sys, emulator; p = emulator.plan(10, 40, 2, scheme='pda'); "
        "print(p.subfiles_per_file, p.expected_load, p.theorem_1_load, 'numpy' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "78125 4 32/9 False\n"


def test_every_setting_that_is_named_as_nearest_fits():
    refused = 0
    for users, cache in product([1, 2, 5, 7, 12, 41, 10_000], [0, "0.0001", 1, 2, 3, 7, 9.5]):
        try:
            plan(10, users, cache, scheme="pda")
        except InputError as error:
            refused += 1
            for setting in str(error).split("do: ")[1].split(", or "):
                _, _, k, _, _, _, m = setting.split()
                assert plan(10, int(k), m, scheme="pda").users == int(k)
    assert refused > 40
    with pytest.raises(InputError, match=r"K = 40 with M = 2, or K = 45 with M = 2$"):
        plan(10, 41, 2, scheme="pda")


def test_a_huge_standard_array_is_refused_before_it_is_built():
    library = Library.random(10, 100)
    with pytest.raises(LimitError, match="or with users=50"):
        run(library, 55, 2, scheme="pda")
    with pytest.raises(InputError, match="stops at K = 55"):
        run(library, 5000, 2, scheme="pda")


def test_commands(ccemu, tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("Mine\n*,1,*,2\n2,*,1,*\n")
    done = ccemu("run -N 4 --file-size 100 --json --pda", path).json
    assert (done["scheme"], done["verified"], done["load"]) == ("pda", True, 1)
    assert done["cache_bits"] == [1600] * 4
    assert "Line 1 was left out" in ccemu("plan -N 4 --pda", path).out
    assert ccemu("verify -N 3 --file-size 7 --demands all --json --pda", path).json["demands"] == 81
    path.write_text("*,1\n1,2\n")
    refused = ccemu("run -N 4 --file-size 100 --pda", path)
    assert refused.status == 2
    assert "row 2, column 2" in refused.err


def test_the_pytest_example_in_the_docs():
    page = Path(__file__).parents[3].joinpath("docs", "arrays.md").read_text()
    exec(page.split("```python\n")[1].split("```")[0], names := {})
    names["test_my_scheme"]()
