"""Find and read a library's files on disk."""

import errno
import os
import re
import stat
import unicodedata
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import BinaryIO

from ..common.files.filenames import Identity, as_text, folded, identity_from, is_left_out
from ..common.files.guard import is_printed_to
from ..common.files.stores import FileStore, Store, Windows
from ..errors import InputError

_SPECIAL = {
    stat.S_IFIFO: "a FIFO (named pipe)",
    stat.S_IFSOCK: "a socket",
    stat.S_IFCHR: "a device",
    stat.S_IFBLK: "a device",
}


@dataclass(frozen=True, slots=True)
class DiskFile(Store):
    """A file as it was when the library was listed."""

    name: str
    path: str
    size_bytes: int
    modified_ns: int

    def read(self, windows: Windows) -> None:
        with self._opened() as stream:
            FileStore(stream, self.path, self.size_bytes).read(windows)

    @contextmanager
    def _opened(self) -> Iterator[BinaryIO]:
        """The file, which must be as it was listed both before and after the block."""

        def check(now: os.stat_result) -> None:
            if (now.st_size, now.st_mtime_ns) != (self.size_bytes, self.modified_ns):
                raise InputError(
                    f"{self.path} has changed since the library was listed; "
                    "run again once it is at rest"
                )

        with reading(self.path), open(self.path, "rb", buffering=0) as stream:
            check(os.fstat(stream.fileno()))
            try:
                yield stream
            finally:  # A read that came up short has this cause too.
                check(os.fstat(stream.fileno()))


def find_files(path: str, folders: list[str], kept: Container[str] = ()) -> Iterator[DiskFile]:
    """The file at `path`, or the files below that folder in natural order.

    Each folder that is searched is added to `folders`. Hidden files and a system's clutter are
    left out, but for the files and folders whose names are in `kept`.
    """
    found = False
    pending: list[tuple[str, str, frozenset[Identity | None]]] = [(path, "", frozenset())]
    while pending:
        here, name, above = pending.pop()
        with reading(here):
            status = os.stat(here)
            if not stat.S_ISDIR(status.st_mode):
                if not is_printed_to(here, status):
                    found = True
                    yield _regular_file(here, name or as_text(os.path.basename(here)), status)
                continue
            if (identity := identity_from(status, here)) in above:
                raise InputError(f"{here} is a symlink loop: it leads to a folder above itself")
            entries = {as_text(entry): entry for entry in os.listdir(here)}
        folders.append(absolute(here))
        inside = above | {identity}
        for text in sorted(entries, key=natural_order, reverse=True):
            below = f"{name}/{text}" if name else text
            if not is_left_out(text) or unicodedata.normalize("NFC", below) in kept:
                pending.append((os.path.join(here, entries[text]), below, inside))
    if not found and os.path.isdir(path):
        raise InputError(f"the folder {path} is empty: it has no files, hidden ones aside")


def absolute(path: str | os.PathLike[str]) -> str:
    """Unlike `abspath`, this leaves `link/..` for the system to follow."""
    return os.fspath(path) if os.path.isabs(path) else os.path.join(os.getcwd(), path)


def natural_order(name: str) -> tuple[list[int | str], str]:
    """A sort key that no locale, letter case or Unicode form changes.

    >>> sorted(["10.mp4", "B.txt", "2.mp4", "a.txt"], key=natural_order)
    ['2.mp4', '10.mp4', 'a.txt', 'B.txt']
    """
    composed = unicodedata.normalize("NFC", name)
    parts = re.split("([0-9]+)", folded(name))
    return [int(part) if odd % 2 else part for odd, part in enumerate(parts)], composed + name


def _regular_file(path: str, name: str, status: os.stat_result) -> DiskFile:
    if not stat.S_ISREG(status.st_mode):
        kind = _SPECIAL.get(stat.S_IFMT(status.st_mode), "a special file")
        raise InputError(f"{path} is {kind}, and a library takes regular files only")
    open(path, "rb").close()  # Fail now, before any work, if it is unreadable.
    return DiskFile(name, absolute(path), status.st_size, status.st_mtime_ns)


@contextmanager
def reading(path: str) -> Iterator[None]:
    """Turn an error of the system into one that names the input."""
    try:
        yield
    except FileNotFoundError:
        cause = "is a symlink to something missing" if os.path.islink(path) else "does not exist"
        raise InputError(f"{path or 'the empty path'} {cause}") from None
    except OSError as error:
        if error.errno == errno.ELOOP:
            raise InputError(f"{path} is a symlink loop: it never leads to a file") from None
        raise InputError(f"cannot read {path}: {error.strerror}") from None
