"""The command as a process: stopped at any time, killed, raced, and without its streams."""

import os
import subprocess
import sys

import pytest

from emulator import InputError, Library, inspect_file, run, write_caches
from emulator.common.files.output import new_file
from tests.systems import not_on_windows

LIBRARY = Library.random(3, 30)
SETTING = "-N 3 --file-size 30 -K 3 -M 1"

# Send this process a real signal as it imports a module, perhaps where it is hard to catch.
STOP = """
import runpy, signal, sys, time, weakref
module, number, how, start = sys.argv[1:]
signal.signal(signal.SIGINT, signal.default_int_handler)

def stop(*_):
    signal.raise_signal(getattr(signal, number))

class Finder:
    def find_spec(self, name, *_):
        if name == module:
            sys.meta_path.remove(self)
            if how == "in a callback":
                kept = weakref.ref(target := Finder(), stop)
                del target
                for _ in range(6000):
                    time.sleep(0.01)
            try:
                stop()
            except KeyboardInterrupt:
                if how == "disguised":
                    raise ImportError("the C extensions failed")
                raise

sys.meta_path.insert(0, Finder())
sys.argv[1:] = ["demo"]
if start == "script":
    from emulator.cli import main
    main()
runpy.run_module("emulator", run_name="__main__")
"""


def python(*words, **options):
    return subprocess.run([sys.executable, *words], capture_output=True, text=True, **options)


@pytest.mark.parametrize(
    "when",
    [
        ("emulator.cli.process", "SIGINT", "plainly", "script"),
        ("click", "SIGINT", "plainly", "module"),
        ("click", "SIGTERM", "plainly", "script"),
        ("click", "SIGINT", "in a callback", "script"),
        ("numpy", "SIGINT", "disguised", "module"),
    ],
)
def test_a_stop_during_start_up(when):
    result = python("-c", STOP, *when)
    assert (result.returncode, result.stdout, result.stderr) == (130, "", "Interrupted.\n")


@pytest.mark.parametrize(
    "words",
    ["sweep -N 2 -K 2 -M 0..2 --theory-only --plot out.svg", "explain --figure out.svg"],
)
def test_a_command_draws_whatever_backend_the_environment_names(words, tmp_path):
    # matplotlib refuses this name as it does Jupyter's, where Jupyter's module is not installed.
    environment = {**os.environ, "MPLBACKEND": "not-installed"}
    result = python("-m", "emulator", *words.split(), cwd=tmp_path, env=environment)
    assert (result.returncode, (tmp_path / "out.svg").exists()) == (0, True)


def test_a_python_caller_keeps_its_backend(ccemu, monkeypatch, tmp_path):
    monkeypatch.setenv("MPLBACKEND", "svg")
    assert ccemu("explain --figure", tmp_path / "out.svg").status == 0
    assert os.environ["MPLBACKEND"] == "svg"


def test_next_to_nothing_is_imported_before_a_stop_can_be_caught():
    code = "import sys; old = {*sys.modules}; import emulator.cli; print(*{*sys.modules} - old)"
    new = python("-c", code).stdout.split()
    assert sorted(new) == ["emulator", "emulator.cli"]


@not_on_windows("it closes streams with a POSIX shell")
@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        (f"run {SETTING} 2>&-", 0, "erified"),
        (f"place {SETTING} --out new <&- >&- 2>&- && test -s new/placement.json", 0, ""),
        (f"sweep {SETTING} --jobs 2 <&- 2>&-", 0, "mccs"),
        ("deliver -N 3 --file-size 30 --placement c --out - 2>&- | cmp - sent", 0, ""),
        ("deliver -N 3 --file-size 30 --placement c --out - 2</dev/null >/dev/null", 0, ""),
        ("plan -N 3 -K 0 -M 1 2</dev/null", 2, ""),
        ("plan -N 3 -K 3 -M 1 --json 1</dev/null", 2, "Error: "),
        ("decode c/user-1.cache - --out x <&-", 2, "standard input is closed"),
        ("decode c/user-1.cache sent --out - >&-", 2, "standard output is closed"),
    ],
)
def test_closed_and_broken_streams(ccemu, words, status, said, tmp_path):
    write_caches(LIBRARY, 3, 1, out=tmp_path / "c")
    ccemu("deliver -N 3 --file-size 30 --placement", tmp_path / "c", "--out", tmp_path / "sent")
    line = f"'{sys.executable}' -m emulator {words}"
    result = subprocess.run(line, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == status
    assert said in result.stdout + result.stderr
    assert len(result.stderr.splitlines()) == (bool(said) and status == 2)


@pytest.mark.parametrize("words", ["plan -N 3 -K 3 -M 1", "plan -N 3 -K 3 -M 1 --json"])
def test_a_reader_that_has_left_is_no_failed_check(words):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        command = [sys.executable, "-m", "emulator", *words.split()]
        result = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE)
    assert (result.returncode, result.stderr) == (2, b"")


# Run a command up to the first file that it has written.
PAUSE = """
import os, sys, threading
from emulator.cli import main

def pause(*_, one_at_a_time=threading.Lock()):
    with one_at_a_time:
        print("paused", flush=True)
        sys.stdin.read()

os.fsync = pause
main(sys.argv[1:])
"""


def paused(words, folder):
    command = [sys.executable, "-c", PAUSE, *words.split()]
    process = subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    assert process.stdout.readline().strip() == b"paused"
    return process


def hidden(folder):
    return sorted(path.name for path in folder.glob(".*"))


@pytest.mark.parametrize(
    "words", [f"place {SETTING} --out .", f"run {SETTING} --out .", "explain --html page"]
)
def test_staging_is_cleared_after_a_kill_and_never_before(words, tmp_path):
    (tmp_path / ".ccemu-notes").mkdir()
    with paused(words, tmp_path) as process:
        before = hidden(tmp_path)
        assert len([path for path in tmp_path.glob(".ccemu-*") if path.is_dir()]) == 2
        with new_file(tmp_path / "other", False):
            pass
        run(Library.from_bytes({"z": b"1"}), 1, 0, out=tmp_path)
        process.kill()
    assert hidden(tmp_path) == before
    with pytest.MonkeyPatch.context() as elsewhere:
        elsewhere.setattr("platform.node", lambda: "another host")
        run(Library.from_bytes({"y": b"1"}), 1, 0, out=tmp_path)
    assert hidden(tmp_path) == before
    write_caches(LIBRARY, 3, 1, out=tmp_path)
    assert hidden(tmp_path) == [".ccemu-notes"]


@pytest.mark.parametrize("force", ["", "--force"])
def test_of_two_racing_placements_one_loses(ccemu, tmp_path, force):
    with paused(f"place {SETTING} --out c {force}", tmp_path) as first:
        second = ccemu(f"place -N 4 --file-size 30 -K 5 -M 2 {force} --out", tmp_path / "c")
        first.communicate()
    assert (first.returncode, second.status) == (0, 2)
    assert "another command is writing" in second.err
    assert (inspect_file(tmp_path / "c").users, len(os.listdir(tmp_path / "c"))) == (3, 4)


def test_of_two_racing_runs_neither_overwrites_the_other(tmp_path):
    other = Library.random(3, 30, seed=1)
    with paused(f"run {SETTING} --demand 1,1,1 --out .", tmp_path) as first:
        run(other, 3, 1, demand=[1, 1, 1], out=tmp_path)
        first.communicate()
    assert first.returncode == 2
    assert {path.read_bytes() for path in tmp_path.glob("user-*/*")} == {other.read(1)}


def test_a_disk_without_hard_links(tmp_path, monkeypatch):
    def refused(*_, **__):
        raise PermissionError

    monkeypatch.setattr(os, "link", refused)
    assert run(LIBRARY, 1, 0, demand=[2], out=tmp_path).verified
    assert (tmp_path / "user-1/file-2").read_bytes() == LIBRARY.read(2)
    with pytest.raises(InputError, match="already exists"):
        run(LIBRARY, 1, 0, demand=[2], out=tmp_path)
