"""A shrunk job is the same job on files that were cut short by hand."""

import random
from fractions import Fraction

import pytest

from emulator import InputError, Library, run, sweep, verify

WHOLE = {f"{size}.bin": random.Random(size).randbytes(size) for size in (0, 1, 2999, 3000, 9000)}
PARTS = {name: data[: -(-len(data) // 10)] for name, data in WHOLE.items()}
SHARE = Fraction(3000, 15_000)


def figures(result):
    left_out = ("seconds", "remark", "shrink")
    return {key: value for key, value in result.to_dict().items() if key not in left_out}


@pytest.mark.parametrize("job", [run, verify])
@pytest.mark.parametrize("on_disk", [False, True])
def test_the_first_part_is_used_and_a_cache_size_shrinks_alike(folder, job, on_disk):
    library = Library.from_paths(folder(WHOLE)) if on_disk else Library.from_bytes(WHOLE)
    shrunk, by_hand = (
        job(library, 3, "3kB", shrink=10),
        job(Library.from_bytes(PARTS), 3, 5 * SHARE),
    )
    assert shrunk.verified
    assert figures(shrunk) == figures(by_hand)
    assert shrunk.to_dict()["shrink"] == 10
    assert "Only the first 1/10 of each file" in shrunk.to_dict()["remark"]
    assert "shrink" not in by_hand.to_dict()


def test_unequal_caches_shrink_alike():
    shrunk = run(Library.random(3, 6000), caches="6kB,12kB", shrink=100)
    assert shrunk.placement.cache_budgets_bits == (480, 960)


def test_a_file_that_changed_beyond_its_first_part_is_noticed(folder):
    root = folder(WHOLE)
    library = Library.from_paths(root)
    (root / "9000.bin").write_bytes(WHOLE["9000.bin"] + b"more")
    with pytest.raises(InputError, match="has changed since"):
        run(library, 3, 1, shrink=10)


@pytest.mark.parametrize("command", ["run", "verify", "sweep"])
def test_the_verdict_says_that_only_a_part_was_checked(ccemu, command):
    words = f"{command} -N 3 --file-size 30kB -K 3 -M 1 --shrink 1000"
    assert " ".join(ccemu(words).out.split()).endswith("first 1/1,000 of each file was checked.")
    assert ccemu(f"{words} --json").json["shrink"] == 1000


@pytest.mark.parametrize(
    ("more", "cause"), [("--shrink 0", "at least 1"), ("--shrink 2 --out o", "not go with --out")]
)
def test_bad_shrinks(ccemu, more, cause):
    refused = ccemu(f"run -N 3 --file-size 30 -K 3 -M 1 {more}")
    assert refused.status == 2
    assert cause in refused.err


def test_workers_measure_the_same_parts(folder):
    (row,) = sweep(Library.from_paths(folder(WHOLE)), 3, "3kB", shrink=10, trials=4, jobs=2).rows
    (by_hand,) = sweep(Library.from_bytes(PARTS), 3, 5 * SHARE, trials=4).rows
    assert (row.verified, row.measured_load) == (True, by_hand.measured_load)
    assert row.library == f"{by_hand.library} shrink=10"  # It is a digest of the contents.


def test_a_shrunk_sweep_resumes_only_from_its_like(tmp_path):
    setting = {"files": 3, "users": 3, "cache": 1, "csv": tmp_path / "rows.csv"}
    sweep(**setting, file_size=300, shrink=10)
    assert sweep(**setting, file_size=300, shrink=10).resumed == 1
    with pytest.raises(InputError, match="`shrink`"):
        sweep(**setting, file_size=30)
