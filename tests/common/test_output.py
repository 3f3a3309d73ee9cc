import os

import pytest

from emulator import InputError
from emulator.common.files.output import new_file
from tests.systems import make_fifo


def write(path, force, then=lambda: None):
    with new_file(path, force) as stream:
        stream.write(b"new")
        then()


def interrupt():
    raise KeyboardInterrupt


def test_overwriting_takes_force(tmp_path):
    (path := tmp_path / "f").write_bytes(b"old")
    with pytest.raises(InputError, match="`force`"):
        write(path, False)
    with pytest.raises(KeyboardInterrupt):
        write(path, True, interrupt)
    assert path.read_bytes() == b"old"
    write(path, True)
    assert (path.read_bytes(), os.listdir(tmp_path)) == (b"new", ["f"])


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    path = tmp_path / "f"
    with pytest.raises(InputError, match="already exists"):
        write(path, False, lambda: path.write_bytes(b"theirs"))
    assert path.read_bytes() == b"theirs"


def test_a_failure_leaves_no_new_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "a/b/f", False, interrupt)
    assert not os.listdir(tmp_path)


def test_a_pipe_is_never_replaced(tmp_path):
    make_fifo(tmp_path / "f")
    with pytest.raises(InputError, match="not a regular file"):
        write(tmp_path / "f", True)
