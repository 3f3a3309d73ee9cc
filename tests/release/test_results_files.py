"""The results that each release stored are plotted, and resumed in today's format."""

import csv
import json
import sys
from pathlib import Path

import pytest

from emulator.sweeps.rows import COLUMNS, FORMAT, OLDER_SEARCH
from tests.release.inputs import SWEEPS

HERE = Path(__file__).parent
STORED = sorted(HERE.glob("*/sweeps/*"))


def cells(path):
    """The rows as a user's script reads them."""
    lines = path.read_text().splitlines()
    return list(csv.DictReader(lines) if path.suffix == ".csv" else map(json.loads, lines))


def check_kept(old, new):
    """Every cell but `format` is as it was, except that a reason may have grown."""
    assert new["reason"].startswith(old["reason"])
    assert new == new | old | {"format": new["format"], "reason": new["reason"]}


@pytest.fixture(params=STORED, ids=lambda path: path.relative_to(HERE).as_posix())
def stored(request):
    if request.param.stem == "own" and sys.version_info[:2] != (3, 11):
        pytest.skip("a class is known by its bytecode, and this one was recorded on Python 3.11")
    return request.param


def resume(ccemu, stored, data):
    copy = Path(f"k{stored.suffix}")
    copy.write_bytes(data)
    done = ccemu(f"sweep {SWEEPS[stored.stem]} --{stored.suffix[1:]} {copy}")
    assert (done.status, "Another program" in done.err) == (0, False)
    rows = cells(copy)
    assert {(tuple(row), int(row["format"])) for row in rows} == {(COLUMNS, FORMAT)}
    return done.out, rows


def test_each_released_format_is_among_the_files():
    formats = {(path.suffix, int(cells(path)[0]["format"])) for path in STORED}
    assert formats == {(suffix, version) for suffix in (".csv", ".jsonl") for version in (1, 2, 3)}


def test_a_whole_file_is_migrated_with_every_cell(stored, inputs, ccemu):
    out, rows = resume(ccemu, stored, stored.read_bytes())
    assert f"had stored {len(rows)} point" in out
    for old, new in zip(cells(stored), rows, strict=True):
        check_kept(old, new)
        searched = stored.stem == "search" and int(old["format"]) == 2
        assert OLDER_SEARCH in new["reason"] or not searched
    assert resume(ccemu, stored, Path(f"k{stored.suffix}").read_bytes())[1] == rows


def test_a_file_that_a_kill_cut_short_gets_its_last_point(stored, inputs, ccemu):
    out, rows = resume(ccemu, stored, stored.read_bytes()[:-30])
    *kept, last = cells(stored)
    assert (f"had stored {len(kept)} point" in out) == bool(kept)
    for old, new in zip(kept, rows[:-1], strict=True):
        check_kept(old, new)
    assert rows[-1]["status"] == last["status"]


@pytest.mark.parametrize(
    "folder", sorted({path.parent for path in STORED}), ids=lambda it: it.parent.name
)
def test_the_files_plot_as_they_are(folder, inputs, ccemu):
    for name in ("zipf.csv", "library.jsonl"):
        assert ccemu(f"plot --out {name}.svg", folder / name).status == 0
        assert "<svg" in Path(f"{name}.svg").read_text()
