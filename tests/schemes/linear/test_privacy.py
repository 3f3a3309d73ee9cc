"""A claim of privacy is decided on every demand and every secret draw, or refused."""

import re
from fractions import Fraction
from itertools import combinations, count, permutations
from pathlib import Path
from runpy import run_path

import pytest

from emulator import (
    GF,
    InputError,
    Key,
    Library,
    LimitError,
    LinearScheme,
    Network,
    Note,
    SchemeError,
    W,
    run,
    sweep,
    verify,
)
from tests.schemes.linear.conftest import EXAMPLES
from tests.schemes.linear.entropy import PrivateTable
from tests.schemes.linear.test_secrecy import Keyed, findings, variant

Hidden = run_path(f"{EXAMPLES}/private.py")["HiddenRequests"]
LIBRARY = Library.random(2, 30)


class OneCoin(Hidden):
    def __init__(self):
        self.coin = dict.fromkeys((1, 2), self.secret([0, 1]))


class Silent(Hidden):
    def deliver(self, demand):
        return [item for item in super().deliver(demand) if not isinstance(item, Note)]


class VirtualUsers(LinearScheme):
    """CCS at t = 1 for NK users. Each real user is secretly one of N, who ask for all files."""

    network = Network(private=True)

    def __init__(self):
        self.seat = [self.secret(range(self.files)) for _ in range(self.users)]

    def subfiles(self):
        return [(user, seat) for user in range(self.users) for seat in range(self.files)]

    def place(self, user):
        me = user - 1, self.seat[user - 1]
        return [Note(me), *(W[file + 1, me] for file in range(self.files))]

    def deliver(self, demand):
        shifts = tuple((file - 1 - self.seat[k - 1]) % self.files for k, file in demand.items())
        asks = {(k, seat): 1 + (seat + shifts[k]) % self.files for k, seat in self.subfiles()}
        yield Note(shifts)
        for one, other in combinations(asks, 2):
            yield self.padded(W[asks[one], other] ^ W[asks[other], one], one, other)

    def padded(self, message, *pair):
        return message


@pytest.mark.parametrize("seed", range(50))
def test_the_leak_and_the_one_decoder_equal_brute_force(seed):
    table = PrivateTable(seed)
    result = verify(Library.random(table.files, 3), table.users, scheme=table.scheme, seed=seed)
    leak = table.leaks(table.demands)["demands"]
    assert result.leaks["demands"] == pytest.approx(leak, abs=1e-9)
    assert ("the notes alone" not in " ".join(result.breaches)) == table.has_one_decoder()
    assert result.verified == ("Private: " in findings(result))
    assert result.verified == (leak < 1e-9 and table.has_one_decoder())


def test_the_random_schemes_have_every_outcome():
    tables = list(map(PrivateTable, range(16)))
    outcomes = {(max(it.bits_learnt.values()) < 1e-9, it.has_one_decoder()) for it in tables}
    assert len(outcomes) == 4


def test_the_command_in_the_example_proves_its_claim(ccemu, desk):
    (command,) = re.findall(r"(?m)^ccemu (.*)", Path("examples/private.py").read_text())
    result = ccemu(command + " --json")
    assert (result.status, result.json["cache"], result.json["mean_load_exact"]) == (
        0,
        "1/3",
        "4/3",
    )
    assert (result.json["leaks"], result.json["leaks_cover_all"]) == ({"demands": 0}, True)
    assert "unneeded" not in result.json


def test_one_coin_for_both_users_decodes_and_leaks_a_bit():
    result = verify(LIBRARY, 2, scheme=OneCoin, demands=1, popularity=[1, 0])
    assert (result.failures, result.leaks, result.verified) == ((), {"demands": 1}, False)
    assert re.search(r"user 1 learns 1 bit .* the demands (\d),1 and \1,2 apart", findings(result))


def test_sending_no_note_is_not_private():
    result = verify(LIBRARY, 2, scheme=Silent)
    assert (result.failures, result.leaks) == ((), {"demands": 0})
    assert result.breaches == ("user 1 cannot decode from its request and the notes alone",)


def test_virtual_users_are_private_and_left_over_bits_give_nothing_away():
    result = verify(Library.random(3, 10), 2, scheme=VirtualUsers)
    assert "by rank on all 9 demands under all 9 secret draws" in findings(result)
    assert (result.verified, result.distribution) == (True, ((Fraction(15 * 14, 80), 1),))


def test_several_claims_are_each_decided():
    class Both(VirtualUsers):
        network, field = Network(secure=True, secretive=True, private=True), GF(4)

        def place(self, user):
            me = user - 1, self.seat[user - 1]
            keys = (Key[pair] for pair in combinations(self.subfiles(), 2) if me in pair)
            return [*super().place(user), *keys]

        def padded(self, message, *pair):
            return self.field(2) * message + Key[pair]

    result = verify(LIBRARY, 2, scheme=Both)
    assert result.leaks == {"listener": 0, "other_files": Fraction(1, 4), "demands": 0}
    assert re.findall(r"(\w+): (?:a|no|user) ", findings(result)) == ["Secure", "Leak", "Private"]


def test_the_order_in_a_cache_counts():
    class Shuffled(LinearScheme):
        """The user is told nothing, and finds its subfile by its place in the cache."""

        network = Network(private=True)

        def __init__(self):
            self.order = self.secret(permutations([1, 2]))

        def subfiles(self):
            return [1]

        def place(self, user):
            return [Key[label] for label in self.order]

        def deliver(self, demand):
            labels = self.order if self.options["follows"] else [1, 2]
            return [W[file, 1] ^ Key[label] for file, label in enumerate(labels, 1)]

    assert verify(LIBRARY, 2, scheme=Shuffled, options={"follows": True})
    assert not verify(LIBRARY, 2, scheme=Shuffled, options={"follows": False})


def test_junk_under_a_fresh_key_hides_the_length():
    class Junk(LinearScheme):
        network = Network(private=True)

        def subfiles(self):
            return [1]

        def place(self, user):
            return []

        def deliver(self, demand):
            extra = W[1, 1] ^ Key[tuple(demand.values())] if demand[2] == 1 else self.options["or"]
            return [W[1, 1], W[2, 1], extra]

    leaks = [
        verify(LIBRARY, 2, scheme=Junk, options={"or": other}).leaks["demands"]
        for other in (Key["junk"], 0, W[1, 1])
    ]
    assert leaks == [0, 1, 1]


@pytest.mark.parametrize("network", [Network(), Network(secure=True)])
def test_every_draw_must_decode_and_keep_the_secret(network):
    class Unlucky(Keyed):
        def __init__(self):
            super().__init__()
            self.is_unlucky = self.secret(range(40)) == 39

        def deliver(self, demand):
            return [W[1, (1,)]] if self.is_unlucky else super().deliver(demand)

    result = verify(LIBRARY, 2, "3/2", scheme=variant(Unlucky, network=network))
    assert (result.failures, result.verified) == ((), False)
    assert result.leaks == ({"listener": Fraction(1, 2)} if network.secure else {})
    assert all(breach.endswith("under the secret draw [39]") for breach in result.breaches)


def test_too_many_draws_are_refused_or_prove_nothing():
    class Many(Keyed):
        def __init__(self):
            super().__init__()
            self.picks = [self.secret(range(10**9)) for _ in range(50)]

    result = verify(LIBRARY, 2, "3/2", scheme=Many)
    assert (result.verified, result.to_dict()["leaks_cover_all"]) == (True, False)
    assert "No leak was found by rank on all 4 demands under only 1 of the" in findings(result)
    with pytest.raises(LimitError, match="deciding privacy"):
        verify(LIBRARY, 2, "3/2", scheme=variant(Many, network=Network(private=True)))


def test_a_coin_from_the_public_generator_hides_nothing():
    public = variant(Hidden, secret=lambda self, options: self.rng.choice(options))
    result = verify(LIBRARY, 2, scheme=public)
    assert (result.leaks, "with self.secret" in findings(result)) == ({"demands": 1}, True)


def test_only_verify_decides_it():
    report = run(LIBRARY, 2, scheme=OneCoin)
    assert (report.verified, report.leaks, "not checked" in findings(report)) == (True, {}, True)
    (row,) = sweep(LIBRARY, 2, scheme=Hidden).rows
    assert (row.measured_load, "only verify" in row.reason) == (pytest.approx(4 / 3), True)


def test_the_draw_follows_the_seed():
    drawn = []

    class Watched(Hidden):
        def subfiles(self):
            drawn.append(tuple(self.coin.values()))
            return super().subfiles()

    for seed in [*range(20), 0]:
        assert run(LIBRARY, 2, scheme=Watched, seed=seed)
    assert (len(set(drawn)), drawn[-1]) == (4, drawn[0])


def test_notes_without_a_claim_are_said_to_be_unchecked():
    class Chatty(LinearScheme):
        secret = "a name of its own"

        def subfiles(self):
            return [self.secret]

        def place(self, user):
            return []

        def deliver(self, demand):
            return [Note("hello"), *(W[file, self.secret] for file in (1, 2))]

    for scheme in Chatty, variant(OneCoin, network=Network()):
        result = verify(LIBRARY, 2, scheme=scheme)
        assert (result.verified, result.leaks) == (True, {})
        assert "check only decoding" in result.to_dict()["remark"]


def changing():
    numbers = count()
    return lambda self, *_: [Note(next(numbers))]


@pytest.mark.parametrize(
    ("members", "error", "reason"),
    [
        ({"network": Network(private=True, server=False)}, InputError, "without a server"),
        ({"network": Network(private=True, demands=[(1, 2)])}, InputError, "on listed demands"),
        ({"network": Network(private=True, active=1)}, InputError, "where all of them ask"),
        ({"place": changing()}, SchemeError, "in another way when it is asked again"),
        ({"deliver": changing()}, SchemeError, "other messages for the same demand"),
        ({"place": lambda *_: {W[1, 1]}}, SchemeError, "gives a set"),
        ({"place": lambda *_: [Note([1])]}, SchemeError, "unhashable"),
        ({"place": lambda self, _: self.secret([1])}, SchemeError, "only in __init__"),
        ({"__init__": lambda self: self.secret([])}, SchemeError, "at least one option"),
        ({"place": lambda self, _: [W[1, 1]] * self.coin[1]}, SchemeError, "has another M"),
    ],
)
def test_what_cannot_be_decided_is_refused(members, error, reason):
    with pytest.raises(error, match=reason):
        verify(LIBRARY, 2, scheme=variant(Hidden, **members))
