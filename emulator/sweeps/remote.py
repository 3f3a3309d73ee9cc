"""The part of a sweep that runs on a Dask worker, which may have other code installed, or none."""

import ctypes
import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable

from blake3 import blake3

from .designs import Trial
from .trials import run_task

# Dask unpacks a task before it runs it, and a worker that cannot do so dies. So a task is this
# text for `eval`, and bytes: all that can go wrong then is an ImportError, which comes back.
# `answer` and its first argument must not change, so that a worker with other code can refuse.
CALL = f"__import__('importlib').import_module('{__name__}').answer(*arguments)"

# M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, at the values that glibc reaches when left alone.
_MALLOC_OPTIONS = {-1: 64 * 2**20, -3: 32 * 2**20}


def answer(digest: str, *pickles: bytes) -> list[Trial]:
    """Run a pickled source and task, if any are given, provided that the code here has `digest`."""
    if digest != code_digest():
        raise ImportError("other code", name=__name__)
    if not pickles:
        return []
    # Dask's default returns each freed array to the system, and page faults then double the time.
    if sys.platform == "linux" and os.environ.get("MALLOC_TRIM_THRESHOLD_") == "65536":
        for option, value in _MALLOC_OPTIONS.items():
            with suppress(AttributeError):  # Not every C library has it.
                ctypes.CDLL(None).mallopt(option, value)
    return run_task(*map(pickle.loads, pickles))


def fault(error: ImportError) -> str:
    """What is wrong with a worker at which `CALL` raised this."""
    # A worker may have the package without this module.
    if error.name == __name__:
        return "has another version of coded-caching-emulator than this sweep"
    return f"cannot load the sweep's code ({error})"


@cache
def code_digest() -> str:
    """A name for the package's source. Different code may well carry one version number."""
    return blake3(b"\0".join(_sources(files("emulator")))).hexdigest()


def _sources(folder: Traversable) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        stem = entry.name.removesuffix(".py")
        if not stem.isidentifier():  # An editor's or a notebook's copies are no modules.
            continue
        if entry.is_dir():
            yield from _sources(entry)
        elif stem != entry.name:
            yield entry.read_bytes().replace(b"\r\n", b"\n")  # Git on Windows writes CRLF.
