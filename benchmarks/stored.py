"""Large jobs through `place`, `deliver`, `decode` and `run`, each as a program of its own."""

import filecmp
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

import numpy as np

from emulator.common.text import bytes_text

from .workloads import MIB


class _Case(NamedTuple):
    files: int
    file_mib: int
    users: int
    cache: str
    command_mib: int
    """The most memory that `place`, `deliver` and `decode` may take."""
    run_mib: int


def stored() -> Iterator[tuple[str, ...]]:
    """Six 1 GiB files, of 35 and of some 6,000 subfiles. It needs 32 GiB for temporary files."""
    return _table(_Case(6, 1024, 6, "2.5", 512, 1024), _Case(6, 1024, 20, "1", 512, 1024))


def forty() -> Iterator[tuple[str, ...]]:
    """The paper's largest setting, with 77 million subfiles in each of ten 10 MiB files."""
    return _table(_Case(10, 10, 40, "2", 4096, 4096))


def _table(*cases: _Case) -> Iterator[tuple[str, ...]]:
    yield "users", "command", "time", "peak memory", "allowed"
    for case in cases:
        with TemporaryDirectory() as name:
            _write_library(Path(name, "library"), case)
            for label, seconds, peak_bytes, most_mib in _trials(Path(name), case):
                allowed = bytes_text(most_mib * MIB)
                if peak_bytes >= most_mib * MIB:
                    raise RuntimeError(f"{label} took {bytes_text(peak_bytes)}, over {allowed}")
                yield str(case.users), label, f"{seconds:.1f} s", bytes_text(peak_bytes), allowed


def _trials(folder: Path, case: _Case) -> Iterator[tuple[str, float, int, int]]:
    setting = f"library -K {case.users} -M {case.cache}"
    # Every file is requested, and user 3 asks for file 3.
    demand = "--demand " + ",".join(str(user % case.files + 1) for user in range(case.users))
    deliver = f"deliver library --placement caches/placement.json {demand} --out"
    decode = "decode caches/user-3.cache {} --out decoded"

    def check_decoded() -> None:
        if not filecmp.cmp(folder / "decoded", folder / "library/3", shallow=False):
            raise RuntimeError("the user decoded a wrong file")
        (folder / "decoded").unlink()

    yield "`place`", *_Program(folder, f"place {setting} --out caches").wait(), case.command_mib
    yield "`deliver` to a file", *_Program(folder, f"{deliver} sent").wait(), case.command_mib
    yield "`decode` from a file", *_Program(folder, decode.format("sent")).wait(), case.command_mib
    check_decoded()
    (folder / "sent").unlink()

    reader, writer = os.pipe()
    server = _Program(folder, f"{deliver} -", stdout=writer)
    user = _Program(folder, decode.format("-"), stdin=reader)
    os.close(reader)
    os.close(writer)
    sent, received = server.wait(), user.wait()
    yield "`deliver` to a pipe", *sent, case.command_mib
    yield "`decode` from that pipe", *received, case.command_mib
    check_decoded()
    shutil.rmtree(folder / "caches")
    yield "`run`", *_Program(folder, f"run {setting} {demand}").wait(), case.run_mib


def _write_library(folder: Path, case: _Case) -> None:
    folder.mkdir()
    for number in range(1, case.files + 1):
        generator = np.random.PCG64(number)
        with open(folder / str(number), "wb") as stream:
            stream.writelines(generator.random_raw(MIB // 8) for _ in range(case.file_mib))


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
