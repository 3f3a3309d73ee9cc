import pytest

from tests.release.inputs import write_inputs


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    """Work in a folder that holds the files which the recorded commands name."""
    monkeypatch.chdir(tmp_path)
    write_inputs()
