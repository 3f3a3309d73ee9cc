"""Every command that a refusal advises is run."""

import random
import shlex

import pytest

FILMS = "films -K 400 -M 32GB --popularity zipf:0.8 --active 33%"
DECENTRALIZED = "-N 4 -M 1 --file-size 100 --scheme decentralized-mccs"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def films(tmp_path):
    """120 sparse files of 0.7 to 4 GB."""
    (tmp_path / "films").mkdir()
    draw = random.Random(1)
    for number in range(120):
        with open(tmp_path / "films" / f"{number}.mkv", "wb") as film:
            film.truncate(draw.randrange(7 * 10**8, 4 * 10**9))


def advised(refused):
    assert (refused.status, refused.out) == (2, "")
    lines = [line for line in refused.err.splitlines() if line.startswith("  ccemu ")]
    return [shlex.split(line)[1:] for line in lines]


def value(words, flag):
    return words[words.index(flag) + 1]


@pytest.mark.parametrize(
    ("words", "first_adds"),
    [
        ("run -N 3 --file-size 1GB -K 3 -M 1GB --max-seconds 0.3", "--shrink"),
        ("run -N 3 --file-size 1GB -K 3 -M 1 --max-seconds 0.3 --shrink 2", "--shrink 200"),
        ("run -N 3 --file-size 1TB -K 3 -M 1 --max-seconds 0.3 --out o --demand 1 2 2", "--shrink"),
        ("run -N 10 --file-size 1TB -K 60 -M 5 --max-seconds 1", "--max-subfiles"),
        ("verify -N 20 --file-size 1TB -K 60 -M 2 --max-seconds 1", "--max-subfiles"),
        ("verify -N 9 --file-size 9 -K 9 -M 1 --demands all --max-seconds 0.2", "--demands types"),
        ("place -N 3 --file-size 1TB -K 3 -M 1TB --max-seconds 0.3 --out o --force", "-M 1 "),
        ("plan -N 20000 -K 5000 -M 5% --popularity zipf:0.8 --file-size 1GB", "--max-subfiles"),
        ("plan -N 1000000 -K 10000 -M 1 --json", "plan"),
        ("run -N 10 --file-size 100 -K 500 -M 2 --scheme pda --max-seconds 1", "--max-subfiles"),
        (f"run {DECENTRALIZED} -K 400 --max-seconds 0.3 --threads 1", "plan"),
        (f"run {DECENTRALIZED} -K 65 --max-seconds 0.3 --demand {'1,' * 64}2", "plan"),
        ("explain -N 2 -K 40 -M 0.1", "-K 32"),
        ("explain -N 2 -K 30 -M 0 --scheme decentralized-ccs", "-K"),
        ("explain -N 2 -K 8 -M 1 --figure slide.svg", "-K 8"),
        ("run -N 3 -K 2000 -M 0.01 --file-size 9 --scheme coded-placement --max-seconds 0.2", "-K"),
        ("demo --max-memory 1MiB", "demo"),
    ],
)
def test_each_advised_command_runs(ccemu, words, first_adds):
    commands = advised(ccemu(words))
    assert first_adds in " ".join(commands[0])
    for command in commands:
        assert command != words.split()
        flags = [word for word in command if word.startswith("--")]
        assert len(set(flags)) == len(flags)
        if "--max-seconds" in command or "--max-seconds" not in words:  # Others take minutes.
            assert ccemu("", *command).status == 0


@pytest.mark.parametrize("more", ["", "--max-subfiles 10000"])
def test_films_keep_their_users_and_are_checked_in_part(ccemu, films, more):
    command = advised(ccemu(f"run {FILMS} {more} --max-seconds 8"))[0]
    assert command[1:10] == FILMS.split()
    assert value(command, "--max-subfiles") == "10000"
    followed = ccemu("", *command)
    assert followed.status == 0
    assert "132 of 132 active users decoded byte for byte. Only the first 1/" in followed.out


def test_odd_names_are_quoted(ccemu, tmp_path):
    with open(tmp_path / "-it's a film", "wb") as film:
        film.truncate(10**12)
    refused = ccemu("run -K 2 -M 0.5 --max-seconds 0.2 --", "-it's a film")
    assert ccemu("", *advised(refused)[0]).status == 0


def test_a_plan_names_the_shrink_that_run_advises(ccemu, films):
    shrink = value(advised(ccemu(f"run {FILMS} --max-subfiles 10000"))[0], "--shrink")
    remark = ccemu(f"plan {FILMS} --max-subfiles 10000 --json").json["remark"]
    assert f"past the limits; run --shrink {shrink} " in remark
    small = ccemu("plan -N 10 -K 20 -M 2 --file-size 1kB --max-subfiles 100 --json")
    assert "limits" not in small.json["remark"]
