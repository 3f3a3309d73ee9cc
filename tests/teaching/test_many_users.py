"""Lessons with idle users, and with users in groups."""

import random
from fractions import Fraction
from pathlib import Path

import pytest
from playwright.sync_api import expect

from emulator import InputError, Library, explain, run


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def xor(parts, start, stop):
    total = 0
    for part in parts:
        total ^= int(part["value"].ljust(stop, "0")[start:stop] or "0", 2)
    return total


SETTINGS = [
    *({"scheme": name} for name in ("mccs", "ccs", "uncoded", "decentralized-mccs")),
    {"scheme": "coded-placement", "cache": Fraction(1, 6)},
    {"scheme": "pda", "cache": 1},
    *({"groups": groups} for groups in (1, 2, 3, 4, 5)),
    {"groups": 4, "scheme": "ccs"},
    {"groups": 3, "pda": [["*", 1, 2], [1, "*", 3], [2, 3, "*"]], "cache": 1},
    {"max_subfiles": 3, "popularity": "zipf:2"},
    {"max_subfiles": 1},
]


@pytest.mark.parametrize("setting", SETTINGS, ids=str)
def test_the_json_alone_lets_every_active_user_rebuild_its_file(setting):
    for seed in range(5):
        draw = random.Random(seed)
        library = Library.from_bytes([draw.randbytes(draw.choice([6, 6, 11])) for _ in range(3)])
        demand = [None, 1, *(draw.choice([None, 1, 1, 2, 3]) for _ in range(4))]
        draw.shuffle(demand)
        case = {"users": 6, "cache": draw.choice(["1/2", 1, "3/2"]), "demand": demand} | setting
        trace = explain(library, **case)
        data = trace.to_dict()
        assert data["payload_bits"] == run(library, **case).payload_bits
        assert data["payload_bits"] == sum(m["bits"] for m in data["messages"] if m["sent"])
        listed = [*data["subfiles"], *data["messages"], *data.get("cached_xors", ())]
        parts = {part["name"]: part for part in listed}
        assert len(parts) == len(listed)
        learnt = {(k, p["name"]): p["bits"] for p in data["subfiles"] for k in p["users"]}
        for step in data["decoding"]:
            user, span = step["user"], (step["start_bit"], step["stop_bit"])
            heard, cached = ([parts[name] for name in step[key]] for key in ("heard", "cached"))
            assert all(part["sent"] for part in heard)
            assert all(user in part.get("users", [part.get("user")]) for part in cached)
            assert xor(heard + cached, *span) == xor([parts[step["subfile"]]], *span)
            key = user, step["subfile"]
            learnt[key] = learnt.get(key, 0) + span[1] - span[0]
        for user, file in enumerate(demand, start=1):
            assert trace.decoded[user - 1] == (file and library.read(file))
            own = [part for part in data["subfiles"] if part["file"] == file]
            assert all(learnt[user, part["name"]] == part["bits"] for part in own)
            if file:
                assert max(map(len, trace.text(user=user).split("\n"))) <= 80


def test_the_text_names_idle_users_caches_and_rounds():
    text = explain(demand="-,A,C").text()
    for words in ("user 1 is idle", "5. User 2 decodes", "sent to user 2\n"):
        assert words in text
    trace = explain(4, 4, 2, groups=2, demand="A,B,C,-")
    for words in ("cache 1, read by users 1 and 3: A_1", "sent in round 2 to user 3"):
        assert words in trace.text()
    data = trace.to_dict()
    assert [(m["round"], m["users"]) for m in data["messages"]] == [(1, [1, 2]), (2, [3])]
    assert (data["subfiles"][0]["caches"], data["subfiles"][0]["users"]) == ([1], [1, 3])


def test_the_theory_beside_the_load_is_for_the_active_users():
    trace = explain(4, 4, 1, demand="1,-,1,-")
    for scheme, theory in (("ccs", trace.ccs_load), ("uncoded", trace.report.uncoded_load)):
        assert run(trace.library, 4, 1, demand="1,-,1,-", scheme=scheme).load == theory


def test_active_draws_the_demand_and_those_of_the_exercises():
    trace = explain(active=2)
    assert trace.report.demand.count(None) == 1
    trace.write(exercises="sheet.html", figure="slide.svg", count=5)
    assert Path("sheet.html").read_text().count("stands for an idle user") == 5
    with pytest.raises(InputError, match="says that 2 of the users ask"):
        explain(active=2, demand="1,2,3")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--demand 1,-,3 --user 2", "user 2 is idle"),
        ("--demand -,-,-", "nobody is active"),
        *(
            (f"-K 6 --groups 3 --{option}", "the text of explain works")
            for option in ("html k.html", "figure k.svg", "exercises k.html", "serve --port 0")
        ),
    ],
)
def test_refusals(ccemu, words, cause):
    result = ccemu(f"explain {words}")
    assert (result.status, list(Path().glob("k.*"))) == (2, [])
    assert cause in result.err


def test_on_the_live_page_a_user_can_fall_idle_and_ask_again(site, visit):
    page = visit(site(active=2, demand="-,2,3").url)
    page.keyboard.press("End")
    expect(page.locator("#user-1 .wanted .empty")).to_have_text("idle")
    expect(page.locator(".right")).to_have_count(2)
    page.select_option("#request-2", "-")
    expect(page.locator(".right")).to_have_count(1)
    page.reload()
    expect(page.locator("#user-2 .wanted .empty")).to_have_text("idle")
    page.select_option("#request-1", "2")
    expect(page.locator(".right")).to_have_count(2)
