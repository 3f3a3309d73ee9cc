import pytest

from tests.release import surface


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    """Work in a folder that holds the files which the recorded commands name."""
    monkeypatch.chdir(tmp_path)
    surface.write_inputs()
