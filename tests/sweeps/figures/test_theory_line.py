"""A line claims a load at every place that it passes, and each such claim must be true."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from emulator import plan, plot, sweep

OWN = """\
from itertools import combinations
from emulator import LinearScheme, W

class Pairs(LinearScheme):
    def subfiles(self):
        return range(1, self.users + 1)

    def place(self, user):
        return [W[file, user] for file in range(1, self.files + 1)]

    def deliver(self, demand):
        return [W[demand[a], b] ^ W[demand[b], a] for a, b in combinations(demand, 2)]
"""


def key(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_picture_and_the_table_have_the_corners_of_maddah_ali_and_niesen(plotted):
    result = sweep(10, 7, "0..10", theory_only=True)
    corners = {float(Fraction(10 * t, 7)): (7 - t) / (t + 1) for t in range(8)}
    listed = plotted(result, peak=True)["mccs-theory"]
    assert {cache: listed[cache] for cache in corners} == pytest.approx(corners)
    assert listed[10 / 7] == 3
    assert dict(plot(result, peak=True).axes[0].lines[0].get_xydata().tolist()) == listed


def test_coded_placement_has_its_corners_below_the_first_level(plotted):
    result = sweep(3, 3, "0,3", scheme="coded-placement", theory_only=True)
    line = plotted(result, peak=True)["coded-placement-theory"]
    assert (line[1 / 3], line[1 / 2]) == pytest.approx((2, 5 / 3))


@pytest.mark.parametrize("peak", [False, True])
@pytest.mark.parametrize(
    "choices",
    [
        {"scheme": "ccs"},
        {"scheme": "decentralized-mccs"},
        {"scheme": "coded-placement"},
        {"popularity": "zipf:1", "uniform_placement": True},
    ],
)
def test_the_line_agrees_with_a_plan_anywhere(plotted, choices, peak):
    line, *_ = plotted(sweep(3, 5, "0,3", theory_only=True, **choices), peak=peak).values()
    for cache in (Fraction(step, 11) for step in range(33)):
        its = plan(3, 5, cache, **choices)
        drawn = np.interp(float(cache), list(line), list(line.values()))
        assert drawn == pytest.approx(its.peak_load if peak else its.expected_load, abs=2e-3)


def test_gaps_in_the_number_of_users_are_filled_too(plotted):
    line = plotted(sweep(10, "1,20", 2, scheme="ccs", theory_only=True))["ccs-theory"]
    assert np.interp(5, list(line), list(line.values())) == pytest.approx(2, abs=2e-3)


@pytest.mark.parametrize(
    "choices", [{"scheme": "own.py", "cache": "1,2"}, {"popularity": [3, 2, 1], "cache": "0,3"}]
)
def test_a_theory_that_the_rows_do_not_tell_is_only_points(choices):
    Path("own.py").write_text(OWN)
    figure = plot(sweep(3, 3, theory_only=True, **choices))
    marks = figure.axes[0].lines[0]
    assert (marks.get_linestyle(), marks.get_marker(), len(marks.get_xdata())) == ("None", "+", 2)
    assert figure.texts[-1].get_text() == "Crosses: theory, large files."


def test_rows_that_are_not_what_the_scheme_gives_are_not_filled_in(plotted):
    Path("k.csv").write_text("scheme,files,users,cache,theory_load\nccs,2,2,0,9\nccs,2,2,2,0\n")
    assert plotted("k.csv")["ccs-theory"] == {0: 9, 2: 0}


def test_a_scheme_that_sets_its_own_cache_is_one_curve_over_the_users(plotted):
    Path("own.py").write_text(OWN)
    result = sweep(6, "2..9", scheme="own.py,ccs", theory_only=True)
    for peak in (False, True):
        (axes,) = plot(result, peak=peak).axes
        assert (axes.get_title(), axes.get_xlabel()) == ("N = 6, M varies", "Users $K$")
        # With more than five users the demands are sampled, and a sample gives no peak.
        users = range(2, 6 if peak else 10)
        assert plotted(result, peak=peak)["pairs-theory"] == {k: (k - 1) / 2 for k in users}


def test_every_scheme_has_a_colour_of_its_own():
    figure = plot(sweep(3, 6, "0..3", scheme="all", file_size=60, trials=1))
    assert key(figure)[8] == "Lower bound"
    colours = {sample.get_markeredgecolor() for sample in figure.legends[0].legend_handles[:8]}
    assert len(colours) == 8
