"""Caches that the release filled are out there, and their server must go on serving them."""

import io
import random

import pytest

from emulator import Library, decode_file, write_broadcast, write_caches
from tests.storage.samples import CASES, FILES, FOLDER


@pytest.mark.parametrize("name", CASES)
def test_a_stored_placement_delivers_new_demands_to_its_caches(name):
    users, contents, draw = len(CASES[name][1]), list(FILES.values()), random.Random(name)
    demands = [[file] * users for file in range(1, 5)]
    demands += [[draw.randint(1, 4) for _ in range(users)] for _ in range(6)]
    for demand in demands:
        link = io.BytesIO()
        write_broadcast(
            Library.from_bytes(FILES), FOLDER / name / "placement.json", demand, out=link
        )
        for user, file in enumerate(demand, start=1):
            out = io.BytesIO()
            decode_file(FOLDER / name / f"user-{user}.cache", io.BytesIO(link.getvalue()), out=out)
            assert out.getvalue() == contents[file - 1]


@pytest.mark.parametrize("name", CASES)
def test_the_same_placement_is_written_byte_for_byte(name, tmp_path):
    write_caches(Library.from_bytes(FILES), out=tmp_path, **CASES[name][0])
    stored = {path.name: path.read_bytes() for path in (FOLDER / name).iterdir()}
    del stored["broadcast"]
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == stored
