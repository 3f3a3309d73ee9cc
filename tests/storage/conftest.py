import shutil
from types import SimpleNamespace

import pytest

from tests.storage.samples import FOLDER


@pytest.fixture
def stored(tmp_path):
    """A copy of the mccs sample, in which user 2 asks for file 2."""
    root = shutil.copytree(FOLDER / "mccs", tmp_path / "caches")
    return SimpleNamespace(
        root=root,
        placement=root / "placement.json",
        cache=root / "user-2.cache",
        broadcast=root / "broadcast",
        out=tmp_path / "out",
    )


@pytest.fixture
def tree(tmp_path):
    """Gives all that is under `tmp_path` at the time, hidden files included."""
    return lambda: {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
