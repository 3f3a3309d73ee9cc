"""The figure, and what is written together with it."""

import os
import re
from base64 import b64decode
from io import BytesIO

import numpy as np
import pytest
from PIL import Image

from emulator import InputError, Library, explain
from emulator.teaching.material.pictures import PALETTE


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(trace, figure):
    trace.write(figure=figure, force=True)
    with open(figure, "rb") as stream:
        return stream.read()


@pytest.mark.parametrize(
    ("name", "start"), [("a.svg", b"<?xml"), ("a.PDF", b"%PDF"), ("a.png", b"\x89PNG")]
)
def test_a_figure_has_the_format_of_its_suffix_and_repeats_exactly(name, start):
    trace = explain(Library.from_bytes({"$\\x$ <b>": b"abcd", "\u732b": b"ef"}), 2, 1)
    assert written(trace, figure=name).startswith(start)
    assert written(trace, figure=name) == written(trace, figure=name)


def test_a_figure_draws_the_very_bits_of_each_message():
    trace = explain(lesson="repeated-request", pictures=True)
    svg = written(trace, figure="slide.svg").decode()
    images = [Image.open(BytesIO(b64decode(data))) for data in re.findall('base64,([^"]*)', svg)]
    drawn = {image.convert("RGB").tobytes() for image in images}
    colours = np.frombuffer(PALETTE, np.uint8).reshape(-1, 3)
    for message in trace.messages:
        pixels = colours[np.frombuffer(message.bits.tobytes(), np.uint8)]
        assert (pixels.tobytes() in drawn) == message.sent
    assert svg.count("<!-- not sent -->") == 1


def test_a_figure_keeps_the_ends_of_long_names():
    library = Library.from_bytes({f"a course/chapter-{n}.txt": b"abc" for n in range(1, 10)})
    svg = written(explain(library, demand="A B C"), figure="slide.svg").decode()
    assert ("-2.txt -->" in svg, "1 more file -->" in svg) == (True, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--html fig.svg", "--html writes .html or .htm"),
        ("--figure fig.html", ".svg, .pdf or .png"),
        ("--figure fig", ".svg, .pdf or .png"),
        ("--exercises sheet.pdf", ".html, .htm or .tex"),
        ("--html page.tex", "--html writes .html or .htm"),
        ("--exercises a.tex --answers a.tex", "two outputs"),
        ("--html a.html --answers b.tex -N 1", "no demand comes up but the lesson's own"),
        ("--html a.html --exercises ./a.html", "two outputs"),
        ("--html a.html --figure taken.svg", "already exists"),
        ("taken.svg --html a.html --figure taken.svg --force", "is an input"),
        ("--count 3", "only beside --exercises"),
        ("--html a.html --exercises b.html --count 0", "from 1 to 50"),
        ("--html a.html --exercises b.html -K 7", "at most 6 users"),
        ("--html a.html --figure new/b.svg -N 6 -K 6 -M 2.5", "too many subfiles or messages"),
        ("--serve --figure a.svg", "one at a time"),
    ],
)
def test_a_refused_output_leaves_none_of_the_others(ccemu, tmp_path, words, cause):
    (tmp_path / "taken.svg").write_text("mine")
    result = ccemu(f"explain {words}")
    assert (result.status, result.out) == (2, "")
    assert cause in result.err
    assert (os.listdir(), (tmp_path / "taken.svg").read_text()) == (["taken.svg"], "mine")


def test_a_full_disk_at_the_last_file_leaves_none(monkeypatch):
    synced = []

    def sync(descriptor):
        synced.append(descriptor)
        if len(synced) == 2:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(InputError, match="No space left"):
        explain().write(html="a.html", exercises="b.html")
    assert os.listdir() == []


def test_no_picture_of_the_library_is_overwritten_even_one_that_a_lesson_leaves_out(folder):
    Image.new("RGB", (9, 9)).save(stream := BytesIO(), "PNG")
    photos = folder({f"{number}.png": stream.getvalue() for number in (1, 2, 3)})
    trace = explain(Library.from_paths(photos), pictures=True, lesson="two-users")
    with pytest.raises(InputError, match="is an input"):
        trace.write(figure=photos / "3.png", force=True)
