"""Run `ccemu` as a program of its own, on files that lie on the disk."""

import os
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from time import perf_counter

import numpy as np

from .workloads import MIB


def write_library(folder: Path, sizes_mib: Iterable[int]) -> None:
    """Random files, named 1, 2, ..."""
    folder.mkdir()
    for number, size_mib in enumerate(sizes_mib, start=1):
        generator = np.random.PCG64(number)
        with open(folder / str(number), "wb") as stream:
            stream.writelines(generator.random_raw(MIB // 8) for _ in range(size_mib))


class Program:
    def __init__(
        self, folder: Path, words: str, stdin: int | None = None, stdout: int = subprocess.DEVNULL
    ) -> None:
        command = [sys.executable, "-m", "emulator", *words.split()]
        self._start = perf_counter()
        self._process = subprocess.Popen(
            command, cwd=folder, stdin=stdin, stdout=stdout, stderr=subprocess.PIPE
        )

    def wait(self, in_cpu_time: bool = False) -> tuple[float, int]:
        """The seconds, and the peak of resident memory. The heap is a part of that."""
        with self._process as process:
            said = process.stderr.read() if process.stderr else b""
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError(f"{process.args} failed: {said.decode()}")
        unit_bytes = 1 if sys.platform == "darwin" else 1024
        seconds = usage.ru_utime + usage.ru_stime if in_cpu_time else perf_counter() - self._start
        return seconds, usage.ru_maxrss * unit_bytes
