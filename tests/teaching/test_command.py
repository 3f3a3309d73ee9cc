import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import emulator
from emulator.teaching.material.ready_lessons import READY_LESSONS
from tests.systems import not_on_windows


def test_no_arguments_tell_the_three_user_story(ccemu):
    result = ccemu("explain")
    lines = [" ".join(line.split()) for line in result.out.splitlines()]
    assert result.status == 0
    # N xor B, in ASCII.
    start = lines.index("A_2 01001110 wanted by user 1")
    assert lines[start + 1 : start + 3] == [
        "xor B_1 01000010 wanted by user 2",
        "= Y_12 00001100 sent to users 1 and 2",
    ]
    assert "A_2 8 bits 01001110 cached by user 2" in lines
    assert "user 3: A_3 B_3 C_3" in lines
    loads = [line.rstrip(" #") for line in lines if line.endswith("#")]
    assert loads == ["mccs (measured) 1.000", "CCS (theory) 1.000", "uncoded (theory) 2.000"]


def test_two_sizes_and_rebuilding_are_told_in_the_papers_notation(ccemu):
    words = "explain -N 2 -K 4 -M 3/4 --demand 1 2 1 2 --notation paper --user"
    text = " ".join(ccemu(words, 4).out.split())
    assert "1/2 of a file is cached by 1 user and 1/2 by 2 users" in text
    assert "Y_{3,4} = W_{1,{4}} xor W_{2,{3}}" in text
    assert "It is the XOR of Y_{1,2}, Y_{1,4} and Y_{2,3}" in text
    assert "5. User 4 decodes" in text
    assert "rebuilt" not in ccemu(words, 1).out


def test_the_json_agrees_with_run_and_repeats_exactly(ccemu):
    case = "-N 3 -K 4 -M 1 --file-size 9 --demand 1,2,1,1 --json"
    trace, run = ccemu(f"explain {case}").json, ccemu(f"run {case}").json
    for key in ("load", "payload_bits", "leaders", "cache_bits", "uncoded_load", "verified"):
        assert trace[key] == run[key]
    assert sum(message["sent"] for message in trace["messages"]) == run["messages"]
    assert ccemu(f"explain {case}").json == trace


def test_a_large_case_is_summarised(ccemu):
    lines = ccemu("explain -N 30 -K 12 -M 6").out.splitlines()
    assert len(lines) < 260
    assert max(map(len, lines)) < 80
    assert any(line.endswith("more multicasts") for line in lines)


@not_on_windows("a name cannot hold a control character there")
def test_a_library_with_odd_names_prints_on_an_ascii_console(folder):
    library = folder({"caf\xe9 [b]\x1b[2J.txt": b"x" * 5000, "\u732b" * 60: b"yz", "empty": b""})
    command = [sys.executable, "-m", "emulator", "explain", library, "--demand", "1,3,2"]
    result = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (result.returncode, result.stderr) == (0, b"")
    assert rb"caf\xe9 [b]\x1b[2J.txt" in result.stdout
    assert b"\x1b" not in result.stdout


def test_a_wrong_decode_is_shown_and_fails(ccemu, faulty_link):
    result = ccemu("explain --file-size 30")
    assert result.status == 1
    assert "FAILED: users 1 and 2 decoded a wrong file." in result.out
    assert "NOT A." in " ".join(result.out.split())


def test_the_page_overwrites_nothing_unasked(ccemu, tmp_path):
    page = tmp_path / "page.html"
    page.write_text("mine")
    assert ccemu("explain --html", page).status == 2
    assert ccemu("explain -K 12 --force --html", page).status == 2
    assert page.read_text() == "mine"
    assert ccemu("explain --json --force --html", page).json["files"][0]["name"] == "apple"
    assert page.read_text("utf-8").startswith("<!doctype html>")
    assert os.listdir(tmp_path) == ["page.html"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--user 4", "from 1 to 3"),
        ("--user 1 --json", "--user is for the text"),
        ("--port 9000", "only beside --serve"),
        ("--serve --json", "one at a time"),
        ("--serve --port 70000", "the port must be"),
        ("-N 40 --notation textbook", "choose the notation 'paper'"),
        ("--demand 1,2", "2 requests for 3 users"),
        ("--file-size 2MiB --json", "in JSON takes at most 4 MiB"),
    ],
)
def test_bad_input_names_its_cause(ccemu, words, cause):
    result = ccemu(f"explain {words}")
    assert (result.status, result.out) == (2, "")
    assert cause in result.err


@pytest.mark.parametrize(
    ("words", "start"),
    [
        ("--scheme examples/crossed.py", "with the default N = 3 and K = 3, Crossed.place(3)"),
        ("-N 2 --scheme examples/crossed.py", "with the default K = 3, Crossed.place(3)"),
        ("-N 2 -K 3 --scheme examples/crossed.py", "Crossed.place(3)"),
    ],
)
def test_a_refusal_names_the_defaults_that_it_rests_on(ccemu, monkeypatch, words, start):
    monkeypatch.chdir(Path(__file__).parents[2])
    assert ccemu(f"explain {words}").err.startswith(f"Error: {start}")


@pytest.mark.parametrize("case", [(1, 1, 0), (2, 1, 1), (2, 2, 1), (7, 2, 1), (2, 4, "1/4")])
def test_the_sentences_suit_the_smallest_cases(case):
    text = " ".join(emulator.explain(*case).text().split())
    assert re.findall(r"(?<![\d./,])1 (?:more )?(?:file|user|bit|subfile|cache)s\b", text) == []
    assert re.findall(r"\b0 users|all 2 |for users? \d|The paper", text) == []


def test_the_api_gives_the_commands_text(ccemu):
    assert ccemu("explain -K 4 --scheme ccs").out == f"{emulator.explain(users=4, scheme='ccs')}\n"


def test_the_lessons_in_the_manual_have_the_loads_that_it_states(ccemu):
    manual = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text("utf-8")
    stated = dict(re.findall(r"^\| `([a-z-]+)` \| \d, .*? \| (\S+) \|", manual, re.MULTILINE))
    assert list(stated) == list(READY_LESSONS)
    for lesson, load in stated.items():
        trace = ccemu("explain --json --lesson", lesson).json
        assert trace["verified"]
        assert load in (trace["load_exact"], "varies")


def test_the_help_names_every_lesson(ccemu):
    joined = re.sub(r"-\n\s+", "-", ccemu("explain --help").out)
    assert [name for name in READY_LESSONS if name not in joined] == []
