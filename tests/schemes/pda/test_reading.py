import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from emulator import InputError
from emulator.schemes.pda.reading import reader as reading
from emulator.schemes.pda.reading.reader import read_array
from tests.schemes.pda.samples import numbered, valid_arrays

THREE = [[-1, 0, 1], [0, -1, 2], [1, 2, -1]]
CSV = "*,1,2\n1,*,3\n2,3,*\n"
LATEX = r"""
\begin{equation}\label{eq:3}
\mathbf{P} = \left( \begin{array}{c|*{2}{c}}  % 3 & 4 \\
  \hline \ast & \mathbf{1} & $2$ \\[2pt] \cline{1-2}
  1 & {\star}
    & \textcolor{red}{3} \\ \hline\hline
  {\color{blue} 2} & \boxed{3} & $*$ \\
\end{array} \right).
\end{equation}
"""


@pytest.fixture
def read(tmp_path):
    def call(text, encoding="utf-8"):
        path = tmp_path / "array.txt"
        path.write_bytes(text.encode(encoding))
        return read_array(path)

    return call


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        CSV.replace(",", "\t"),
        CSV.replace(",", " ; "),
        CSV.replace("\n", ",,\r\n\r\n"),
        "  *  0  1\n  0  *\t2\n  1\t2  *",
        "* 1 2\t\n1 * 3\t\n2 3 *\t",
        ",,\n,*,1,2\n,1,*,3\n,2,3,*",
        "*,1.0,2\n1,*,3.00\n2.0,3,*",
        "\u2217 a b\na \u2605 c\nb c \u22c6",
        '"*" "1" "2"\n"1" "*" "3"\n"2" "3" "*"',
        "* (1, 2) (1, 3)\n(1,2) * (2,3)\n(1,3) (2,3) *",
        "*,{1,2},{1,3}\n{1,2},*,{2,3}\n{1,3},{2,3},*",
        '*,"1,2","1,3"\n"1,2",*,"2,3"\n"1,3","2,3",*',
        "*,12,012\n12,*,0012\n012,0012,*",
        "# K = 3\n*,1,2\n# 1,2,3\n1,*,3\n2,3,*",
        "| * | 1 | 2 |\n|---|:-:|---|\n| 1 | \\* | 3 |\n| 2 | 3 | * |",
        f"```csv\n{CSV}```",
        LATEX,
        r"\ast&1&2\\1&\ast&3\\2&3&\ast",
        r"* & 1 & 2 \cr 1 & * & 3 \cr 2 & 3 & *",
        "* & 1 & 2\n1 & * & 3\n2 & 3 & *",
        r"\begin{pmatrix} * & \{1,2\} & \{1,3\} \\ \{1, 2\} & * & x_{1} \\ \{1,3\} & x_1 & * "
        r"\end{pmatrix}",
    ],
)
def test_one_array_in_many_forms(read, text):
    array, notes = read(text)
    assert (array.labels.tolist(), notes) == (THREE, ())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_encodings(read, encoding):
    assert read(CSV.replace("*", "\u2217"), encoding).array.labels.tolist() == THREE


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("My array\n" + CSV, "Line 1 was left out"),
        ("K=3,,\n\n" + CSV, "Line 1 was left out"),
        (CSV + "\nFrom Table 2", "Line 5 was left out"),
        ("user 1,user 2,user 3\n" + CSV, "Line 1 was left out"),
        ("Alice,Bob,Carol\n" + CSV, "Line 1 was left out"),
        ("U1,U2,U3\n*,a,b\na,*,c\nb,c,*", "Line 1 was left out"),
        ("For 3 users\nU1 U2 U3\n* 1 2\n1 * 3\n2 3 *", "Lines 1, 2 were left out"),
        ("An array, for 3 users\n* 1 2\n1 * 3\n2 3 *", "Line 1 was left out"),
        ("An array\n* & 1 & 2 \\\\\n1 & * & 3 \\\\\n2 & 3 & *", "Line 1 was left out"),
        (",0,1,2\n0,*,1,2\n1,1,*,3\n2,2,3,*", "first column"),
        ("  1 2 3\n1 * 1 2\n2 1 * 3\n3 2 3 *", "first column"),
        ("subfile,Ann,Bo,Cy\n1,*,1,2\n2,1,*,3\n3,2,3,*", "first column"),
        ("W1,*,a,b\nW2,a,*,c\nW3,b,c,*", "first column"),
        (
            r"\begin{tabular}{c|ccc} & \multicolumn{3}{c}{Users} \\ $j \backslash k$ & 1 & 2 & 3 \\"
            r"\hline 1 & * & 1 & 2 \\ 2 & 1 & * & 3 \\ 3 & 2 & 3 & * \end{tabular}",
            "first column",
        ),
        ("-1.000e+00 0.000e+00 1.000e+00\n0 -1 2\n1 2 -1", "Each -1 was read as a star"),
    ],
)
def test_what_is_left_out_is_reported(read, text, note):
    array, notes = read(text)
    assert array.labels.tolist() == THREE
    assert note in " ".join(notes)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("1,2\n*,3\n3,*", [[0, 1], [-1, 2], [2, -1]]),
        ("a,b\n*,c\nc,*", [[0, 1], [-1, 2], [2, -1]]),
        ("1,*\n2,3", [[0, -1], [1, 2]]),
        ("1,2\n3,4", [[0, 1], [2, 3]]),
        ("1,2,3", [[0, 1, 2]]),
        ("*\n1\n2", [[-1], [0], [1]]),
        ("*", [[-1]]),
        ("*,-1\n-1,*", [[-1, 0], [0, -1]]),
    ],
)
def test_rows_and_columns_without_stars_stay(read, text, labels):
    assert read(text).array.labels.tolist() == labels


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("user 1,user 2", "is empty"),
        ("U1,U2,U3,U4\n" + CSV, "line 1 has 4 cells and line 2 has 3"),
        ("\\\\", "is empty"),
        ("*,1,2\n1,*\n2,3,*", "line 2 has 2 cells and line 1 has 3"),
        ("4,5\n" + CSV, "line 1 has 2 cells and line 2 has 3"),
        (CSV + "4,5", "line 4 has 2 cells"),
        ("*,1,2\nsee below\n1,*,3", "line 2 has 1 cell"),
        ("*,1,2\n\n1,,3\n2,3,*", r"row 2, column 2 \(line 3\) is empty"),
        ("1,2,3\n" + CSV, "If row 1 only numbers the users, delete it"),
        ("1,*,1,2\n2,1,*,3\n3,2,3,*", "If column 1 only numbers the rows, delete it"),
        ("1,2\n*,12\n12,*", r"line 1 \(1, 2\) has no star, so it could be names or labels"),
        ("Ann,Bob\n*,a\na,*", "could be names or labels"),
        ("[* 1; 1 *]", "mixes a star with other text"),
        ("[['*', 1],\n [1, '*']]", "mixes a star with other text"),
        (r"* & \cdots & 1 \\ 1 & \cdots & *", "write the array out in full"),
        (LATEX + LATEX, "arrays begin on lines 3 and 12"),
        (LATEX.replace("{\\star}", "4"), r"row 2, column 2 \(line 5\) must be a star, not 4"),
        ("\x1b[2J,*,\x1b[2J\n*,1,*", r"label '\\x1b\[2J'"),
    ],
)
def test_refusals(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    valid_arrays(),
    st.sampled_from([",", "\t", "; ", " ", " & "]),
    st.sampled_from(["{}", "s{}", "({}, 1)", "label{}", "{}.0"]),
    st.sampled_from(["", "An array of mine, as it was saved to a file\n"]),
)
def test_any_array_reads_back_or_is_called_ambiguous(read, array, gap, style, title):
    lines = (gap.join(c if c == "*" else style.format(c) for c in row) for row in array)
    try:
        outcome = read(title + "\n".join(lines)).array.labels.tolist()
    except InputError as error:
        outcome = str(error)
    starless_edge = "*" not in array[0] or "*" not in [row[0] for row in array]
    assert outcome == numbered(array) or (starless_edge and "names or labels" in outcome)


@pytest.mark.parametrize(
    "source",
    [
        [["*", 1, 2], ["1", "*", 3], [2.0, 3, "*"]],
        ((None, (1, 2), {1, 3}), ((1, 2), None, "c"), ({3, 1}, "c", None)),
        np.array(THREE),
        np.array(THREE, float),
        np.array([line.split(",") for line in CSV.split()]),
        np.array([line.split(",") for line in CSV.split()], bytes),
        np.where(np.eye(3), np.nan, THREE),
        np.ma.masked_equal(np.array(THREE) + 1, 0),
        list(np.array(THREE)),
    ],
)
def test_python_forms(source):
    assert read_array(source).array.labels.tolist() == THREE


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ([], "is empty"),
        ([[]], "is empty"),
        (7, "must be a path, or a list of rows"),
        (["* 1", "1 *"], "row 1 of the array must be a list"),
        ([["*", 1], [1]], "row 2 of the array has 1 cell and row 1 has 2"),
        (np.zeros(3), "needs 2 dimensions"),
        (np.broadcast_to(0, (2, 10_001)), "limit of 10,000 users"),
        (np.broadcast_to(0, (10**6, 1000)), "over the limit"),
        (CSV, "the path of a file"),
        ("no-such-array.csv", "does not exist"),
    ],
)
def test_python_refusals(source, words):
    with pytest.raises(InputError, match=words):
        read_array(source)


def test_too_many_lines(read, monkeypatch):
    monkeypatch.setattr(reading, "MOST_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 lines"):
        read(CSV)
