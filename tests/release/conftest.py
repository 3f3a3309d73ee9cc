import pytest

from tests.release.inputs import write_inputs

# These are data, and no modules of the tests.
collect_ignore_glob = ["*/manual/*"]


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    """Work in a folder that holds the files which the recorded commands name."""
    monkeypatch.chdir(tmp_path)
    write_inputs()
