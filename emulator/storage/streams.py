"""Where a stored file comes from or goes to: a path, or an open binary stream."""

import io
import os
import stat
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from ..common.files.guard import check_output, note
from ..common.files.output import new_file, writing
from ..common.files.stores import BLOCK_BYTES
from ..common.words.arguments import FilePath, as_path
from ..errors import InputError, is_closed_pipe
from ..library.disk import reading

PathOrStream: TypeAlias = FilePath | BinaryIO
Write: TypeAlias = Callable[[bytes | memoryview], None]

# A stream that does not block is asked again after this long.
_PAUSE_SECONDS = 0.002


@dataclass(frozen=True)
class OpenedFile:
    """An input. Only a regular file that was given by its path has a known size."""

    stream: BinaryIO
    name: str
    size_bytes: int | None

    def read(self, count: int) -> bytes:
        """The next bytes, and fewer only at the end. Memory grows only as they arrive."""
        parts = []
        while count:
            with reading(self.name):
                part: bytes | None = self.stream.read(min(count, BLOCK_BYTES))
            if part is None:
                time.sleep(_PAUSE_SECONDS)
            elif not part:
                break
            else:
                parts.append(part)
                count -= len(part)
        return b"".join(parts)


@contextmanager
def opened(place: PathOrStream, what: str) -> Iterator[OpenedFile]:
    """Open an input. A stream is left open."""
    if not isinstance(place, str | os.PathLike):
        note(_binary(place, "read", what))
        yield OpenedFile(place, _stream_name(place, what), None)
        return
    path = as_path(place, what)
    with ExitStack() as files:
        with reading(path):
            stream = files.enter_context(open(path, "rb"))
            status = os.fstat(stream.fileno())
        note(path)
        yield OpenedFile(stream, path, status.st_size if stat.S_ISREG(status.st_mode) else None)


def file_path(place: PathOrStream, what: str) -> Path | None:
    """The path of an output that is to be a file, or None for a stream, a pipe or a device."""
    if not isinstance(place, str | os.PathLike):
        _binary(place, "write", what)
        return None
    path = Path(as_path(place, what))
    with writing(path):
        return None if path.is_fifo() or path.is_char_device() else path


@contextmanager
def created(
    place: PathOrStream, what: str, force: bool, sources: Sequence[str] = ()
) -> Iterator[Write]:
    """Open an output. A file is made as by `new_file`."""
    with ExitStack() as files:
        if not isinstance(place, str | os.PathLike):
            stream, name = place, _stream_name(place, what)
            check_output(stream, name)
        elif file_path(place, what):
            stream, name = files.enter_context(new_file(place, force, sources)), os.fspath(place)
        else:
            with writing(name := os.fspath(place)):
                stream = _binary(files.enter_context(open(place, "wb", buffering=0)), "write", what)

        def write(data: bytes | memoryview) -> None:
            rest = memoryview(data)
            while rest:
                count: int | None = stream.write(rest)
                if count is None and isinstance(stream, io.RawIOBase):
                    time.sleep(_PAUSE_SECONDS)
                else:
                    rest = rest[len(rest) if count is None else count :]

        with writing(name):
            try:
                yield write
                getattr(stream, "flush", lambda: None)()
            except OSError as error:
                if not is_closed_pipe(error):
                    raise
                raise InputError(f"cannot write {name}: the reader closed the pipe") from None


def _binary(stream: Any, method: str, what: str) -> BinaryIO:
    if isinstance(stream, io.TextIOBase) or not hasattr(stream, method):
        raise InputError(f"{what} must be a path or a binary stream, not {type(stream).__name__}")
    if isinstance(stream, io.IOBase):
        if stream.closed or not (stream.readable() if method == "read" else stream.writable()):
            raise InputError(f"cannot {method} {what}: the stream is not open for that")
        if stream.isatty():
            raise InputError(f"{what} is binary data, not for a terminal; use a file or a pipe")
    checked: BinaryIO = stream
    return checked


def _stream_name(stream: object, what: str) -> str:
    name = getattr(stream, "name", None)
    if not isinstance(name, str):
        return what
    return {"<stdin>": f"{what} on standard input", "<stdout>": "standard output"}.get(name, name)
