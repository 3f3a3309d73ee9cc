"""Whole commands on the wall clock, against an earlier commit installed beside this tree."""

import os
import random
import re
import subprocess
import sys
import venv
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from .workloads import WORKLOADS

COMMIT = "e0a6746"
_ROOT = Path(__file__).parents[1]
# Each command, and how often it is run on each side.
_COMMANDS = {
    "run -N 10 --file-size 1MiB -K 35 -M 2 --threads 1": 1,
    "run -N 10 --file-size 1MiB -K 35 -M 2": 3,
    "run -N 3 --file-size 2MiB -K 26 -M 1": 3,
    "run bulk -K 10 -M 2.5 --demand 1,2,3,4,5,6,7,8,9,10": 11,
    "verify -N 4 --file-size 1KiB -K 8 -M 1.5 --demands all": 1,
    "verify uneven -K 20 -M 2.25 --demands 8": 5,
    "run -N 4000 -K 500 -M 0 --file-size 1KiB": 3,
    "run -N 8 --file-size 512KiB -K 7 -M 2 --scheme decentralized-mccs": 3,
}


def release() -> Iterator[tuple[str, ...]]:
    """Both are installed afresh, and run in turns. Their reports must agree on what was sent."""
    yield "`ccemu ...`", COMMIT, "now", "speed-up"
    with TemporaryDirectory() as name:
        folder = Path(name)
        sources = {"then": f"git+{_ROOT.as_uri()}@{COMMIT}", "now": str(_ROOT)}
        programs = [_installed(source, folder / side) for side, source in sources.items()]
        for workload in ("bulk", "uneven"):
            (folder / workload).mkdir()
            for number, size in enumerate(WORKLOADS[workload].sizes()):
                (folder / workload / str(number)).write_bytes(random.Random(number).randbytes(size))
        for words, repeats in _COMMANDS.items():
            runs = [[_timed(ccemu, words, folder) for ccemu in programs] for _ in range(repeats)]
            if len({sent for pair in runs for _, sent in pair}) > 1:
                sys.exit(f"the two sent different amounts for {words}")
            then, now = (median(seconds for seconds, _ in side) for side in zip(*runs, strict=True))
            yield f"`{words}`", f"{then:.2f} s", f"{now:.2f} s", f"{then / now:.1f} x"


def _installed(source: str, home: Path) -> Path:
    venv.create(home, with_pip=True)
    subprocess.run([home / "bin/python", "-m", "pip", "install", "--quiet", source], check=True)
    return home / "bin/ccemu"


def _timed(ccemu: Path, words: str, folder: Path) -> tuple[float, str]:
    """The time, and the report's line on what was sent. A wrong decode is an error."""
    start, command = perf_counter(), [ccemu, *words.split()]
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    report = subprocess.check_output(command, cwd=folder, env=environment, text=True)
    seconds = perf_counter() - start
    (sent,) = re.findall(r"Bits sent: [\d,]+|Measured mean load: [\d.]+", report)
    return seconds, sent
