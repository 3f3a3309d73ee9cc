"""Who may read a new file: nobody who could not read the files that its bits came from."""

import os
import stat
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class _Barrier(NamedTuple):
    """Who besides its owner can read a file, or pass through a folder."""

    others: bool
    members: bool
    group: int

    @property
    def is_public(self) -> bool:
        return self.others and self.members

    @classmethod
    def of(cls, path: Path) -> "_Barrier":
        try:
            status = path.stat()
        except OSError:
            return cls(others=False, members=False, group=0)
        bit = stat.S_IXOTH if stat.S_ISDIR(status.st_mode) else stat.S_IROTH
        return cls(bool(status.st_mode & bit), bool(status.st_mode & bit << 3), status.st_gid)


class Readers:
    """Those who can read every one of some files. With no files, that is everyone."""

    def __init__(self, sources: Sequence[str]) -> None:
        files = [Path(os.path.realpath(it) if os.path.islink(it) else it) for it in sources]
        self._files = set(map(_Barrier.of, files))
        folders = _with_parents({file.parent for file in files})
        barriers = {folder: _Barrier.of(folder) for folder in folders}
        self._closed = {it: barrier for it, barrier in barriers.items() if not barrier.is_public}

    def limit(self, new: Path, target: Path) -> None:
        """Give a new file the mode of the `target` that it replaces, and shut all others out."""
        # A folder that is also above the new file guards it just as well.
        shared = _with_parents([target.parent]) if self._closed else set()
        barriers = self._files | {self._closed[folder] for folder in self._closed.keys() - shared}
        mode = new.stat().st_mode
        if sys.platform != "win32" and target.exists():
            mode, group = target.stat().st_mode, target.stat().st_gid
            try:
                os.chown(new, -1, group)
            except OSError:  # The mode's middle digit would then be for another group.
                barriers.add(_Barrier.of(target))
        group = new.stat().st_gid
        for barrier in barriers:
            if not (barrier.members if barrier.group == group else barrier.is_public):
                mode &= ~stat.S_IRWXG
            if not (barrier.others if barrier.group == group else barrier.is_public):
                mode &= ~stat.S_IRWXO
        with suppress(OSError):  # Some disks have no modes.
            new.chmod(mode & 0o777)


def _with_parents(folders: Iterable[Path]) -> set[Path]:
    real = (Path(os.path.realpath(folder)) for folder in folders)
    return {each for folder in real for each in (folder, *folder.parents)}
