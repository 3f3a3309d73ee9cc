from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from emulator import InputError, Library, Limits, plan, run


@pytest.mark.parametrize(
    ("cache", "files"),
    [
        (0.1, Fraction(1, 10)),
        (1e-7, Fraction(1, 10**7)),
        (Decimal("2.50"), Fraction(5, 2)),
        (np.float64(0.3), Fraction(3, 10)),
        (Fraction(10, 7), Fraction(10, 7)),
        (" .5 ", Fraction(1, 2)),
        ("12.5 %", Fraction(5, 4)),
        ("2kib", Fraction(2048, 1000)),
        ("10 KB", 10),
    ],
)
def test_cache_sizes_are_read_exactly(cache, files):
    assert plan(10, np.int64(3), cache, file_size=1000).cache == files


@pytest.mark.parametrize(
    "cache", ["", "two", "1/0", "2,5", "1e999999999", "9" * 5000, "3 cats", float("nan"), [1]]
)
def test_unreadable_cache_sizes(cache):
    with pytest.raises(InputError, match="cannot read the cache size"):
        plan(10, 3, cache)


@pytest.mark.parametrize("cache", [-1, "10.0000000000000000001", "101%", "10001B"])
def test_cache_sizes_out_of_range(cache):
    with pytest.raises(InputError, match="out of range"):
        plan(10, 3, cache, file_size=1000)


@pytest.mark.parametrize(
    ("size", "expected"),
    [("1000", 1000), ("64KiB", 65536), ("64kIB", 65536), ("1.5 MB", 1_500_000), ("2k", 2048)],
)
def test_file_sizes(size, expected):
    assert Library.random(1, size).files[0].size_bytes == expected


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Library.random(1, "1.5"), "not a whole number of bytes"),
        (lambda: Library.random(10**9, 1), "N must be from 1 to 1,000,000"),
        (lambda: Library.from_bytes([]), "N must be from 1"),
        (lambda: Library.from_bytes(["text"]), "'file-1' is str"),
        (lambda: Library.from_paths(["a", "b"]), "an argument of its own"),
        (lambda: Library.random(2, 1).read(0), "from 1 to 2"),
        (lambda: plan(3, 2.5, 1), "K must be a whole number"),
        (lambda: plan(3, 3, "1KiB"), "needs a file size"),
        (lambda: plan(Library.sample(), 3, 1, file_size=1), "its own file sizes"),
        (lambda: run(b"folder", 3, 1), "expected a Library"),
        (lambda: Limits(seconds=float("nan")), "time limit"),
        (lambda: Limits(memory="lots"), "memory limit"),
    ],
)
def test_arguments_are_checked_at_the_door(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
