"""Zipf's exponent as an axis, and a figure that needs no editing."""

import io
import shutil
from itertools import combinations
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure

from emulator import InputError, Library, plan, plot, sweep
from emulator.sweeps.figures import lettering

EXPONENTS = [0, 0.5, 1, 1.5, 2]


@pytest.fixture(scope="module")
def study():
    return sweep(6, 3, 2, popularity="zipf:0..2:0.5", scheme="mccs,whole-files", theory_only=True)


def columns(path):
    names, *rows = map(str.split, Path(path).read_text("utf-8").splitlines())
    return dict(zip(names, np.array(rows, float).T, strict=True))


def texts(legend):
    return [text.get_text() for text in legend.get_texts()]


@pytest.mark.parametrize(
    "given",
    ["zipf:0..1:0.5", "zipf:0,zipf:0.5,zipf:1", "zipf:0,0.5,1", ["zipf:0", "Zipf:.5..1:.5"]],
)
def test_the_exponent_may_be_a_range_or_a_list(given):
    rows = sweep(4, 2, 1, popularity=given, file_size=60).rows
    alone = [sweep(4, 2, 1, popularity=f"zipf:{it}", file_size=60)[0] for it in EXPONENTS[:3]]
    assert list(rows) == alone


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("zipf:0,8", "zipf:0.8 for one exponent, or zipf:0,zipf:8 for two"),
        ("zipf:2..1", "reversed"),
        ("zipf:-1..1", "from 0 to"),
        ("zipf:0..2:0.000001", "at most 100,000 points"),
    ],
)
def test_a_bad_range_is_named(given, cause):
    with pytest.raises(InputError, match=cause):
        sweep(4, 2, 1, popularity=given, theory_only=True)


def test_a_finer_range_resumes_from_a_coarser_one(ccemu):
    words = "sweep -N 4 -K 2 -M 1 --theory-only --csv z.csv --json --popularity"
    assert len(ccemu(words, "zipf:0..2:1").json["rows"]) == 3
    assert sweep(4, 2, 1, theory_only=True, csv="z.csv", popularity="zipf:0..2:0.5").resumed == 3
    assert "--popularity differs" in ccemu(words, "zipf:0..2:1").err
    assert ccemu("plot z.csv --x popularity --data z.dat").status == 0
    assert set(EXPONENTS) <= set(columns("z.dat")["popularity"])


def test_the_line_is_true_between_the_exponents_and_the_bound_is_the_plans(study):
    plot(study, data="z.dat")
    table = columns("z.dat")
    known = ~np.isnan(table["mccs-theory"])
    for exponent in np.linspace(0.03, 1.97, 23):
        drawn = np.interp(exponent, table["popularity"][known], table["mccs-theory"][known])
        truth = plan(6, 3, 2, popularity=f"zipf:{exponent}").expected_load
        assert drawn == pytest.approx(truth, rel=2e-3)
    bounds = table["uncoded-placement-bound"]
    assert list(bounds[~np.isnan(bounds)]) == [
        plan(6, 3, 2, popularity=f"zipf:{it}").uncoded_placement_lower_bound for it in EXPONENTS
    ]
    assert "lower-bound" not in table


def test_a_curve_from_memory_is_the_boldest_and_may_stand_alone(study):
    ours = {"Ours": (np.array([2, 0, 1]), [1, 2, float("nan")])}
    *others, boldest = sorted(plot(study, curves=ours).axes[0].lines, key=lambda it: it.get_lw())
    assert boldest.get_xydata().tolist() == [[0, 2], [2, 1]]
    assert all(other.get_lw() < boldest.get_lw() for other in others)
    assert texts(plot(curves=ours, x="cache").legends[0]) == ["Ours"]


@pytest.mark.parametrize(
    ("curves", "cause"),
    [
        ([([1], [1])], "dict by label"),
        ({"a": [1, 2]}, "must be a pair"),
        ({"a": ([1, 2], [1])}, "2 values of x, but 1"),
        ({"a": ([1], [-1])}, "-1, which is not a number from 0 up"),
        ({"a": (["1"], [1])}, "not a number"),
        ({"a": ([], [])}, "no points"),
    ],
)
def test_a_bad_curve_is_named(study, curves, cause):
    with pytest.raises(InputError, match=cause):
        plot(study, curves=curves)


def test_it_draws_into_the_callers_axes(study, capsys):
    figure, settings = Figure(), dict(matplotlib.rcParams)
    left, right = figure.subplots(1, 2)
    left.plot([0, 1], [1, 1], label="Mine")
    left.set_title("(a)")
    assert plot(study, "both.pdf", ax=left) is figure
    assert texts(left.get_legend()) == ["Mine", "MCCS", "Whole files", "Uncoded-placement bound"]
    assert (left.get_title(), list(right.lines), figure.legends) == ("(a)", [], [])
    assert capsys.readouterr().out == "Caption: Lines: theory, large files.\n"
    assert dict(matplotlib.rcParams) == settings
    with pytest.raises(InputError, match="need 2 panels"):
        plot(sweep(3, "2,3", "0..3", theory_only=True), peak=True, ax=right)


@pytest.mark.parametrize("owner", [lambda figure: figure, lambda figure: figure.axes[0]])
def test_a_legend_that_the_caller_draws_replaces_ours(study, owner):
    figure = plot(study, curves={r"Ours, $\alpha$": ([0, 2], [2, 1])})
    ours = figure.legends[0]
    theirs = owner(figure).legend(loc="upper right")
    assert texts(theirs) == texts(ours)
    assert ours not in figure.legends
    assert theirs.get_texts()[0].get_fontfamily() == ours.get_texts()[0].get_fontfamily()
    figure.savefig(io.BytesIO())


def test_mathematics_is_set_unless_it_does_not_parse_or_names_a_file(study):
    Path("$a$.csv").write_text("0,2\n2,1\n")
    Path("b.csv").write_text("x,$b^2$\n0,2\n2,1\n")
    Path("$c$.txt").write_text("* 1\n1 *\n")
    array = sweep(2, pda="$c$.txt", popularity="zipf:1", theory_only=True)
    curves = dict.fromkeys([r"Proposed, $\alpha=2$", r"$\frac{$", "5 $"], ((0, 2), (2, 1)))
    figure = plot([array, "$a$.csv", "b.csv"], "f.svg", x="popularity", curves=curves)
    assert {it.get_text(): it.get_parse_math() for it in figure.legends[0].get_texts()} == {
        "$c$.txt": False,
        "$a$": False,
        "$b^2$": True,
        r"Proposed, $\alpha=2$": True,
        r"$\frac{$": False,
        "5 $": False,
        "Uncoded-placement bound": False,
    }
    figure.axes[0].legend()
    figure.savefig(io.BytesIO())


def test_solid_markers_that_coincide_all_show():
    library = Library.from_bytes(map(bytes, [300, 900, 2000, 450]))
    figure = plot(sweep(library, 3, "0..4", scheme="mccs,ccs,uncoded", theory_only=True))
    solid = [line for line in figure.axes[0].lines if line.get_linestyle() == "None"]
    assert len(solid) == 3
    for pair in combinations(solid, 2):
        below, above = sorted(pair, key=lambda line: line.get_zorder())
        assert below.get_markersize() > 1.4 * above.get_markersize()


def test_a_caption_that_is_left_out_is_printed(ccemu):
    (caption,) = (text.get_text() for text in plot("m.csv").texts)
    assert not plot("m.csv", caption=False).texts
    assert " ".join(caption.split()) in ccemu("plot m.csv --no-caption").out
    done = ccemu("sweep -N 3 -K 2 -M 0..3 --theory-only --plot s.png --no-caption --json")
    assert (len(done.json["rows"]), done.err) == (4, "Caption: Lines: theory, large files.\n")


def test_a_curve_below_a_bound_gets_a_warning(study, caplog):
    """At N = K = 2 the least peak is 1 at M = 1/2, between the sweep's points."""
    textbook = sweep(2, 2, "0..2", theory_only=True)
    plot(textbook, peak=True, curves={"Meets it": ([0.5, 1], [0.998, 0.5])})
    plot(study, curves={"Above": ([0, 1], [2, 2]), "Between": ([0.25], [0.1])})
    assert not caplog.text
    plot(textbook, peak=True, curves={"Too good": ([0.5, 1], [0.9, 0.5])})
    assert "Too good has the load 0.9 at x = 0.5, below the lower bound, which is 1." in caplog.text
    plot(study, curves={"Coded": ([1], [0.1])})
    assert "only a scheme that caches XORs may reach that" in caplog.text


@pytest.fixture
def installed(monkeypatch, tmp_path):
    """Make this list of fonts the machine's. matplotlib's own serve as such."""
    fonts = []
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: fonts)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    lettering._installed_families.cache_clear()
    yield fonts
    lettering._installed_families.cache_clear()


def test_a_letter_that_no_font_has_gets_a_warning(study, installed, caplog):
    plot(study, curves={"新 Новый Αλφα": ([0], [2])}, data="z.dat")
    assert "cannot show 新. Install a font" in caplog.text
    assert "新-новый-αλφα" in columns("z.dat")


def test_other_letters_come_from_an_installed_font(study, installed, caplog):
    mono = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSansMono.ttf")
    installed.append(str(Path(shutil.copy(mono, "new.ttf")).absolute()))
    figure = plot(study, curves={"\N{APL FUNCTIONAL SYMBOL I-BEAM}\u2360": ([0], [2])})
    assert "DejaVu Sans Mono" in figure.legends[0].get_texts()[2].get_fontfamily()
    assert not caplog.text
