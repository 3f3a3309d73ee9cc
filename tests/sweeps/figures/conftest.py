from math import isnan
from pathlib import Path

import pytest

from emulator import plot, sweep


@pytest.fixture(autouse=True)
def in_a_folder_with_results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sweep(2, 2, "0..2", scheme="mccs,ccs", theory_only=True, csv="m.csv")


@pytest.fixture
def plotted():
    """What `data` lists for a plot, as {column: {x: value}}."""

    def read(results, **keywords):
        plot(results, data="plotted.dat", force=True, **keywords)
        (_, *names), *rows = map(str.split, Path("plotted.dat").read_text().splitlines())
        rows = [list(map(float, row)) for row in rows]
        return {
            name: {row[0]: row[place] for row in rows if not isnan(row[place])}
            for place, name in enumerate(names, start=1)
        }

    return read
