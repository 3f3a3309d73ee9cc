"""Keep every output of a command off its inputs, by comparing files and not their spellings.

Inside `guarded`, whatever opens an input notes it, and whatever makes an output checks it here.
So no command lists its own inputs, and a new option is covered by the readers that it uses.
"""

import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any, NamedTuple

from ...errors import InputError
from ..words.arguments import FilePath, as_path
from ..words.text import printable
from .filenames import Identity, folded, identity, identity_from, is_left_out

_log = logging.getLogger(__name__)


class Inputs(NamedTuple):
    """Absolute paths of files, and of the folders whose every file is read."""

    files: tuple[str, ...] = ()
    folders: tuple[str, ...] = ()


class _InputsRead:
    """What one command has read. A library may be large, so it is looked at only if need be."""

    def __init__(self, printed: Iterable[IO[Any]] = ()) -> None:
        self.inputs: list[Inputs] = []
        self.printed = {identity(stream) for stream in printed} - {None}
        self.left_out: dict[Identity | None, str] = {}
        """The files of the library that the command prints to."""
        self.known: dict[Identity | None, str] = {}
        self._looked_at = 0

    def find(self, wanted: Identity | None) -> str | None:
        """The name of the input, a file or a folder, that has this identity."""
        if wanted is None:
            return None
        for files, folders in self.inputs[self._looked_at :]:
            self.known.update((identity(path), path) for path in (*files, *folders))
        self._looked_at = len(self.inputs)
        return self.known.get(wanted)

    def check_printed(self) -> None:
        for name in filter(None, map(self.find, self.printed)):
            raise InputError(
                f"what this command prints goes to {name}, which is an input of this command; "
                "redirect it elsewhere"
            )


_inputs_read: ContextVar[_InputsRead | None] = ContextVar("inputs_read", default=None)


@contextmanager
def guarded(*printed: IO[Any]) -> Iterator[None]:
    """Treat a block or a function as one command, unless it is part of one already.

    `printed` are the streams that take the command's report and its remarks.
    """
    if _inputs_read.get():
        yield
        return
    with _kept(inputs_read := _InputsRead(printed)):
        yield
    for name in inputs_read.left_out.values():
        _log.warning(
            "Warning: %s took what this command printed, so it was left out of the library. "
            "Move it, or it will be one of the files next time.",
            printable(name),
        )


@contextmanager
def unnoted() -> Iterator[None]:
    """Read an output, such as results to resume from, without making it an input."""
    with _kept(None):
        yield


@contextmanager
def _kept(inputs_read: _InputsRead | None) -> Iterator[None]:
    token = _inputs_read.set(inputs_read)
    try:
        yield
    finally:
        _inputs_read.reset(token)


def note(source: FilePath | IO[Any] | Inputs) -> None:
    """Record a file, an open stream or a set of inputs as read."""
    if (inputs_read := _inputs_read.get()) is None:
        return
    if isinstance(source, str | os.PathLike):
        source = Inputs((os.path.realpath(source),))
    if not isinstance(source, Inputs):
        inputs_read.known[identity(source)] = str(getattr(source, "name", "a stream"))
    elif source not in inputs_read.inputs:
        inputs_read.inputs.append(source)
    inputs_read.check_printed()


def is_printed_to(path: str, status: os.stat_result) -> bool:
    """Whether the shell has just made or emptied this file, for what the command prints.

    One that has contents may be the user's, so `note` refuses it before anything is appended.
    """
    inputs_read, file = _inputs_read.get(), identity_from(status, path)
    if inputs_read is None or status.st_size or file not in inputs_read.printed:
        return False
    inputs_read.left_out[file] = path
    return True


def noted() -> Inputs:
    """All that has been read, for a result that can write files later."""
    every = (_inputs_read.get() or _InputsRead()).inputs
    return Inputs(
        tuple(path for each in every for path in each.files),
        tuple(path for each in every for path in each.folders),
    )


def check_output(place: FilePath | IO[Any], name: object = None) -> None:
    """Refuse an output that is an input, or would be one next time, even with overwriting on."""
    if (inputs_read := _inputs_read.get()) is None:
        return
    name = name or place
    # The real path also sees through `new/../a`, which leads nowhere until `new` has been made.
    real = os.path.realpath(place) if isinstance(place, str | os.PathLike) else place
    if (source := inputs_read.find(identity(real))) and not os.path.isdir(source):
        spelt = f" ({source})" if source != os.path.abspath(str(name)) else ""
        raise InputError(
            f"{name} is an input of this command{spelt}, which even --force does not overwrite; "
            "choose another output"
        )
    would_join = identity(real) in inputs_read.left_out
    if isinstance(place, str | os.PathLike):
        folder, rest = _split(place)
        if rest and not any(map(is_left_out, rest)):
            would_join = inputs_read.find(identity(folder)) is not None
    if would_join:
        raise InputError(
            f"{name} is inside the library, and would become part of the library; "
            "write it elsewhere"
        )


def check_outputs(paths: Iterable[FilePath | None]) -> None:
    """`check_output` for each that is given, and refuse two that are one file."""
    taken: set[object] = {*(_inputs_read.get() or _InputsRead()).printed}
    for path in (as_path(each, "the output") for each in paths if each is not None):
        check_output(path)
        existing, rest = _split(path)
        if sys.platform in ("win32", "darwin"):
            rest = tuple(map(folded, rest))
        file = (identity(existing), rest) if rest else identity(existing) or existing
        if file in taken:
            raise InputError(f"{path} is named for two outputs; give each a file of its own")
        taken.add(file)


def _split(path: FilePath) -> tuple[Path, tuple[str, ...]]:
    """As much of a path as exists, and the names that are still to be made."""
    real = Path(os.path.realpath(path))
    existing = next(filter(os.path.exists, (real, *real.parents)), real)
    return existing, real.relative_to(existing).parts
