import csv
import dataclasses
import errno
import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from emulator import InputError, Library, Limits, SweepRow, sweep
from emulator.sweeps import collecting
from emulator.sweeps.journal import journal
from emulator.sweeps.reading import read_results
from emulator.sweeps.results_formats import CSV
from tests.sweeps.words import changed

HERE = Path(__file__).parent
WORDS = "sweep -N 3 -K 1..3 -M 1 --file-size 30 --trials 3 --scheme mccs,decentralized-mccs"


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def begun(monkeypatch):
    """The points that were worked on."""
    seen, begin = [], collecting.begin
    monkeypatch.setattr(collecting, "begin", lambda *given: seen.append(given[0]) or begin(*given))
    return seen


def test_csv_json_and_json_lines_agree(ccemu):
    rows = ccemu(f"{WORDS} --csv k.csv --jsonl k.jsonl --json").json["rows"]
    assert list(map(json.loads, Path("k.jsonl").read_text().splitlines())) == rows
    table = list(csv.DictReader(Path("k.csv").read_text().splitlines()))
    promised = "scheme files users cache file_bytes trials measured_load ci95 theory_load verified"
    assert list(table[0])[:10] == promised.split()
    assert [float(row["measured_load"]) for row in table] == [row["measured_load"] for row in rows]


def test_every_field_of_a_row_is_a_column_of_todays_format():
    assert CSV.columns == tuple(field.name for field in dataclasses.fields(SweepRow))


def test_format_1_is_migrated_after_a_spreadsheet_and_beside_a_new_file(ccemu):
    lines = (HERE / "format-1.csv").read_text().replace(",", ";").splitlines(keepends=True)
    Path("k.csv").write_text("".join(lines[:-5] + lines[-3:]))
    assert "these results have none" in ccemu("plot k.csv --x subfiles").err
    assert ccemu(f"{WORDS} --csv k.csv --jsonl k.jsonl").status == 0
    assert Path("k.csv").read_text().startswith(CSV.header)
    assert read_results("k.csv") == read_results("k.jsonl")
    assert [row.subfiles for row in read_results("k.csv")] == [None, 3, 3, None, None, None]


@pytest.mark.parametrize(("old", "new"), [("csv", "jsonl"), ("jsonl", "csv")])
def test_of_two_files_the_one_with_more_columns_is_believed(ccemu, old, new):
    ccemu(f"{WORDS} --{new} new")
    rows = read_results("new")
    shutil.copy(HERE / f"format-1.{old}", "old")
    assert ccemu(f"{WORDS} --{old} old --{new} new").status == 0
    assert read_results("old") == read_results("new") == rows


def test_a_migration_that_cannot_be_written_leaves_the_old_file(ccemu, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    shutil.copy(HERE / "format-1.csv", "k.csv")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in ccemu(f"{WORDS} --csv k.csv").err
    assert Path("k.csv").read_bytes() == (HERE / "format-1.csv").read_bytes()


@pytest.mark.parametrize("kind", ["csv", "jsonl"])
def test_a_users_column_in_format_1_may_have_the_name_of_a_later_one(ccemu, kind):
    text = (HERE / f"format-1.{kind}").read_text().replace(",1\n", ",1,mine\n")
    text = text.replace("format\n", "format,groups\n").replace("}", ', "groups": "mine"}')
    Path("k").write_text(text)
    assert "('groups'), which resuming would lose" in ccemu(WORDS, f"--{kind}", "k").err
    assert Path("k").read_text() == text
    assert ccemu("plot k --out k.svg").status == 0


@pytest.mark.parametrize("kind", ["csv", "jsonl"])
def test_a_file_cut_anywhere_resumes_to_the_same_bytes(ccemu, begun, kind):
    ccemu(WORDS, f"--{kind}", "k")
    whole = Path("k").read_bytes()
    for length in [0, 5, *range(200, len(whole), len(whole) // 6), len(whole) - 1]:
        Path("k").write_bytes(whole[:length])
        begun.clear()
        assert ccemu(WORDS, f"--{kind}", "k").status == 0
        assert Path("k").read_bytes() == whole
        assert len(begun) == 6 - max(whole[:length].count(b"\n") - (kind == "csv"), 0)


def test_rows_are_stored_as_they_come(ccemu, monkeypatch):
    begin = collecting.begin

    def interrupted(point, index, limits):
        if index == 2:
            assert Path("k.csv").read_text().count("\n") == 3
            raise KeyboardInterrupt
        return begin(point, index, limits)

    monkeypatch.setattr(collecting, "begin", interrupted)
    assert ccemu(f"{WORDS} --csv k.csv").status == 130
    assert Path("k.csv").read_text().count("\n") == 3


def test_a_finished_sweep_does_nothing_and_a_wider_one_adds_its_points(ccemu, begun):
    ccemu(f"{WORDS.replace('1..3', '2..3')} --csv k.csv --plot k.svg")
    before = [Path(name).stat().st_mtime_ns for name in ("k.csv", "k.svg")]
    begun.clear()
    assert ccemu(f"{WORDS.replace('1..3', '2..3')} --csv k.csv --plot k.svg").status == 0
    assert [Path(name).stat().st_mtime_ns for name in ("k.csv", "k.svg")] == before
    assert ccemu(f"{WORDS} --csv k.csv --plot k.svg").status == 0
    assert [point.blank.users for point in begun] == [1, 1]
    ccemu(f"{WORDS} --csv new.csv --plot new.svg")
    for kind in ("csv", "svg"):
        assert Path(f"k.{kind}").read_bytes() == Path(f"new.{kind}").read_bytes()


def test_a_higher_limit_measures_what_was_over_it():
    settings = {"file_size": 30, "csv": "k.csv"}
    assert sweep(3, 3, 1, limits=Limits(memory="1MiB"), **settings).rows[0].status == "over-limit"
    assert sweep(3, 3, 1, **settings).rows[0].status == "exact"
    assert Path("k.csv").read_text().count("\n") == 2


@pytest.mark.parametrize(
    "change",
    [
        *("--seed 1", "--trials 4", "--theory-only", "-M 2", "-N 4", "-K 2..3"),
        *(
            "--active 1",
            "--groups 1",
            "--max-subfiles 9",
            "--file-size 31",
            "--popularity zipf:1",
            "--placement-vector 0,1/3,0,0",
        ),
    ],
)
def test_other_settings_are_refused_or_overwritten_but_never_mixed_in(ccemu, change):
    ccemu(f"{WORDS} --csv k.csv")
    before = Path("k.csv").read_bytes()
    result = ccemu(f"{changed(WORDS, change)} --csv k.csv")
    assert (result.status, Path("k.csv").read_bytes()) == (2, before)
    assert "other settings" in result.err
    ccemu(f"{changed(WORDS, change)} --csv k.csv --force")
    ccemu(f"{changed(WORDS, change)} --csv new.csv")
    assert Path("k.csv").read_bytes() == Path("new.csv").read_bytes()


@pytest.mark.parametrize(
    ("words", "first", "same", "other"),
    [
        ("-K 2 -M 1 --popularity", "3\n1\n", "75%\r\n25%\r\n", "1\n3\n"),
        ("--pda", "*,1\n1,*\n", "* & a \\\\\na & * \\\\\n", "*,1\n2,*\n"),
    ],
)
def test_a_resume_compares_what_a_file_says_not_its_name(ccemu, words, first, same, other):
    for name, text, status in (("a", first, 0), ("b", same, 0), ("a", other, 2)):
        Path(name).write_text(text)
        assert ccemu(f"sweep -N 2 --file-size 8 --csv k.csv {words} {name}").status == status


def test_a_library_is_known_by_its_contents(folder):
    root = folder({"a": b"1234", "b": b"56"})
    sweep(Library.from_paths(root), 2, 1, csv="k.csv")
    assert sweep(Library.from_paths(shutil.copytree(root, "moved")), 2, 1, csv="k.csv").resumed
    (root / "b").write_bytes(b"57")
    with pytest.raises(InputError, match="the library differs"):
        sweep(Library.from_paths(root), 2, 1, csv="k.csv")
    with pytest.raises(InputError, match="part of the library"):
        sweep(Library.from_paths(root), 2, 1, csv=root / "k.csv")


@pytest.mark.parametrize("name", ["k.csv", "k.png"])
def test_someone_elses_file_is_left_alone(ccemu, begun, name):
    Path(name).write_text("name,grade")
    result = ccemu(f"{WORDS} --csv k.csv --plot k.png")
    assert (result.status, begun, Path(name).read_text()) == (2, [], "name,grade")
    assert "--force" in result.err
    assert list(Path().iterdir()) == [Path(name)]


@pytest.mark.parametrize("true", ["true", "TRUE"])
def test_later_formats_are_not_resumed(ccemu, true):
    text = (HERE / "format-1.csv").read_text()
    Path("k.csv").write_text(text.replace(",1\n", ",99\n").replace("true", true))
    assert "upgrade" in ccemu(f"{WORDS} --csv k.csv").err


def test_force_does_not_throw_away_rows_that_can_be_resumed(ccemu, begun):
    shutil.copy(HERE / "format-1.csv", "k.csv")
    assert (ccemu(f"{WORDS} --csv k.csv --force").status, begun) == (0, [])


def test_two_sweeps_cannot_share_a_file(ccemu):
    with journal("k.csv", CSV, {}, force=False):
        assert "another sweep is writing" in ccemu(f"{WORDS} --csv k.csv --force").err
        assert Path("k.csv").exists()
    assert ccemu(f"{WORDS} --csv k.csv").status == 0
    assert list(Path().iterdir()) == [Path("k.csv")]


@pytest.mark.parametrize(("kind", "room_bytes"), [("csv", 0), ("csv", 800), ("jsonl", 1200)])
def test_a_full_disk_names_the_file_and_the_sweep_resumes(ccemu, start, kind, room_bytes):
    resource = pytest.importorskip("resource")
    full = start(
        *("-B", "-m", "emulator", *WORDS.split(), f"--{kind}", "k"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes)),
        stderr=subprocess.PIPE,
        text=True,
    )
    assert full.communicate()[1].startswith("Error: cannot write k: ")
    assert full.returncode == 2
    assert ("An earlier run had stored" in ccemu(WORDS, f"--{kind}", "k").out) == bool(room_bytes)
    ccemu(WORDS, f"--{kind}", "unbroken")
    assert Path("k").read_text() == Path("unbroken").read_text()


def test_what_is_saved_over_the_file_during_a_sweep_is_kept(ccemu, monkeypatch):
    begin = collecting.begin

    def saved_meanwhile(point, index, limits):
        if index == 2:
            Path("k.csv").write_text("my notes")
        return begin(point, index, limits)

    monkeypatch.setattr(collecting, "begin", saved_meanwhile)
    assert "another program changed k.csv" in ccemu(f"{WORDS} --csv k.csv").err
    assert Path("k.csv").read_text() == "my notes"
