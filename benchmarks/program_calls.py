"""What `verify_program` adds to each call of a program."""

import os
import subprocess
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import emulator

from .sections import REPEATS, Rows

_SOURCE = Path(__file__).parents[1] / "examples" / "programs" / "ccs.c"
_MOST_MILLISECONDS = 5


def program_calls() -> Rows:
    """examples/programs/ccs.c on files of about 1 kB. It fails if we add 5 ms to a call."""
    yield "N, K", "calls", "our CPU time a call", "the program's", "whole call", "on two threads"
    with TemporaryDirectory() as folder:
        program = Path(folder, "ccs")
        subprocess.run(["cc", "-O2", "-o", program, _SOURCE], check=True)
        for files, users, demands in ((4, 4, 256), (100, 4, 200)):
            calls = 2 + demands * (2 + users)
            runs = [_seconds(program, files, users, demands, threads=1) for _ in range(REPEATS)]
            *_, on_two = _seconds(program, files, users, demands, threads=2)
            medians = map(median, zip(*runs, strict=True))
            each = [1000 * seconds / calls for seconds in (*medians, on_two)]
            yield f"{files}, {users}", f"{calls:,}", *(f"{ms:.2f} ms" for ms in each)
            if each[0] >= _MOST_MILLISECONDS:
                raise RuntimeError(f"our own work takes {_MOST_MILLISECONDS} ms a call, or more")


def _seconds(program: Path, files: int, users: int, demands: int, threads: int) -> list[float]:
    """The CPU time of this process, that of its children, and the time on the clock."""

    def clocks() -> tuple[float, float, float]:
        times = os.times()
        return (
            times.user + times.system,
            times.children_user + times.children_system,
            perf_counter(),
        )

    before = clocks()
    if not emulator.verify_program(program, files, users, "25%", demands=demands, threads=threads):
        raise RuntimeError("the example has failed")
    return [end - start for start, end in zip(before, clocks(), strict=True)]
