import pytest

from emulator.schemes.pda.reading.reader import read_array


@pytest.fixture
def read(tmp_path):
    def call(text, encoding="utf-8"):
        path = tmp_path / "array.txt"
        path.write_bytes(text.encode(encoding))
        return read_array(path)

    return call
