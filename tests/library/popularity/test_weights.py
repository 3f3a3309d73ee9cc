import unicodedata

import numpy as np
import pytest

from emulator import InputError
from emulator.library.popularity import read_popularity

NAMES = ["a.mp4", "café, live.mp4", "sub/c d.mp4"]
A, B, C = "a.mp4", '"café, live.mp4"', "sub/c d.mp4"
SHARES = [0.125, 0.875, 0]
CLEAN = f"name,count\n{A},1250\n{B},8750\n{C},0\n"


@pytest.fixture
def read(tmp_path):
    def weights(data, names=NAMES, files=None):
        path = tmp_path / "weights.csv"
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
        return list(read_popularity(path, files or len(names), names).weights)

    return weights


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        f"{C},0\n{B},7\n{A},1",
        f"Views in March, 2024\n\nfile,views\n{A},1\n\n{B},7\n{C},0\nTotal,8\n\nSource: the log\n",
        f"Exported,2024\nname,2024\n{A},1\n{B},7\n{C},0\n,\n",
        f"# from the log\n{A},1,\n{B},7,\n# none yet\n{C},0,\n",
        f"sep=;\nDatei;Aufrufe\n{A};0,125\ncafé, live.mp4;0,875\n{C};0\nSumme;1\n",
        f"{A};1.234,5\n{B};8.641,5\n{C};0\n",
        f"{A};1,125\n{B};7,875\n{C};0\n",
        f'{A},200\n{B},"1,400"\n{C},0\n',
        f'{A},"12,50,000"\n{B},"87,50,000"\n{C},0\n',
        f"{A}\t200\n{B}\t1\u202f400\n{C}\t0\n",
        f"{A};200\n{B};1\u2019400\n{C};-0\n",
        f"{A}\t12,5 %\n{B}\t87,5\xa0%\n{C}\t0\n",
        f"{A},1.25E+02\n{B},+875.\n{C},.0\n",
        f"count,name\n1,{A}\n7,{B}\n0,{C}\n",
        f"rank,name,size,views,genre\n2,{A},50,1,drama\n1,{B},60,7,\n3,{C},70,0,news\n",
        f"name,share,count\n{A},13%,1\n{B},88%,7\n{C},0%,0\n",
        f",Datei,Aufrufe\n0,{A},1\n1,{B},7\n2,{C},0\n",
        f"{A},2024-03-01,1\n{B},2024-03-02,7\n{C},2024-03-02,0\n",
        f"/{A},1\n{unicodedata.normalize('NFD', B)},7\n.\\sub\\c d.mp4,0\n",
        f"     10 {A}\n     70 café, live.mp4\n      0 {C}\n",
        f"{A} 1\ncafé, live.mp4  7\n{C} 0\n",
        "url,n\nhttps://h/v/A.MP4?t=1,1\n/v/caf%C3%A9%2C%20live.mp4,7\n/v/sub/c+d.mp4,0\n",
        "file,weight\n2,7\n1,1\n3,0\n",
        "1;1\n2;7\n3;0\n",
        "1\n7\n0\n",
        "Views, by file\nweight\n1,5\n10,5\n0\n",
        '0,125\n"0,875"\n0,0\n',
        "12.5%;\n87.5%;\n0;\nTotal;100%\n",
        "1,234.5\n8,641.5\n0\n",
    ],
)
def test_layouts_and_spellings(read, text):
    assert read(text) == pytest.approx(SHARES)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(read, encoding):
    assert read(CLEAN.replace("\n", "\r\n").encode(encoding)) == SHARES


def test_names_that_look_like_something_else(read):
    assert read("Total,1\n2,3\n1,4\n# 1,8\n", ["1", "2", "Total", "# 1"]) == [
        4 / 16,
        3 / 16,
        1 / 16,
        0.5,
    ]
    assert read("2\n1\n1\n", ["1", "2", "3"]) == [0.5, 0.25, 0.25]
    composed, decomposed = "é", "e\u0301"
    assert read(f"{decomposed},3\n{composed},1\n", [composed, decomposed]) == [0.25, 0.75]


@pytest.mark.parametrize(
    "text",
    [
        "file-4,4\nfile-1,1\nfile-2,1\nfile-3,2\n",
        "1,1\n2,1\n4,4\n3,2\n",
        "w,1\nw,1\nfile-1,2\nz,4\n",
        "title,plays\nw,1\nx,1\ny,2\nz,4\n",
        "Exported,2024\nfilm,plays\nw,1\n3,1\ny,2\nz,4\n",
    ],
)
def test_random_files_go_by_name_by_number_or_in_turn(read, text):
    assert read(text, None, 4) == [0.125, 0.125, 0.25, 0.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"name,count\n{A},1\n{B},-7\n{C},0", "line 3: the weight '-7' is negative"),
        ("1\n\u22127\n0", "line 2: the weight '\u22127' is negative"),
        (f"{A},\n{B},7\n{C},0", "line 3: the weights end here, with none for 'a.mp4'"),
        (f"name,count\n{A},1\n{B},7\n{C}\n", "line 4: the weight is missing"),
        (f"{A},1\n{B},nan\n{C},0", "line 2: the weight 'nan' is not a number"),
        (f"{A},1e999\n{B},7\n{C},0", "line 1: the weight '1e999' is too large"),
        (f"{A},1\n{B},7\n", "line 2: the weights end here, with none for 'sub/c d.mp4'"),
        (f"{A},1\n,7\n{C},0", "line 2: the file's name is missing"),
        (f"{CLEAN}./{A},5", "line 5: './a.mp4' already has a weight, on line 2"),
        (f"{CLEAN}a.mp3,5", "line 5: the library has no file 'a.mp3'; the closest is 'a.mp4'"),
        (f"zzz,5\n{A},1\n{B},7\n{C},0", "line 1: the library has no file 'zzz'"),
        ("name,count\nx,1\ny,2\nz,3", "line 2: the library has no file 'x'"),
        (f"name,count\n{A},0\n{B},0\n{C},0", "all the weights are 0"),
        ("1\n2\n", "line 2: the list has 2 weights for 3 files"),
        ("1\n2\n3\n4\n5", "line 4: the list has 5 weights for 3 files"),
        ("1\nmany\n3", "line 2: the weight 'many' is not a number"),
        ("", "no weights found"),
        ("name,count\n", "no weights found"),
        (f"name,count\n{A},200\n{B},1,400\n{C},0", "line 3: there are 3 cells where 2"),
        (f"{A};200\n{B};1.400\n{C};0", "line 2: '1.400' has two readings"),
        ("200\n1,400\n0", "line 2: '1,400' has two readings"),
        (f"{A};0,5\n{B};0.5\n{C};0", "line 2: '0.5' has another decimal mark than '0,5'"),
        (f"{A},50%\n{B},0.5\n{C},0", "line 2: '0.5' is no percentage"),
        (f"{A},1,50\n{B},7,60\n{C},0,70", "2 columns could hold the weights"),
        ("1,50\n2,30\n3,20", "the comma in '1,50' may be part of a number"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(read, text, message):
    with pytest.raises(InputError) as error:
        read(text)
    assert f"weights.csv: {message}" in str(error.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("v,1\nw,\nx,1\ny,2\n", "line 2: the weight is missing"),
        ("w,1\nx,1\ny,2\n", "line 3: the list has 3 weights for 2 files"),
    ],
)
def test_bad_rows_for_random_files(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, None, 2)


def test_two_files_of_one_name_need_numbers(read):
    with pytest.raises(InputError, match="files 1 and 2 are both named 'x'"):
        read("x,1\nx,2\n", ["x", "x"])


def test_the_command_exits_with_2_and_keeps_control_codes_off_the_terminal(ccemu, folder, tmp_path):
    (tmp_path / "w.csv").write_text("a,1\n\x1b[2Jb,2" + "\n" * 200)
    files = folder({"a": b"1", "b": b"2"})
    result = ccemu("plan -K 2 -M 1", files, "--popularity", tmp_path / "w.csv")
    assert (result.status, result.out) == (2, "")
    assert "line 2" in result.err
    assert "\x1b" not in result.err


@pytest.mark.parametrize(
    "source",
    ["zipf:1", " Zipf: 1,0", [6, 3, 2], np.array([6, 3, 2]), {"c": 2, 1: 6, "b": 3}],
)
def test_other_sources(source):
    weights = read_popularity(source, 3, ["a", "b", "c"]).weights
    assert weights == pytest.approx([6 / 11, 3 / 11, 2 / 11])


def test_extreme_weights():
    assert read_popularity([1e308, 1e308], 2, None).weights == (0.5, 0.5)
    assert read_popularity("zipf:1e9", 2, None).weights == (1, 0)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("zipf", "such as zipf:0.8"),
        ("zipf:-1", "exponent of 0 or more"),
        ("zipf:nan", "exponent of 0 or more"),
        ("no-such.csv", "no-such.csv does not exist"),
        (0.8, "must be zipf:THETA"),
        ([], "no weights"),
        ([1, -1], "weight 2 must be a number of 0 or more"),
        ([1, float("nan")], "weight 2 must be"),
        ([1, "2"], "weight 2 must be"),
        ([1], "1 weight for 2 files"),
        ([0, 0], "all the weights are 0"),
        ({"a": 1}, "none for 'b'"),
    ],
)
def test_other_bad_sources(source, message):
    with pytest.raises(InputError, match=message):
        read_popularity(source, 2, ["a", "b"])
