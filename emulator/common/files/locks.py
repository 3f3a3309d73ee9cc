"""Keep two commands from writing one output at the same time."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...errors import InputError


@contextmanager
def locked(path: str | os.PathLike[str], holder: str = "command") -> Iterator[None]:
    """Hold an output in a folder that exists, or fail at once if another `holder` has it.

    The system holds the lock, on a hidden file beside the name, and frees it when the process
    ends. So the file that a kill leaves stops nobody, and the next holder removes it.
    """
    from filelock import FileLock, Timeout

    target = Path(os.path.realpath(path))
    marker = target.parent / f".{target.name}.ccemu-lock"
    # A soft lock is the file itself. After a kill, it would shut every other host out for good.
    lock = FileLock(marker, blocking=False, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"another {holder} is writing {path}; let it end, or choose another name"
        ) from None
    except OSError:
        # Some network disks have no locks. If this one cannot be written at all, the write
        # itself will say so, and name the output.
        pass
    try:
        yield
    finally:
        # Removed after the release, the file could already be the next holder's. Windows
        # cannot remove an open file, and there filelock does it.
        if sys.platform != "win32":
            with suppress(OSError):
                marker.unlink()
        lock.release()
