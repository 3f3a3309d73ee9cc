"""Six 1 GiB files through `place`, `deliver`, `decode` and `run`, each as a program of its own.

It needs about 32 GiB in the folder for temporary files.
"""

import filecmp
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

from emulator.common.text import bytes_text

from .workloads import MIB

FILES = 6
FILE_MIB = 1024
# Users, and the cache in files: 35 subfiles a file, and then some 6,000.
SETTINGS = ((6, "2.5"), (20, "1"))

_COMMAND_MIB = 512
_RUN_MIB = 1024


def stored() -> Iterator[tuple[str, ...]]:
    """Time and peak resident memory, on a library of six 1 GiB files."""
    yield "users", "command", "time", "peak memory", "allowed"
    with TemporaryDirectory() as name:
        folder = Path(name)
        _write_library(folder / "library")
        for users, cache in SETTINGS:
            for label, seconds, peak_bytes, most_mib in _trials(folder, users, cache):
                allowed = bytes_text(most_mib * MIB)
                if peak_bytes >= most_mib * MIB:
                    raise RuntimeError(f"{label} took {bytes_text(peak_bytes)}, over {allowed}")
                yield str(users), label, f"{seconds:.1f} s", bytes_text(peak_bytes), allowed


def _trials(folder: Path, users: int, cache: str) -> Iterator[tuple[str, float, int, int]]:
    setting = f"library -K {users} -M {cache}"
    # Every file is requested, and user 3 asks for file 3.
    demand = "--demand " + ",".join(str(user % FILES + 1) for user in range(users))
    deliver = f"deliver library --placement caches/placement.json {demand} --out"
    decode = "decode caches/user-3.cache {} --out decoded"

    def check_decoded() -> None:
        if not filecmp.cmp(folder / "decoded", folder / "library/3", shallow=False):
            raise RuntimeError("the user decoded a wrong file")
        (folder / "decoded").unlink()

    yield "`place`", *_Program(folder, f"place {setting} --out caches").wait(), _COMMAND_MIB
    yield "`deliver` to a file", *_Program(folder, f"{deliver} sent").wait(), _COMMAND_MIB
    yield "`decode` from a file", *_Program(folder, decode.format("sent")).wait(), _COMMAND_MIB
    check_decoded()
    (folder / "sent").unlink()

    reader, writer = os.pipe()
    server = _Program(folder, f"{deliver} -", stdout=writer)
    user = _Program(folder, decode.format("-"), stdin=reader)
    os.close(reader)
    os.close(writer)
    sent, received = server.wait(), user.wait()
    yield "`deliver` to a pipe", *sent, _COMMAND_MIB
    yield "`decode` from that pipe", *received, _COMMAND_MIB
    check_decoded()
    shutil.rmtree(folder / "caches")
    yield "`run`", *_Program(folder, f"run {setting} {demand}").wait(), _RUN_MIB


def _write_library(folder: Path) -> None:
    folder.mkdir()
    for number in range(1, FILES + 1):
        generator = np.random.PCG64(number)
        with open(folder / str(number), "wb") as stream:
            stream.writelines(generator.random_raw(MIB // 8) for _ in range(FILE_MIB))


class _Program:
    def __init__(
        self, folder: Path, words: str, stdin: int | None = None, stdout: int = subprocess.DEVNULL
    ) -> None:
        command = [sys.executable, "-m", "emulator", *words.split()]
        self._start = perf_counter()
        self._process = subprocess.Popen(
            command, cwd=folder, stdin=stdin, stdout=stdout, stderr=subprocess.PIPE
        )

    def wait(self) -> tuple[float, int]:
        """The seconds, and the peak of resident memory. The heap is a part of that."""
        with self._process as process:
            said = process.stderr.read() if process.stderr else b""
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError(f"{process.args} failed: {said.decode()}")
        unit_bytes = 1 if sys.platform == "darwin" else 1024
        return perf_counter() - self._start, usage.ru_maxrss * unit_bytes
