import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from emulator import InputError, Sweep, plot, sweep

SCHEMES = "mccs,ccs,decentralized-mccs,decentralized-ccs,uncoded"
SIZES = {"column": (3.5, 2.8), "page": (7, 4), "slide": (40 / 3, 7.5), "4.1x2.3": (4.1, 2.3)}


def assert_readable(figure):
    """All text is inside the figure and at least 7 points, and the legend is clear of the axes."""
    figure.draw_without_rendering()
    legend = figure.legends[0]
    boxes = [artist.get_tightbbox() for artist in (legend, *figure.axes, *figure.texts)]
    boxes += [axes.title.get_window_extent() for axes in figure.axes if axes.get_title()]
    for box in boxes:
        assert figure.bbox.padded(1).contains(*box.min)
        assert figure.bbox.padded(1).contains(*box.max)
    assert not any(boxes[0].overlaps(box) for box in boxes[1:])
    texts = [*legend.get_texts(), *figure.texts, *figure.axes[0].get_xticklabels()]
    assert min(text.get_fontsize() for text in texts) >= 7
    assert min(axes.bbox.height for axes in figure.axes) > 0.5 * figure.dpi


@pytest.mark.parametrize("size", SIZES)
def test_each_kind_of_file_has_the_size_asked_for(ccemu, size):
    for kind in ("png", "pdf", "svg"):
        assert ccemu(f"plot m.csv --size {size} --out m.{kind}").status == 0
    inches, pdf = np.array(SIZES[size]), Path("m.pdf").read_bytes()
    with Image.open("m.png") as picture:
        assert picture.size == pytest.approx(300 * inches)
    box = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", pdf).groups()
    assert list(map(float, box)) == pytest.approx(72 * inches)
    svg = ElementTree.parse("m.svg").getroot()
    assert [float(svg.get(side)[:-2]) for side in ("width", "height")] == pytest.approx(72 * inches)
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


def test_a_figure_that_the_user_saves_has_truetype_fonts_too():
    plot("m.csv").savefig("own.pdf")
    assert b"/FontFile2" in Path("own.pdf").read_bytes()


@pytest.mark.parametrize("size", [None, "column", "page", "slide", (3, 6)])
@pytest.mark.parametrize("users", [7, "2..5"])
def test_text_is_readable_and_the_legend_is_whole(size, users):
    result = sweep(10, users, "0..10", scheme=SCHEMES, theory_only=True)
    figure = plot(result, size=size, title="The load of five schemes, " * 3)
    assert_readable(figure)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [
        *("MCCS", "CCS", "Decentralized MCCS", "Decentralized CCS", "Uncoded", "Lower bound")
    ]
    assert figure.texts[-1].get_text() == "Lines: theory, large files."


def test_too_small_a_size_is_refused_with_one_that_works():
    result = sweep(10, "2..5", "0..10", scheme=SCHEMES, theory_only=True)
    with pytest.raises(InputError, match="too small for 4 panels") as error:
        plot(result, size="3x2")
    assert_readable(plot(result, size=re.search(r"size='(\S+)',", str(error.value))[1]))


@pytest.mark.parametrize("size", ["huge", "3", "0x3", "800x600", "3x-2", "nanx3", (1, 2, 3), 4])
def test_bad_sizes(size):
    with pytest.raises(InputError, match="inches"):
        plot("m.csv", size=size)


def test_a_sweep_takes_a_size_and_a_title_and_checks_them_first(ccemu):
    words = "sweep -N 2 -K 2 -M 0..2 --scheme mccs,ccs --theory-only --title T --plot s.svg"
    assert ccemu(f"{words} --size 1.5x1.5 --csv s.csv").status == 2
    assert not Path("s.csv").exists()
    assert ccemu(f"{words} --size column").status == 0
    plot("m.csv", "m.svg", size="column", title="T")
    assert Path("s.svg").read_bytes() == Path("m.svg").read_bytes()


def test_a_title_replaces_the_setting_or_stands_above_the_panels():
    assert [plot("m.csv", title=title).axes[0].get_title() for title in ("T", "")] == ["T", ""]
    figure = plot(sweep(4, "2,3", "0..4", theory_only=True), peak=True, title="T")
    assert (figure.get_suptitle(), figure.axes[1].get_title()) == ("T", "N = 4, K = 3")


def test_lines_that_coincide_all_show_in_grey():
    Path("mine.csv").write_text("0,2\n1,0.5\n2,0\n")
    figure = plot(["m.csv", "mine.csv"], peak=True, size="column")

    def grey():
        figure.savefig("grey.png", dpi=200)
        figure.set_layout_engine("none")
        with Image.open("grey.png") as picture:
            return np.asarray(picture.convert("L"), dtype=int)

    whole = grey()
    lines = figure.axes[0].lines[:3]
    assert len({tuple(line.get_ydata()) for line in lines}) == 1
    for line in lines:
        line.set_visible(False)
        assert (abs(grey() - whole) > 30).sum() > 500
        line.set_visible(True)


@pytest.mark.parametrize(
    "text", [r"$\frac{$", r"_a $x^$ \$ %#&<!-- \input{x}", "W" * 200, "我 \x1b"]
)
@pytest.mark.parametrize("users", [2, "2,3"])
def test_text_stays_text_wherever_it_comes_from(text, users):
    rows = sweep(3, users, "0..3", theory_only=True).rows
    result = Sweep(tuple(replace(row, scheme=text, popularity=text) for row in rows))
    for title in (None, text):
        figure = plot(result, "t.svg", peak=True, title=title, data="t.dat", force=True)
        ElementTree.parse("t.svg")
        assert figure.legends[0].get_texts()[0].get_text()[:2] == text[:2]
    assert re.fullmatch(r"[a-z0-9我. \n-]+", Path("t.dat").read_text())
