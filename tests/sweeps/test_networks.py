"""Sweeps and plots of schemes on other networks."""

import csv
from pathlib import Path

import pytest

from emulator import InputError, LinearScheme, Network, plan, plot, sweep
from emulator.sweeps.reading import read_results
from emulator.sweeps.rows import COLUMNS_BY_FORMAT
from tests.schemes.linear.test_networks import Halves, W

EXAMPLES = Path(__file__).parents[2] / "examples"
FOR_TWO = [["*", 1, 1], [1, "*", 2], [2, 2, "*"]]


def legend(result):
    return [text.get_text() for text in plot(result).legends[0].get_texts()]


@pytest.mark.parametrize(
    ("name", "shape", "loads"),
    [
        ("device_to_device", (4, 4, "1..3"), [3, 1, 1 / 3]),
        ("antennas", (4, 4, "0..2"), [2, 1, 1 / 2]),
        ("multi_access", (2, 6, "1/2,1"), [1, 1 / 6]),
        ("hotplug", (2, "3..4"), [1 / 2, 1 / 2]),
    ],
)
def test_the_published_loads_are_measured_and_drawn_with_no_bound(name, shape, loads):
    result = sweep(*shape, file_size=96, scheme=EXAMPLES / f"{name}.py", trials=2)
    assert [row.measured_load for row in result.rows] == pytest.approx(loads)
    assert not any("bound" in label for label in legend(result))


def test_beside_a_textbook_scheme_the_legend_says_what_is_what():
    labels = legend(sweep("3,4", pda=FOR_TWO, antennas=2, scheme="pda,mccs", theory_only=True))
    assert labels[0] == "PDA, L = 2"
    assert labels[2] == "Lower bound for the textbook network with no idle user"


def test_a_message_that_cannot_be_sent_fails_its_point_though_nobody_needs_it():
    more = {"more": [W[1, 1] + W[1, 2]]}
    (row,) = sweep(2, 2, file_size=10, scheme=Halves, options=more, trials=1).rows
    assert (row.status, "W[1,1] ^ W[1,2], which no user can form" in row.reason) == ("failed", True)


def test_the_load_against_antennas_is_the_published_one(ccemu, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = (
        f"sweep -N 4 -K 4 -M 1 --file-size 96 --scheme {EXAMPLES / 'antennas.py'},ccs --csv l.csv"
    )
    assert ccemu(f"{words} --antennas 2").status == 0
    assert "had stored 2 points" in ccemu(f"{words} --antennas 1..4").out
    *rows, beyond, ccs = read_results("l.csv")
    assert [row.antennas for row in rows] == [1, 2, 3]
    assert [row.measured_load for row in rows] == pytest.approx([3 / 2, 3 / 3, 3 / 4])
    assert (beyond.status, ccs.antennas) == ("no-fit", None)
    figure = plot("l.csv")
    assert figure.axes[0].get_xlabel() == "Antennas $L$"
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[1, 1.5], [2, 1], [3, 0.75]]
    assert legend("l.csv") == ["Antennas", "CCS"]


@pytest.mark.parametrize(
    ("array", "statuses"),
    [(FOR_TWO, ["no-fit", "exact", "exact"]), ("subsets:3,1,1", ["exact", "no-fit", "no-fit"])],
)
def test_an_array_does_not_fit_where_it_is_not_valid(array, statuses):
    rows = sweep(3, file_size=48, pda=array, antennas="1..3").rows
    assert [row.status for row in rows] == statuses
    assert all("antenna" in row.reason for row in rows if row.status == "no-fit")


def test_an_array_that_is_valid_for_no_antennas_given_is_refused():
    with pytest.raises(InputError, match="not valid"):
        sweep(3, pda=[[1, 1, 1]], antennas="1..2", theory_only=True)


def test_without_a_cache_size_a_class_still_skips_the_antennas_that_it_does_not_fit():
    rows = sweep(2, 2, scheme=EXAMPLES / "antennas.py", antennas="1..3", theory_only=True).rows
    assert [row.theory_load for row in rows] == [2, 1, None]


class Reads(LinearScheme):
    """It has a subfile for each antenna, and sets no network."""

    def subfiles(self):
        return range(self.network.antennas)

    def place(self, user):
        return []


class OnTheClass(Reads):
    network = Network(antennas=2, active=1)


class Insists(Reads):
    def __init__(self):
        self.network = Network(antennas=2)


def test_a_class_finds_the_antennas_in_its_network():
    def subfiles(scheme, **keywords):
        return plan(2, 2, scheme=scheme, **keywords).subfiles_per_file

    assert subfiles(Reads) == 1
    assert subfiles(Reads, antennas=3) == subfiles(OnTheClass, antennas=3) == 3
    assert subfiles(OnTheClass) == subfiles(Insists, antennas=2) == 2
    assert plan(2, 2, scheme=OnTheClass, antennas=3).to_dict()["active"] == 1
    with pytest.raises(InputError, match="sets a network with 2 antennas, and it is run with 3"):
        subfiles(Insists, antennas=3)


def test_the_example_takes_its_antennas_in_either_way():
    for keywords in ({"antennas": 3}, {"options": {"antennas": "3"}}):
        assert plan(4, 4, 1, scheme=EXAMPLES / "antennas.py", **keywords).peak_load == 0.75


def test_a_class_that_was_placed_for_one_antenna_delivers(ccemu, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = f"-N 3 --file-size 48 --scheme {EXAMPLES / 'antennas.py'}"
    assert ccemu(f"place {words} -K 3 -M 1 --antennas 1 --out caches").status == 0
    assert ccemu(f"deliver {words} --placement caches/placement.json --out sent").status == 0


def test_groups_with_antennas_are_refused_as_in_a_run():
    with pytest.raises(InputError, match="`groups` does not go with `antennas`"):
        sweep(3, 6, groups=3, pda=FOR_TWO, antennas=2, theory_only=True)


def test_format_2_has_the_antennas_in_its_placement_and_resumes(tmp_path):
    path, settings = tmp_path / "old.csv", {"pda": FOR_TWO, "theory_only": True}
    stored = (
        f"{','.join(COLUMNS_BY_FORMAT[2])}\n"
        "pda,3,3,1,,0,,,0.6666666666666666,,,,0.6666666666666666,theory-only,,0,0,random,uniform,"
        "array:9d9aa7d8f0fd5397 antennas=2,2,3,,,,,,false\n"
    )
    path.write_text(stored)
    assert sweep(3, antennas=2, csv=path, **settings).resumed == 1
    assert next(csv.DictReader(path.read_text().splitlines()))["antennas"] == "2"
    assert [sweep(3, antennas="1..3", csv=path, **settings).resumed for _ in range(2)] == [1, 3]
    assert plot(path).axes[0].lines[0].get_xdata().tolist() == [2, 3]
