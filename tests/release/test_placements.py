"""Caches that the release filled are out there, and their server must go on serving them."""

import io
import random
from pathlib import Path

import pytest

from emulator import Library, decode_file, inspect_file, write_broadcast, write_caches
from emulator.errors import TooLargeError
from emulator.schemes import unequal_caches
from tests.release.inputs import PLACEMENTS
from tests.storage.samples import (
    CASES,
    FILES,
    FOLDER,
    OWN,
    SAMPLES,
    VERSION_2_CASES,
    active,
    cache_of,
)

# Written by 0d461d7 with highspy 1.10.0, whose optimum is not that of later versions:
#   ccemu place -N 2 --file-size 500 --caches 30%,50%,57%,67%,69%
#   ccemu deliver -N 2 --file-size 500 --demand 1,2,2,1,2
OLD_SOLVER = FOLDER.with_name("highspy-1.10.0")


def check_delivery(library, folder, demand, scheme=None):
    link = io.BytesIO()
    sent = write_broadcast(library, folder / "placement.json", demand, out=link, scheme=scheme)
    for user, file in active(demand):
        out = io.BytesIO()
        decode_file(folder / f"user-{user}.cache", io.BytesIO(link.getvalue()), out=out)
        assert out.getvalue() == library.read(file)
    return sent


@pytest.mark.parametrize("name", CASES | VERSION_2_CASES)
def test_a_stored_placement_delivers_new_demands_to_its_caches(name):
    folder, users, draw = SAMPLES[name][0], len(SAMPLES[name][1]), random.Random(name)
    demands = [[file] * users for file in range(1, 5)]
    demands += [[draw.randint(1, 4) for _ in range(users)] for _ in range(6)]
    demands += [[None, *demand[1:]] for demand in demands[3:7]] + [[2] + [None] * (users - 1)]
    for demand in demands:
        sent = check_delivery(Library.from_bytes(FILES), folder, demand, OWN.get(name))
        assert sent.version == (3 if None in demand else 1 if name in CASES else 2)


@pytest.mark.parametrize("name", PLACEMENTS)
def test_the_last_release_s_files_decode_and_take_a_new_broadcast(name, inputs):
    folder, library = Path(__file__).parent / "afb8e2b/stored" / name, Library.from_paths("library")
    old_demand = inspect_file(folder / "broadcast").demand
    write_broadcast(library, folder, old_demand[::-1], out="new")
    for broadcast, demand in ((folder / "broadcast", old_demand), ("new", old_demand[::-1])):
        for user, file in active(demand):
            decode_file(cache_of(folder, user), broadcast, out=(out := io.BytesIO()), user=user)
            assert out.getvalue() == library.read(file)


@pytest.mark.parametrize("solver_gives_up", [False, True])
def test_unequal_caches_that_another_solver_placed_keep_their_load(solver_gives_up, monkeypatch):
    def give_up(shares):
        raise TooLargeError("the optimum for these caches needs too many subfiles")

    if solver_gives_up:
        monkeypatch.setattr(unequal_caches, "_solved", give_up)
    library, then = Library.random(2, 500), inspect_file(OLD_SOLVER / "broadcast")
    assert check_delivery(library, OLD_SOLVER, then.demand).payload_bits == then.payload_bits
    assert (
        check_delivery(library, OLD_SOLVER, [None, 2, None, 1, 2]).payload_bits < then.payload_bits
    )


def test_unequal_caches_are_served_even_if_the_solver_runs_out_of_time(monkeypatch):
    monkeypatch.setattr(unequal_caches._CachesProgramme, "for_subfiles", lambda *_: None)
    check_delivery(Library.random(2, 500), OLD_SOLVER, [1, 2, None, 1, 2])


@pytest.mark.parametrize("name", CASES | VERSION_2_CASES)
def test_the_same_placement_is_written_byte_for_byte(name, tmp_path):
    write_caches(Library.from_bytes(FILES), out=tmp_path, **(CASES | VERSION_2_CASES)[name][0])
    stored = {path.name: path.read_bytes() for path in SAMPLES[name][0].iterdir()}
    del stored["broadcast"]
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == stored
