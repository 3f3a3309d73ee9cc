"""Results files that another program has saved again."""

import csv
import io
import json
from dataclasses import asdict
from pathlib import Path

import pytest

from emulator import InputError, Limits, sweep
from emulator.sweeps.reading import read_results

SETTINGS = {"file_size": 70, "trials": 3, "scheme": "mccs,decentralized-mccs"}
FILE = Path("k.csv")


def swept(users="2..3", cache="10/7,1.125,2", csv=FILE, **more):
    return sweep(3, users, cache, csv=csv, **SETTINGS, **more)


@pytest.fixture
def table(tmp_path, monkeypatch):
    """The cells of a finished sweep, whose file a test then saves in another way."""
    monkeypatch.chdir(tmp_path)
    swept()
    return list(csv.reader(FILE.read_text().splitlines()))


def save(table, delimiter=",", mark=".", digits=17, true="TRUE", encoding="utf-8", end="\r\n"):
    def shown(cell):
        try:
            return f"{float(cell):.{digits}g}".replace(".", mark)
        except ValueError:
            return true if cell == "true" else cell

    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=end).writerows(
        [map(shown, row) for row in table]
    )
    FILE.write_bytes(text.getvalue().encode(encoding))


@pytest.mark.parametrize(
    "form",
    [
        {"true": "true"},
        {"end": "\r"},
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16", "delimiter": "\t"},
        {"delimiter": ";", "mark": ",", "true": "WAHR"},
        {"mark": ","},
    ],
)
def test_another_form_resumes_to_the_bytes_of_an_unbroken_run(table, form):
    save([row[::-1] for row in (table[0], [], *table[:3:-1])], **form)
    assert swept().resumed == 9
    swept(csv="unbroken.csv")
    assert FILE.read_bytes() == Path("unbroken.csv").read_bytes()


@pytest.mark.parametrize("digits", [6, 10, 15])
def test_rounded_rows_find_their_points_and_keep_their_loads(table, digits, caplog):
    save(table, digits=digits)
    FILE.write_bytes(FILE.read_bytes().rstrip())
    result = swept("2..4")
    assert result.resumed == 12
    assert "keep the digits that it left them" in caplog.text
    for row, exact in zip(result.rows, swept("2..4", csv=None).rows, strict=True):
        assert row.cache == exact.cache
        for column, value in asdict(exact).items():
            near = pytest.approx(value, 10 ** (1 - digits)) if isinstance(value, float) else value
            assert getattr(row, column) == near
    assert read_results(FILE) == list(result.rows)


def refused(cause, **more):
    before = FILE.read_bytes()
    with pytest.raises(InputError, match=cause):
        swept(**more)
    assert FILE.read_bytes() == before


def test_a_rounded_cache_that_could_be_another_is_refused(table):
    save(table, digits=6)
    refused("M = 1.42857, .* too few digits", cache="10/7,1.428572,1.125,2")
    save(table, digits=4)
    refused("M = 1.429, .* too few digits")


@pytest.mark.parametrize(
    ("added", "cause"),
    [
        (lambda rows: [[*rows[0], "Gain"], *rows[1:]], r"column of its own \('Gain'\)"),
        (lambda rows: [[*rows[0], ""], [*rows[1], "odd"], *rows[2:]], "no title on line 2"),
        (lambda rows: [["For the thesis"], *rows], r"line 1 \('For the thesis'\)"),
        (lambda rows: [*rows, ["Total", "", "30"]], "line 14"),
    ],
)
def test_what_a_user_added_is_lost_only_by_force(table, added, cause):
    whole = FILE.read_bytes()
    save(added(table))
    refused(cause)
    assert swept(force=True).resumed == 12
    assert FILE.read_bytes() == whole


@pytest.mark.parametrize("line", ["ask Ann about this", "mccs,3,9,2,,,0.5"])
def test_a_last_line_of_the_users_is_not_taken_for_a_cut_row(table, line):
    FILE.write_text(FILE.read_text() + line)
    refused(line)


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("scheme", "mine", "line 14 is for mine"),
        ("measured_load", "0.5", "lines 2 and 14 give different results"),
        ("measured_load", "", "line 14 has lost its measured_load"),
        ("seed", "", "line 14 has lost its seed"),
        ("status", "guessed", "line 14 has an unknown status"),
    ],
)
def test_a_row_of_the_users_own_is_refused(table, column, cell, cause):
    save([*table, (dict(zip(*table[:2], strict=True)) | {column: cell}).values()])
    refused(cause)


def test_a_measured_row_wins_over_its_earlier_refusal_in_any_order(table):
    swept(csv="over.csv", limits=Limits(memory="1MiB"))
    over = list(csv.reader(Path("over.csv").read_text().splitlines()))
    assert {row.status for row in read_results("over.csv")} == {"over-limit"}
    for rows in (table + over[1:], over + table[1:]):
        save(rows)
        assert swept().resumed == 12


def test_json_lines_in_another_form_resume_unless_a_key_was_added(table):
    rows = swept(csv=None).to_dict()["rows"]
    FILE.write_text("".join(json.dumps(row, sort_keys=True) + "\n" for row in rows), "utf-16")
    assert swept(csv=None, jsonl=FILE).resumed == 12
    FILE.write_text("".join(json.dumps(row | {"gain": 2}) + "\n" for row in rows))
    refused(r"a key of its own \('gain'\)", csv=None, jsonl=FILE)


def test_a_remark_at_the_very_end_is_not_taken_for_a_cut_row(table):
    FILE.write_text(FILE.read_text().rstrip() + ",odd")
    refused("line 13, has more cells")
    swept(csv=None, jsonl=FILE, force=True)
    FILE.write_text(FILE.read_text().rstrip("}\n") + ', "remark": "odd"}')
    refused("remark", csv=None, jsonl=FILE)


@pytest.mark.parametrize(("old", "new"), [("\n", "\r"), ('"files": 3', '"files": 3.0')])
def test_json_lines_with_small_changes_resume_to_their_own_bytes(table, old, new):
    swept(csv=None, jsonl=FILE, force=True)
    whole = FILE.read_bytes()
    FILE.write_bytes(whole.replace(old.encode(), new.encode()))
    assert (swept(csv=None, jsonl=FILE).resumed, FILE.read_bytes()) == (12, whole)
