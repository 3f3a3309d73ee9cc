"""A report opens with its answer, fits on a screen, and warns of what cannot be used."""

import re
from html import unescape
from pathlib import Path

import pytest

import emulator

EXAMPLES = Path(__file__).parents[2] / "examples"
SETTINGS = [
    "-N 30 -K 12 -M 20% --file-size 2kB",
    "-N 300 -K 200 -M 10% --file-size 4kB --max-subfiles 100 --active 1/3",
    "-N 40 -K 8 -M 20% --file-size 2kB --popularity zipf:0.8",
    "-N 4 -K 12 -M 1 --file-size 2kB --scheme decentralized-mccs",
    "-N 4 --file-size 2kB --pda subsets:7,2,2,1",
    "-N 4 --file-size 2kB --caches 1,2,3",
    f"-N 2 -K 2 --file-size 2kB --scheme {EXAMPLES / 'crossed.py'}:Crossed",
]
LARGE_PLANS = [
    "plan -N 100 -K 400 -M 10% --file-size 1GB --scheme decentralized-mccs",
    "plan -N 2000 -K 1000 -M 5%",
    "plan -N 200 -K 60 -M 7.3 --file-size 1MB --popularity zipf:1.1",
]
COMMANDS = [f"{name} {words}" for name in ("plan", "run") for words in SETTINGS]


def answer(out):
    return " ".join(out.partition("\n\n")[0].split())


@pytest.mark.parametrize("words", [*COMMANDS, *LARGE_PLANS, f"verify {SETTINGS[0]} --demands 50"])
def test_a_report_fits_on_a_screen_with_its_answer_first(ccemu, words):
    out = ccemu(words).out
    lines = out.splitlines()
    assert len(lines) <= 40
    assert max(map(len, lines)) <= 100
    assert re.search(r"(take|took) \d.* subfile", answer(out))
    assert bool(re.search("Without coding|no prediction", answer(out))) != words.startswith(
        "verify"
    )
    assert not re.search(r"\d{7}/\d|/\d{7}|formula\)", out)
    if not words.startswith("plan"):
        assert "verified" in answer(out)
        assert lines[-1].startswith("Verified: ")


def test_the_answer_has_the_figures_of_the_json(ccemu):
    words = "run -N 30 -K 12 -M 20% --file-size 2kB"
    data = ccemu(f"{words} --json").json
    sent, rival = data["payload_bits"], min(data["baseline_bits"].values())
    said = answer(ccemu(words).out)
    assert f"took {sent / 8000:.3g} kB, or {data['load']:.3g} files (measured)" in said
    assert f"would need {rival / 8000:.3g} kB, so this scheme saves {1 - sent / rival:.1%}" in said


def test_details_give_the_rows_and_sections_that_were_left_out(ccemu):
    words = "run -N 30 -K 50 -M 2% --file-size 1kB"
    brief, full = ccemu(words).out, ccemu(f"{words} --details").out
    assert [len(re.findall(r"(?m)^ +\d+  ok", out)) for out in (brief, full)] == [8, 50]
    rival = "no caches, and each requested file once"
    assert (rival in brief, "--details has the other ways" in brief) == (False, True)
    assert (rival in full, "--details" in full) == (True, False)
    assert ("\nPlacement" in brief) == ("--details adds the placement." not in brief)
    assert "\nPlacement" in full
    assert answer(brief) == answer(full)


def test_a_failure_is_never_left_out(ccemu, faulty_cache):
    faulty_cache(30, 1)
    result = ccemu("run -N 30 -K 30 -M 1 --file-size 60 --demand", ",".join(["1"] * 30))
    assert result.status == 1
    assert re.search(r"(?m)^ +30  WRONG at byte", result.out)
    assert "verified byte for byte" not in result.out


@pytest.mark.parametrize(("typed", "unit", "other"), [("3GB", "GB", "GiB"), ("3GiB", "GiB", "GB")])
def test_sizes_are_in_the_units_that_were_typed(ccemu, typed, unit, other):
    out = ccemu(f"plan -N 10 -K 4 -M 0 --file-size {typed}").out
    assert re.search(rf"a copy for each user +12 {unit}", out)
    assert other not in out


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("-N 2000 -K 1000 -M 5%", "The theory cannot be used: it needs 9.46e+84 subfiles"),
        ("-N 100 -K 100 -M 10% --file-size 1MB", "The theory cannot be used"),
        ("-N 100 -K 20 -M 10% --file-size 1MB", "On average"),
    ],
)
def test_an_answer_that_cannot_be_used_says_so_first(ccemu, words, warning):
    assert answer(ccemu(f"plan {words}").out).startswith(warning)


def test_the_option_that_a_plan_advises_gives_fewer_subfiles(ccemu):
    words = "plan -N 100 -K 100 -M 10% --file-size 1MB"
    option = re.search(r"Add (.*?) for a placement", answer(ccemu(words).out))[1]
    assert ccemu(f"{words} {option} --json").json["subfiles_per_file"] <= 10_000


def test_a_folder_leads_with_its_own_mean_and_peak(ccemu, folder):
    library = folder({str(n): bytes(1000 if n else 200_000) for n in range(10)})
    words = f"{library} -K 6 -M 20% --max-subfiles 10"
    said = answer(ccemu(f"plan {words}").out)
    assert re.match(r"On average, [^(]* \(predicted", said)
    peak = float(re.search(r"The worst demand takes [^(]* or ([\d.]+) files", said)[1])
    assert ccemu(f"run {words} --demand 1,2,3,4,1,5 --json").json["load"] <= 1.005 * peak


def test_a_run_that_sent_no_xor_claims_no_saving(ccemu):
    words = "run -N 10 --file-size 1000 -K 3 -M 2 --demand 1,2,1 --details"
    uncoded, coded = (ccemu(f"{words} --scheme {name}").out for name in ("whole-files", "mccs"))
    assert ("No XOR was sent" in uncoded, "save" in uncoded) == (True, False)
    assert ("No XOR was sent" in coded, "saves" in coded) == (False, True)


def test_jupyter_shows_the_same_answer_first(ccemu):
    html = emulator.plan(10, 7, 2)._repr_html_()
    text = " ".join(unescape(re.sub("<[^>]*>", " ", html)).split())
    assert text.startswith(answer(ccemu("plan -N 10 -K 7 -M 2").out))


def test_active_takes_a_fraction(ccemu):
    assert ccemu("plan -N 9 -K 12 -M 3 --active 1/3 --json").json["active"] == 4


@pytest.mark.parametrize("scheme", ["uncoded", "whole-files"])
def test_groups_change_nothing_where_all_users_cache_the_same(ccemu, scheme):
    words = f"run -N 4 -K 6 -M 1 --file-size 40 --scheme {scheme} --json"
    grouped, plain = ccemu(f"{words} --groups 2").json, ccemu(words).json
    assert (grouped["verified"], grouped["payload_bits"]) == (True, plain["payload_bits"])
