"""No output of any command replaces an input, however either is spelt."""

import inspect
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import emulator
from emulator import InputError, Library, decode_file, explain, write_broadcast
from emulator.common.files import guard
from tests.systems import make_symlink, not_on_windows

ARRAY = "*,1\n1,*\n"
SCHEME = """
from emulator import LinearScheme, W
class Plain(LinearScheme):
    def subfiles(self): return [1]
    def place(self, user): yield W[1, 1]
"""
AS_JSON = '{"files": 2, "users": 1, "subfiles": 1, "caches": [["W[1,1]"]]}'
DELIVER = "deliver lib --placement c/placement.json"


@pytest.fixture
def files(ccemu, folder, tmp_path, monkeypatch):
    """Work in a folder with an input of each kind, and give a function that lists all in it."""
    monkeypatch.chdir(tmp_path)
    folder({"a.html": b"first!", "b.png": b"second"}, "lib")
    Path("p.csv").write_text(ARRAY)
    np.save("p.npy", np.array([["*", "1"], ["1", "*"]]))
    Path("s.py").write_text(SCHEME)
    Path("s.json").write_text(AS_JSON)
    Path("w.csv").write_text("3\n1\n")
    Path("r.log").write_text("a.html\nb.png\na.html\n")
    Path("own.csv").write_text("K,mine\n1,0.5\n2,0.75\n")
    for words in (
        "place lib -K 2 -M 1 --out c",
        f"{DELIVER} --demand 1,2 --out sent",
        "sweep -N 2 -K 1,2 -M 1 --theory-only --csv k.csv",
    ):
        assert ccemu(words).status == 0
    return lambda: {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}


# The command, the output that it would write, and its inputs.
COMMANDS = [
    ("run lib --pda p.csv --demand 1,2 --out o", "o/user-2/b.png", "lib/a.html p.csv"),
    ("run lib --pda p.npy --demand 1,2 --out o", "o/user-1/a.html", "p.npy"),
    ("demo -K 2 -M 1 --requests n.log --out o --demand 1,1", None, "n.log"),
    ("place lib -K 2 -M 1 --popularity w.csv --out o", "o/user-2.cache", "lib/b.png w.csv"),
    ("place lib --pda p.csv --out o", "o/placement.json", "p.csv"),
    (f"{DELIVER} --requests r.log --out o/x", "o/x", "lib/a.html c/placement.json r.log"),
    ("decode c/user-1.cache sent --out o/", "o/a.html", "c/user-1.cache sent"),
    ("sweep lib --pda p.csv --csv o/x", "o/x", "lib/a.html p.csv"),
    ("sweep lib -K 2 -M 1 --popularity w.csv --jsonl o/x", "o/x", "w.csv"),
    ("sweep lib -K 2 -M 1 --requests r.log --plot o/x.svg", "o/x.svg", "r.log lib/b.png"),
    ("plot k.csv own.csv --out o/x.svg", "o/x.svg", "k.csv own.csv"),
    ("plot k.csv own.csv --out new.svg --data o/x", "o/x", "k.csv own.csv"),
    ("run lib -K 2 --scheme s.py:Plain --demand 1,2 --out o", "o/user-1/a.html", "s.py"),
    ("sweep lib -K 2 --scheme s.py:Plain --csv o/x", "o/x", "s.py"),
    ("place lib --scheme s.json --out o", "o/placement.json", "s.json"),
    ("explain lib --pda p.csv --figure o/x.svg", "o/x.svg", "lib/a.html p.csv"),
    ("explain lib --popularity w.csv --exercises o/x", "o/x", "lib/b.png w.csv"),
    ("explain lib --pda p.csv --html o/x", "o/x", "lib/a.html p.csv"),
]


@pytest.mark.parametrize(("words", "output", "inputs"), COMMANDS)
def test_no_link_leads_an_output_onto_an_input(ccemu, files, words, output, inputs):
    Path("n.log").write_text(f"{Library.sample().files[0].name}\n" * 2)
    output = Path(output or f"o/user-1/{Library.sample().files[0].name}")
    output.parent.mkdir(parents=True)
    for source in inputs.split():
        for link in (Path.hardlink_to, make_symlink):
            link(output, Path(source).absolute())
            before, result = files(), ccemu(words, "--force")
            assert (result.status, files()) == (2, before)
            assert "is an input of this command" in result.err
            output.unlink()


@pytest.mark.parametrize(
    "words",
    [
        "sweep -N 2 --file-size 8 --pda p.csv --csv p.csv",
        "sweep -N 2 --file-size 8 --pda p.csv --csv new/../p.csv",
        "sweep -N 2 -K 2 -M 1 --theory-only --popularity w.csv --csv ./w.csv",
        "explain lib --html lib/a.html",
        "explain lib --html c/../lib/a.html",
        "run u/user-1 u/user-2 -K 2 -M 1 --demand 2,1 --out u",
    ],
)
@pytest.mark.parametrize("numbered", [True, False])
def test_an_input_named_as_an_output(ccemu, files, folder, words, numbered, request):
    folder({"user-1/f": b"one", "user-2/f": b"two"}, "u")
    if not numbered:
        request.getfixturevalue("cloud_drive")
    before, result = files(), ccemu(words, "--force")
    assert (result.status, files()) == (2, before)
    assert "is an input of this command" in result.err


@pytest.fixture
def cloud_drive(tmp_path, monkeypatch):
    """Every file has the number 0, and letter case is ignored."""

    def unnumbered(look):
        def looking(path, **options):
            if isinstance(path, str | Path) and Path(path).name.lower() in ("p.csv", "lib"):
                path = Path(path).with_name(Path(path).name.lower())
            kind, (fields, more) = look(path, **options).__reduce__()
            return kind((fields[0], 0, *fields[2:]), more)

        return looking

    for name in ("stat", "lstat", "fstat"):
        monkeypatch.setattr(os, name, unnumbered(getattr(os, name)))


def test_a_drive_that_numbers_no_file(ccemu, files, folder, cloud_drive):
    folder({"x/y/a": b"1", "x/b": b"2"}, "deep")
    assert [file.name for file in Library.from_paths("deep").files] == ["x/b", "x/y/a"]
    assert ccemu(f"{DELIVER} --out sent --force").status == 0
    assert ccemu("decode c/user-1.cache sent --out w.csv --force").status == 0
    assert "is an input" in ccemu("sweep lib --pda p.csv --csv P.CSV --force").err
    assert "inside the library" in ccemu(f"{DELIVER} --out LIB/new").err
    make_symlink("deep/x/y/up", "..")
    with pytest.raises(InputError, match="symlink loop"):
        Library.from_paths("deep")


@not_on_windows("it needs a disk that tells letter case apart")
@pytest.mark.parametrize(("platform", "status"), [("linux", 0), ("darwin", 2)])
def test_two_new_outputs_that_differ_by_case(ccemu, files, monkeypatch, platform, status):
    monkeypatch.setattr(guard, "sys", type("System", (), {"platform": platform}))
    assert ccemu("sweep -N 2 -K 2 -M 1 --theory-only --csv new --jsonl NEW").status == status


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("run lib -K 2 -M 1 --out lib/out", 2),
        ("run lib -K 2 -M 1 --out beside/out", 2),
        ("explain lib --html lib/new.html", 2),
        ("explain lib --figure new.svg --exercises lib/new.html", 2),
        ("place lib -K 2 -M 1 --out lib/out", 2),
        ("sweep lib -K 2 -M 1 --theory-only --plot lib/new.svg", 2),
        ("run lib -K 2 -M 1 --out lib/.out", 0),
        ("run lib/a.html lib/b.png -K 2 -M 1 --out lib/out", 0),
        ("run lib -K 2 -M 1 --out lib-out", 0),
    ],
)
def test_a_new_file_that_would_join_the_library_is_refused(ccemu, files, words, status):
    os.mkdir("beside")
    make_symlink("lib/more", "../beside")
    before, result = files(), ccemu(words, "--force")
    assert result.status == status
    assert ("is inside the library" in result.err) == (files() == before) == bool(status)


def redirected(words, **streams):
    command = [sys.executable, "-m", "emulator", *words.split()]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, **streams)


@pytest.mark.parametrize(
    ("words", "stream", "path"),
    [
        (f"{DELIVER} --out -", "stdout", "c/placement.json"),
        ("run lib -K 2 -M 1 --json", "stdout", "lib/a.html"),
        ("decode c/user-1.cache - --out sent --force", "stdin", "sent"),
        pytest.param(
            *("sweep lib --pda /dev/stdin --csv p.csv --force", "stdin", "p.csv"),
            marks=not_on_windows("it has no /dev/stdin"),
        ),
        ("sweep -N 2 -K 1,2 -M 1 --theory-only --csv k.csv", "stdout", "k.csv"),
    ],
)
def test_a_redirected_stream_is_its_file(files, words, stream, path):
    before = files()
    with open(path, "rb" if stream == "stdin" else "ab") as file:
        result = redirected(words, **{stream: file})
    assert (result.returncode, files()) == (2, before)
    assert "an input of this command" in result.stderr or "two outputs" in result.stderr


@pytest.mark.parametrize("library", ["lib", "lib/a.html lib/b.png lib/report.txt"])
@pytest.mark.parametrize("command", ["plan", "run"])
def test_a_report_saved_in_the_library_is_no_part_of_it(files, command, library):
    with open("lib/report.txt", "wb") as file:
        result = redirected(f"{command} {library} -K 2 -M 50% --json", stdout=file)
    assert json.loads(Path("lib/report.txt").read_text())["cache"] == "1"
    assert "report.txt took what this command printed" in result.stderr


def test_a_broadcast_redirected_into_the_library_is_refused(files):
    with open("lib/sent", "wb") as file:
        result = redirected(f"{DELIVER} --out -", stdout=file)
    assert (result.returncode, Path("lib/sent").read_bytes()) == (2, b"")
    assert "inside the library" in result.stderr


def test_an_open_stream_is_its_file(files):
    before = files()
    with open("lib/a.html", "ab") as stream, pytest.raises(InputError, match="is an input"):
        write_broadcast(Library.from_paths("lib"), "c", out=stream)
    with open("sent", "ab") as stream, pytest.raises(InputError, match="is an input"):
        decode_file("c/user-1.cache", "sent", out=stream)
    assert files() == before


def test_a_trace_remembers_what_it_was_made_from(files):
    os.rename("p.csv", "array")
    trace, before = explain(Library.from_paths("lib"), pda="array"), files()
    os.chdir("c")
    for each in (trace, pickle.loads(pickle.dumps(trace))):
        for path in ("../array", "../lib/a.html"):
            with pytest.raises(InputError, match="is an input"):
                each.write(html=path, force=True)
    assert files() == before
    explain().write(html="../array", force=True)  # Another call's input is not this one's.
    assert Path("../array").read_text("utf-8") != ARRAY


def test_all_that_can_overwrite_is_guarded():
    public = [getattr(emulator, name) for name in emulator.__all__]
    public += [member for kind in filter(inspect.isclass, public) for member in vars(kind).values()]
    writers = [
        f for f in filter(inspect.isfunction, public) if "force" in inspect.signature(f).parameters
    ]
    assert emulator.Trace.write in writers
    wrapper = guard.guarded()(print).__code__
    assert [each.__qualname__ for each in writers if each.__code__ is not wrapper] == []
