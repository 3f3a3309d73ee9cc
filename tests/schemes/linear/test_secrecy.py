"""Keys are real bits that count, and a claim of secrecy is decided or refused."""

import pickle
import random
import re
from fractions import Fraction
from itertools import combinations
from math import comb
from pathlib import Path
from runpy import run_path

import pytest

import emulator
from emulator import GF, InputError, Key, Library, LinearScheme, Network, W, plan, run, verify
from tests.schemes.linear.conftest import EXAMPLES
from tests.schemes.linear.entropy import Table, xor

Keyed = run_path(f"{EXAMPLES}/secure.py")["KeyedDelivery"]
Shared = run_path(f"{EXAMPLES}/secretive.py")["SharedSecrets"]
LIBRARY = Library.random(3, 30)
SECURE = "-N 3 -K 3 -M 5/3 --file-size 30 --scheme examples/secure.py"


def variant(base, **members):
    return type("Variant", (base,), members)


def findings(result):
    return " ".join(result.to_dict()["findings"])


class SharedKey(Keyed):
    """The messages for users 1 and 2, and for 1 and 3, have one key."""

    def key(self, group):
        return Key[min(group)]

    def place(self, user):
        yield from (W[file, (user,)] for file in (1, 2, 3))
        yield from (self.key(group) for group in self.groups if user in group)

    def deliver(self, demand):
        for one, other in self.groups:
            yield self.key((one, other)) ^ W[demand[one], (other,)] ^ W[demand[other], (one,)]


class OneMask(Shared):
    def share(self, file, user):
        return super().share(file, user) ^ Key["mask", file] ^ Key["mask"]


@pytest.mark.parametrize("seed", range(80))
def test_ranks_equal_counted_entropies(seed):
    table = Table(seed)
    library = Library.random(table.files, 5)
    result = verify(library, table.users, scheme=table.scheme, demands="all")
    expected = table.leaks(table.demands)
    assert result.leaks == pytest.approx(expected, abs=1e-9)
    assert (result.failures, result.verified) == ((), max(expected.values()) < 1e-9)
    demand = random.Random(seed).choice(table.demands)
    report = run(library, table.users, scheme=table.scheme, demand=demand)
    assert report.leaks == pytest.approx(table.leaks([demand]), abs=1e-9)
    for sentence in report.to_dict()["findings"]:
        if "shows it" in sentence:
            check_equation(table, demand, sentence)


def check_equation(table, demand, sentence):
    """It is true, has no key on its right, and takes from the cache only what follows from it."""

    def terms(text):
        subfiles = {(int(n), int(part)) for n, part in re.findall(r"W\[(\d),(\d)]", text)}
        return frozenset(subfiles | {(0, int(n)) for n in re.findall(r"Key\[(\d)]", text)})

    left, _, right = sentence.partition("shows it: ")[2].partition(" = ")
    heard = xor(table.messages[demand][int(n) - 1] for n in re.findall(r"Y\[(\d+)]", left))
    user = next(map(int, re.findall(r"user (\d)", sentence)), None)
    held = table.caches.get(user, [])
    assert terms(left) in {xor(c) for n in range(len(held) + 1) for c in combinations(held, n)}
    total = heard ^ terms(left)
    assert total == terms(right or left)
    files = {file for file, _ in total}
    assert 0 not in files
    assert files - {user and demand[user - 1]}


def test_the_random_schemes_have_leaks_and_none():
    leaks = [Table(seed).leaks(Table(seed).demands) for seed in range(40)]
    for name in ("listener", "other_files"):
        assert len({round(its[name], 6) for its in leaks if name in its}) >= 3
        assert any(its.get(name, 1) < 1e-9 for its in leaks)


@pytest.mark.parametrize(
    ("name", "cache", "load", "leaks"),
    [
        ("secure", "5/3", "1", ["listener"]),
        ("secretive", "5/2", "3/2", ["listener", "other_files"]),
    ],
)
def test_the_command_in_each_example_proves_its_claims(ccemu, desk, name, cache, load, leaks):
    (command,) = re.findall(r"(?m)^ccemu (.*)", Path(f"examples/{name}.py").read_text())
    result = ccemu(command + " --json")
    assert (result.status, result.json["cache"], result.json["mean_load_exact"]) == (0, cache, load)
    assert (result.json["leaks"], result.json["leaks_cover_all"]) == (dict.fromkeys(leaks, 0), True)
    assert "Secure: a listener learns nothing" in ccemu(command).out


def test_the_broken_twins_decode_and_leak():
    shared = verify(LIBRARY, 3, scheme=variant(SharedKey, budget=lambda *_: None), cache="5/3")
    assert (shared.failures, shared.leaks, bool(shared)) == (
        (),
        {"listener": Fraction(1, 3)},
        False,
    )
    assert "Y[1] ^ Y[2] = W[1,(2,)] ^ W[1,(3,)]" in findings(shared)
    masked = verify(LIBRARY, 3, scheme=OneMask)
    assert (masked.failures, masked.leaks) == ((), {"listener": 0, "other_files": 1})
    assert masked.breaches == ("user 1 learns 1 file that it did not ask for on the demand 1,1,1",)


@pytest.mark.parametrize("command", ["run --demand 1,2,3", "verify", "sweep"])
def test_a_leak_gives_exit_1(ccemu, desk, command):
    Path("pad.py").write_text(Path("examples/secure.py").read_text().replace("[group]", "[0]"))
    result = ccemu(f"{command} {SECURE.replace('examples/secure', 'pad')}")
    assert (result.status, "a listener learns 2/3 of a file" in result.out) == (1, True)
    assert "Secure" not in result.out


@pytest.mark.parametrize(("files", "users", "t"), [(3, 3, 0), (3, 3, 3), (2, 4, 2), (4, 5, 1)])
@pytest.mark.parametrize("size", [1, 31, 60])
def test_keys_count_in_the_caches_and_padding_in_the_load(files, users, t, size):
    cache = 1 + Fraction(t * (files - 1), users)
    report = run(Library.random(files, size), users, cache, scheme=Keyed)
    subfile_bits = -(-8 * size // comb(users, t))
    assert report.verified
    assert set(report.cache_bits) == {cache * comb(users, t) * subfile_bits}
    assert report.payload_bits == comb(users, t + 1) * subfile_bits
    assert plan(files, users, cache, scheme=Keyed).peak_load == Fraction(users - t, t + 1)


def test_a_key_takes_room():
    tight = variant(Keyed, budget=lambda *_: Fraction(4, 3))
    with pytest.raises(InputError, match="3 subfiles, 2 keys and 0 XORs, which take M = 5/3"):
        run(LIBRARY, 3, "5/3", scheme=tight)
    assert verify(Library.random(2, 8), 2, scheme=Shared).placement.cache == 3  # It is over N.


def test_every_bit_that_is_sent_is_under_a_key_that_follows_the_seed():
    """The files are zeros, and 1,000 bytes are not three whole subfiles."""
    library = Library.from_bytes([bytes(1000)] * 3)

    def sent(seed):
        server = emulator.Server(
            library, emulator.place(library, 3, "5/3", scheme=Keyed, seed=seed)
        )
        broadcast = server.deliver([1, 2, 3])
        assert emulator.User(server.fill_cache(2)).decode(broadcast) == bytes(1000)
        assert {file for file, _, _ in server.fill_cache(1).subfiles()} == {1, 2, 3}
        return [bits for _, bits in broadcast.messages()]

    draws = [sent(seed) for seed in range(12)]
    assert sent(0) == draws[0]
    assert len({bits.to01() for messages in draws for bits in messages}) == 36
    assert all(0.45 < bits.count() / len(bits) < 0.55 for bits in draws[0])
    assert {messages[2][-1] for messages in draws} == {0, 1}  # This bit has only padding under it.


@pytest.mark.parametrize("demands", [5, "types"])
def test_some_demands_prove_nothing(demands):
    result = verify(LIBRARY, 3, "5/3", scheme=Keyed, demands=demands)
    assert (result.verified, result.to_dict()["leaks_cover_all"]) == (True, False)
    assert re.fullmatch(r"No leak was found by rank on \d of 27 demands. That .*", findings(result))


def test_a_leak_on_a_demand_that_never_comes_is_found():
    class Rare(Keyed):
        def deliver(self, demand):
            yield from super().deliver(demand)
            yield from [W[1, (1,)]] * (set(demand.values()) == {3})

    result = verify(LIBRARY, 3, "5/3", scheme=Rare, popularity=[1, 1, 0])
    assert result.breaches == ("a listener learns 1/3 of a file on the demand 3,3,3",)


def test_random_choices_in_one_delivery_prove_nothing():
    class Shuffled(Keyed):
        def deliver(self, demand):
            messages = list(super().deliver(demand))
            return self.rng.sample(messages, 3) if demand[1] == 2 else messages

    result = verify(LIBRARY, 3, "5/3", scheme=Shuffled)
    assert findings(result).startswith("No leak was found by rank on all 27 demands, with only the")


def test_keys_without_a_claim_are_said_to_be_unchecked(ccemu, desk):
    Path("mute.py").write_text(Path("examples/secure.py").read_text().replace("secure=True", ""))
    for command in ("run", "verify", "sweep"):
        result = ccemu(f"{command} {SECURE.replace('examples/secure', 'mute')} --json")
        assert (result.status, "only decoding" in result.out) == (0, True)
        assert "leaks" not in result.json


def test_a_claim_without_keys_is_decided():
    class Plain(LinearScheme):
        network = Network(secure=True)

        def subfiles(self):
            return [1, 2]

        def place(self, user):
            return [W[file, user] for file in (1, 2, 3)]

    assert verify(LIBRARY, 2, scheme=Plain).leaks == {"listener": Fraction(1, 2)}


def test_a_key_that_is_not_cached_hides_the_file_from_its_user():
    forgetful = variant(Keyed, place=lambda _, user: [W[n, (user,)] for n in (1, 2, 3)])
    result = verify(LIBRARY, 3, "5/3", scheme=forgetful)
    assert (len(result.failures), result.leaks) == (81, {"listener": 0})
    with pytest.raises(emulator.SchemeError, match="gives a key, but no cache holds one"):
        verify(LIBRARY, 3, "5/3", scheme=variant(forgetful, network=Network()))


@pytest.mark.parametrize(("factor", "leak"), [(2, 0), (1, Fraction(1, 2))])
def test_over_a_larger_field(factor, leak):
    class Mixed(LinearScheme):
        network, field = Network(secure=True), GF(4)

        def subfiles(self):
            return "ab"

        def place(self, user):
            return [Key[1], Key[2]]

        def deliver(self, demand):
            yield W[demand[1], "a"] + Key[1] + Key[2]
            yield W[demand[1], "b"] + self.field(3) * (Key[1] + self.field(factor) * Key[2])

    result = verify(LIBRARY, 1, scheme=Mixed)
    assert (result.failures, result.leaks) == ((), {"listener": leak})
    assert not leak or re.search(
        r"(Y\[1] \+ 2\*Y\[2] = W\[1,a] \+ 2\*W\[1,b]|3\*Y\[1] \+ Y\[2] = 3\*W\[1,a] \+ W\[1,b])$",
        findings(result),
    )


@pytest.mark.parametrize(("masks", "leak"), [(3, 0), (2, Fraction(1, 2))])
def test_secret_shares_over_a_larger_field(masks, leak):
    """At K = 4 and t = 2 a file has six shares, of which each user caches three."""
    pairs, trios = (list(combinations(range(1, 5), size)) for size in (2, 3))

    class Shamir(LinearScheme):
        network, field = Network(secretive=True), GF(8)

        def subfiles(self):
            return range(2)

        def share(self, file, pair):
            terms = [*(Key[file, n] for n in range(masks)), W[file, 0], W[file, 1]]
            point = self.field(1 + pairs.index(pair))
            return sum(point**power * term for power, term in enumerate(terms))

        def place(self, user):
            yield from (self.share(file, it) for file in (1, 2) for it in pairs if user in it)
            yield from (Key[trio] for trio in trios if user in trio)

        def deliver(self, demand):
            for trio in trios:
                rests = {user: tuple(k for k in trio if k != user) for user in trio}
                yield Key[trio] + sum(self.share(demand[k], rest) for k, rest in rests.items())

    result = verify(Library.random(2, 11), 4, scheme=Shamir)
    assert (result.failures, result.leaks) == ((), {"other_files": leak})
    assert result.placement.cache == Fraction(9, 2)


def test_a_user_learns_from_all_the_caches_that_it_reads():
    class Split(LinearScheme):
        def __init__(self):
            self.network = Network(secretive=True, access={1: self.options["reads"], 2: [3]})

        def subfiles(self):
            return [1]

        def place(self, cache):
            return {1: [Key[1], Key[3]], 2: [Key[3] ^ W[1, 1]], 3: [Key[2]]}[cache]

        def deliver(self, demand):
            return [W[file, 1] ^ Key[user] for user, file in demand.items()]

    for reads, leak in ([1], 0), ([1, 2], 1):
        result = verify(LIBRARY, 2, scheme=Split, options={"reads": reads})
        assert (result.failures, result.leaks) == ((), {"other_files": leak})


@pytest.mark.parametrize(("label", "leak"), [(lambda user: user, 0), (lambda _: 0, Fraction(1, 2))])
def test_without_a_server(label, leak):
    class Swap(LinearScheme):
        network = Network(secure=True, server=False)

        def subfiles(self):
            return [1, 2]

        def place(self, user):
            return [Key[label(1)], Key[label(2)], *(W[file, user] for file in (1, 2, 3))]

        def deliver(self, demand):
            return [W[file, 3 - user] ^ Key[label(user)] for user, file in demand.items()]

    result = verify(LIBRARY, 2, scheme=Swap)
    assert (result.failures, result.unsendable, result.leaks) == ((), {}, {"listener": leak})


def test_idle_users_and_listed_demands():
    assert "Secure: " in findings(verify(LIBRARY, 3, "5/3", scheme=Keyed, active=2))
    few = variant(Keyed, network=Network(secure=True, demands=[(1, 2, 3), (1, 1, 2)]))
    assert "on 2 of 27 demands" in findings(verify(LIBRARY, 3, "5/3", scheme=few))
    with pytest.raises(InputError, match="only where all of them ask"):
        run(LIBRARY, 3, scheme=Shared, demand=[1, None, 2])


@pytest.mark.parametrize(
    ("library", "members", "reason"),
    [
        (Library.from_bytes([b"ab", b"cd", b"efg"]), {}, "needs files of one size"),
        (LIBRARY, {"subfiles": lambda _: {1: 0.25, 2: 0.75}}, "needs subfiles of one size"),
        (LIBRARY, {"network": Network(secure=True, antennas=2)}, "with several antennas"),
        (LIBRARY, {"place": lambda *_: [Key[[1]]]}, "a key with the label .1., which is not hash"),
        (
            LIBRARY,
            {"deliver": lambda *_: (Key[n] for n in range(5000))},
            "4,096 keys that no cache",
        ),
    ],
)
def test_what_cannot_be_decided_is_refused(library, members, reason):
    with pytest.raises(InputError, match=reason):
        verify(library, 3, scheme=variant(Shared, **members))


def test_it_is_neither_stored_nor_taught(ccemu, desk):
    refused = ccemu(f"place {SECURE} --out placed")
    assert (refused.status, Path("placed").exists()) == (2, False)
    assert ccemu("place -N 3 -K 3 -M 1 --file-size 30 --scheme examples/mccs.py --out placed").out
    sending = "deliver -N 3 --file-size 30 --placement placed --demand 1,2,3 --out sent --scheme"
    for result in refused, ccemu(sending, "examples/secure.py"):
        assert "digest in the clear" in " ".join(result.err.split())
    assert "no lesson" in ccemu(f"explain {SECURE}").err


def test_nothing_that_ignores_secrecy_is_set_beside_it(ccemu, desk):
    setting = f"{SECURE} --popularity zipf:1 --json"
    planned, ran = (ccemu(f"{command} {setting}").json for command in ("plan", "run"))
    assert not [key for key in [*planned, *ran] if re.search("bound|rival|known|uncoded", key)]
    assert (list(planned["expected_bytes"]), ran["baseline_bits"]) == (["coded"], {})
    for command in ("plan", "run"):
        assert not re.search(
            "How good|coding|lower bound", ccemu(f"{command} {SECURE} --details").out
        )


def test_the_price_of_secrecy_is_swept_and_plotted(ccemu, desk):
    sweep = (
        f"sweep {SECURE.replace('5/3', '1..3:2/3')} --scheme ccs --jobs 2 --csv price.csv --json"
    )
    rows = [row for row in ccemu(sweep).json["rows"] if row["scheme"] == "KeyedDelivery"]
    assert [row["measured_load"] for row in rows] == pytest.approx([3, 1, 1 / 3, 0])
    assert all("only verify" in row["reason"] and not row["bound_applies"] for row in rows)
    assert [row for row in ccemu(sweep).json["rows"] if row["scheme"] == "KeyedDelivery"] == rows
    assert ccemu("plot price.csv --x cache --out price.svg").status == 0


def test_a_network_with_no_claim_reads_as_results_files_know_it():
    assert repr(Network()) == "Network(access=None, server=True, active=None, antennas=1)"
    assert repr(Network(secure=True)).endswith("antennas=1, secure=True)")


def test_a_result_can_be_pickled():
    assert pickle.loads(pickle.dumps(verify(LIBRARY, 3, scheme=OneMask))).leaks["other_files"] == 1
