import sys
import tempfile

import pytest


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Every test starts in an empty folder, and must leave none of our scratch folders."""
    if sys.platform == "win32":
        pytest.skip("the programs are written for sh")
    for name in ("home", "scratch"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "home")
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    monkeypatch.setattr(tempfile, "tempdir", None)
    yield tmp_path / "scratch"
    assert list((tmp_path / "scratch").iterdir()) == []
