"""Verdicts equal a plain rank test's, and what passes it comes out byte for byte."""

import random
from math import floor

import pytest

from emulator import Library, Server, User, place, run
from emulator.engine import tuning
from tests.schemes.linear.rank import Drawn


def library_for(drawn, seed):
    draw = random.Random(seed)
    sizes = [draw.choice([0, 1, 7, 60, 333]) for _ in range(drawn.files)]
    return Library.from_bytes(map(draw.randbytes, sizes if seed % 3 else [61] * drawn.files))


def check(drawn, library):
    report = run(library, drawn.users, scheme=drawn.scheme, demand=drawn.demand)
    expected = {user: drawn.missing(user) for user in range(1, drawn.users + 1)}
    found = {failure.user: set(failure.missing) for failure in report.failures}
    assert found == {user: missing for user, missing in expected.items() if missing}
    assert report.payload_bits == report.predicted_bits
    assert max(report.cache_bits) <= report.placement.cache_budget_bits
    return report


def test_random_schemes():
    reports = [check(drawn := Drawn(seed), library_for(drawn, seed)) for seed in range(400)]
    assert 100 < sum(report.verified for report in reports) < 300
    assert any("shrunk" in report.to_dict().get("remark", "") for report in reports)


@pytest.mark.parametrize("long_rows", [False, True])
def test_on_disk_and_in_pieces(monkeypatch, long_rows):
    monkeypatch.setattr(
        "emulator.emulation.jobs.admission.choose_storage",
        lambda _, mode, __: mode._replace(on_disk=True),
    )
    small = {"BLOCK_BYTES": 16, "WIDEST_PIECE_BYTES": 8, "WIDEST_SEGMENT_BYTES": 24}
    for name, value in (small | {"KEPT_BYTES_ON_DISK": 100}).items():
        monkeypatch.setattr(tuning, name, value)
    if long_rows:
        monkeypatch.setattr(tuning, "LONG_ROW_BYTES", 8)
    for seed in range(40):
        check(drawn := Drawn(seed), library_for(drawn, seed))


def test_bytes_that_happen_to_match_do_not_pass():
    wrong = [d for d in map(Drawn, range(30)) if d.missing(1)]
    assert wrong
    for drawn in wrong:
        report = check(drawn, Library.from_bytes([bytes(60)] * drawn.files))
        assert not report.verified
        assert report.failures[0].first_wrong_byte is None


def test_the_payload_is_each_longest_term_and_the_left_over_bits():
    for drawn in map(Drawn, range(40)):
        bits = {label: floor(share * 8 * 61) for label, share in drawn.shares.items()}
        coded = sum(max(bits[label] for _, label in terms) for terms in drawn.messages)
        rest = len(set(drawn.demand)) * (8 * 61 - sum(bits.values()))
        assert check(drawn, Library.random(drawn.files, 61)).payload_bits == coded + rest


def test_unneeded_messages_can_all_be_dropped():
    dropped = 0
    for drawn in map(Drawn, range(80)):
        kept = list(drawn.messages)
        for text in check(drawn, Library.random(drawn.files, 9)).unneeded:
            terms = {(int(term[2]), term[4]) for term in text.split(" ^ ")}
            kept.remove(next(message for message in kept if set(message) == terms))
            dropped += 1
        for user in range(1, drawn.users + 1):
            assert drawn.missing(user, kept) == drawn.missing(user)
    assert dropped > 80


def test_the_bytes_are_compared_as_well():
    drawn = next(d for d in map(Drawn, range(99)) if not d.missing(1) and not d.caches[0])
    library = Library.random(drawn.files, 60)
    server = Server(library, place(library, drawn.users, scheme=drawn.scheme))
    user, sent = User(server.fill_cache(1)), server.deliver(drawn.demand)
    assert user.decode(sent) == library.read(drawn.demand[0])
    damaged = {user.decode(sent.flipped(users)) for users, _ in sent.messages()}
    assert damaged - {library.read(drawn.demand[0])}
