"""Caching the most popular files whole, against a count by hand over every demand."""

import io
import random
from fractions import Fraction
from itertools import product
from math import floor, prod

import pytest

from emulator import Library, decode_file, plan, run, sweep, verify, write_broadcast, write_caches
from tests.storage import plain_decoder

WHOLE = {"scheme": "whole-files"}


def lacking_bits(sizes, weights, share):
    room, lacking = floor(8 * sum(sizes) * share), {}
    for file in sorted(range(len(sizes)), key=lambda file: -weights[file]):
        held = min(8 * sizes[file], room)
        lacking[file + 1], room = 8 * sizes[file] - held, room - held
    return lacking


@pytest.mark.parametrize("seed", range(20))
def test_it_sends_what_the_caches_lack_of_each_requested_file_once(seed):
    draw = random.Random(seed)
    sizes = [draw.randint(0, 40) for _ in range(draw.randint(0, 3))] + [draw.randint(1, 40)]
    weights = [draw.randint(1, 9) for _ in sizes] if seed % 3 else None
    users, share = draw.randint(1, 3), Fraction(draw.randint(0, 7), 7)
    library = Library.from_bytes([draw.randbytes(size) for size in sizes])
    setting = {"users": users, "cache": share * len(sizes), "popularity": weights, **WHOLE}
    weights = weights or [1] * len(sizes)
    lacking, mean_bits = lacking_bits(sizes, weights, share), 0
    for demand in product(lacking, repeat=users):
        report = run(library, demand=demand, **setting)
        assert report.verified
        assert report.payload_bits == sum(lacking[file] for file in set(demand))
        mean_bits += report.payload_bits * prod(weights[n - 1] / sum(weights) for n in demand)
    planned, measured = plan(library, **setting), verify(library, demands="all", **setting)
    assert 8 * planned.expected_bytes["coded"] == pytest.approx(mean_bits)
    assert planned.expected_load_whole_bits == pytest.approx(float(measured.mean_load))
    assert planned.peak_load <= measured.distribution[-1].load


def test_a_sweep_has_the_rival_that_a_plan_compares_with():
    setting = {"files": 50, "users": 10, "cache": 5, "popularity": "zipf:1.5"}
    coded, whole = sweep(**setting, scheme="mccs,whole-files", theory_only=True).rows
    assert whole.theory_load == pytest.approx(float(plan(**setting).most_popular_whole_load))
    assert 1 - coded.theory_load / whole.theory_load == pytest.approx(0.053, abs=5e-4)


def test_it_is_stored_and_delivered_without_its_popularity(tmp_path):
    library = Library.from_bytes([b"a" * 10, b"b" * 30, b"c" * 20])
    write_caches(library, 2, "50%", out=tmp_path, popularity=[1, 2, 3], **WHOLE)
    link = io.BytesIO()
    assert write_broadcast(library, tmp_path, [2, 3], out=link).payload_bits == 8 * 20
    for user in (1, 2):
        out = io.BytesIO()
        decode_file(tmp_path / f"user-{user}.cache", io.BytesIO(link.getvalue()), out=out)
        assert out.getvalue() == library.read(user + 1)
        cache = (tmp_path / f"user-{user}.cache").read_bytes()
        assert plain_decoder.decode(cache, link.getvalue())[1] == library.read(user + 1)


@pytest.mark.parametrize(
    ("words", "warned"),
    [
        ("--popularity zipf:1.5 --scheme mccs,uncoded", True),
        ("--popularity zipf:1.5 --scheme mccs,uncoded,whole-files", False),
        ("--scheme mccs,uncoded", False),
    ],
)
def test_uncoded_under_a_popularity_is_not_passed_off_as_the_rival(
    words, warned, ccemu, tmp_path, monkeypatch, caplog
):
    monkeypatch.chdir(tmp_path)
    command = f"sweep -N 9 -K 3 -M 1,2 --theory-only --csv k.csv {words}"
    assert ("add whole-files" in " ".join(ccemu(command).out.split())) == warned
    assert ("add whole-files" in ccemu(f"{command} --json").json.get("remark", "")) == warned
    assert ccemu("plot k.csv --out k.svg").status == 0
    assert ("add whole-files" in caplog.text) == warned
