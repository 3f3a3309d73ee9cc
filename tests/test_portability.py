"""Windows and macOS, by mocks, and a real ASCII locale. Drives without inodes: test_guard.py."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from emulator import DamagedError, Library, decode_file, run, write_broadcast, write_caches
from emulator.cli import main, process

CLUTTER = {
    "Thumbs.db": b"t",
    "album/thumbs.DB": b"tt",
    "album/Desktop.ini": b"d",
    "__MACOSX/album/x": b"m",
    "$RECYCLE.BIN/old": b"r",
    "Photos Library.photoslibrary/database/Photos.sqlite": b"p",
    "Photo Booth Library/Recents.plist": b"b",
}
if sys.platform != "win32":
    CLUTTER["Icon\r"] = b""
PHOTOS = {"album/b.jpg": b"bbb", "library": b"ll", "thumbs.jpg": b"ttt", "Zoo.jpg": b"zz"}


def test_a_systems_own_files_stay_out_unless_they_are_named(folder):
    root = folder(CLUTTER | PHOTOS)
    assert [file.name for file in Library.from_paths(root).files] == list(PHOTOS)
    named = Library.from_paths(root / "Thumbs.db", root / "Photos Library.photoslibrary")
    assert [named.read(1), named.read(2)] == [b"t", b"p"]


def test_a_placement_that_lists_them_still_delivers(folder, tmp_path, monkeypatch):
    root = folder(CLUTTER | PHOTOS)
    with monkeypatch.context() as release:
        release.setattr("emulator.library.disk.is_left_out", lambda name: name.startswith("."))
        placed = write_caches(Library.from_paths(root), 2, 1, out=tmp_path / "caches")
    assert len(placed.files) == len(CLUTTER | PHOTOS)
    (root / "desktop.ini").write_bytes(b"came later")
    demand, sent = ["Zoo.jpg", "Thumbs.db"], tmp_path / "sent"
    write_broadcast(Library.from_paths(root), placed.path, demand, out=sent)
    for cache, name in zip(placed.caches, demand, strict=True):
        decode_file(cache.path, sent, out=tmp_path)
        assert (tmp_path / name).read_bytes() == (root / name).read_bytes()


@pytest.mark.parametrize(
    ("word", "sizes"),
    [
        ("clip[1].txt", [1]),
        ("*.txt", [1, 2]),
        ("clip[1].*", [1]),
        ("~/clip?.txt", [2]),
        ("$X", [3]),
    ],
)
def test_windows_expands_only_what_no_name_can_hold(folder, monkeypatch, tmp_path, word, sizes):
    root = folder({"clip[1].txt": b"1", "clip1.txt": b"22", "$X": b"333"})
    monkeypatch.chdir(root)
    monkeypatch.setenv("HOME", str(root))
    monkeypatch.setenv("USERPROFILE", str(root))
    monkeypatch.setenv("X", "clip1.txt")
    words = ["ccemu", "place", word, "-K", "1", "-M", "0", "--out", str(tmp_path / "c")]
    monkeypatch.setattr(sys, "argv", words)
    monkeypatch.setattr(process, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32"}))
    monkeypatch.setattr("click.core.os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    with pytest.raises(SystemExit, match="0"):
        main()
    files = json.loads((tmp_path / "c/placement.json").read_text())["files"]
    assert sorted(file["bytes"] for file in files) == sizes


def test_on_windows_no_output_is_made_in_a_private_folder(tmp_path, monkeypatch):
    """On Windows, mode 0o700 gives an owner-only ACL, which files keep when they move out."""
    monkeypatch.setattr("emulator.common.files.staging.sys", SimpleNamespace(platform="win32"))
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda to, mode=0o777: modes.append(mode) or mkdir(to, mode))
    library = Library.random(2, 8)
    write_caches(library, 2, 1, out=tmp_path)
    write_broadcast(library, tmp_path, out=tmp_path / "sent")
    run(library, 2, 1, out=tmp_path)
    assert set(modes) == {0o777}


@pytest.mark.parametrize("written", ["ascii", "utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("read", ["cp437", "cp1252", "utf-8"])
def test_a_stream_that_powershell_re_encoded_is_explained(ccemu, tmp_path, read, written):
    library, link = Library.random(2, 80), io.BytesIO()
    cache = write_caches(library, 2, 1, out=tmp_path).caches[0].path
    write_broadcast(library, tmp_path, out=link)
    text = link.getvalue().decode(read, "replace").replace("\n", "\r\n") + "\r\n"
    (tmp_path / "sent").write_bytes(data := text.encode(written, "replace"))
    with pytest.raises(DamagedError, match=r"PowerShell before 7\.4"):
        decode_file(cache, io.BytesIO(data), out=tmp_path / "decoded")
    assert "PowerShell" in ccemu("inspect", tmp_path / "sent").err


def test_an_ascii_locale_changes_nothing(ccemu, folder, tmp_path, monkeypatch):
    files = {"café.txt": b"coffee", "Été/b": b"summer", "éa": b"first", "日本.txt": b"sun"}
    folder(files)
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{name},{views},1\n" for views, name in enumerate(files))
    Path("w.csv").write_text(f"file,vues é,autre\n{rows}", "utf-8")
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}

    def python(*words):
        result = subprocess.run([sys.executable, *words], env=plain, capture_output=True)
        assert (result.returncode, result.stderr) == (0, b"")
        return result.stdout

    if python("-c", "import sys; print(sys.getfilesystemencoding())").strip() != b"ascii":
        pytest.skip("names are UTF-8 on this system, whatever the locale")
    for words in (
        "place library -K 2 -M 1 --out cé",
        "deliver library --placement cé --demand 日本.txt,Été/b --out sent",
        "decode cé/user-2.cache sent --out reçu/",
        "run library -K 2 -M 1 --demand café.txt,éa --out ran",
        "explain library --html page.html",
    ):
        python("-m", "emulator", *words.split())
    assert Path("reçu/Été/b").read_bytes() == b"summer"
    assert Path("ran/user-1/café.txt").read_bytes() == b"coffee"
    assert ccemu("place library -K 2 -M 1 --out usual").status == 0
    assert Path("usual/user-1.cache").read_bytes() == Path("cé/user-1.cache").read_bytes()
    words = "sweep library -K 2 -M 1 --popularity w.csv --title Été --weight-column"
    python("-m", "emulator", *words.split(), "vues é", "--plot", "plain.svg")
    assert ccemu(words, "vues é", "--plot", "usual.svg").status == 0
    assert Path("plain.svg").read_bytes() == Path("usual.svg").read_bytes()
