"""What holds a library's bits is no more readable than the library."""

import os
from pathlib import Path

import pytest

from tests.systems import not_on_windows

pytestmark = not_on_windows("its files have no modes")

COMMANDS = [
    "place deep/lib -K 2 -M 1 --out o",
    "deliver deep/lib --placement o --out o/sent",
    "decode o/user-1.cache o/sent --out o/got",
    "run deep/lib -K 2 -M 1 --demand 2,2 --out o",
    "explain deep/lib --html o/page.html",
]


@pytest.fixture(autouse=True)
def _an_open_library(tmp_path, monkeypatch, folder):
    monkeypatch.chdir(tmp_path)
    umask = os.umask(0o022)
    folder({"lib/a": b"first!", "lib/b": b"second"}, "deep")
    yield
    os.umask(umask)


def modes(ccemu, *more):
    assert [ccemu(words, *more).status for words in COMMANDS] == [0] * len(COMMANDS)
    return {path.stat().st_mode & 0o777 for path in Path("o").rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("path", "mode", "expected"),
    [
        ("deep/lib/a", 0o600, 0o600),
        ("deep/lib/a", 0o640, 0o640),
        ("deep/lib/a", 0o444, 0o644),
        ("deep/lib", 0o700, 0o600),
        ("deep", 0o750, 0o640),
        (".", 0o700, 0o644),  # The outputs are below this folder too.
    ],
)
def test_outputs_are_as_closed_as_the_library(ccemu, path, mode, expected):
    os.chmod(path, mode)
    assert modes(ccemu) == {expected}


def test_another_group_gains_nothing(ccemu):
    try:
        os.chown("deep/lib/a", -1, os.getegid() + 1)
    except OSError:
        pytest.skip("this account cannot give a file to another group")
    os.chmod("deep/lib/a", 0o640)
    assert modes(ccemu) == {0o600}


@pytest.mark.parametrize(("old", "library", "new"), [(0o660, 0o644, 0o660), (0o644, 0o600, 0o600)])
def test_a_replaced_file_keeps_its_mode_unless_the_library_is_more_closed(ccemu, old, library, new):
    modes(ccemu)
    for path in filter(Path.is_file, Path("o").rglob("*")):
        path.chmod(old)
    os.chmod("deep/lib/a", library)
    assert modes(ccemu, "--force") == {new}


def test_results_hold_no_bits_and_keep_the_mode_that_they_are_given(ccemu):
    os.chmod("deep/lib/a", 0o600)
    assert ccemu("sweep deep/lib -K 3 -M 1 --theory-only --csv k.csv").status == 0
    assert Path("k.csv").stat().st_mode & 0o777 == 0o644
    os.chmod("k.csv", 0o660)
    assert ccemu("sweep deep/lib -K 2,3 -M 1 --theory-only --csv k.csv").status == 0
    assert Path("k.csv").stat().st_mode & 0o777 == 0o660


def test_files_are_private_while_they_wait(ccemu, monkeypatch):
    seen = []
    monkeypatch.setattr(
        os, "fsync", lambda _: seen.extend(map(os.stat, Path("o").glob(".ccemu-*")))
    )
    ccemu(COMMANDS[0])
    assert {status.st_mode & 0o777 for status in seen} == {0o700}
