"""A results file that grows by a line for each finished point, and that a later run takes up."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..common.output import check_free, folder_made, new_file, writing
from ..errors import InputError
from .layouts import Layout, check_format
from .rows import Key, SweepRow

MOST_BYTES = 256 * 2**20

_SETTINGS = {
    "seed": "--seed",
    "trials_asked": "--trials or --theory-only",
    "library": "the library",
    "popularity": "--popularity",
    "placement": "the vector, the array or --uniform-placement",
}


class Journal:
    """An open results file. Nothing in it changes before the first new row.

    Attributes:
        rows: What an earlier run of this sweep stored.
    """

    def __init__(
        self,
        path: Path,
        stream: BinaryIO,
        layout: Layout,
        blanks: Mapping[Key, SweepRow],
        force: bool,
    ) -> None:
        self._path = path
        self._stream = stream
        self._layout = layout
        stream.seek(0)
        data = stream.read(MOST_BYTES)
        # A kill may have cut the last line short.
        self._sound = data[: data.rfind(b"\n") + 1]
        self._appending = False
        try:
            self.rows = self._resumable(data, blanks)
        except InputError as error:
            if not force:
                raise InputError(
                    f"{error}; choose another name, or overwrite with --force"
                ) from None
            self.rows, self._sound = [], b""

    def add(self, row: SweepRow) -> None:
        """Store a row where a kill cannot take it."""
        line = self._layout.line(row)
        with writing(self._path):
            if not self._appending:
                self._stream.truncate(len(self._sound))
                line = line if self._sound else self._layout.header + line
                self._appending = True
            self._stream.write(line.encode())
            self._stream.flush()

    def finish(self, rows: Sequence[SweepRow]) -> None:
        """Leave exactly these rows in this order, however and whenever they came."""
        whole = (self._layout.header + "".join(map(self._layout.line, rows))).encode()
        self._stream.seek(0)
        if self._stream.read(len(whole) + 1) != whole:
            if sys.platform == "win32":  # It cannot replace an open file.
                self._stream.close()
            with new_file(self._path.resolve(), force=True) as stream:
                stream.write(whole)

    def _resumable(self, data: bytes, blanks: Mapping[Key, SweepRow]) -> list[SweepRow]:
        layout, path = self._layout, self._path
        text = data.decode(errors="replace").replace("\r\n", "\n")
        if layout.opening.startswith(text.rstrip("\0")):
            return []
        if not text.startswith(layout.opening):
            raise InputError(f"{path} already exists, and is not as a sweep leaves its results")
        rows = {}
        lines = text.removeprefix(layout.header).split("\n")[:-1]
        for number, line in enumerate(lines, start=1 + bool(layout.header)):
            if (row := layout.row(line + "\n")) is None:
                raise InputError(
                    f"cannot resume from {path}: line {number} has been edited, or saved again by "
                    "another program"
                )
            check_format(row.format, str(path))
            if other := _other_setting(row, blanks.get(row._key)):
                raise InputError(f"{path} has rows from other settings: line {number} {other}")
            rows[row._key] = row
        return list(rows.values())


@contextmanager
def journal(
    name: str | os.PathLike[str], layout: Layout, blanks: Mapping[Key, SweepRow], force: bool
) -> Iterator[Journal]:
    """Open a file for the sweep whose points are `blanks`, and keep other sweeps out of it."""
    check_free(name, force=True)
    path = Path(name)
    new = not os.path.lexists(path)
    with folder_made(path.parent), _locked(path) as stream:
        try:
            yield Journal(path, stream, layout, blanks, force)
        finally:
            if new and path.exists() and not path.stat().st_size:
                stream.close()
                path.unlink()


@contextmanager
def _locked(path: Path) -> Iterator[BinaryIO]:
    with writing(path):
        stream = open(path, "a+b")  # noqa: SIM115
    with stream:
        if sys.platform != "win32" and not _lock(stream, path):
            raise InputError(f"another sweep is writing {path}; let it end, or choose another name")
        yield stream


def _lock(stream: BinaryIO, path: Path) -> bool:
    """The lock ends with its process, so a kill leaves nothing to clean up."""
    import fcntl

    try:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # The last holder may have replaced the file since it was opened.
        return os.path.samestat(os.fstat(stream.fileno()), path.stat())
    except (BlockingIOError, FileNotFoundError):
        return False
    except OSError:  # Some network file systems have no locks.
        return True


def _other_setting(row: SweepRow, blank: SweepRow | None) -> str | None:
    if blank is None:
        size = "no file size" if row.file_bytes is None else f"files of {row.file_bytes} bytes"
        return (
            f"is for {row.scheme} with N = {row.files}, K = {row.users}, M = {row.cache} and "
            f"{size}, which is no point of this sweep"
        )
    for column, cause in _SETTINGS.items():
        if (was := getattr(row, column)) != (now := getattr(blank, column)):
            return f"has {column} = {was}, and this sweep has {now} ({cause} differs)"
    return None
