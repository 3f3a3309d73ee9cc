import errno
import subprocess
import sys

import filelock
import pytest

from emulator import InputError
from emulator.common.files.locks import locked
from tests.systems import make_symlink

HOLD = """
import sys
from emulator.common.files.locks import locked
with locked(sys.argv[1]):
    print(flush=True)
    sys.stdin.read()
"""
COUNT = """
import os, sys
from emulator import InputError
from emulator.common.files.locks import locked
held = 0
while held < 100:
    try:
        with locked(sys.argv[1]):
            os.mkdir(sys.argv[1] + "-inside")  # This fails if another process is in here too.
            os.rmdir(sys.argv[1] + "-inside")
            held += 1
    except InputError:
        pass
"""


def test_another_process_is_refused_until_the_holder_is_killed(tmp_path):
    output, pipes = tmp_path / "out", {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD, output], **pipes) as holder:
        holder.stdout.readline()
        for _ in range(2):  # The loser must leave the holder's lock in place.
            with pytest.raises(InputError, match=r"another command is writing .*out"):
                locked(output).__enter__()
        holder.kill()
    with locked(output):
        output.mkdir()
    assert list(tmp_path.iterdir()) == [output]


def test_racing_processes_never_hold_it_together(tmp_path):
    racers = [subprocess.Popen([sys.executable, "-c", COUNT, tmp_path / "out"]) for _ in range(3)]
    assert [racer.wait(120) for racer in racers] == [0, 0, 0]
    assert not list(tmp_path.iterdir())


def test_every_spelling_has_the_same_lock_and_other_outputs_have_their_own(tmp_path):
    make_symlink(tmp_path / "link", "out")
    with locked(tmp_path / "out"), locked(tmp_path / "other"), pytest.raises(InputError):
        locked(tmp_path / "link").__enter__()


def test_a_failure_leaves_no_file(tmp_path):
    with pytest.raises(ZeroDivisionError), locked(tmp_path / "out"):
        raise ZeroDivisionError
    assert not list(tmp_path.iterdir())


def test_a_disk_without_locks_can_still_be_written(tmp_path, monkeypatch):
    def no_locks(lock):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", no_locks)
    with locked(tmp_path / "out"):
        (tmp_path / "out").touch()
    assert list(tmp_path.iterdir()) == [tmp_path / "out"]


def test_a_disk_that_lacks_flock_is_not_blocked_by_a_kill_elsewhere(tmp_path, monkeypatch, recwarn):
    def not_implemented(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", not_implemented)
    # This is what filelock's own stand-in for a lock leaves, when another host's sweep is killed.
    (tmp_path / ".out.ccemu-lock").write_text("4242\nanother-host\n")
    with locked(tmp_path / "out"):
        (tmp_path / "out").touch()
    assert not recwarn.list
    assert list(tmp_path.iterdir()) == [tmp_path / "out"]
