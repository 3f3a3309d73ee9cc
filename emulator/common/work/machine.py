"""The memory that this process can really have."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

_MEMBERSHIPS, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# The file with a control group's limit, by the controller's name. Version 2 gives no name.
_LIMIT_FILES = {"": "memory.max", "memory": "memory.limit_in_bytes"}


def available_bytes() -> int:
    """The free memory, or the limit of a container or a batch job, which psutil does not see."""
    return min([psutil.virtual_memory().available, *_limits()])


def _limits() -> Iterator[int]:
    """The limits of this process's control groups on Linux, and of all the groups above them."""
    with suppress(OSError):
        for line in _MEMBERSHIPS.read_text("utf-8", "surrogateescape").splitlines():
            _, controller, name = line.split(":", 2)
            group = PurePosixPath(name.lstrip("/"))
            for each in (group, *group.parents) if controller in _LIMIT_FILES else ():
                path = _CGROUPS / controller / each / _LIMIT_FILES[controller]
                with suppress(OSError, ValueError):  # A group without a limit has "max".
                    yield int(path.read_bytes())
