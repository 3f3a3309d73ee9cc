"""Subfiles of many sizes make many layers, which are worked on in bundles."""

from fractions import Fraction

from emulator import (
    Library,
    LinearScheme,
    W,
    decode_file,
    run,
    verify,
    write_broadcast,
    write_caches,
)
from emulator.engine import tuning
from emulator.engine.receiver import Receiver

COUNT = 40
CONTENTS = [bytes(n * k % 251 for n in range(size)) for k, size in ((3, 5000), (7, 3001))]


class ManyShares(LinearScheme):
    def subfiles(self):
        return {n: Fraction(2 * n, COUNT * (COUNT + 1)) for n in range(1, COUNT + 1)}

    def place(self, user):
        return [W[file, n] for file in (1, 2) for n in range(user, COUNT + 1, 2)]


def test_bundles_of_any_size_send_the_same_bytes(tmp_path, monkeypatch):
    library, broadcasts = Library.from_bytes(CONTENTS), set()
    write_caches(library, 2, scheme=ManyShares, out=tmp_path / "caches")
    for size_bytes in (1, 600, 2**23):
        monkeypatch.setattr(tuning, "BUNDLE_BYTES", size_bytes)
        sent = tmp_path / f"sent-{size_bytes}"
        write_broadcast(library, tmp_path / "caches", [1, 2], scheme=ManyShares, out=sent)
        broadcasts.add(sent.read_bytes())
        for user, contents in enumerate(CONTENTS, start=1):
            out = tmp_path / f"got-{size_bytes}-{user}"
            decode_file(tmp_path / f"caches/user-{user}.cache", sent, out=out)
            assert out.read_bytes() == contents
        assert verify(Library.random(2, 900), 2, scheme=ManyShares).verified
    assert len(broadcasts) == 1


def test_a_user_takes_up_one_bundle_and_its_left_over_bits(monkeypatch):
    decode, visits = Receiver._decode_segment, []

    def counting(receiver, *arguments):
        visits.append(receiver.user)
        return decode(receiver, *arguments)

    monkeypatch.setattr(Receiver, "_decode_segment", counting)
    assert run(Library.from_bytes(CONTENTS), 2, scheme=ManyShares, demand=[1, 2]).verified
    assert sorted(visits) == [0, 0, 1, 1]
