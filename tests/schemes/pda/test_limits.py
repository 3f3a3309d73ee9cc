"""An array is held to the limits before it is read or built."""

from functools import partial
from itertools import repeat

import numpy as np
import pytest

from emulator import Library, LimitError, Limits, plan, run, sweep

LOW = Limits(memory="100MiB")


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arrays")
    (folder / "wide.csv").write_text(("*," * 999 + "1\n") * 1500)
    (folder / "tall.csv").write_text("*\n" * 200_000)
    np.save(folder / "cells.npy", np.zeros((1000, 1000), np.int8))
    return folder


@pytest.mark.parametrize("name", ["wide.csv", "tall.csv", "cells.npy"])
def test_a_large_file_is_refused_before_it_is_parsed(name, large, monkeypatch):
    for parser in ("split", "spelling"):
        monkeypatch.delattr(f"emulator.schemes.pda.reading.reader.{parser}")
    for job in (plan, partial(sweep, theory_only=True)):
        with pytest.raises(LimitError, match=f"reading the array .*{name} would take about"):
            job(4, pda=large / name, limits=LOW)


def test_rows_without_end_are_refused():
    with pytest.raises(LimitError, match="reading the array would take"):
        plan(4, pda=repeat(["*"] * 1000), limits=LOW)


def test_the_time_limit_holds_for_reading(large):
    with pytest.raises(LimitError, match=r"reading the array .* The limit is 0\.1 s"):
        plan(4, pda=large / "cells.npy", limits=Limits(seconds=0.1))


def test_the_unused_columns_of_a_published_array_are_priced(monkeypatch):
    monkeypatch.delattr("emulator.schemes.pda.published_array.cells_by_label")
    with pytest.raises(LimitError):
        run(Library.random(4, 1000), 3, pda="subsets:140,2,2", limits=LOW)
    with pytest.raises(LimitError):
        plan(4, 3, pda="subsets:140,2,2", limits=LOW)
