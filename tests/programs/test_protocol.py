"""What a program is given, which demands it is tried on, and what is refused."""

import json
import os
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import emulator
from emulator import InputError, Library, LimitError, Limits, verify_program
from emulator.programs.job import default_file_bytes

from .shell import EXAMPLES, MCCS, as_option, unicast

LOG = 'echo "$step $demand" >> "$home/log"'


def logged(step):
    lines = Path("log").read_text().splitlines()
    return [line.removeprefix(step).strip() for line in lines if line.startswith(step)]


def test_each_step_finds_just_what_the_protocol_says():
    look = """
    find . -mindepth 1 | sort | tr '\\n' ' ' > "$home/$step.found"
    cp setting.json "$home/$step.json"
    """
    program = unicast(look, place="mkdir server/deep; echo 1 > server/deep/note; : > stray")
    assert verify_program(program, 2, 2, "1/2", file_size=31, demand=[2, 1], slack=5, threads=1)
    library = {"setting.json", "library", "library/1", "library/2"}
    found = {
        "place": library | {"caches", "server"},
        "deliver": library | {"server", "server/deep", "server/deep/note"},
        "decode": {"setting.json", "cache", "broadcast"},
    }
    setting = {"files": 2, "users": 2, "cache_budget_bytes": 15, "sizes_bytes": [31, 31]}
    added = {"place": {}, "deliver": {"demand": [2, 1]}, "decode": {"demand": [2, 1], "user": 2}}
    seed = json.loads(Path("place.json").read_text())["seed"]
    for step, names in found.items():
        assert {name[2:] for name in Path(f"{step}.found").read_text().split()} == names
        text = Path(f"{step}.json").read_text()
        assert json.loads(text) == setting | {"seed": seed} | added[step]
        assert all(line.count(":") == 1 for line in text.splitlines()[1:-1])


def test_the_files_are_those_of_the_seed_and_the_programs_seed_is_another():
    program = unicast(place='[ -e "$home/1" ] || cp library/1 setting.json "$home"')
    assert verify_program(program, 1, 1, 0, file_size=50, seed=7)
    own_seed = json.loads(Path("setting.json").read_text())["seed"]
    assert Path("1").read_bytes() == Library.random(1, 50, seed=7).read(1)
    assert Path("1").read_bytes() != Library.random(1, 50, seed=own_seed).read(1)


def test_no_library_or_server_is_left_when_the_decoding_begins():
    program = unicast(LOG, decode='ls .. >> "$home/beside"')
    assert verify_program(program, 2, 1, 0, threads=1)
    steps = [line.split()[0] for line in Path("log").read_text().splitlines()]
    assert steps == ["place", "deliver", "deliver"] * 2 + ["decode"] * 2
    assert [name[:6] for name in Path("beside").read_text().split()] == ["decode"] * 2


def test_every_delivery_gets_fresh_copies_and_the_users_files_are_safe(folder):
    root = folder({"a": b"alpha", "b": b"bravo"})
    program = unicast(
        place="echo x > library/1; echo kept > server/note; ln -s note server/link",
        deliver="grep -q kept server/link || exit 9; echo x > library/2; echo x > server/note",
        decode="echo x > broadcast",
    )
    for library in (root, str(root), [root / "a", root / "b"], Library.from_paths(root)):
        assert verify_program(program, library, 2, 0)
    assert [path.read_bytes() for path in sorted(root.iterdir())] == [b"alpha", b"bravo"]


def test_calls_run_side_by_side():
    meet = ': > "$home/$user"; until [ -e "$home/1" -a -e "$home/2" ]; do sleep 0.01; done'
    assert verify_program(unicast(decode=meet), 1, 2, 0, threads=2, timeout=20)


def test_a_sample_has_no_demand_twice_and_has_repeated_requests():
    result = verify_program(unicast(LOG), 100, 3, 0, demands=6, file_size=10)
    demands = set(logged("decode"))
    assert (result.demands, result.all_demands, len(demands)) == (6, False, 6)
    assert {len(set(demand.split(", "))) for demand in demands} == {1, 2, 3}
    assert verify_program(unicast(), 2, 1, 0, demands=6).demands == 2


@pytest.mark.parametrize("slow_step", ["deliver", "decode"])
def test_by_default_it_stops_when_the_time_is_up(monkeypatch, slow_step):
    """The clock goes on by a second with each call of the slow step."""
    Path("log").touch()
    monkeypatch.setattr(
        "emulator.programs.trial.monotonic", lambda: len(logged(slow_step)) + next(ticks) / 1e6
    )
    ticks = iter(range(10**6))
    monkeypatch.setattr("emulator.programs.trial.DEFAULT_SECONDS", 12)
    result = verify_program(unicast(LOG), 4, 2, 0, threads=1)
    assert (result.verified, result.all_demands) == (True, False)
    assert result.demands == len(logged("decode")) / 2 == {"deliver": 3, "decode": 6}[slow_step]


def test_a_job_past_the_limits_is_refused_before_any_call(ccemu):
    for words in ("-N 9 -K 9 -M 1 --demands all", "-N 90 -K 900 -M 30", "-N 2 -K 10000 -M 1"):
        done = ccemu(f"verify-program {words}", *as_option(unicast(LOG)))
        assert (done.status, "The limit is 10 min" in done.err) == (2, True)
    assert not Path("log").exists()


def test_so_is_one_whose_first_calls_show_that_it_would_be():
    with pytest.raises(LimitError, match=r"It would fit with demands=[15]\b"):
        verify_program(unicast("sleep 0.1"), 3, 3, 1, demands="all", limits=Limits(seconds=10))


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"program": "no-such-program"}, "cannot start the program no-such-program"),
        ({"program": "mine.py"}, r"is \./mine\.py"),
        ({"program": "./mine.py"}, "Permission denied"),
        ({"program": " "}, "the program is empty"),
        ({"program": "a 'b"}, "no closing quotation"),
        ({"program": ["a", 1]}, "not int"),
        ({"users": None}, "`users`"),
        ({"cache": None}, "`cache`"),
        ({"cache": "1KiB"}, "needs a file size"),
        ({"library": "mine.py", "file_size": 5}, "its own file sizes"),
        ({"demands": "types"}, "all or a count"),
        ({"demands": 0}, "at least 1"),
        ({"demands": 2, "demand": [1, 1]}, "not both"),
        ({"demand": [1, None]}, "idle"),
        ({"within": 1}, "such as 1%"),
        ({"within": "-1%"}, "such as 1%"),
        ({"timeout": 0}, "over 0 seconds"),
        ({"timeout": float("nan")}, "over 0 seconds"),
        ({"slack": -1}, "the slack"),
        ({"keep": "."}, "not empty"),
        ({"keep": "mine.py"}, "not a folder"),
        ({"library": ".", "keep": "kept"}, "inside the library"),
    ],
)
def test_bad_input_is_named(keywords, cause):
    Path("mine.py").write_text("pass")
    with pytest.raises(InputError, match=cause):
        verify_program(**{"program": "true", "library": 2, "users": 2, "cache": 1} | keywords)


def test_the_command_has_no_shell_and_shows_progress(ccemu, monkeypatch):
    assert ccemu("verify-program -N 1 -K 1 -M 0 --program", "true;true").status == 2
    monkeypatch.setattr("emulator.common.work.progress._DELAY_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    done = ccemu("verify-program -N 1 -K 1 -M 0", *as_option(unicast()))
    assert (done.status, "decoding" in done.err) == (0, True)
    assert done.out == f"{verify_program(unicast(), 1, 1, 0)}\n"


@pytest.mark.parametrize("users", range(1, 8))
def test_at_the_default_size_our_mccs_sends_what_theorem_1_does(users):
    for files in (1, 2, 5):
        for share in (Fraction(tenths, 10) for tenths in range(11)):
            size = default_file_bytes(users, share)
            plan = emulator.plan(files, users, share * files, file_size=size)
            assert all((part * size).denominator == 1 for part in plan.placement)
            assert plan.expected_load_whole_bits == pytest.approx(plan.expected_load, abs=1e-12)


@pytest.mark.parametrize(("files", "users", "cache"), [(2, 4, "3/4"), (3, 2, 0), (1, 2, 1)])
def test_the_example_in_python_sends_just_what_ours_does(files, users, cache):
    result = verify_program(MCCS, files, users, cache, demands=6, within="0%")
    assert result, str(result)
    assert (result.mean_load, result.peak_load) == (result.mccs_mean_load, result.mccs_peak_load)


def test_the_example_in_c_sends_what_ccs_does():
    if not (shutil.which("cc") or os.environ.get("CI")):
        pytest.skip("there is no C compiler")
    strict = ["-std=c99", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["cc", *strict, "-o", "ccs", EXAMPLES / "ccs.c"], check=True)
    for setting in ((3, 3, 1), (2, 5, "1/2"), (2, 2, 0), (2, 2, 2)):
        result = verify_program("./ccs", *setting)
        assert result, str(result)
        assert result.all_demands
        assert result.mean_load == emulator.plan(*setting, scheme="ccs").expected_load


def test_the_manuals_test_passes(monkeypatch):
    page = (EXAMPLES.parents[1] / "docs" / "programs.md").read_text("utf-8")
    (code,) = re.findall(r"(?s)```python\n(.*?)```", page)
    monkeypatch.chdir(EXAMPLES.parents[1])
    exec(code, names := {})
    names["test_my_program"]()
