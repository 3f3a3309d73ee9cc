import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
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
    array, notes, _ = read(text)
    assert array.labels.tolist() == THREE
    assert [note[:21] for note in notes] == ["It was read from line"]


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
        ("User,1,2,3\nW1,*,1,2\nW2,1,*,3\nW3,2,3,*", "rows' names ('W1', 'W2', 'W3')"),
        ("My array\n" + CSV, "from lines 2 to 4, as cells between commas"),
        ("My array\n" + CSV, "('My array')"),
        ("(3,3,1,3) PDA\n(-1 = star)\n-1,1,2\n1,-1,3\n2,3,-1", "Lines 1, 2 were left out"),
        ("     [,1] [,2] [,3]\n[1,] NA 1 2\n[2,] 1 NA 3\n[3,] 2 3 NA", "Each NA was read"),
        (CSV.replace("*", "NaN"), "Each NaN was read as a star"),
        (CSV.replace("*", "-1").replace(",", "|"), "cells between bars"),
        (CSV.replace("1", "-1"), "-1 was read as a label"),
        ("\u22121,1E+00,2\n1,-1E+00,3\n2,3,-1", "Each -1 was read as a star"),
        ("-1.000e+00 0.000e+00 1.000e+00\n0 -1 2\n1 2 -1", "Each -1 was read as a star"),
    ],
)
def test_what_is_left_out_is_reported(read, text, note):
    array, notes, _ = read(text)
    assert array.labels.tolist() == THREE
    assert note in " ".join(notes)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("1,2\n*,3\n3,*", [[0, 1], [-1, 2], [2, -1]]),
        ("a,b\n*,c\nc,*", [[0, 1], [-1, 2], [2, -1]]),
        ("1,*\n2,3", [[0, -1], [1, 2]]),
        ("1,2\n3,4", [[0, 1], [2, 3]]),
        ("*,1\n*,2", [[-1, 0], [-1, 1]]),
        (",u1,u2\nrow 1,1,2\nrow 2,*,3", [[0, 1], [-1, 2]]),
        (",u1,u2\n1,1,2\n2,*,9", [[0, 1], [-1, 2]]),
        ("W1,1,2\nW2,*,3", [[0, 1], [-1, 2]]),
        ("(K = 2)\n1,2\n3,4", [[0, 1], [2, 3]]),
        ("1,2,3", [[0, 1, 2]]),
        ("*,1\n1,*\na,b", [[-1, 0], [0, -1], [1, 2]]),
        ("*,1,x1\n1,*,x2", [[-1, 0, 1], [0, -1, 2]]),
        ("*\n1\n2", [[-1], [0], [1]]),
        ("*", [[-1]]),
    ],
)
def test_rows_and_columns_without_stars_stay_and_are_remarked_on(read, text, labels):
    array, notes, _ = read(text)
    assert array.labels.tolist() == labels
    assert ("no star" in " ".join(notes)) == (text != "*")


@pytest.mark.parametrize("label", ["1", "{1,2,3}"])
@pytest.mark.parametrize(
    "names", ["{1,2} {1,3} {2,3}", "(0,1) (0,2) (1,2)", "12 13 23", r"T_{12} T_{13} T_{23}"]
)
def test_rows_named_by_the_users_that_cache_them(read, names, label):
    rows = zip(names.split(), ["* * x", "* x *", "x * *"], strict=True)
    array, notes, _ = read("\n".join(f"{name} {row}".replace("x", label) for name, row in rows))
    assert array.labels.tolist() == [[-1, -1, 0], [-1, 0, -1], [0, -1, -1]]
    assert "The first column was left out" in notes[-1]


def test_names_in_python_lists_are_remarked_on():
    assert read_array([["*", 1, "top"], [1, "*", "bottom"]]).notes == (
        "Column 3 has no star: read as labels ('top', 'bottom'), not as names.",
    )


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
        ("1,2,3\n" + CSV, r"line 1 \(1, 2, 3\) has no star.*delete it if it is names"),
        ("1,*,1,2\n2,1,*,3\n3,2,3,*", "the first column .* delete it if it is names"),
        ("1,2\n*,12\n12,*", r"line 1 \(1, 2\) has no star, so it could be names or labels"),
        ("{2,3} * * 1\n{1,3} * 1 *\n{1,2} 1 * *", "the first column .* names or labels"),
        ("Ann,Bob\n*,a\na,*", "could be names or labels"),
        ("*,1*\n1,*", "mixes a star with other text"),
        ("-1:1\n1:-1", "line 1 has '-1:1', which looks like a whole row"),
        ('0,"[-1, 1]"\n1,"[1, -1]"', "looks like a whole row"),
        ("0,1,2\n1,0,3\n2,3,0", "txt has no star; if 0 marks what a user caches, write"),
        ("x,1\n1,x", "has no star; if 'x' marks"),
        ("*,1\nNaN,*", "row 2, column 1 is NaN, but other stars are written"),
        ("-1,None", "is None, but other stars are written -1"),
        (CSV + "u1,u2,u3", r"line 4 \('u1', 'u2', 'u3'\) has no star"),
        (CSV + "Ann,Bo,Cy", "line 4 .* names or labels"),
        (CSV + "1,2,3", "If the last row is only a numbering, delete it"),
        ("*,a\na,*\nAnn,Bob", "line 3 .* names or labels"),
        ("* 1 2\n1 * 3\n2 3 *\nFrom Table 2", "line 4 .* names or labels"),
        (CSV + "u1,u2,u3\n4,5,6", "line 4 .* names or labels"),
        ("subfile,user 1,user 2", "is empty"),
        ("NaN,1,2\n1,*,3\n2,3,*", "line 1|row 1, column 1"),
        ("*,1,top\n1,*,bottom", r"the last column \('top', 'bottom'\) has no star"),
        ("u1,u2\n*,s1,W1\ns1,*,W2", "the last column"),
        (",name,u1,u2\n0,top,*,1\n1,bottom,1,*", "the second column"),
        ("user 1,*,1\nuser 2,1,*", "its rows are named as users .* transpose it"),
        (",0,1\nU1,*,1\nU2,1,*", "its rows are named as users"),
        ("user,1,2\n1,*,1\n2,1,*", "its rows are named as users"),
        ("packet 1,packet 2\n*,1\n1,*", "its columns are named as subfiles"),
        (r"* & 1 \\ 1 & * \\ \vdots", "line 1 has 1 cell"),
        (r"* & \cdots & 1 \\ 1 & \cdots & *", "write the array out in full"),
        (LATEX + LATEX, "arrays begin on lines 3 and 12"),
        (LATEX.replace("{\\star}", "4"), r"row 2, column 2 \(line 5\) must be a star, not 4"),
        ("\x1b[2J,*,\x1b[2J\n*,1,*" + "\n" * 300, r"label '\\x1b\[2J'"),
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
    assume(len(array[0]) > 1 or "(" not in style)  # A line in brackets is a row.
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
