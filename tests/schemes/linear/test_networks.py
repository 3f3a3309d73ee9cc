"""The examples on other networks, their broken twins, and that each constraint holds on bits."""

import json
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace

import pytest

from emulator import (
    GF,
    InputError,
    Library,
    LinearScheme,
    Network,
    SchemeError,
    Server,
    User,
    W,
    check,
    place,
    plan,
    run,
    verify,
)
from emulator.common.facade import inner
from emulator.common.files.fields import Fields, MalformedError
from emulator.emulation.jobs.demand_choice import rank_demands
from emulator.engine.receiver import Receiver
from emulator.engine.sender import Sender
from emulator.schemes.linear.bits import equations
from emulator.schemes.linear.bits.stored import LinearForm
from tests.emulation.test_stripes import striped  # noqa: F401

from .conftest import EXAMPLES

ACCESS = "-N 6 -K 6 -M 3/2 --scheme examples/multi_access.py"
DEVICES = "-N 3 -K 3 -M 2 --scheme examples/device_to_device.py"
HOTPLUG = "-N 2 -K 3 --scheme examples/hotplug.py"
ANTENNAS = "-N 4 -K 4 -M 1 --scheme examples/antennas.py"


def example(name):
    return {"scheme": EXAMPLES / f"{name}.py"}


@pytest.mark.parametrize(
    ("setting", "cache", "load"),
    [
        (ACCESS, "3/2", "1"),
        (ACCESS.replace("3/2", "3"), "3", "1/6"),
        (DEVICES, "2", "1/2"),
        (HOTPLUG, "1", "1/2"),
        ("-N 3 -K 6 --scheme examples/hotplug.py --option active=3", "1", "1"),
        (ANTENNAS, "1", "1"),
        ("-N 5 -K 5 -M 1 --scheme examples/antennas.py --option antennas=3", "1", "1"),
    ],
)
def test_the_examples_have_their_published_loads(ccemu, desk, setting, cache, load):
    done = ccemu(f"verify {setting} --file-size 360 --demands 12 --json")
    assert (done.status, done.json["formula_holds"]) == (0, True)
    assert (done.json["cache"], done.json["mean_load"]) == (cache, float(Fraction(load)))


@pytest.mark.parametrize(
    ("setting", "old", "new", "words"),
    [
        (ACCESS, "access=self.access", "access=self.access | {6: [4]}", "user 6 cannot work out"),
        (
            DEVICES,
            "if user != sender\n                )",
            "if user != sender\n                ) + W[1, ((2, 3), 2)]",
            "no user can form from its",
        ),
        (HOTPLUG, "self.field.mds(", "(lambda w, _: [*w, w[0]])(", "cannot work out"),
        (
            ANTENNAS,
            "antennas=self.antennas",
            "antennas=1",
            "needs 2 antennas, and the network has 1",
        ),
        (ANTENNAS, "xor.nulled_at(others)", "xor", "user 1 cannot work out W[1,((2,), 0)]"),
    ],
)
def test_a_broken_twin_fails_for_its_reason(ccemu, desk, setting, old, new, words):
    path = Path(setting.split()[-1])
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    demand = {DEVICES: "1,2,3", HOTPLUG: "1,-,2", ANTENNAS: "1,2,3,4"}.get(setting, "1,2,3,4,5,6")
    done = ccemu(f"run --demand {demand} {setting} --file-size 96")
    assert (done.status, words in " ".join(done.out.split())) == (1, True)
    assert ccemu(f"verify --demands 12 {setting} --file-size 96").status == 1


class Halves(LinearScheme):
    """Each of two users caches a half of both files, and sends the half that the other lacks."""

    network = Network(server=False)

    def subfiles(self):
        return [1, 2]

    def place(self, user):
        return [W[1, user], W[2, user]]

    def deliver(self, demand):
        return [W[demand[1], 2], W[demand[2], 1], *self.options.get("more", [])]


def test_a_message_that_nobody_needs_must_still_be_sendable():
    library, more = Library.random(2, 10), {"more": [W[1, 1] + W[1, 2]]}
    report = run(library, 2, scheme=Halves, options=more)
    assert (report.verified, report.failures, report.sent_bits) == (False, (), (40, 40))
    assert report.to_dict()["unsendable"] == [
        "W[1,1] ^ W[1,2], which no user can form from its caches"
    ]
    result = verify(library, 2, scheme=Halves, options=more)
    assert (result.verified, len(result.to_dict()["unsendable"])) == (False, 4)


def test_an_idle_user_sends_and_an_offline_one_does_not():
    class Offline(Halves):
        network = Network(server=False, active=1)

        def deliver(self, demand):
            return [W[file, 3 - user] for user, file in demand.items()]

    library = Library.random(2, 10)
    assert run(library, 2, demand=[1, None], scheme=Halves).sent_bits == (0, 40)
    (message,) = run(library, 2, demand=[1, None], scheme=Offline).unsendable
    assert message == "W[1,2], which no active user can form from its caches"


@pytest.mark.parametrize("in_stripes", [False, True])
def test_without_a_server_the_bits_come_from_the_senders_cache(in_stripes, striped, monkeypatch):  # noqa: F811
    if in_stripes:
        striped(8)
    fill = Sender.fill

    def fill_wrongly(sender, cache, sink):
        def put_zeros(count, size_bits, _):
            sink.put(count, size_bits, lambda rows: rows.fill(0))

        fill(sender, cache, SimpleNamespace(put=put_zeros) if cache == 0 else sink)

    monkeypatch.setattr(Sender, "encode", None)
    library = Library.from_bytes([b"x" * 100, b"y" * 100])
    assert run(library, 2, demand=[1, 2], scheme=Halves)
    monkeypatch.setattr(Sender, "fill", fill_wrongly)
    failures = run(library, 2, demand=[1, 2], scheme=Halves).failures
    assert [(failure.user, failure.first_wrong_byte) for failure in failures] == [(1, 0), (2, 0)]


@pytest.mark.parametrize("in_stripes", [False, True])
def test_without_a_server_files_are_padded(in_stripes, striped, tmp_path):  # noqa: F811
    if in_stripes:
        striped(8)
    library = Library.from_bytes([b"a" * 100, b"b" * 7, b""])
    report = run(library, 3, 2, demand=[1, 2, 3], out=tmp_path, **example("device_to_device"))
    assert report.verified
    assert report.payload_bits == report.predicted_bits == 134 + 134 + 10
    assert report.cache_bits == report.placement.cache_budgets_bits
    assert "pads a file with up to 4 bits" in report.to_dict()["remark"]
    assert [path.read_bytes() for path in sorted(tmp_path.glob("*/*"))] == [
        b"a" * 100,
        b"b" * 7,
        b"",
    ]


@pytest.mark.parametrize("in_stripes", [False, True])
def test_a_user_is_handed_its_own_caches_and_its_own_sum(in_stripes, striped, monkeypatch):  # noqa: F811
    if in_stripes:
        striped(8)
    decode, handed = Receiver._decode_segment, {}

    def watched(receiver, schedule, segment, messages, scratch):
        caches = [cache.number + 1 for cache in receiver.caches]
        handed[receiver.user + 1] = caches, Fraction(len(messages), segment.rows)
        return decode(receiver, schedule, segment, messages, scratch)

    monkeypatch.setattr(Receiver, "_decode_segment", watched)
    assert run(Library.random(6, 96), 6, "3/2", **example("multi_access"))
    assert (handed[1], handed[5]) == (([1, 2], 1), ([2, 4], 1))
    assert run(Library.random(4, 96), 4, 1, **example("antennas"))
    assert handed[3] == ([3], Fraction(1, 2))


def test_a_user_takes_all_the_caches_that_it_reads():
    library = Library.random(6, 96)
    server = Server(library, place(library, 6, "3/2", **example("multi_access")))
    caches, broadcast = [*map(server.fill_cache, (1, 2, 3, 4))], server.deliver([6, 5, 4, 3, 2, 1])
    assert User([caches[3], caches[1]]).decode(broadcast) == library.read(2)
    assert check(library, reversed(caches), broadcast)
    damaged = [caches[0].flipped(6, {1}), *caches[1:]]
    assert [failure.user for failure in check(library, damaged, broadcast).failures] == [1]
    with pytest.raises(InputError, match="user 5 reads caches 2 and 4, not cache 2"):
        User(caches[1], 5).decode(broadcast)


class Ring(LinearScheme):
    """Four users each read two neighbouring caches, two of them ask, and there is no deliver."""

    network = Network(access={k: [k, k % 4 + 1] for k in range(1, 5)}, active=2)
    field = GF(8)

    def subfiles(self):
        return [1, 2, 3, 4]

    def place(self, cache):
        return [self.field(5) * W[file, cache] for file in range(1, self.files + 1)]


def test_a_delivery_is_found_for_several_caches_a_user():
    result = verify(Library.random(2, 96), 4, scheme=Ring)
    assert (result.verified, result.demands, result.all_demands) == (True, 24, True)
    assert run(Library.random(2, 96), 4, demand=[1, None, 2, None], scheme=Ring).load == Fraction(
        1, 2
    )


def test_a_sample_by_rank_takes_every_set_of_active_users():
    scheme = inner(plan(50, 6, **example("hotplug"))).scheme
    sample = [demand for demand, _ in rank_demands(15, scheme.demands, seed=0)]
    assert len({tuple(file is None for file in demand) for demand in sample}) == 15


def test_a_demand_must_have_the_networks_active_users():
    with pytest.raises(InputError, match="exactly 2 of the 4 users ask, but in the demand 1,1,1,-"):
        run(Library.random(2, 96), 4, demand=[1, 1, 1, None], scheme=Ring)
    for active in (3, 4):
        with pytest.raises(InputError, match="leave out `active`"):
            plan(2, 4, scheme=Ring, active=active)


@pytest.mark.parametrize("setting", [ACCESS, DEVICES, ANTENNAS])
def test_textbook_figures_are_left_out(ccemu, desk, setting):
    setting = setting.replace("-N 6 -K 6 -M 3/2", "-N 2 -K 6 -M 1/2")
    planned = ccemu(f"plan {setting} --file-size 96 --json").json
    assert not {"lower_bound", "peak_lower_bound"} & planned.keys()
    assert list(planned["expected_bytes"]) == ["coded"]
    done = ccemu(f"run {setting} --file-size 96 --json").json
    assert (done["baseline_bits"], "uncoded_load" in done) == ({}, False)
    assert "uncoded" not in ccemu(f"run {setting} --file-size 96").out


def sets(name, value, then=lambda _: None):
    return lambda scheme: setattr(scheme, name, value) or then(scheme)


@pytest.mark.parametrize("antennas", [None, 1])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"network": "a ring"}, "Odd.network must be a Network, .* not of the type str"),
        ({"network": property(lambda _: Network(server=False))}, "not of the type property"),
        ({"field": cached_property(lambda _: GF(4))}, "must be a GF, .* type cached_property"),
        ({"field": 4}, "not of the type int"),
        ({"__init__": sets("network", {"server": False})}, "not of the type dict"),
        ({"subfiles": sets("network", Network(active=1), Halves.subfiles)}, "too late"),
    ],
)
def test_a_network_or_a_field_that_would_not_count_is_refused(changes, words, antennas):
    with pytest.raises(SchemeError, match=words):
        run(Library.random(2, 10), 2, scheme=type("Odd", (Halves,), changes), antennas=antennas)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"network": Network(access={1: [1]})}, "access lacks user 2"),
        ({"network": Network(active=3)}, "3 active users, but K = 2"),
        ({"place": lambda *_: [GF(4)(2) * W[1, 1]]}, r"set field = GF\(4\)"),
        ({"place": lambda *_: [W[1, 1].nulled_at([2])]}, "only a message can be nulled"),
        ({"deliver": lambda *_: [W[1, 1].nulled_at([0])]}, "nulled at 0, but a user is"),
        ({"deliver": LinearScheme.deliver}, "found only for a server"),
    ],
)
def test_a_slip_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        run(Library.random(2, 10), 2, scheme=type("Slip", (Halves,), changes))


def test_a_large_scheme_is_not_called_endless(monkeypatch):
    monkeypatch.setattr("emulator.schemes.linear.author.authors_code.MOST_CACHED_TERMS", 3)
    with pytest.raises(InputError, match=r"limit of 3 terms in all caches\. Try it with fewer"):
        plan(2, 2, scheme=Halves)


def test_equations_have_coefficients_and_no_slices():
    def delivery(name, users, cache, demand):
        placement = place(Library.random(2, 96), users, cache, **example(name))
        return inner(placement).schedule(demand).delivery

    coded = delivery("hotplug", 3, None, (None, 1, 2))
    assert equations.cache_contents(coded.placement, 2) == [
        "W[1,1] + 2*W[1,2]",
        "W[2,1] + 2*W[2,2]",
    ]
    assert [*equations.message_equations(coded)] == ["Y[1] = W[1,1] + 2*W[1,2] + W[2,1] + W[2,2]"]
    assert [*equations.decoding_equations(coded, 1)] == [
        "W[1,1] = 2*Y[1] + (3*W[1,1] + 3*W[1,2] + 2*W[2,1] + 2*W[2,2])",
        "W[1,2] = 2*Y[1] + (2*W[1,1] + 2*W[1,2] + 2*W[2,1] + 2*W[2,2])",
    ]
    # With t = 0, user 1 hears its own term at the element 0, times (0 - 1) for the null at user 2.
    beamed = delivery("antennas", 2, 0, (1, 2))
    assert [*equations.hearing_equations(beamed, 0)] == ["Y[1] = W[1,((), 0)]"]
    sent = equations.message_equations(delivery("device_to_device", 2, 1, (1, 2)))
    assert next(sent) == "Y[1] = W[2,((1,), 1)], from user 1"


def test_json_takes_a_network_and_a_field(tmp_path):
    document = {
        "files": 2,
        "users": 3,
        "subfiles": 2,
        "field": 4,
        "network": {"active": 2, "access": [[1], 2, [1, 2]]},
        "caches": [["W[1,1]", "W[2,1]"], ["W[1,1] + 2*W[1,2]", "W[2,1] + 2 W[2,2]"]],
        "deliveries": {"demand": [1, 2, None], "messages": "W[1,1] + 2*W[1,2] + W[2,1]"},
    }
    (path := tmp_path / "coded.json").write_text(json.dumps(document))
    result = verify(Library.random(2, 10), scheme=path)
    assert (result.verified, result.demands, result.mean_load) == (True, 1, Fraction(1, 2))
    path.write_text(json.dumps(document | {"field": 2}))
    with pytest.raises(InputError, match=r"2\*W\[1,2\] in cache 2 has a coefficient outside GF"):
        plan(2, scheme=path)


@pytest.mark.parametrize(
    ("users", "cache", "choices", "demand"),
    [
        (6, "1/2", example("multi_access"), (0, 1, 0, 1, 1, 1)),
        (3, None, example("hotplug"), (-1, 0, 1)),
        (4, None, {"scheme": Ring}, (0, 1, -1, -1)),
    ],
)
def test_the_stored_form_reads_back_and_damage_is_noticed(users, cache, choices, demand):
    layout = inner(place(Library.random(2, 96), users, cache, **choices)).layout
    form = LinearForm()
    data = form.encode(json.loads(json.dumps(form.json_keys(layout))))
    stored = form.read(layout.header, Fields(data))
    assert (stored, form.version(stored)) == (layout, 3)
    announced = stored.with_announcement(Fields(layout.announcement(demand)))
    assert announced.deliver(demand) == layout.deliver(demand)
    for place_ in range(len(data)):
        for value in (0, data[place_] ^ 1, 127):
            fields = Fields(damaged := data[:place_] + bytes([value]) + data[place_ + 1 :])
            try:
                other = form.read(layout.header, fields)
                fields.end()
            except MalformedError:
                continue
            assert form.encode(form.json_keys(other)) == damaged


@pytest.mark.parametrize("setting", [DEVICES, ANTENNAS])
def test_what_is_not_one_stream_from_a_server_is_not_stored(ccemu, desk, setting):
    done = ccemu(f"place {setting} --file-size 96 --out stored")
    assert (done.status, Path("stored").exists()) == (2, False)
    assert "cannot be stored" in " ".join(done.err.split())
