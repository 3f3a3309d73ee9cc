"""What the last release's manual shows still runs. Its wording may have changed."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from PIL import Image

MANUAL = Path(__file__).parent / "afb8e2b/manual"
_, *PARAGRAPHS = (MANUAL / "commands.txt").read_text().split("\n\n")
OUTPUT = re.compile(r"--(?:out|csv|plot|data|html|figure|exercises) (\S+)")


@pytest.fixture
def desk(tmp_path, monkeypatch, folder):
    """Work beside the manual's own files, and those that it takes a reader to have."""
    shutil.copytree(MANUAL, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    folder({f"{n}.mp4": bytes([n]) * (1000 + 300 * n) for n in range(10)}, "videos")
    Path("views.csv").write_text("".join(f"{n}.mp4,{10 - n}\n" for n in range(10)))
    Path("access.log").write_text("1.mp4\n2.mp4\n1.mp4\n")
    Path("photos").mkdir()
    for n in range(5):
        Image.new("RGB", (24, 24), (50 * n, 0, 0)).save(f"photos/{n}.jpg")


@pytest.mark.parametrize("paragraph", PARAGRAPHS, ids=range(1, len(PARAGRAPHS) + 1))
def test_the_commands_succeed_and_write_their_files(ccemu, desk, paragraph):
    for line in paragraph.splitlines():
        done = ccemu("", *shlex.split(line)[1:])
        assert done.status == 0, (line, done.err)
        assert all(Path(name).stat().st_size for name in OUTPUT.findall(line)), line


def test_the_python_gives_the_same_values():
    text = (MANUAL / "python.txt").read_text()
    examples = doctest.DocTestParser().get_doctest(text, {"__name__": "manual"}, "manual", None, 0)
    for example in examples.examples:
        # The summary of a result, and the fields that a value lists, are wording.
        example.want = re.sub(r"^(<\w+:|KnownChoice\().*", r"\1...", example.want)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (failed, tried > 30) == (0, True)
