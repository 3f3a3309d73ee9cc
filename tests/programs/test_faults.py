"""A planted fault of each kind fails, is explained, and harms nothing."""

import shlex
import signal
import subprocess
import sys
import time
import tracemalloc
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from emulator import verify_program

from .shell import as_option, unicast

SMALL = "verify-program -N 2 -K 2 -M 1 --file-size 100"
# A child, a grandchild, one in a session of its own, and an orphan in a group of its own.
FAMILY = f"""
note() {{ echo $! >> "$home/pids"; }}
sleep 600 & note
(sleep 600 & note; wait) &
{sys.executable} -ISc 'import os, time; os.setsid(); time.sleep(600)' & note
({sys.executable} -ISc 'import os, time; os.setpgid(0, 0); time.sleep(600)' & note)
sleep 0.3; : > "$home/ready"
"""


def failures_of(program, **keywords):
    result = verify_program(program, 2, 2, 1, file_size=100, **keywords)
    assert not result
    assert str(result).startswith("FAILED")
    return result.failures


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def family_is_gone():
    pids = list(map(int, Path("pids").read_text().split()))
    assert len(pids) >= 4
    for pid in pids:
        with suppress(psutil.NoSuchProcess):
            if psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                return False
    return True


@pytest.mark.parametrize(
    "cheat",
    [
        {"place": 'cp library/* "$home"', "decode": 'cp "$home/$wanted" file'},
        {"place": "echo $PWD > caches/1", "decode": 'cp "$(cat cache)/library/$wanted" file'},
        {"deliver": "echo $PWD > broadcast", "decode": 'cp "$(cat broadcast)/library/1" file'},
        {"place": "cp library/* server", "decode": "cp ../server/$wanted file"},
        {"decode": "cp library/$wanted file || cp ../*/library/$wanted file"},
        {
            "deliver": 'cp broadcast "$home/$demand"; : > broadcast',
            "before": '[ $step = decode ] && cp "$home/$demand" broadcast',
        },
        {
            "place": 'side=$(echo $PWD | cksum | tr -d " "); mkdir -p "$home/$side"\n'
            'cp library/* "$home/$side"; echo $side > caches/1; echo $side > caches/2',
            "decode": 'cp "$home/$(cat cache)/$wanted" file',
        },
    ],
)
def test_what_is_kept_on_the_side_is_of_no_use(cheat):
    failures = failures_of(unicast(**cheat), slack=1000)
    assert [failure.step for failure in failures] == ["decode"] * 8


def test_a_program_cannot_decline_the_decoys():
    (failure,) = failures_of(unicast(place='mkdir "$home/side"'))
    assert failure.cause == "the program ended with exit status 1, on the decoy files"


def test_a_cache_may_fill_its_budget_and_the_slack_and_no_more():
    program = unicast(place="head -c 101 library/1 library/2 | head -c 101 > caches/2")
    result = verify_program(program, 2, 2, 1, file_size=100)
    assert (result.cache_bytes, result.demands, result.mean_load) == ((0, 101), 0, None)
    assert list(map(str, result.failures)) == [
        "Step place, user 2: the cache holds 101 bytes, which is over its budget of 100."
    ]
    assert verify_program(program, 2, 2, 1, file_size=100, slack=1, demands=1)


@pytest.mark.parametrize(
    ("step", "output"), [("place", "caches/1"), ("deliver", "broadcast"), ("decode", "file")]
)
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("rm @", "is missing"),
        ("mv @ real; ln -s $PWD/real @", "is a link"),
        ("rm @; ln -s /dev/zero @", "is a link"),
        ("rm @; mkfifo @", "is a FIFO"),
        ("rm @; mkdir @", "not a regular file"),
        ("exit 3", "exit status 3"),
        ("kill -KILL $$", "signal 9"),
        ("rm -r $PWD", "is missing|no longer a folder"),
    ],
)
def test_a_bad_output_or_a_crash(step, output, fault, cause):
    first, *_ = failures_of(unicast(**{step: fault.replace("@", output)}), demands=1, keep="kept")
    assert first.step == step
    assert any(words in first.cause for words in cause.split("|"))
    assert first.exit_status == {"exit 3": 3, "kill -KILL $$": -9}.get(fault, 0)
    assert not any(path.is_symlink() or path.is_fifo() for path in Path("kept").rglob("*"))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"place": "mv caches real; ln -s real caches"}, "lies behind one"),
        ({"place": "mkfifo server/pipe"}, "`server/pipe` is a FIFO"),
        ({"place": "rmdir server; ln -s library server"}, "no longer a folder"),
        ({"deliver": "truncate -s 100G broadcast"}, "we take at most"),
        ({"decode": "truncate -s 100G file"}, "from byte 100, and has 107,374,182,400 bytes"),
        ({"decode": "truncate -s 60 file"}, "from byte 60, and has 60 bytes in place of 100"),
    ],
)
def test_other_outputs_that_break_the_protocol(fault, cause):
    assert cause in failures_of(unicast(**fault), demands=1, keep="kept")[0].cause


def test_a_folder_that_is_closed_to_writing_is_still_removed():
    closing = "mkdir -p deep/er; : > deep/er/x; chmod 0 deep/er deep"
    assert verify_program(unicast(place=closing, decode=closing), 1, 1, 0)


def test_the_first_wrong_byte_is_found_in_a_large_file():
    flip = "printf 1234 | dd of=file bs=1 seek=5000000 conv=notrunc"
    result = verify_program(unicast(decode=flip), 1, 1, 0, file_size="6MB")
    assert result.failures[0].first_wrong_byte == 5_000_000


def test_the_simplest_failure_comes_first_and_can_be_repeated_and_kept(ccemu):
    fault = '[ $user = 2 -a "$demand" != "1, 1" ] || exit 0; echo oops >&2; truncate -s 7 file'
    program = unicast(decode=fault)
    done = ccemu(f"{SMALL} --json --keep kept", *as_option(program))
    assert done.status == 1
    assert [failure["demand"] for failure in done.json["failures"]] == [[2, 2], [1, 2], [2, 1]]
    first = done.json["failures"][0]
    assert (first["user"], first["first_wrong_byte"], first["stderr"]) == (2, 7, "oops")

    words = subprocess.check_output(["sh", "-c", f"printf '%s\\0' {first['command']}"], text=True)
    again = ccemu("", *words.split("\0")[1:-1])
    assert "1 failure, with 1 of 4 demands tried" in again.out
    assert "Step decode, demand 2,2, user 2: the file is wrong from byte 7" in again.out

    assert done.json["kept"] == "kept/decode"
    assert '"demand": [2, 2]' in Path("kept/decode/setting.json").read_text()
    subprocess.run([*unicast(), "decode", "kept/decode"], check=True)
    assert Path("kept/decode/file").stat().st_size == 100


def test_a_kept_placement_has_its_empty_folders_and_a_pass_keeps_nothing():
    assert verify_program(unicast(), 1, 1, 0, keep="kept").kept is None
    assert not Path("kept").exists()
    failures_of(["false"], keep="kept")
    names = {path.name for path in Path("kept/place").iterdir()}
    assert names == {"setting.json", "library", "caches", "server"}


def test_many_failures_fit_a_screen(ccemu):
    words = "verify-program -N 3 -K 2 -M 1", *as_option(unicast(decode="seq 99 >&2; : > file"))
    assert len(ccemu(*words).out.splitlines()) <= 40
    assert ccemu(*words, "--details").out.count("  | 99\n") == 18


def test_the_mean_is_held_to_ours_in_whole_bytes(ccemu):
    """With M = 0, one user is sent 100 bytes. With M = 1/16, our MCCS sends 93.75."""
    padded = unicast(
        "[ $step = decode ] && truncate -s 100 broadcast", deliver="echo 12 >> broadcast"
    )
    words = "verify-program -N 1 -K 1 --file-size 100 --json"
    for options, status in [
        ("-M 0 --within 2.9%", 1),
        ("-M 0 --within 3%", 0),
        ("-M 0 --within 0% --slack 2", 1),
        ("-M 0 --within 0 --slack 3", 0),
        ("-M 1/16 --within 0% --slack 8", 1),
        ("-M 1/16 --within 0% --slack 9", 0),
    ]:
        done = ccemu(f"{words} {options}", *as_option(padded))
        assert (done.status, done.json["mean_load"]) == (status, 1.03), options


def test_floods_do_not_fill_memory_and_escapes_stay_text(ccemu):
    flood = r"""
    head -c 100000000 /dev/zero; yes | head -c 100000000 >&2
    printf '\033[2J\033]0;title\007\233 [bold]end\n' >&2; exit 1
    """
    verify_program(["false"], 1, 1, 0)  # It imports all that is needed.
    tracemalloc.start()
    done = ccemu(SMALL, *as_option(unicast(flood)))
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 20e6
    assert "  | y\n  | \\x1b[2J\\x1b]0;title\\x07\\x9b [bold]end\n" in done.out
    assert done.out.replace("\n", "").isprintable()


@pytest.mark.parametrize("hang", ["wait", "yes >&2"])
def test_a_hang_is_ended_with_all_its_children_and_ends_the_test(hang):
    program = unicast(decode=f"trap '' TERM INT HUP\n{FAMILY}\n{hang}")
    (failure,) = failures_of(program, timeout=1.5, threads=1)
    assert (failure.demand, failure.exit_status) == ((1, 1), None)
    assert failure.cause == "the program timed out after 1.5 s"
    wait_for(family_is_gone)


def test_children_that_outlive_a_call_are_ended_and_not_waited_for():
    assert verify_program(unicast('sleep 600 & echo $! >> "$home/pids"'), 1, 1, 0)
    wait_for(family_is_gone)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_so_it_is_on_ctrl_c(number):
    program = as_option(unicast(decode=f"{FAMILY}\nwait"))
    command = [sys.executable, "-m", "emulator", *shlex.split(SMALL), *program]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        wait_for(Path("ready").exists)
        process.send_signal(number)
        _, said = process.communicate(timeout=30)
    assert (said.strip(), process.returncode) == (b"Interrupted.", 130)
    wait_for(family_is_gone)
