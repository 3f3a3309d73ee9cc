"""The manual's transcripts are what the commands print, and its links lead somewhere."""

import re
import shlex
import shutil
from doctest import ELLIPSIS, NORMALIZE_WHITESPACE, OutputChecker
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PATHS = [ROOT / "README.md", ROOT / "CHANGELOG.md", *ROOT.glob("docs/**/*.md")]
PAGES = {path: path.read_text("utf-8") for path in PATHS}
BLOCKS = [
    pytest.param(path, block, id=f"{path.stem}-{number}")
    for path, text in sorted(PAGES.items())
    for number, block in enumerate(re.findall(r"(?ms)^```console\n(.*?)^```", text), start=1)
]


def lay_out_files(page):
    """The examples, the folder of the page on the saving, and what a page asks you to save."""
    shutil.copytree(ROOT / "examples", "examples")
    Path("videos").mkdir()
    for number in range(30):
        with open(f"videos/{number}.mp4", "wb") as video:
            video.truncate(1_000_000 + number * 5_000_000 // 29)
    saved = r"(?s)[Ss]ave\s+this\s+as\s+`([^`]+)`.*?```\w*\n(.*?)```"
    for name, text in re.findall(saved, PAGES[page]):
        Path(name).write_text(text, "utf-8")
        if name == "crossed.py":
            Path("wrong.py").write_text(text.replace("demand[2], 1", "demand[1], 1"))


@pytest.mark.parametrize(("page", "block"), BLOCKS)
def test_transcript(ccemu, tmp_path, monkeypatch, page, block):
    monkeypatch.chdir(tmp_path)
    lay_out_files(page)
    before, *sessions = re.split(r"(?m)^\$ ccemu ", block)
    assert (before, len(sessions) > 0) == ("", True)
    for session in sessions:
        command, shown = session.replace("\\\n", "").split("\n", 1)
        result = ccemu("", *shlex.split(command))
        printed = result.out + result.err
        assert OutputChecker().check_output(shown, printed, ELLIPSIS | NORMALIZE_WHITESPACE), (
            printed
        )


def test_every_transcript_is_in_a_block_that_is_run():
    for text in PAGES.values():
        assert "$ ccemu" not in re.sub(r"(?ms)^```console\n.*?^```", "", text)


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page, text in PAGES.items():
        prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", text)
        for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose):
            name, _, anchor = link.partition("#")
            target = (page.parent / name).resolve() if name else page
            titles = re.findall(r"(?m)^#+ (.*)", PAGES.get(target, ""))
            anchors = {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append((page.name, link))
    assert broken == []
