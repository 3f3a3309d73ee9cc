"""A results file that grows by a line for each finished point, and that a later run takes up."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ..common.guard import unnoted
from ..common.locks import locked
from ..common.output import check_free, folder_made, new_file, writing
from ..errors import InputError
from .layouts import Layout
from .reading import MOST_BYTES, read_contents
from .resuming import complete_row, own_rows, untouched_rows
from .rows import Key, SweepRow

_log = logging.getLogger(__name__)


class Journal:
    """A results file. Nothing in it changes before the first new row, or the sweep's end.

    Attributes:
        rows: What an earlier run of this sweep stored.
    """

    def __init__(
        self, path: Path, layout: Layout, blanks: Mapping[Key, SweepRow], force: bool
    ) -> None:
        self._path = path
        self._layout = layout
        self._appending = False
        # Opened for writing, so that a file that cannot take the results fails before the work.
        with writing(path), open(path, "a+b") as stream:
            self._size_bytes = stream.seek(0, os.SEEK_END)
            stream.seek(0)
            data = stream.read(MOST_BYTES)
        with unnoted():
            self.rows = _resumable(path, data, layout, blanks, force)

    def add(self, row: SweepRow) -> None:
        """Store a row where a kill cannot take it."""
        if not self._appending:
            self.finish(self.rows)  # The file may end in half a line, or be in another form.
            self._appending = True
        line = self._layout.line(row).encode()
        self._check_unchanged()
        # Closing is inside `writing` too, since that is when a full disk shows.
        with writing(self._path), open(self._path, "ab") as stream:
            stream.write(line)
        self._size_bytes += len(line)

    def finish(self, rows: Sequence[SweepRow]) -> None:
        """Leave exactly these rows in this order, however and whenever they came."""
        whole = (self._layout.header + "".join(map(self._layout.line, rows))).encode()
        self._check_unchanged()
        with writing(self._path), open(self._path, "r+b") as stream:
            data = stream.read(len(whole))
            # Where the old bytes can stay, the file needs no second copy on the disk.
            if in_place := whole.startswith(data):
                stream.seek(len(data))
                stream.write(whole[len(data) :])
                if self._size_bytes > len(whole):
                    stream.truncate()
        if not in_place:
            with new_file(self._path.resolve(), force=True) as new:
                new.write(whole)
        self._size_bytes = len(whole)

    def _check_unchanged(self) -> None:
        """A spreadsheet takes no notice of the lock, and what it saved may be the user's work."""
        with writing(self._path):
            size_bytes = self._path.stat().st_size
        if size_bytes != self._size_bytes:
            raise InputError(
                f"another program changed {self._path} during the sweep; close it there, and run "
                "the same command to resume"
            )


def _resumable(
    path: Path, data: bytes, layout: Layout, blanks: Mapping[Key, SweepRow], force: bool
) -> list[SweepRow]:
    try:
        if (untouched := untouched_rows(data, layout, blanks)) is not None:
            return own_rows(untouched, blanks, path)
        contents = read_contents(path)
        rows = own_rows((complete_row(each, path) for each in contents.records), blanks, path)
    except InputError as error:
        if force:
            return []
        raise InputError(f"{error}; choose another name, or overwrite with --force") from None
    if contents.additions and not force:
        raise InputError(
            f"{path} has {contents.additions[0]}, which resuming would lose; keep a copy of the "
            "file, and then take that out, or give --force to resume without it"
        )
    _log.warning(
        "Another program has saved %s. Its rows keep the digits that it left them, and the sweep "
        "writes the file in its own form again%s.",
        path,
        ", without what was added" if contents.additions else "",
    )
    return rows


@contextmanager
def journal(
    name: str | os.PathLike[str], layout: Layout, blanks: Mapping[Key, SweepRow], force: bool
) -> Iterator[Journal]:
    """Open a file for the sweep whose points are `blanks`, and keep other sweeps out of it."""
    check_free(name, force=True)
    path = Path(name)
    with folder_made(path.parent), locked(path, "sweep"):
        new = not os.path.lexists(path)
        try:
            yield Journal(path, layout, blanks, force)
        finally:
            with suppress(OSError):
                if new and not path.stat().st_size:
                    path.unlink()
