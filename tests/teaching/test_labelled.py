"""A scheme of one's own is told in its author's labels."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from emulator import InputError, Library, LinearScheme, W, explain
from emulator.teaching.recording.parts import xor
from tests.schemes.linear.rank import Drawn

CROSSED = Path(__file__).parents[2] / "examples/crossed.py"
ODD = ["<img src=x>$", "W_{1}](\x1b"]


class Wrong(LinearScheme):
    def subfiles(self):
        return ODD

    def place(self, user):
        yield W[1, ODD[user - 1]] ^ W[2, ODD[user - 1]]

    def deliver(self, demand):
        return [W[demand[1], ODD[1]], W[demand[1], ODD[0]]]


def test_every_sum_in_a_trace_holds_on_its_bits():
    steps = 0
    for seed, drawn in enumerate(map(Drawn, range(60))):
        library = Library.from_bytes(
            Library.random(1, 9 + 4 * (seed % 2) * n, seed=n).read(1) for n in range(drawn.files)
        )
        trace = explain(library, drawn.users, scheme=drawn.scheme, demand=drawn.demand)
        for given, message in zip(drawn.messages, trace.messages, strict=False):
            assert {term.name for term in message.terms} == {f"W[{n},{j}]" for n, j in given}
        for item in (*trace.messages, *trace.cached_xors):
            assert item.bits == xor([t.bits for t in item.terms], 0, len(item.bits))
        assert sum(len(message.bits) for message in trace.messages) == trace.report.payload_bits
        for step in trace.decoding:
            assert all(step.user in part.users for part in step.cached)
            total = xor([part.bits for part in (*step.heard, *step.cached)], 0, step.stop_bit)
            assert total == step.bits == step.subfile.bits
        for user, file in enumerate(drawn.demand, start=1):
            got = {step.subfile for step in trace.decoding if step.user == user}
            lacking = (s for s in trace.subfiles if s.file == file and user not in s.users)
            assert {s.name for s in lacking if s not in got} == drawn.missing(user)
        assert max(map(len, trace.text().splitlines())) <= 80
        assert len(trace.to_dict().get("cached_xors", ())) == len(trace.cached_xors)
        steps += len(trace.decoding)
    assert steps > 200


def test_the_text_shows_cached_xors_and_what_is_missing(ccemu):
    right = ccemu(f"explain -N 2 -K 2 --demand 1,2 --scheme {CROSSED}")
    assert right.status == 0
    assert "xor  Z[1,1]" in right.out
    text = explain(2, 2, scheme=Wrong, demand=[1, 2]).text()
    assert "No XOR of its cache and the messages gives W[2,<img src=x>$]." in text
    assert "\x1b" not in text


def test_the_slide_takes_any_label_and_a_failing_scheme_gets_no_exercises(tmp_path):
    trace = explain(2, 2, scheme=Wrong, demand=[1, 1], pictures=True)
    trace.write(figure=tmp_path / "slide.svg")
    assert "W[1,&lt;img src=x&gt;" in (tmp_path / "slide.svg").read_text()
    with pytest.raises(InputError, match="fails for the demand"):
        trace.write(exercises=tmp_path / "sheet.html")


def test_the_page_keeps_labels_as_text(visit, tmp_path):
    explain(2, 2, scheme=Wrong, demand=[1, 2], pictures=True).write(html=tmp_path / "page.html")
    page, told = visit((tmp_path / "page.html").as_uri()), ""
    while page.locator("#next").is_enabled():
        page.click("#next")
        told += page.locator("#caption").inner_text()
        assert page.locator("img").count() == 0
    assert "User 2 caches an XOR" in told
    expect(page.locator("#user-1 .work")).to_contain_text("Complete")
    expect(page.locator("#user-2 .work")).to_contain_text("Cannot get W2,<img src=x>$")
    expect(page.locator("#user-2 .cache .tile")).to_have_attribute("data-name", "Z[2,1]")


def test_the_live_page_loads_the_scheme_once(site, visit, tmp_path):
    copy = Path(shutil.copy(CROSSED, tmp_path))
    page = visit(site(2, users=2, scheme=str(copy), demand=[1, 2], pictures=True).url)
    copy.unlink()
    with page.expect_response("**/run?*") as answer:
        page.select_option("#request-2", "1")
    assert answer.value.json()["run"]["demand"] == [1, 1]


def test_caches_that_differ_are_not_told_as_one_size():
    equal, unequal = (explain(3, caches=["50%", other]).text() for other in ("50%", "60%"))
    assert "has room for 1.5 files" in " ".join(equal.split())
    assert "has a size of its own" in " ".join(unequal.split())
