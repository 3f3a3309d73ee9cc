"""Exports that have more than one plausible reading, and what the reader says of them."""

import pytest

from emulator import InputError
from emulator.library.popularity import Popularity, read_popularity

SHARES = pytest.approx([0.7, 0.25, 0.05])
EXPORT = "Vidéo;Vues;Heures;Clics\nTotal;1000;9;4\nun;700;2;1\ndeux;250;3;5\ntrois;50;4;6\n"


@pytest.fixture
def read(tmp_path):
    def popularity(text, column=None, files=3, names=None, separator=None):
        (path := tmp_path / "w.csv").write_text(text, "utf-8")
        return read_popularity(path, files, names, weight_column=column, separator=separator)

    return popularity


@pytest.mark.parametrize(
    "text",
    [
        "Video,Views,Watch time,Click rate (%)\nTotal,1000,9,4\na,700,2,1\nb,250,3,\nc,50,4,6\n",
        "Rang;Titel;Aufrufe;Anteil\n1;a;700;70 %\n2;b;250;25 %\n3;c;50;5 %\n",
        "id,year,viewCount\n71,3,700\n15,9,250\n32,8,50\n",
        "id,title,downloads\n5,Chess,700\n6,Go,250\n7,Chess,50\n",
        "name|views\na|700\nb|250\nc|50\n",
        "Report, 2026\nTitel,Aufrufe\na,700\nb,250\nc,50\n",
        "Apollo 13 700\nThe Third Man 250\nUp 50\n",
        "id,count\n417,700\n233,250\n980,50\n",
        "count,id\n700,417\n250,233\n50,980\n",
        "Episode 1 700\nEpisode 2 250\nEpisode 3 50\n",
        "a 0,7\nb 0,25\nc 0,05\n",
        "Total Recall,700\nSum of Us,250\nc,50\n",
        "a,700\nb,250\nTotal Recall,50\n",
        "a,700\nb,250\nc,50\nTotal général,1000\n",
        "# ------\n# Pages, 2026\n#\npage,users\n,1000\n/a,700\n/b,250\n/c,50\n",
        "合計,1000\nあ,700\nい,250\nう,50\n",
        "Report, 2026\n\nTitel,Aufrufe\na,700\nb,250\nc,50\n",
        "1.000000e+00 7.0e-01\n2.000000e+00 2.5e-01\n3.000000e+00 5.0e-02\n",
        "3.0 50\n1.0 700\n2.0 250\n",
        "0.0 700\n1.0 250\n2.0 50\n",
        "700,250,50\n",
        "700 250 50\n",
        "0,7 0,25 0,05\n",
        "March\nfile-3;file-1;file-2\n0,05;0,7;0,25\n",
        "17,5\n6,25\n1,25\n",
        ",0\n0,700\n1,250\n2,50\n",
        "film views year\na 700 1999\nb 250 2004\nc 50 2010\n\nOnly the first 3 rows are listed\n",
        "weight\n700,7\n250,25\n50,05\n",
    ],
)
def test_one_reading(read, text):
    assert read(text).weights == SHARES


@pytest.mark.parametrize(
    ("text", "cause", "right"),
    [
        (EXPORT, "column 2 'Vues' ('700', '250', '50')", 0),
        ("film,Views,Unique views\na,700,1\nb,250,9\nc,50,4\n", "2 columns", 0),
        ("id,likeCount,viewCount\n71,3,700\n15,9,250\n32,8,50\n", "3 columns", 2),
        ("page,Views per user,Total views\n/a,3,700\n/b,9,250\n/c,8,50\n", "2 columns", 1),
        ("name,views,weight\na,3,700\nb,9,250\nc,8,50\n", "2 columns", 1),
        ("film,rating_count,mean\na,700,4.1\nb,250,3.2\nc,50,4.4\n", "2 columns", 0),
        ("film,Aufrufe,comment_count\na,700,1\nb,250,9\nc,50,4\n", "2 columns", 0),
        ("film,accesses,hits\na,700,1\nb,250,9\nc,50,4\n", "2 columns", 0),
        ("film,#,stars\na,700,1\nb,250,9\nc,50,4\n", "2 columns", 0),
        ("film,Aufrufe,Trend\na,700,-1\nb,250,9\nc,50,4\n", "'-1' is negative", 0),
        ("name,2025,2026\na,1,700\nb,9,250\nc,4,50\n", "2 columns", 1),
        ("id;film;Aufrufe\n;;count\n417;a;700\n233;b;250\n980;c;50\n", "2 columns", 1),
        ("Views in March\n1 a 700\n2 b 250\n3 c 50\n", "2 columns", 1),
        ("de Eins 700 9\nfr Eins 250 80\nde Zwei 50 7\n", "2 columns", 0),
        ("One film 700 9\nTwo 250 80\nThe third film 50 7\n", "2 columns", 0),
        ("    700 Rocky 2\n    250 Alien 3\n     50 Apollo 13\n", "2 columns", 0),
        ("700\t417\n250\t233\n50\t980\n", "2 columns", 0),
        ("417,700\n233,250\n980,50\n", "the comma in '417,700' may be part of a number", 2),
        ("Top films\n417,700\n233,250\n980,50\n", "may be part of a number", 2),
        ("700 417\n250 233\n50 980\n", "the space in '700 417'", 1),
        ("Rocky 2,700\nAlien 3,250\nApollo 13,50\n", "may be part of a number", 1),
        ("a;1.400\nb;500\nc;100\n", "'1.400' as 1400", 1),
        ("a,1.400\nb,500\nc,100\n", "'1.400' as 1.4", 1),
        ("film;n;Jahr\na;1.400;1999\nb;500;2004\nc;100;2010\n", "2 columns", 1),
    ],
)
def test_each_of_two_readings_has_a_command_that_works(offered, tmp_path, text, cause, right):
    (tmp_path / "w.csv").write_text(text, "utf-8")
    assert offered("-N 3 --popularity w.csv", cause)[right] == SHARES


@pytest.mark.parametrize("column", ["Vues", " vues", "2", 2])
def test_a_column_goes_by_its_header_or_its_number(read, column):
    assert read(EXPORT, column).weights == SHARES


def test_the_only_column_keeps_its_decimal_commas(read):
    assert read("0,7\n0,25\n0,05\n", 1).weights == SHARES


def test_python_is_given_the_keywords(read):
    with pytest.raises(
        InputError, match=r"'Heures' \('2', '3', '4'\): give weight_column='Heures'"
    ):
        read(EXPORT)


def test_too_many_rows_are_refused_before_the_rest_is_read(read):
    with pytest.raises(InputError, match="over 103 rows for 3 files"):
        read("a,1\n" * 5000 + 'b,"a quote that never ends')


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("a,\nb,7\nc,2\n", None, "2 weights for 3 files.*left out: line 1 'a'"),
        ("name,views\na,7\nb,\nc,2\n", None, "line 3: the weight is missing"),
        ("a,7\nb,2\nc,\n", None, "line 3: the weight is missing"),
        ("0\n0.7\n0.25\n0.05\n", None, "4 weights for 3 files"),
        ("[0.7, 0.25, 0.05]\n", None, "is in brackets, as JSON and Python"),
        ("p = array([0.7 , 0.25, 0.05])\n", None, "is in brackets"),
        ('{\n "3": 1,\n "1": 7,\n "2": 2\n}', None, "is in brackets"),
        ("name,views\na,NaN\nb,7\nc,2\n", None, "line 2: the weight 'NaN' is not a number"),
        ("film,views,year\na,1.2K,1999\nb,3M,2004\nc,2K,2010\n", None, "'1.2K' is not a number"),
        ("t,views,share\na,7,0.7\nb,n/a,0.2\nc,1,0.1\n", None, "line 3: .*'n/a'"),
        ("t,views,year\na,7,1999\nb,lost,2004\nc,?!,2010\n", None, "line 3: the weight 'lost'"),
        ("700,n/a,50\n", None, "line 1: the weight 'n/a'"),
        ("n/a,250,50\n", None, "line 1: the weight 'n/a'"),
        ("700,250,50,1\n", None, "4 weights for 3 files"),
        ("id,views,year\n1,700,1999\n", None, "1 weight for 3 files"),
        ("Yhteensä,10\na,7\nb,2\nc,1\n", None, "4 weights for 3 files.*no total"),
        ("Total Recall,70\na,7\nb,2\nc,1\n", None, "4 weights for 3 files"),
        ("a,7\nb,2\nTotal,9\n", None, "2 weights for 3 files.*left out: line 3 'Total,9'"),
        ("A b 7 news 1\nC 2 drama 5\nD 1 news 3\n", None, "do not show where its columns end"),
        (EXPORT, "Views", "no column 'Views'; give `weight_column` .* 1 'Vidéo'.* 2 'Vues'"),
        (EXPORT, 5, "no column 5"),
        (EXPORT, 1, "is not a number"),
        (EXPORT, 0, "`weight_column`"),
        (EXPORT, 1.5, "`weight_column`"),
        ("name,n,n\na,1,2\nb,3,4\nc,5,9\n", "n", "more than one column 'n'"),
    ],
)
def test_refusals(read, text, column, message):
    with pytest.raises(InputError, match=message):
        read(text, column)


@pytest.mark.parametrize(
    "text",
    [
        "rank,id,film,views,year,size\n1,17,a,700,1999,5\n2,4,b,250,2004,9\n3,9,c,50,2010,2\n",
        ",film,views,share\n0,a,700,70%\n1,b,250,25%\n2,c,50,5%\n",
        "name,views,added\n,-,\na,700,2024-01-02\nb,250,2024-01-03\nc,50,2024-01-04\n",
        "Top films\n\nfilm,views\na,700\nb,250\nc,50\nTotal,1000\n\nFrom the log\n",
    ],
)
@pytest.mark.parametrize("names", [None, ["a", "b", "c"]])
def test_one_reading_with_or_without_a_library(read, text, names):
    assert read(text, names=names).weights == SHARES


@pytest.mark.parametrize(
    ("text", "line"),
    [("a,700\nb,250\nc,50\nOnly 3 rows are listed,\n", 4), ("name,n\nz,\na,700\nb,250\nc,50\n", 2)],
)
def test_a_spare_row_with_no_weight_is_a_note(read, text, line):
    assert read(text).weights == SHARES
    assert f"Left out: line {line} " in read(text).reading


@pytest.mark.parametrize(
    ("text", "separator"),
    [
        ("name|views\na|700\nb|250\nc|50\nTotal|1000\n", "|"),
        ('"a::b"::700\nb::250\nc::50\n', "::"),
        ("a;1\t700\nb;2\t250\nc;3\t50\n", "\\t"),
        ("Rocky 1,4\nAlien 0,5\nApollo 0,1\n", "space"),
        ("700 250 50\n", " "),
        ("700,700\n250,250\n50,050\n", "none"),
        ("700,700\n250,250\n50,050\n", ";"),
    ],
)
def test_the_separator_settles_the_cut(read, text, separator):
    assert read(text, separator=separator).weights == SHARES


def test_a_header_may_be_a_comment(read):
    assert read("# id likes plays\n9 1 700\n8 9 250\n7 4 50\n", "plays").weights == SHARES


@pytest.mark.parametrize("command", ["plan", "run", "sweep", "deliver"])
def test_the_commands_take_a_separator(ccemu, tmp_path, command):
    (weights := tmp_path / "w.txt").write_text("a=0\nb=1\n")
    library, setting = "-N 2 --file-size 64", ["-K", 2, "-M", 1]
    if command == "deliver":
        ccemu(f"place {library}", *setting, "--out", tmp_path / "placed")
        setting = ["--placement", tmp_path / "placed", "--out", tmp_path / "sent"]
    words = [f"{command} {library}", *setting, "--popularity", weights]
    assert "no weights found" in ccemu(*words).err
    assert ccemu(*words, "--separator", "=").status == 0


def test_many_small_shares_do_not_pass_for_the_same_column(read):
    rows = "".join(f"film-{n},{1000 + n},{1500 - n}\n" for n in range(500))
    with pytest.raises(InputError, match="2 columns"):
        read(rows, files=500)


def test_the_reading_is_told_but_not_compared(read):
    popularity = read(EXPORT, "Vues", names=["un", "deux", "trois"])
    assert popularity.reading == (
        "Read 3 weights from w.csv: column 2 'Vues', lines 3 to 5, starting with '700', matched to "
        "the files by name or number. Left out: column 3 'Heures'; column 4 'Clics'; "
        "line 2 'Total;1000'."
    )
    assert len({popularity, Popularity(popularity.weights)}) == 1
    assert "\x1b" not in read("\x1b[2J" + "title " * 20 + "\n\n7\n2\n1\n").reading
    assert read_popularity("zipf:1", 3, None).reading == ""


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("zipf:1", {"requests": "log"}, "`popularity` and `requests`"),
        ("zipf:1", {"weight_column": 2}, "`weight_column`"),
        ([1, 2], {"weight_column": 2}, "`weight_column`"),
        (None, {"queries": "yes", "requests": "log"}, "`queries` takes keep or drop"),
        ("w.csv", {"status_column": 2}, "`status_column` is for a log"),
        (None, {"request_column": 2}, "`request_column`"),
        ("zipf:1", {"separator": ";"}, "`separator` is for a file"),
        *(("w.csv", {"separator": bad}, "`separator` takes") for bad in ("", '"', "\n", 1)),
        (None, {"requests": [1]}, "the log must be a path"),
    ],
)
def test_senseless_options(source, options, message):
    with pytest.raises(InputError, match=message):
        read_popularity(source, 2, None, **options)


def test_no_source_is_no_popularity():
    assert read_popularity(None, 2, None) is None
