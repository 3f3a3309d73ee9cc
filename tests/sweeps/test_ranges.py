from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from emulator import InputError
from emulator.sweeps import grid, ranges
from tests.memory import tracing_memory
from tests.sweeps.words import changed


def test_lists_and_ranges_keep_their_order_without_repeats():
    assert ranges.counts("7, 1..3,2..9:3, 4..20:x2", "K", 99) == [7, 1, 2, 3, 5, 8, 4, 16]
    assert ranges.counts([np.int64(3), "1..2"], "K", 99) == [3, 1, 2]
    assert ranges.counts(range(2, 7, 2), "K", 99) == [2, 4, 6]


def test_fractional_steps_are_exact_and_reach_the_end():
    assert ranges.shares("0..1:0.1", 1, None) == [Fraction(n, 10) for n in range(11)]
    assert ranges.shares("0..10:10/7", 10, None) == [Fraction(n, 7) for n in range(8)]
    assert ranges.shares(".5..1.5:.5", 2, None) == [Fraction(n, 4) for n in (1, 2, 3)]


def test_units_work_inside_ranges():
    halves = [0, Fraction(1, 2), 1]
    assert ranges.shares("0..100%:50%", 6, None) == ranges.shares("0..2KiB:1k", 6, 2048) == halves
    assert ranges.sizes("1 KB..3 KB:1KB, 1KiB..20KiB:*4") == [1000, 2000, 3000, 1024, 4096, 16384]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-K 5..1", "reversed"),
        ("-K 1..5:0", "zero or negative"),
        ("-M 0..2:-1", "zero or negative"),
        ("-M 0..2:0.0%", "zero or negative"),
        ("-K 1..5:0.5", "bad step"),
        ("-K 1..", "FIRST..LAST"),
        ("-K 1:5", "FIRST..LAST"),
        ("-K 1..3..5", "FIRST..LAST"),
        ("-K 1-5", "whole number"),
        ("-K 1..4000000000", "from 1 to 10,000"),
        ("-K ,", "empty"),
        ("-M 0..4:x2", "start over 0"),
        ("-M 0..4:0.000000001", "4,000,000,001 values"),
        ("-M 0..5", "out of range"),
        ("-K 1..10000 -N 1..10000", "at most 100,000 points"),
        ("-N 4..9999 --file-size 1..9999:1", "at most 100,000 points"),
        ("--file-size 1,024", "commas separate"),
        ("--file-size 0", "at least 1 byte"),
        ("--scheme mccs,fancy", "no scheme 'fancy'"),
        ("--scheme pda -K 1..3", "no point fits"),
        ("--trials 0", "trials"),
        ("--jobs 0", "jobs"),
        ("--jobs 2 --scheduler tcp://127.0.0.1:0", "not both"),
        ("--uniform-placement", "beside --popularity"),
        ("--plot k.jpg", ".png, .svg or .pdf"),
        ("--plot k.png --x colour", "cannot plot against"),
        ("--plot k.png -K 1..30 -M 0..4:0.1", "too many to tell apart"),
        ("--jsonl out/k.csv", "two outputs"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(ccemu, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    result = ccemu(changed("sweep -N 4 -K 3 -M 1 --file-size 60 --csv out/k.csv", words))
    assert (result.status, result.out) == (2, "")
    assert cause in result.err
    assert not list(tmp_path.iterdir())


def test_a_huge_python_range_is_refused_unread():
    with pytest.raises(InputError, match="more than 100,000 values"):
        ranges.sizes(range(1, 10**15))


@pytest.mark.parametrize(
    "words",
    [
        "-N 1..300 -K 1..300 --max-memory 100MiB",
        "-N 1..300 -K 1..300 --max-memory 200MiB --jsonl k.jsonl",
        "-N 1..5000 -K 2 --popularity zipf:1 --max-memory 200MiB",
    ],
)
def test_points_that_would_not_fit_in_memory_are_never_made(ccemu, monkeypatch, tmp_path, words):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr("emulator.sweeps.grid.popularity_of")
    result = ccemu(f"sweep {words} -M 10% --file-size 1kB --theory-only")
    assert (result.status, "just to hold its" in result.err) == (2, True)


def test_a_point_takes_no_more_memory_than_is_counted():
    with tracing_memory() as peak_bytes:
        points = grid.grid("1..40", "1..40", "10%", "1kB", None, {}, trials=0, seed=0)
        rows = [replace(point.blank, theory_load=point.blank.users / 3) for point in points]
        assert peak_bytes() < len(rows) * grid._POINT_BYTES
