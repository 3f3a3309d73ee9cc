import csv
import io
import re
from pathlib import Path

import pytest

from emulator import InputError, plot, sweep
from emulator.sweeps.reading import read_results

STORED = Path(__file__).with_name("format-1.csv")
HEADER = "scheme,files,users,cache,file_bytes,measured_load,ci95,theory_load,verified\n"


def drawn(axes):
    """The y values of the lines, and those of the markers."""
    curves = [line for line in axes.lines if line.get_zorder() > 1.6]  # The bound lies lowest.
    lines = [list(line.get_ydata()) for line in curves if line.get_linestyle() != "None"]
    return lines, [list(line.get_ydata()) for line in axes.lines if line.get_zorder() == 3]


def labels(figure):
    return [text.get_text() for text in figure.legends[0].get_texts() if text.get_text()]


def test_theory_is_lines_and_measurements_are_markers_with_intervals():
    rows = read_results(STORED)
    (axes,) = plot(STORED).axes
    halves = rows[:3], rows[3:]
    assert drawn(axes) == (
        [[row.theory_load for row in half] for half in halves],
        [[row.measured_load for row in half] for half in halves],
    )
    bars = [(top - low) / 2 for (_, low), (_, top) in axes.collections[0].get_segments()]
    assert bars == pytest.approx([row.ci95 for row in rows if row.ci95])
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Users $K$", "Mean load (files)")


def test_curves_differ_without_colour():
    figure = plot(sweep(4, "1..10", "0..4", file_size=4, trials=1), x="M")
    samples = figure.legends[0].legend_handles[:10]
    assert len({sample.get_marker() for sample in samples}) == 10
    assert len({str(sample._unscaled_dash_pattern) for sample in samples}) == 10


def test_the_peak_view_has_only_peaks_that_were_measured():
    result = sweep(2, 2, "0..2", file_size=8, scheme="mccs,decentralized-ccs", trials=2)
    assert drawn(plot(result, peak=True).axes[0])[1] == [[2, 0.5, 0]]


def test_a_cache_that_moves_with_the_axis_makes_one_curve():
    by_files = plot(sweep("4..12:4", 3, "25%", theory_only=True))
    assert by_files.axes[0].get_title() == "K = 3, M/N = 0.25"
    (by_size,) = plot(sweep(4, 3, "1KiB", file_size="1KiB..4KiB", theory_only=True)).axes
    assert (by_size.get_title(), by_size.get_xscale()) == ("N = 4, K = 3, caches of 1 KiB", "log")


def test_many_curves_go_into_panels():
    figure = plot(sweep(9, "2..5", "0..9", scheme="mccs,ccs,uncoded", theory_only=True))
    assert [axes.get_title() for axes in figure.axes] == [f"N = 9, K = {k}" for k in range(2, 6)]
    assert len(plot(sweep(9, "2..3", "0..9", theory_only=True), peak=True).axes) == 2
    assert labels(figure)[:3] == ["MCCS", "CCS", "Uncoded"]


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_files_are_reproducible_and_overwrite_nothing_unasked(ccemu, tmp_path, kind, start):
    first, second = tmp_path / f"1.{kind}", tmp_path / f"2.{kind}"
    assert ccemu("plot --out", first, STORED).status == 0
    assert ccemu("plot --out", second, STORED.with_suffix(".jsonl")).status == 0
    assert first.read_bytes().startswith(start)
    assert ccemu("plot --peak --out", first, STORED).status == 2
    assert first.read_bytes() == second.read_bytes()


def test_text_in_a_file_stays_text_and_a_failed_trial_is_not_drawn(tmp_path):
    path = tmp_path / "k.csv"
    path.write_text(
        f"{HEADER}_$\\x{{$ 我\x1b,2,1,1,8,1,0,1,true\nb,2,1,1,8,9,0,1,FALSCH\n", "utf-8"
    )
    figure = plot(path, tmp_path / "k.svg")
    assert labels(figure)[0] == "_$\\x{$ 我\\x1b"
    assert drawn(figure.axes[0])[1] == [[1]]


def saved_in_german(text):
    stream = io.StringIO()
    rows = [
        [re.sub(r"\.(?=\d)", ",", cell) for cell in row] for row in csv.reader(io.StringIO(text))
    ]
    csv.writer(stream, delimiter=";").writerows(
        [["Messung"], [], *([*row[::-1], ""] for row in rows)]
    )
    return stream.getvalue().replace("true", "WAHR").encode("utf-16")


@pytest.mark.parametrize(
    "saved",
    [
        saved_in_german,
        lambda text: text.replace("\n", "\r\n").replace("true", "TRUE").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").replace("\t30\t", "\t30.0\t").rstrip().encode(),
        lambda text: f"{text}Total,18,12,6,180,18{',' * 15}6\n".encode(),
        lambda text: f"{text}mccs,3,4,1,30,3,1.2".encode(),
    ],
)
def test_a_file_that_was_saved_again_reads_the_same(tmp_path, saved):
    (tmp_path / "k.csv").write_bytes(saved(STORED.read_text()))
    assert read_results(tmp_path / "k.csv") == read_results(STORED)


@pytest.mark.parametrize(
    ("size", "load"),
    [("65,536", "1.250"), ("65.536", "1,25"), ("65 536", "1,250"), ("65536.000", "1.25")],
)
def test_thousands_separators(tmp_path, size, load):
    (tmp_path / "k.csv").write_text(f'{HEADER}mccs,2,1,1,"{size}","{load}",0,1,true\n')
    (row,) = read_results(tmp_path / "k.csv")
    assert (row.file_bytes, row.measured_load) == (65536, 1.25)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,grade\na,1\n", "'name' above x"),
        (HEADER, "no rows"),
        (f"{HEADER}mccs,2,1,01.Mai,8,1,0,1,true\n", "line 2: cache is '01.Mai'"),
        (f"{HEADER}mccs,0,1,1,8,1,0,1,true\n", "files is '0'"),
        (f"{HEADER}mccs,2,1,1,8,1e999,0,1,true\n", "measured_load"),
        (f"{HEADER}mccs,2,,1,8,1,0,1,true\n", "no value for users"),
        (f"{HEADER}mccs,2,1,1,8,1,5,0,1,5,true\n", "more cells than the header"),
        (f"{HEADER}mccs,2,1,1,8,,,,\n", "no mean load"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, text, cause):
    (tmp_path / "k.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        plot(tmp_path / "k.csv")
