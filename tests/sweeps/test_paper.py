import csv
from fractions import Fraction
from math import comb

import pytest

from emulator import paper

SMALL = "--file-size 16 --trials 1 --jobs 1"


@pytest.fixture(scope="module")
def redone(tmp_path_factory):
    return paper(tmp_path_factory.mktemp("paper"), file_size=16, trials=1, jobs=1)


def test_table_one_matches_the_paper_but_for_its_slip(redone):
    assert redone.verified
    assert list(redone.slips) == [6]
    assert redone.table[6] == (0, 0, 0, 0, Fraction(4, 175), Fraction(1, 105), 0, 0)
    for row in redone.table:
        assert sum(comb(7, level) * size for level, size in enumerate(row)) == 1
    text, table, latex = (path.read_text() for path in redone.paths[:3])
    assert " 6      0      0      0      0  0.023  0.010      0      0  *" in text
    assert r"6$^*$ & 0 & 0 & 0 & 0 & 0.023 & 0.010 & 0 & 0 \\" in latex
    assert "$a_4 = 0.01$ and $a_5 = 0.023$" in latex
    (slip,) = (row for row in csv.DictReader(table.splitlines()) if row["matches_paper"] == "false")
    assert (slip["cache"], slip["bits4"], slip["printed_a4"]) == ("6", "19200", "0.01")


def test_figure_two_has_theory_to_40_and_measurements_to_20(redone):
    rows = redone.figure.rows
    assert len({row.scheme for row in rows if row.theory_load}) * 40 == len(rows) == 200
    assert all((row.measured_load is not None) == (row.users <= 20) for row in rows)


def test_a_second_run_keeps_the_files_and_other_settings_are_refused(ccemu, redone):
    before = [path.stat().st_mtime_ns for path in redone.paths]
    result = ccemu(f"paper {SMALL} --out", redone.paths[0].parent)
    assert result.status == 0
    assert "swapped" in result.out
    assert ccemu(f"paper {SMALL} --seed 1 --out", redone.paths[0].parent).status == 2
    assert [path.stat().st_mtime_ns for path in redone.paths] == before
