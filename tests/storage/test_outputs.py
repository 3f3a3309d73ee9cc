"""Nothing is lost, half-written, or written in the wrong place."""

import errno
import io
import os
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

from emulator import InputError, Library, decode_file, inspect_file, write_broadcast, write_caches
from tests.storage.samples import FILES
from tests.systems import make_symlink

LIBRARY = Library.from_bytes(FILES)


def commands(stored, **more):
    return [
        lambda: write_caches(LIBRARY, 3, 1, out=stored.root, **more),
        lambda: write_broadcast(LIBRARY, stored.placement, out=stored.out, **more),
        lambda: decode_file(stored.cache, stored.broadcast, out=stored.out, **more),
    ]


def test_overwriting_takes_force(stored, tree):
    stored.out.write_bytes(b"mine")
    before = tree()
    for command in commands(stored):
        with pytest.raises(InputError, match=r"already exists.*`force`"):
            command()
    assert tree() == before
    (stored.root / "user-9.cache").write_bytes(b"not one of ours")
    for command in reversed(commands(stored, force=True)):
        command()
    caches = sorted(path.name for path in stored.root.glob("*.cache"))
    assert caches == [f"user-{user}.cache" for user in (1, 2, 3, 9)]
    assert inspect_file(stored.root).users == 3


def test_force_never_replaces_an_input(stored, folder, tree):
    root = folder({"a": b"123", "b": b"456"})
    make_symlink(root / "c", stored.broadcast)
    library = Library.from_paths(root)
    placed = write_caches(library, 2, 1, out=root / ".hidden")
    before = tree()
    for out in (root / "a", root / "new", placed.path, stored.broadcast):
        with pytest.raises(InputError, match=r"inside the library|is an input"):
            write_broadcast(library, placed.path, out=out, force=True)
    with pytest.raises(InputError, match="inside the library"):
        write_caches(library, 2, 1, out=root / "caches")
    with stored.broadcast.open("rb") as stream:
        for out in (stored.cache, stored.broadcast):
            with pytest.raises(InputError, match="is an input"):
                decode_file(stored.cache, stream, out=out, force=True)
            stream.seek(0)
    assert tree() == before


@pytest.mark.parametrize(
    ("fault", "seen"),
    [
        (OSError(errno.ENOSPC, "No space left"), InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_write_leaves_all_as_it_was(stored, tree, monkeypatch, fault, seen):
    def failing(_):
        raise fault

    stored.out.write_bytes(b"mine")
    before = tree()
    monkeypatch.setattr(os, "fsync", failing)
    for command in commands(stored, force=True):
        with pytest.raises(seen):
            command()
    assert tree() == before


def test_a_disk_without_room_is_refused_at_once(stored, tree, monkeypatch):
    before = tree()
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(total=99, free=10))
    for command in commands(stored, force=True):
        with pytest.raises(InputError, match="the disk has 10 B left"):
            command()
    assert tree() == before


def test_place_stopped_at_any_move_leaves_no_mix(stored, tree, monkeypatch):
    before, replace = tree(), Path.replace
    for last in count():
        moves = count()

        def stopping(source, target, last=last, moves=moves):
            replace(source, target)
            # This is what a kill would leave.
            caches = list(stored.root.glob("*.cache"))
            assert len({inspect_file(path).placement_digest for path in caches}) <= 1
            assert not stored.placement.exists() or len(inspect_file(stored.root).caches) in (3, 5)
            if next(moves) in (last, last + 2):  # The second comes as the first is being undone.
                raise KeyboardInterrupt

        monkeypatch.setattr(Path, "replace", stopping)
        try:
            write_caches(LIBRARY, 3, 1, out=stored.root, force=True)
            break
        except KeyboardInterrupt:
            assert tree() == before
    assert last == 6 + 4


def sent_under(name, tmp_path):
    library, link = Library.from_bytes({name: b"data"}), io.BytesIO()
    placed = write_caches(library, 1, 0, out=tmp_path / "caches")
    write_broadcast(library, placed.path, out=link)
    (tmp_path / "out").mkdir()
    return placed.caches[0].path, io.BytesIO(link.getvalue())


@pytest.mark.parametrize("name", ["../x", "a/../../x", "{}/x", "", ".", "a\0", "link/x"])
def test_a_stored_name_never_leads_outside(name, tmp_path, tree):
    inputs = sent_under(name.format(tmp_path), tmp_path)
    if name == "link/x":
        make_symlink(tmp_path / "out/link", tmp_path / "caches")
    before = tree()
    with pytest.raises(InputError, match="cannot write"):
        decode_file(*inputs, out=tmp_path / "out", force=True)
    assert tree() == before


def test_a_folder_takes_the_stored_name(tmp_path):
    decoded = decode_file(*sent_under("a/b c.txt", tmp_path), out=f"{tmp_path}/new/")
    assert Path(decoded.path) == tmp_path / "new/a/b c.txt"
    assert Path(decoded.path).read_bytes() == b"data"


def test_repeated_names(folder, tmp_path):
    library = Library.from_paths(folder({"a": b"one"}), folder({"a": b"two"}, "second"))
    placed = write_caches(library, 2, 1, out=tmp_path / "caches")
    write_broadcast(library, tmp_path / "caches", [2, 1], out=tmp_path / "sent")
    decode_file(placed.caches[0].path, tmp_path / "sent", out=tmp_path)
    assert (tmp_path / "a").read_bytes() == b"two"


def test_streams_that_move_a_few_bytes_at_a_time(stored):
    class Trickle(io.BytesIO):
        def read(self, size):
            return super().read(min(size, 3))

        def write(self, data):
            return super().write(data[:3])

    link, out = Trickle(), Trickle()
    write_broadcast(LIBRARY, stored.placement, [1] * 5, out=link)
    link.seek(0)
    decode_file(stored.cache, link, out=out)
    assert out.getvalue() == FILES["notes.txt"]
