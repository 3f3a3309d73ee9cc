"""The hidden folders in which new files wait, and the removal of those that a kill has left."""

import os
import platform
import re
import secrets
import shutil
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yield a new hidden folder inside `folder`, named after this host and this process."""
    prefix = f".ccemu-{_host()}-"
    _clear(folder, prefix)
    hidden = folder / f"{prefix}{os.getpid()}-{secrets.token_hex(4)}"
    try:
        # On Windows, files from a private folder would stay closed to other accounts.
        hidden.mkdir(0o777 if sys.platform == "win32" else 0o700)
        yield hidden
    finally:
        shutil.rmtree(hidden, ignore_errors=True)


def _host() -> str:
    """A name for the place where a process number has its meaning: a machine, or a container."""
    name = platform.node()
    with suppress(OSError):
        name += os.readlink("/proc/self/ns/pid")
    return f"{zlib.crc32(os.fsencode(name)):08x}"


def _clear(folder: Path, prefix: str) -> None:
    """Remove this host's hidden folders whose processes are gone. Another host's may be in use."""
    pattern = re.compile(re.escape(prefix) + "([0-9]{1,9})-[0-9a-f]{8}")
    with suppress(OSError):
        for found in filter(None, map(pattern.fullmatch, os.listdir(folder))):
            import psutil

            if not psutil.pid_exists(int(found[1])):
                shutil.rmtree(folder / found[0], ignore_errors=True)
