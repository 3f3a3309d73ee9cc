"""Placement delivery arrays: runs of built-in ones, and reading large arrays."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import process_time
from unittest import mock

import numpy as np

from emulator import InputError, plan
from emulator.common.words.text import bytes_text
from emulator.schemes.pda.family import standard_array
from emulator.schemes.pda.reading import reader

from . import trials
from .programs import Program
from .sections import REPEATS, Rows
from .trials import apart
from .workloads import MIB, WORKLOADS, in_turn

_MOST_SECONDS, _MOST_BYTES = 30, 2048 * MIB


def arrays() -> Rows:
    """N = 10, M = 2, 1 MiB files, all users verified: the standard array against mccs."""
    yield "scheme", "users", "subfiles a file", "whole run", "peak memory"
    works = (replace(in_turn(40, 10, 2, MIB), scheme="pda"), WORKLOADS["many"])
    turns = [[apart(trials.engine, work) for work in works] for _ in range(REPEATS)]
    for work, runs in zip(works, zip(*turns, strict=True), strict=True):
        subfiles = plan(work.files, work.users, work.cache, scheme=work.scheme).subfiles_per_file
        seconds, peak = median(run.seconds for run in runs), max(run.peak_bytes for run in runs)
        yield work.scheme, str(work.users), f"{subfiles:,}", f"{seconds:.2f} s", bytes_text(peak)


def published() -> Rows:
    """`ccemu run` for 1,000 users on a published array, all verified, within 30 s and 2 GiB."""
    yield "options", "time", "peak memory"
    options = "-N 300 --file-size 1MB -K 1000 --pda subsets:46,2,2"
    seconds, peak_bytes = Program(Path(), f"run {options}").wait()
    if seconds > _MOST_SECONDS or peak_bytes > _MOST_BYTES:
        raise RuntimeError(f"run {options} took {seconds:.1f} s and {bytes_text(peak_bytes)}")
    yield f"`{options}`", f"{seconds:.1f} s", bytes_text(peak_bytes)


def array_files() -> Rows:
    """Reading and validating an array. It fails if that passes the estimate of its memory."""
    yield "array", "file", "cells", "verdict", "time", "peak memory", "estimated"
    side = np.arange(1000)
    low, high = np.minimum.outer(side, side), np.maximum.outer(side, side)
    shapes = {
        "standard, K = 27": standard_array(3, 8).labels,
        "standard, K = 40": standard_array(5, 7).labels,
        "centralized, K = 1,000, t = 1": np.where(low == high, -1, 1000 * low + high),
        "one label, on the diagonal": np.where(low == high, 0, -1),
        "one label, in every cell": np.zeros_like(low),
        "labels of two digits": 10 + low % 90,
        "two columns, no label twice": np.arange(10**6).reshape(-1, 2),
    }
    with TemporaryDirectory() as folder:
        text, binary = Path(folder, "array.csv"), Path(folder, "array.npy")
        for name, labels in shapes.items():
            lines = (",".join(map(str, row)).replace("-1", "*") for row in labels.tolist())
            text.write_text("\n".join(lines))
            np.save(binary, labels)
            for path in (text, binary):
                verdict, (seconds, peak_bytes), estimated_bytes = apart(_read, path)
                memory = bytes_text(peak_bytes), bytes_text(estimated_bytes)
                yield name, path.suffix, f"{labels.size:,}", verdict, f"{seconds:.2f} s", *memory
                if peak_bytes > estimated_bytes:
                    raise SystemExit("reading an array took more memory than was estimated")


def _read(path: Path) -> tuple[str, trials.Trial, int]:
    verdict, start = "refused", process_time()
    with mock.patch.object(reader, "fits", wraps=reader.fits) as fits, suppress(InputError):
        plan(1, pda=path)
        verdict = "valid"
    estimated_bytes = max(call.args[0].memory_bytes for call in fits.call_args_list)
    return verdict, trials.cpu_since(start), estimated_bytes
