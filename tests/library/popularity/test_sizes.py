"""A table of names, sizes and requests as the library."""

import json
from pathlib import Path

import pytest

from emulator import InputError, Library, plan, run, sweep

SIZES, VIEWS = [9000, 500, 1500], [60, 30, 10]
TABLE = "--popularity t.csv --size-column size"


@pytest.fixture(autouse=True)
def beside_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("name,size,views\nfilm,9000,60\nclip,500,30\nfilm,1500,10\n")


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("name,size,views\na,9000,60\nb,500,30\nc,1500,10\nTotal,11000,100\nFrom the log\n", 2),
        ("Titel;Größe;Aufrufe\na;9 kB;60\nb;500 B;30\nc;1,5 kB;10\n", "Größe"),
        ("name,Size (kB),n\na,9,60\nb,0.5,30\nc,1.5,10\n", 2),
        ('id,size_bytes,n\n3,"9,000",60\n1,500,30\n2,"1,500",10\n', "size_bytes"),
        ("9000 60\n500 30\n1500 10\n", 1),
    ],
)
def test_it_plans_as_a_library_of_those_sizes_does(text, column):
    Path("t.csv").write_text(text, "utf-8")
    real = plan(Library.from_bytes(map(bytes, SIZES)), 4, "2kB", popularity=VIEWS).to_dict()
    table = plan(users=4, cache="2kB", popularity="t.csv", size_column=column).to_dict()
    assert "with the files' sizes from column" in table["remark"]
    assert table | {"remark": ""} == real | {"remark": ""}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,,6\nb,5,3", "line 2: the size is missing"),
        ("a,5,6\nb,5,", "line 3: the weight is missing"),
        ("a,5 Mo,6\nb,5,3", "line 2 the unit"),
        ("a,2.5,6\nb,5,3", "'2.5' is not a whole number of bytes"),
        ("a,-1,6\nb,5,3", "negative"),
        ("a,1e30,6\nb,5,3", "too large"),
    ],
)
def test_bad_rows(rows, message):
    Path("t.csv").write_text(f"name,size,views\n{rows}")
    with pytest.raises(InputError, match=message):
        plan(users=2, cache=1, popularity="t.csv", size_column="size")


def test_a_run_decodes_files_of_those_sizes():
    report = run(users=3, cache=1, popularity="t.csv", size_column="size").to_dict()
    assert report["verified"]
    assert [file["bytes"] for file in report["files"]] == SIZES


def test_a_sweep_measures_those_sizes_and_names_them_apart():
    options = {"users": 2, "cache": 1, "popularity": "t.csv", "size_column": 2, "trials": 9}
    (row,) = sweep(**options).rows
    (real,) = sweep(Library.from_bytes(map(bytes, SIZES)), 2, 1, popularity=VIEWS, trials=9).rows
    assert (row.verified, row.measured_load) == (True, real.measured_load)
    Path("t.csv").write_text("name,size,views\na,500,60\nb,9000,30\nc,1500,10\n")
    assert sweep(**options).rows[0].library != row.library


@pytest.mark.parametrize("command", ["plan", "run", "verify", "sweep", "explain"])
def test_the_commands(ccemu, command):
    Path("t.csv").write_text("name,size,views\na,9,60\nb,5,30\nc,15,10\n")
    assert ccemu(f"{command} {TABLE} -K 2 -M 1").status == 0
    assert "table's rows are the files" in ccemu(f"{command} {TABLE} -N 3 -K 2 -M 1").err


@pytest.mark.parametrize("demand", ["--demand 3,1", ""])
def test_stored_files(ccemu, demand):
    assert ccemu(f"place {TABLE} -K 2 -M 1 --out placed").status == 0
    sent = ccemu(f"deliver {TABLE} --placement placed --out sent {demand} --json").json
    got = json.loads(ccemu("decode placed/user-1.cache sent --out got --json").out)
    assert (got["verified"], got["size_bytes"]) == (True, SIZES[sent["demand"][0] - 1])


def test_a_lone_table_is_told_of_the_option(ccemu, caplog):
    assert ccemu("plan t.csv -K 2 -M 50%").status == 0
    assert "--size-column" in caplog.text
