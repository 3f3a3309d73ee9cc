"""Hold each figure of `verify_program` to what the program itself logs, and to our real bits."""

import json
import re
import sys
from copy import copy
from fractions import Fraction
from pathlib import Path
from statistics import mean

import pytest

import emulator

from .figures import Figures, same
from .prose import NUMBER, UNITS, shows
from .settings import Case
from .truth import Truth

# It sends each requested file once. It logs the size of what it writes, and what it is to decode.
PROGRAM = """
import os, sys
log, spoils, step, folder = open(sys.argv[1], "a"), *sys.argv[2:]
os.chdir(folder)
setting = eval(open("setting.json").read())
demand = setting.get("demand", [])
sent = sorted(set(demand))
if step == "place":
    sizes = [open(f"caches/{k + 1}", "wb").write(bytes(7 * k)) for k in range(setting["users"])]
    log.write(f'["caches", [], {sizes}]\\n')
elif step == "deliver":
    data = b"".join(open(f"library/{n}", "rb").read() for n in sent)
    log.write(f'["sent", {demand}, {open("broadcast", "wb").write(data)}]\\n')
else:
    wanted, stream = demand[setting["user"] - 1], open("broadcast", "rb")
    files = {n: stream.read(setting["sizes_bytes"][n - 1]) for n in sent}
    is_spoilt = wanted == int(spoils)
    open("file", "wb").write(files[wanted][: 5 if is_spoilt else None])
    log.write(f'["decoded", {[*demand, setting["user"]]}, {int(is_spoilt)}]\\n')
"""
SLACK = 3
# Each has its files and options, the demands to try, and the file that is decoded wrongly.
CASES = [
    (Case((101, 130, 601), {"users": 2, "cache": "40%"}), "all", 0),
    (Case((100, 130, 6000, 90), {"users": 3, "cache": "25%"}), 4, 0),
    (Case((125, 125), {"users": 3, "cache": "35%"}), None, 2),
]


class ProgramFigures(Figures):
    def __init__(self, case, truth, data, log):
        super().__init__(case, truth, data)
        self.logged = {"caches": {}, "sent": {}, "decoded": {}}
        for kind, key, value in map(json.loads, log.read_text().splitlines()):
            self.logged[kind][tuple(key)] = value
        self.tried = {key[:-1] for key in self.logged["decoded"]}
        self.is_all = self.tried == truth.loads.keys()
        self.theirs = [8 * self.logged["sent"][demand] / truth.file_bits for demand in self.tried]
        self.ours = [truth.loads[demand] for demand in self.tried]
        self.spoilt = {key for key, is_spoilt in self.logged["decoded"].items() if is_spoilt}

    def key_verified(self, value):
        return value is (not self.spoilt)

    def key_failures(self, value):
        found = [((*it["demand"], it["user"]), it["step"], it["first_wrong_byte"]) for it in value]
        return sorted(found) == [(key, "decode", 5) for key in sorted(self.spoilt)]

    def key_demands(self, value):
        return value == len(self.tried) == len(self.logged["decoded"]) / self.users

    def key_all_demands(self, value):
        return value is self.is_all

    def key_loads_over(self, value):
        return value == ("all demands" if self.is_all else "demands tried")

    def key_cache_bytes(self, value):
        return value == self.logged["caches"][()]

    def key_cache_budget_bytes(self, value):
        return value == sum(self.case.sizes) * int(self.options["cache"][:-1]) // 100

    def key_slack_bytes(self, value):
        return value == SLACK

    def key_kept(self, value):
        setting = json.loads(Path(value, "setting.json").read_text())
        first = self.data["failures"][0]
        return (setting["demand"], setting["user"]) == (first["demand"], first["user"])

    def key_mean_load(self, value):
        return same(value, mean(self.theirs))

    def key_peak_load(self, value):
        return same(value, max(self.theirs))

    def key_mccs_mean_load(self, value):
        return same(value, mean(self.ours))

    def key_mccs_peak_load(self, value):
        return same(value, max(self.ours))


@pytest.fixture(scope="module", params=CASES)
def audited(request, tmp_path_factory):
    case, demands, spoils = request.param
    truth, folder = Truth(case.sizes, case.options), tmp_path_factory.mktemp("program")
    program = [sys.executable, "-ISc", PROGRAM, folder / "log", str(spoils)]
    keywords = {"demands": demands, "slack": SLACK, "keep": folder / "kept"}
    result = emulator.verify_program(program, truth.library, **case.options, **keywords)
    return ProgramFigures(case, truth, result.to_dict(), folder / "log"), str(result)


def test_no_figure_is_false(audited):
    figures, _ = audited
    assert list(figures.faults()) == []


def test_a_false_figure_or_a_new_key_is_noticed(audited):
    figures, _ = audited
    for key, value in (figures.data | {"new_figure": 1}).items():
        if isinstance(value, int | float):
            wrong = copy(figures)
            wrong.data = figures.data | {key: value + 1}
            assert [fault.split()[0] for fault in wrong.faults()] == [key]


def test_the_report_says_which_demands_each_load_is_over(audited):
    figures, report = audited
    count, file_bytes = len(figures.tried), figures.truth.file_bits / 8
    over = f"over all {count} demands" if figures.is_all else f"over the {count} demands tried"
    amount = rf" +{NUMBER} (\w+), or {NUMBER} files?"
    gap = rf"(?:{NUMBER}% above|equal to) ours"
    for word, summed_up in (("mean", mean), ("peak" if figures.is_all else "highest", max)):
        theirs, ours = summed_up(figures.theirs), summed_up(figures.ours)
        found = re.search(
            rf"The {word} load {over}\n  Your program:{amount} \(measured\), which is {gap}\n"
            rf"  Our MCCS:{amount} \(predicted\)",
            report,
        ).groups()
        assert shows(found[3] or "0", 100 * (Fraction(theirs) / ours - 1))
        for load, (size, unit, files) in ((theirs, found[:3]), (ours, found[4:])):
            assert shows(size, load * file_bytes / UNITS[unit])
            assert shows(files, load)
    assert ("peak" in report) == figures.is_all


def test_so_are_its_other_figures_true(audited):
    figures, report = audited
    count, total = len(figures.tried), len(figures.truth.loads)
    covered = f"all {total} demands" if figures.is_all else f"{count} of {total} demands"
    assert report.splitlines()[0] == (
        f"FAILED: {len(figures.spoilt)} failures, with {covered} tried."
        if figures.spoilt
        else f"Verified: {count * figures.users} decoded files matched byte for byte, on {covered}."
    )
    fullest, budget = max(figures.logged["caches"][()]), figures.data["cache_budget_bytes"]
    assert f"holds {fullest} bytes. The budget is {budget:,}, with a slack of {SLACK}." in report
