"""Real commands get real signals as they name their files. Old and new never stand together."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.systems import not_on_windows

pytestmark = not_on_windows("it sends signals")

# Run a command, and wait for a signal once one of its new files has taken its name.
PAUSE = """
import os, signal, sys
from emulator.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
synced, fsync, named = set(), os.fsync, []
os.fsync = lambda descriptor: synced.add(os.fstat(descriptor).st_ino) or fsync(descriptor)

def pausing(move):
    def moving(source, target):
        move(source, target)
        if ".ccemu-" not in str(target) and not named:
            named.append(target)
            print("synced" if os.stat(target).st_ino in synced else "not synced", flush=True)
            sys.stdin.read()
    return moving

os.replace, os.link = pausing(os.replace), pausing(os.link)
main(sys.argv[1:])
"""
# Each writes other bytes into every file when {} is 2 than when it is 1.
COMMANDS = [
    "run -N 3 --file-size 30 -K 3 -M 1 --demand 1,2,3 --seed {} --out o",
    "place -N 3 --file-size 30 -K 3 -M 1 --seed {} --out o",
    "plot {}.csv --out o/p.svg --data elsewhere/p.dat",
    "explain -N 3 -K 3 -M {} --file-size 3 --html o/page.html --exercises o/sheet.html",
]


def outputs():
    paths = (path for folder in ("o", "elsewhere") for path in Path(folder).rglob("*"))
    return {path: path.read_bytes() for path in paths if path.is_file() and "/." not in str(path)}


def stopped(words, number):
    command, pipe = [sys.executable, "-c", PAUSE, *words.split()], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process:
        assert process.stdout.readline() == b"synced\n"
        process.send_signal(number)
        return process.wait(120)


@pytest.fixture(autouse=True)
def _with_two_curves(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for load in (1, 2):
        Path(f"{load}.csv").write_text(f"K,mine\n1,{load}\n2,3\n")


@pytest.mark.parametrize("words", COMMANDS)
def test_ctrl_c_leaves_the_old_files_and_a_kill_leaves_no_mix(ccemu, words):
    assert ccemu(words.format(1)).status == 0
    old, again = outputs(), f"{words.format(2)} --force"
    assert stopped(again, signal.SIGINT) == 130
    assert (outputs(), list(Path().rglob(".*"))) == (old, [])

    assert stopped(again, signal.SIGKILL) == -signal.SIGKILL
    left = outputs()
    assert ccemu(again).status == 0
    new = outputs()
    assert (len(left), left.items() <= new.items(), new.keys()) == (1, True, old.keys())
    assert not new.items() & old.items()
    assert list(Path().rglob(".*")) == []


def test_kill_without_force_leaves_not_even_a_folder():
    assert stopped(COMMANDS[0].format(1), signal.SIGTERM) == 130
    assert sorted(os.listdir()) == ["1.csv", "2.csv"]
