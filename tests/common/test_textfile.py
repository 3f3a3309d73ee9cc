import pytest

from emulator import InputError
from emulator.common.files.tables import delimited
from emulator.common.files.textfile import read_text

TEXT = "name,count\ncafé €.mp4,3\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_saving_reads_the_same(tmp_path, encoding, ending):
    (path := tmp_path / "t").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(path, "the table", 1000) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04rest", "save it as CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", "not a text file"),
        (b"x" * 101, "over the limit of 100 B"),
    ],
)
def test_other_files_are_refused(tmp_path, data, cause):
    (path := tmp_path / "t").write_bytes(data)
    with pytest.raises(InputError, match=f"the table .*{cause}"):
        read_text(path, "the table", 100)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("a;1,5\nb;2,5", [["a", "1,5"], ["b", "2,5"]]),
        ('"a;b",1\nc,2\n,\nd,3', [["a;b", "1"], ["c", "2"], ["d", "3"]]),
        ("Plays, 2026\na\t1\nb\t2", [["Plays, 2026"], ["a", "1"], ["b", "2"]]),
        ("sep=|\na|1", [["a", "1"]]),
        ("1\n\n2", [["1"], ["2"]]),
    ],
)
def test_delimiters(text, rows):
    assert [row.cells for row in delimited(text)[1]] == rows
