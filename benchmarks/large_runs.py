"""Runs on large files, which go in stripes, and runs for many users in groups."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from emulator.common.words.text import bytes_text

from .programs import Program, write_library
from .sections import Rows
from .workloads import MIB

_SIX_USERS = "-K 6 -M 2 --demand 1,2,3,4,5,6"
_TWENTY_USERS = "-K 20 -M 1 --demand " + ",".join(str(user % 6 + 1) for user in range(20))
_BULK = "-K 10 -M 2.5 --demand 1,2,3,4,5,6,7,8,9,10 --threads 1"
_IN_GROUPS = "-N {files} --file-size 50kB -K {users} --pda subsets:32,2,2 --groups 496"
_MOST_GROWTH = 12
# For each library, the sizes of its files, and the memory that each run may take, all in MiB.
_LIBRARIES = {
    "six of 1 GiB": ([1024] * 6, {_SIX_USERS: 256, _TWENTY_USERS: 1024}),
    "six of 0.5 to 1.5 GiB": ([512, 717, 922, 1126, 1331, 1536], {_SIX_USERS: 256}),
    "ten of 32 MiB": ([32] * 10, {_BULK: 200}),
}


def stripes() -> Rows:
    """`ccemu run` on files that were just written, as a whole command. It needs 7 GiB of disk."""
    yield "files", "options", "time", "peak memory"
    with TemporaryDirectory() as name:
        for title, (sizes_mib, runs) in _LIBRARIES.items():
            write_library(Path(name, "library"), sizes_mib)
            for options, most_mib in runs.items():
                yield title, *_row(Path(name), f"library {options}", most_mib)
            shutil.rmtree(Path(name, "library"))


def crowd() -> Rows:
    """`ccemu run` for 1,000 users in groups, all verified, under the default limits."""
    yield "options", "time", "peak memory"
    yield _row(Path(), "-N 300 --file-size 1MB -M 10% -K 1000 --max-subfiles 100000", 2048)


def thousands() -> Rows:
    """Whole commands with many caches, in CPU time on one thread, and ten times their size."""
    yield "options", "time", "peak memory"

    def measured(options: str) -> tuple[float, tuple[str, ...]]:
        seconds, peak_bytes = Program(Path(), f"run {options} --threads 1").wait(in_cpu_time=True)
        return seconds, (f"`{options}`", f"{seconds:.1f} s", bytes_text(peak_bytes))

    yield measured("-N 300 --file-size 1MB -K 1000 -M 10% --max-subfiles 10000")[1]
    yield measured(_IN_GROUPS.format(files=1500, users=5000))[1]
    usual_seconds, row = measured(_IN_GROUPS.format(files=1500, users=1000))
    yield row
    for files, users in [(1500, 10_000), (15_000, 1000)]:
        seconds, row = measured(_IN_GROUPS.format(files=files, users=users))
        yield row
        if seconds > _MOST_GROWTH * usual_seconds:
            raise SystemExit(f"ten times the work took over {_MOST_GROWTH} times as long")


def _row(folder: Path, options: str, most_mib: int) -> tuple[str, str, str]:
    seconds, peak_bytes = Program(folder, f"run {options}").wait()
    if peak_bytes > most_mib * MIB:
        raise RuntimeError(f"run {options} took {bytes_text(peak_bytes)}, over {most_mib} MiB")
    return f"`{options}`", f"{seconds:.1f} s", bytes_text(peak_bytes)
