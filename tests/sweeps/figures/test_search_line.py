"""The curve of a search goes through all its corners, or has no line."""

from dataclasses import replace
from pathlib import Path

import pytest

from emulator import Library, Sweep, plan, plot, sweep
from emulator.sweeps.figures import search_line
from emulator.sweeps.rows import COLUMNS_BY_FORMAT, FORMAT
from tests.schemes.pda.plain_families import subsets


def step_at(line, x):
    return line[max(corner for corner in line if corner <= x)]


def has_line(figure):
    return any(
        line.get_drawstyle() == "steps-post" and line.get_linestyle() != "None"
        for line in figure.axes[0].lines
    )


def test_ccs_on_six_groups_is_no_win(plotted):
    array = [[cell or "*" for cell in row * 2] for row in subsets(6, 3, 1, 0)]
    # The second six users have labels of their own, since they are served in a second round.
    array = [row[:6] + [c if c == "*" else c + 100 for c in row[6:]] for row in array]
    best = sweep(12, 12, 6, max_subfiles="2..1024", theory_only=True)
    mine = sweep(12, pda=array, label="Mine", file_size=20, trials=1)
    assert 20 not in {row.subfiles for row in best.rows}
    table = plotted([best, mine], x="subfiles")
    assert table["mine-theory"] == {20: 1.5}
    assert 1.49 < step_at(table["best-found-theory"], 20) <= 1.5


@pytest.mark.parametrize(
    "choices", [{}, {"scheme": "ccs"}, {"scheme": "pda", "active": 5}, {"popularity": "zipf:0.2"}]
)
def test_the_steps_agree_with_a_plan_under_every_limit(plotted, choices):
    result = sweep(8, 6, 4, max_subfiles="1,20", theory_only=True, **choices)
    plans = {limit: plan(8, 6, 4, max_subfiles=limit, **choices) for limit in range(2, 21)}
    assert len({its.subfiles_per_file for its in plans.values()}) > 1
    for x in ("subfiles", "max-subfiles"):
        line, *_ = plotted(result, x=x).values()
        for limit, its in plans.items():
            assert step_at(line, limit) == pytest.approx(its.expected_load)


def test_predictions_have_the_corners_too(plotted):
    settings = {"file_size": 11, "scheme": "ccs"}
    result = sweep(8, 6, 4, max_subfiles="1,20", theory_only=True, **settings)
    line = plotted(result, x="max-subfiles")["ccs-predicted"]
    assert len(set(line.values())) > len(result.rows)
    for limit in range(1, 21):
        its = plan(8, 6, 4, max_subfiles=limit, **settings)
        assert step_at(line, limit) == pytest.approx(its.expected_load_whole_bits)


def test_a_search_that_cannot_be_repeated_has_no_line(caplog, monkeypatch):
    settings = {"max_subfiles": "2,20", "theory_only": True}
    today = sweep(2, 6, 1, **settings)
    assert has_line(plot(today, x="subfiles"))
    worse = Sweep(tuple(replace(row, theory_load=1.1 * row.theory_load) for row in today.rows))
    real = sweep(Library.from_bytes([b"a" * 99, b"b" * 60]), 6, 1, **settings)
    for result in (worse, real, sweep(2, 6, 1, popularity=[2, 1], **settings)):
        caplog.clear()
        assert not has_line(plot(result, x="subfiles"))
        assert "Best found has no line" in caplog.text
    monkeypatch.setattr(search_line, "_MOST_CORNERS", 1)
    assert not has_line(plot(today, x="subfiles"))


def test_rows_of_an_older_search_are_named_in_a_sweep_and_in_a_plot(ccemu, caplog):
    words = "sweep -N 2 -K 4 -M 1 --max-subfiles 2,8 --theory-only --csv old.csv"
    assert "older" not in ccemu(words).out
    width = len(COLUMNS_BY_FORMAT[2])
    lines = Path("old.csv").read_text().replace(f",default,{FORMAT},", ",default,2,").splitlines()
    Path("old.csv").write_text("".join(",".join(line.split(",")[:width]) + "\n" for line in lines))
    assert "older, smaller search" in " ".join(ccemu(words).out.split())
    assert "into a new file" in ccemu(f"{words} --json").json["remark"]
    plot("old.csv")
    assert "older, smaller search" in caplog.text


def test_semicolons_in_every_reason_do_not_hide_that_a_file_has_results(plotted):
    sweep(12, 12, 6, groups="2..10", scheme="ccs,mccs", theory_only=True, csv="groups.csv")
    assert len(plotted("groups.csv")["ccs-theory"]) == 9
