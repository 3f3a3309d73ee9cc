from pathlib import Path

import pytest

from emulator import InputError, plot, sweep

CLEAN = "M,Ours\n0,2\n0.5,1\n2,0\n"


@pytest.mark.parametrize(
    ("saved", "name"),
    [
        (CLEAN.encode(), "ours"),
        (CLEAN.replace("\n", ",,\r\n").encode("utf-8-sig"), "ours"),
        ("Meine Kurve;\n\nM;Ours\n0;2\n0,5;1\n2;0\n".encode("utf-16"), "ours"),
        (b'M,Ours\n0,2\n"0,5",1\n1,\n2,0\n', "ours"),
        (CLEAN.replace("Ours", "Ours\nfiles,files").encode(), "ours"),
        (b"cache\tload\n2\t0\n1/2\t1\n0\t2", "mine"),
        (b"0,2\n.5,1\n1,NaN\n2,0\n", "mine"),
        (b"# M R\n0.0e+00 2.0e+00\n5.0e-01 1.0e+00\n2.0e+00 0.0e+00\n", "mine"),
        (b"Load against M/N\n0,2\n0.5,1\n2,0\n", "mine"),
        (b"M/N,any\nM,Ours\n0,2\n0.5,1\n2,0\n", "ours"),
        (b"M/N,R\n0,2\n1/4,1\n1,0\n", "mine"),
        (b"Cache ratio (%);Ours\n0;2\n25;1\n100;0\n", "ours"),
        (b"-0.01, 2\n0.5, 1\n2, -0.004\n", "mine"),
        (b"Ours,\nX,Y\n0,2\n0.5,1\n2,0\n", "ours"),
        (b"# N=2, K=2\n# M R\n0 2\n0.5 1\n# 1 0.7\n2 0\n", "mine"),
        (b"# Created on Monday, 2025\n# rows: 3\n# columns: 2\n 0 2\n 0.5 1\n 2 0\n\n", "mine"),
        (b"% our scheme\nM R\n0 2\n%1 9\n0.5 1\n#1 8\n2 0\n", "mine"),
        (b"# my data\n0 2\n0.5 1\n2 0\n", "mine"),
        (b"# M/N R\n0 2\n0.25 1\n1 0\n", "mine"),
        (b"Cache fraction,Ours\n0,2\n0.25,1\n1,0\n", "ours"),
        (b"Normalized cache size M/N,Ours\n0,2\n0.25,1\n1,0\n", "ours"),
        (b"Cache size M (files),Ours\n0,2\n0.5,1\n2,0\n", "ours"),
        (b"x,y\n0,2\n2,0\n\n0.5,1\n", "mine"),
        (b"M,t,R\n0,0,2\n0.5,0.5,1\n2,2,0\n", "mine"),
        (b",M_values,Ours\n0,0,2\n1,0.5,1\n2,2,0\n", "ours"),
        (b"M R low high trials\n0 2 1 3 9\n0.5 1 0 2 9\n2 0 0 0 9\n", "mine"),
    ],
)
def test_a_curve_reads_the_same_however_it_was_saved(plotted, saved, name):
    Path("mine.csv").write_bytes(saved)
    assert plotted(["m.csv", "mine.csv"])[name] == {0: 2, 0.5: 1, 2: 0}


def test_pairs_of_columns_are_curves_of_any_lengths(plotted):
    Path("sets.csv").write_text("A,,B,,C,\nX,Y,X,Y,X,Y,note\n0,2,0,3,1,1,old\n,,2,0,2,0.5\n")
    columns = plotted(["m.csv", "sets.csv"])
    assert [columns[name] for name in "abc"] == [{0: 2}, {0: 3, 2: 0}, {1: 1, 2: 0.5}]


def test_what_is_changed_or_left_out_is_told(caplog):
    Path("mine.csv").write_text("M,R,ci\n0,2,0.1\n2,-0.01,0.1\n")
    plot(["m.csv", "mine.csv"])
    assert "line 3, column 2: '-0.01' is just below 0" in caplog.text
    assert "leaves out 'ci'" in caplog.text


def test_a_share_needs_results_that_give_n():
    Path("mine.csv").write_text("M/N,R\n0,2\n1,0\n")
    with pytest.raises(InputError, match="results with one N"):
        plot("mine.csv")


def test_it_is_drawn_under_its_own_name_also_alone():
    Path("mine.csv").write_text(CLEAN.replace("Ours", r"$\frac{$"))
    figure = plot("mine.csv", "mine.pdf")
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[0, 2], [0.5, 1], [2, 0]]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [r"$\frac{$"]
    assert figure.axes[0].get_xlabel() == "Cache size $M$ (files)"


def test_curves_of_one_name_stay_apart(plotted):
    Path("a.csv").write_text("M,MCCS\n0,1\n")
    Path("b.csv").write_text("M,mccs theory\n0,3\n")
    columns = plotted(["m.csv", "a.csv", "b.csv"])
    assert (columns["mccs-a-csv"], columns["mccs-theory-2"]) == ({0: 1}, {0: 3})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("K,Ours\n1,1\n", "first column of mine.csv is users, but the plot is against cache"),
        ("Number of users K,Ours\n1,1\n", "is users, but the plot is against cache"),
        ("R,Memory (files)\n2,0\n", "Memory .files. in its second column"),
        ("0 2\n2 0\n\n# theirs\n0 2\n1 1.5\n1.5 1.6\n", "several curves"),
        ("0,2\n2,0\n0,1.5\n2,0\n", "several curves"),
        ("M,A\n0,2\n2,0\n\nM,B\n0,1.5\n2,0\n", "line 2 has a point above the header"),
        ("0,1\n1,1.5\n2,0\n", "or a header as pandas writes one"),
        ("cache size (MB),Ours\n0,2\n400,0\n", "Head it M .in files., M/N"),
        ("Cache (%),Ours\n0,2\n100,0\n", "names no axis or unit that is known"),
        ("cache size (MB) Ours\n0 2\n400 0\n", "names no axis"),
        ("KM/N,Ours\n0,2\n1,0\n", "names no axis"),
        ("# t R\n0 2\n2 0\n", "'t' above x"),
        ("ours,0,2\nours,2,0\n", "line 1: '2' comes after 2 columns"),
        ("M,R\n0,2\n#DIV/0!,1\n", "line 3, column 1: '#DIV/0!'"),
        ("0,two\n1,1\n", "line 1, column 2: 'two' is not a number"),
        ("O.5,1\n1,1\n", "line 1, column 1: 'O.5'"),
        ("1,1\nTotal,2\n", "line 2, column 1: 'Total'"),
        ("0,2\n1,-1\n", "'-1' is not a number from 0 up"),
        ("0,2\n1,1/0\n", "'1/0'"),
        ("0,2\n1,1e999\n", "'1e999'"),
        ("0,2\n1,1e308\n", "too large"),
        ("0,2\n0,5,1\n", "line 2: '1' comes after 2 columns"),
        ('0,2\n"1,024",1\n', "may be 1024 or 1.024"),
        ("Ours,M\n2,0\n", "M in its second column"),
        ("R,M/N\n2,0\n", "M/N in its second column"),
        ("Y,X,Y,X\n2,0,2,0\n", "X in its second column"),
        ("0,5;1\n1.024;0\n", "both points and commas"),
        ("0,1,2\n", "line 1: '2' comes after 2 columns"),
        ("M/N,R\n0,2\n50,1\n", "line 3, column 1: '50' is more than the whole library"),
        ("X,Y,X,Y\n0,2,0,2\n1,1,1,-0.5\n", "line 3, column 4: '-0.5'"),
    ],
)
def test_what_is_doubtful_is_refused(text, cause):
    Path("mine.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        plot(["m.csv", "mine.csv"])


def test_alone_and_without_a_header_it_needs_an_axis():
    Path("mine.csv").write_text("1,1\n2,1.5\n")
    with pytest.raises(InputError, match="`x`"):
        plot("mine.csv")
    assert plot("mine.csv", x="users").axes[0].get_xlabel() == "Users $K$"


def test_a_no_break_space_in_a_label_makes_no_second_curve(plotted):
    sweep(2, 2, "0..2", theory_only=True, label="Our run", csv="ours.csv")
    clean, text = plotted("ours.csv"), Path("ours.csv").read_text()
    Path("ours.csv").write_text(text.replace("Our run", "Our\xa0run", 1), "utf-8")
    assert plotted("ours.csv") == clean
