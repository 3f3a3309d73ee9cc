import errno

import pytest

from emulator import InputError, Library, run

LIBRARY = Library.from_bytes({"a": b"first" * 6, "sub/b": b"other" * 6, "c": b"third" * 6})


def tree(root):
    return {p.relative_to(root).as_posix(): p.is_file() and p.read_bytes() for p in root.rglob("*")}


def write(out, **options):
    return run(LIBRARY, 3, 1, demand=[1, 2, 3], out=out, **options)


def test_each_user_gets_its_file_and_nothing_else_is_left(tmp_path):
    write(tmp_path / "new" / "out")
    assert tree(tmp_path / "new" / "out") == {
        **dict.fromkeys(["user-1", "user-2", "user-2/sub", "user-3"], False),
        "user-1/a": b"first" * 6,
        "user-2/sub/b": b"other" * 6,
        "user-3/c": b"third" * 6,
    }


def test_overwriting_takes_force(folder):
    out = folder({"user-3/c": b"mine", "notes": b"mine"})
    before = tree(out)
    with pytest.raises(InputError, match=r"user-3.c already exists.*`force`"):
        write(out)
    assert tree(out) == before
    write(out, force=True)
    assert (tree(out)["user-3/c"], tree(out)["notes"]) == (b"third" * 6, b"mine")


@pytest.mark.parametrize(
    ("existing", "cause"), [("user-2/sub", "is not a folder"), ("user-3/c/x", "a folder has")]
)
def test_things_in_the_way_stay_even_with_force(folder, existing, cause):
    out = folder({existing: b"mine"})
    before = tree(out)
    with pytest.raises(InputError, match=cause):
        write(out, force=True)
    assert tree(out) == before


@pytest.mark.parametrize("name", ["../x", "/x", "a/../../x", "", "a\0"])
def test_a_name_cannot_lead_outside(tmp_path, name):
    with pytest.raises(InputError, match="inside the output folder"):
        run(Library.from_bytes({name: b"1"}), 1, 0, out=tmp_path / "out")
    assert tree(tmp_path) == {}


@pytest.mark.parametrize(
    ("fault", "seen"),
    [
        (OSError(errno.ENOSPC, "No space left"), InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_run_cut_short_leaves_nothing(tmp_path, monkeypatch, fault, seen):
    def failing(data):
        yield data[:3]
        if bytes(data).startswith(b"third"):
            raise fault

    monkeypatch.setattr("emulator.emulation.checking.output_folder.blocks", failing)
    with pytest.raises(seen):
        write(tmp_path / "out")
    assert tree(tmp_path) == {}


def test_a_wrong_file_is_not_written(tmp_path, faulty_link):
    assert not write(tmp_path).verified
    assert set(tree(tmp_path)) == {"user-3", "user-3/c"}
