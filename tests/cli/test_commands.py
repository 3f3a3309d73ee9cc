import os
import subprocess
import sys
from fractions import Fraction
from types import SimpleNamespace

import click
import pytest

from emulator.cli import commands, retyping
from tests.systems import not_on_windows

SMALL = "-N 3 --file-size 30 -K 3 -M 1"


def test_plan_json(ccemu):
    result = ccemu("plan -N 10 -K 7 -M 2 --file-size 1000 --json").json
    assert result["placement"] == ["0", "3/35", "2/105", "0", "0", "0", "0", "0"]
    assert float(Fraction(result["expected_load_exact"])) == result["expected_load"]
    assert result["expected_load"] == pytest.approx(2.368266, abs=5e-7)
    assert result["expected_load_whole_bits"] == pytest.approx(2.369812, abs=5e-7)
    assert (result["peak_load"], result["subfiles_per_file"]) == (37 / 15, 28)
    assert len(result["subfile_bits"]) == 8
    assert "subfile_bits" not in ccemu("plan --files 10 --users 7 --cache 20% --json").json


def test_plan_of_a_folder(ccemu, folder):
    root = folder({"a": bytes(30), "b": bytes(30), "c": bytes(30)})
    assert ccemu("plan -K 3 -M 30B --json", root).json == ccemu(f"plan {SMALL} --json").json


def test_plan_text(ccemu):
    out = ccemu("plan -N 10 -K 7 -M 2 --file-size 1000").out
    assert all(part in out for part in ["3/35", "2.368266", "37/15", "2.369812"])
    assert "exactly" not in ccemu("plan -N 1000000 -K 1000 -M 333333.3").out


def test_run_json(ccemu):
    result = ccemu(f"run {SMALL} --scheme mccs --json --demand", "1 1 1")
    assert (result.status, result.err) == (0, "")
    assert set(result.json.pop("seconds")) == {"place", "encode", "decode", "verify"}
    assert result.json == {
        "scheme": "mccs",
        "users": 3,
        "cache": "1",
        "files": [{"name": f"file-{n}", "bytes": 30, "subfile_bits": [0, 80, 0, 0]} for n in "123"],
        "demand": [1, 1, 1],
        "leaders": [1],
        "messages": 2,
        "messages_saved": 1,
        "payload_bits": 160,
        "predicted_bits": 160,
        "load": 2 / 3,
        "ideal_load": 2 / 3,
        "uncoded_load": 2 / 3,
        "baseline_bits": {
            "unicast": 720,
            "multicast": 240,
            "cached_unicast": 480,
            "cached_multicast": 160,
        },
        "note": None,
        "is_coded": True,
        "cache_bits": [240, 240, 240],
        "cache_budget_bits": 240,
        "cache_budgets_bits": [240, 240, 240],
        "verified": True,
        "failures": [],
    }


def test_a_demand_needs_no_quotes(ccemu, folder, monkeypatch):
    monkeypatch.chdir(folder({"a": b"1", "b": b"2"}, "2024").parent)
    assert ccemu("run -K 3 -M 1 --json --demand 2 1, 2 2024").json["demand"] == [2, 1, 2]


def test_a_long_name_keeps_to_its_line(ccemu, folder):
    out = ccemu("run -K 1 -M 0", folder({"deep/" * 30 + "end.txt": b"1"})).out
    (line,) = [line for line in out.splitlines() if "deep" in line]
    assert "1: ..." in line
    assert line.rstrip().endswith("/end.txt")


def test_demo(ccemu, tmp_path):
    result = ccemu("demo --out", tmp_path)
    assert result.status == 0
    assert "7 of 7 users" in result.out
    assert "If the files were large and equal" in result.out
    assert (tmp_path / "user-1" / "xor.bmp").read_bytes().startswith(b"BM")
    assert ccemu("demo --json").json["messages_saved"] > 0
    assert ccemu("demo -K 2 -M 0 --json").json["cache_bits"] == [0, 0]


def test_a_long_report_is_summarised(ccemu):
    out = ccemu("run -N 100 --file-size 100 -K 100 -M 1").out
    assert "and 92 more users: ok" in out
    assert len(out.splitlines()) <= 40


@pytest.mark.parametrize("command", ["plan", "run", "verify"])
def test_a_library_of_empty_files(ccemu, folder, command):
    result = ccemu(f"{command} -K 2 -M 1", folder({"a": b"", "b": b""}))
    assert (result.status, result.err) == (0, "")


ODD_NAMES = ["[bold]x[/bold] (1).txt", "a/same", "b/same", "caf\xe9 \u65e5.txt"]
if sys.platform != "win32":
    ODD_NAMES.append("e\x1b[2J\n.txt")
if sys.platform == "linux":
    ODD_NAMES.append(os.fsdecode(b"latin-\xe9.txt"))


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_odd_names_stay_text_and_come_out_whole(folder, tmp_path, encoding):
    files = {name: os.fsencode(name) * 20 for name in ODD_NAMES}
    words = ["run", folder(files), "-K", str(len(files)), "-M", "2", "--out", tmp_path / "out"]
    result = subprocess.run(
        [sys.executable, "-m", "emulator", *words, "--demand", ",".join(files)],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": encoding, "COLUMNS": "100", "FORCE_COLOR": ""},
    )
    assert (result.returncode, result.stderr) == (0, b"")
    assert b"[bold]x[/bold] (1).txt" in result.stdout
    assert rb"e\x1b[2J\n.txt" in result.stdout or sys.platform == "win32"
    for user, (name, data) in enumerate(files.items(), start=1):
        assert (tmp_path / "out" / f"user-{user}" / name).read_bytes() == data


def test_verify(ccemu):
    result = ccemu(f"verify {SMALL} --demands all --json").json
    assert (result["demands"], result["failures"], result["mean_load"]) == (27, [], 26 / 27)
    assert ccemu(f"verify {SMALL} --demands 5 --json").json["demands"] == 5
    assert "9 of 9 decoded files" in ccemu(f"verify {SMALL}").out


def test_a_failed_run_exits_with_1(ccemu, faulty_link):
    result = ccemu(f"run {SMALL} --demand 1,2,3")
    assert result.status == 1
    assert "WRONG at byte 11" in result.out
    assert "FAILED: 2 of 3 users" in result.out


def test_on_windows_that_command_has_double_quotes(ccemu, folder, faulty_link, monkeypatch):
    monkeypatch.setattr("emulator.cli.retyping.sys", SimpleNamespace(platform="win32"))
    library = folder(dict.fromkeys("abc", bytes(30)), "my files")
    failures = ccemu("verify -K 3 -M 1 --demands all --json", library).json["failures"]
    assert failures[0]["command"].startswith(f'ccemu run "{library}" -K 3')


@not_on_windows("it gives the command to sh")
@pytest.mark.parametrize("name", [None, "my 'files'", "two\nlines", "5% \\n'\x1b\udce9\n"])
def test_a_failure_comes_with_the_command_that_repeats_it(ccemu, folder, faulty_link, name):
    library = ["-N", 3, "--file-size", "30 B", "--seed", 4]
    if name:
        library = [folder(dict.fromkeys("abc", bytes(30)), name)]
    result = ccemu("verify -K 3 -M 1 --demands all --json", *library)
    failure = result.json["failures"][0]
    command = failure.pop("command")
    assert (result.status, failure) == (1, {"demand": [1, 2, 3], "user": 1, "first_wrong_byte": 11})
    assert command in ccemu("verify -K 3 -M 1 --demands all", *library).out

    shell = subprocess.run(["sh", "-c", f"printf '%s\\0' {command}"], capture_output=True)
    program, verb, *words = os.fsdecode(shell.stdout).split("\0")[:-1]
    assert program == "ccemu"
    assert ccemu(f"{verb} --json", *words).json["failures"][0] == failure


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_on_a_terminal(ccemu, monkeypatch, terminal):
    monkeypatch.setattr("emulator.common.work.progress._DELAY_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    for command, label in [("run", "decoding"), ("verify", "verifying")]:
        result = ccemu(f"{command} {SMALL} --json")
        assert result.json["verified"]
        assert label in result.err if terminal else result.err == ""


def test_the_help_puts_common_options_first_and_the_others_under_headings(ccemu):
    common, *others = ccemu("run --help").out.split("Options:")[1].split("\n\n")
    assert {"--users", "--cache", "--demand", "--out"} < set(common.split())
    assert [section.split(":")[0] for section in others if "--max-subfiles" in section] == [
        "Many users"
    ]
    assert "--max-subfiles" not in common


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        ("C:\\films\\10%", "C:\\films\\10%"),
        ("Tom's", '"Tom\'s"'),
        ("R&D", '"R&D"'),
        ("@a,b;(c)", '"@a,b;(c)"'),
        ("$1 `\u201c", '"`$1 ```\u201c"'),
        ("a\x1b", '"a$([char]0x001b)"'),
    ],
)
def test_words_for_powershell(word, quoted):
    assert retyping._for_powershell(word) == quoted


@pytest.mark.parametrize("command", commands.ccemu.commands.values(), ids=lambda it: it.name)
def test_a_second_value_is_refused_for_every_option_that_takes_one(ccemu, command):
    for option in command.params:
        if isinstance(option, click.Option) and not (option.multiple or option.is_flag):
            result = ccemu(f"{command.name} {option.opts[0]} 1 {option.opts[-1]} 2")
            assert result.status == 2
            assert f"{option.opts[-1]} takes one value, and is given 2 times" in result.err


def test_a_flag_may_be_repeated_and_a_value_may_look_like_an_option(ccemu):
    done = ccemu("sweep -N 2 -K 2 -M 1 --theory-only --theory-only --label --label --json")
    assert done.json["rows"][0]["label"] == "--label"
    assert "-K / --users takes one value" in ccemu("plan -N 2 -M 1 -K2 --users=3").err


@pytest.mark.parametrize("columns", ["0", "1", "-5", "wide", ""])
def test_a_width_that_cannot_be_does_no_harm(ccemu, monkeypatch, columns):
    usual = ccemu("plan -N 10 -K 4 -M 2").out
    monkeypatch.setenv("COLUMNS", columns)
    monkeypatch.setenv("LINES", columns)
    result = ccemu("plan -N 10 -K 4 -M 2")
    assert (result.status, result.out.split()[:9]) == (0, usual.split()[:9])
