"""Other programs write to the library, and to the outputs' names, while a job is under way."""

import io
import os
from itertools import count
from unittest import mock

import pytest

from emulator import InputError, Library, run, verify, write_broadcast, write_caches


def after_look(number, path, action):
    """Do `action` just after the status of the open file `path` is read for the `number`th time."""
    fstat, looks = os.fstat, count(1)

    def looking(descriptor):
        status = fstat(descriptor)
        if os.path.samestat(status, path.stat()) and next(looks) == number:
            action()
        return status

    return mock.patch("os.fstat", looking)


def read(library, out):
    return library.read(1)


def decoded(library, out):
    return run(library, 2, 0.5, out=out).verified and (out / "user-2/a").read_bytes()


def stored(library, out):
    link = io.BytesIO()
    write_broadcast(library, write_caches(library, 2, 0.5, out=out).path, out=link)
    return link.getvalue(), (out / "user-2.cache").read_bytes()


@pytest.mark.parametrize("size", [100, 2**20 + 1])
@pytest.mark.parametrize("job", [read, decoded, stored])
def test_a_change_at_any_moment_is_refused_or_does_no_harm(job, size, folder, tmp_path):
    """The size stays, so only the time of the change gives it away."""
    path = folder({"a": bytes(size)}) / "a"
    untouched, refusals = job(Library.from_paths(path), tmp_path / "plain"), []

    def overwrite():
        path.write_bytes(b"\xff" * size)
        os.utime(path, (1, 1))

    for moment in count(1):
        path.write_bytes(bytes(size))
        library = Library.from_paths(path)
        with after_look(moment, path, overwrite):
            try:
                assert job(library, tmp_path / str(moment)) == untouched
            except InputError as error:
                refusals.append(str(error))
        if not any(path.read_bytes()):
            break
    assert refusals
    assert all("has changed" in refusal for refusal in refusals)


@pytest.mark.parametrize(
    ("scheme", "size"), [("mccs", 100), ("mccs", 2**20 + 1), ("decentralized-mccs", 100)]
)
@pytest.mark.parametrize("job", [run, verify])
def test_a_file_cut_short_at_any_moment_is_a_changed_file(job, scheme, size, folder):
    path, refusals = folder({"a": b""}) / "a", []
    for moment in count(1):
        path.write_bytes(b"\xff" * size)
        library = Library.from_paths(path)
        with after_look(moment, path, lambda: os.truncate(path, 7)):
            try:
                assert job(library, 2, 0.5, scheme=scheme).verified
            except InputError as error:
                refusals.append(str(error))
        if path.stat().st_size == size:
            break
    # Only after the very last look does it go unseen, and by then all has been read.
    assert len(refusals) == moment - 2 > 0
    assert all(refusal.startswith(f"{path} has changed") for refusal in refusals)


@pytest.mark.parametrize(("job", "name"), [(run, "user-2/a"), (write_caches, "user-2.cache")])
def test_a_file_that_appears_meanwhile_is_not_overwritten(job, name, folder, tmp_path):
    path, theirs = folder({"a": bytes(100)}) / "a", tmp_path / "out" / name
    library = Library.from_paths(path)

    def appear():
        theirs.parent.mkdir(parents=True, exist_ok=True)
        theirs.write_text("theirs")

    with after_look(1, path, appear), pytest.raises(InputError, match="already exists"):
        job(library, 2, 0.5, out=tmp_path / "out")
    assert [it for it in (tmp_path / "out").rglob("*") if it.is_file()] == [theirs]
    assert theirs.read_text() == "theirs"
