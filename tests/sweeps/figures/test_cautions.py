"""What a plot leaves out, or would let a reader mistake, is said."""

from pathlib import Path

import pytest

from emulator import plot, sweep
from emulator.sweeps import collecting

LARGE = "-N 300 --file-size 1GB -M 10% -K 50,200 --theory-only"


@pytest.fixture
def warned(ccemu, caplog):
    """The warnings of `ccemu plot k.csv` with these options."""

    def call(options=""):
        caplog.clear()
        assert ccemu(f"plot k.csv --force {options}").status == 0
        return " ".join(caplog.messages)

    return call


def test_a_stopped_sweep_is_plotted_with_a_warning_until_it_ends(ccemu, monkeypatch, warned):
    begin, words = collecting.begin, "sweep -N 4 -K 1..5 -M 1 --theory-only --csv k.csv"

    def stopped(point, *others):
        if point.blank.users == 4:
            raise KeyboardInterrupt
        return begin(point, *others)

    with monkeypatch.context() as patch:
        patch.setattr(collecting, "begin", stopped)
        with pytest.raises(KeyboardInterrupt):
            sweep(4, "1..5", 1, theory_only=True, csv="k.csv")
    assert "unfinished sweep: it has 3 of 5 points" in warned()
    assert ccemu(words).status == 0
    assert warned() == ""
    assert list(Path().glob(".*")) == []


def test_a_copy_that_lacks_its_last_rows_is_known_by_its_pattern(warned):
    Path("k.csv").write_text("".join(Path("m.csv").read_text().splitlines(keepends=True)[:-1]))
    assert "ccs has 2 of the 3 settings that mccs has" in warned()


def test_measurements_that_have_no_peak_are_named(warned):
    sweep(2, 2, "0..2", file_size=900, scheme="mccs,decentralized-ccs", trials=2, csv="k.csv")
    assert "no marker for 3 measured points of decentralized-ccs" in warned("--peak")
    assert "no marker" not in warned()


def test_the_load_for_the_real_sizes_leads_where_the_theory_is_far_off(ccemu, plotted, warned):
    out = " ".join(ccemu(f"sweep {LARGE} --csv k.csv").out.split())
    assert "K predicted, real sizes theory, large files 50 7.500371 7.499999 200 30.89" in out
    for text in (out, warned()):
        assert "a mean load of 8.571, and 30.89 is predicted" in text
    assert plotted("k.csv")["mccs-predicted"] == pytest.approx({50: 7.5, 200: 30.89}, abs=0.01)
    predicted, theory, _ = plot("k.csv").axes[0].lines
    assert max(predicted.get_ydata()) > 30 > max(theory.get_ydata())
    assert predicted.get_linewidth() > 2 * theory.get_linewidth()


def test_nothing_is_said_where_the_theory_holds(ccemu, plotted):
    words = "sweep -N 10 --file-size 1MB -M 2 -K 2..6 --theory-only --csv k.csv"
    assert "far off" not in ccemu(words).out
    assert list(plotted("k.csv")) == ["mccs-theory", "lower-bound"]
