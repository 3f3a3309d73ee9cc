"""Read text files as people save them: in any common encoding, and with any line ending."""

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ...errors import InputError
from ..words.text import bytes_text
from .guard import note

# With any other code page beside Windows' Western one, chardet misreads short Western files.
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_GZIP = b"\x1f\x8b"
_BLOCK_BYTES = 2**17
_LONGEST_LINE = 2**20


def read_text(path: str | os.PathLike[str], what: str, most_bytes: int) -> str:
    """The file's text, with a newline at each line's end. Errors call the file `what`."""
    name = f"{what} {os.fspath(path)}"
    with _opened(path, name) as stream:
        data = stream.read(most_bytes + 1)
    if len(data) > most_bytes:
        raise InputError(f"{name} is over the limit of {bytes_text(most_bytes)}")
    return "".join(_decoded([data], name))


@contextmanager
def read_lines(path: str | os.PathLike[str], what: str) -> Iterator[Iterator[str]]:
    """The lines of a file of any length, or of a pipe, which may be packed with gzip."""
    with _opened(path, f"{what} {os.fspath(path)}") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek().startswith(_GZIP) else file
        # A block runs on to the end of its line, so that it cuts no letter of UTF-8 in two.
        blocks = iter(lambda: stream.read(_BLOCK_BYTES) + stream.readline(_BLOCK_BYTES), b"")
        yield _lines(_decoded(blocks, "this"))


def lines_of(text: str) -> Iterator[str]:
    """The lines of a long text, each with its newline, without a second copy of them all."""
    starts = range(0, len(text), _BLOCK_BYTES)
    return _lines(text[start : start + _BLOCK_BYTES] for start in starts)


def _lines(blocks: Iterable[str]) -> Iterator[str]:
    unfinished = ""
    for block in blocks:
        lines = io.StringIO(unfinished + block).readlines()
        unfinished = lines.pop() if lines and not lines[-1].endswith("\n") else ""
        if len(unfinished) > _LONGEST_LINE:
            raise InputError(f"a line has over {_LONGEST_LINE:,} characters")
        yield from lines
    if unfinished:
        yield unfinished


def _decoded(blocks: Iterable[bytes], name: str) -> Iterator[str]:
    """The text of each block. The first block that is more than ASCII shows the encoding."""
    import chardet

    encoding: str | None = "ascii"
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    for block in blocks:
        if encoding == "ascii":
            found = chardet.detect(block, include_encodings=_ENCODINGS, max_bytes=len(block) + 1)
            if (encoding := found["encoding"]) is None:
                raise InputError(f"{name} is not a text file; unpack it, or save it as CSV")
            decoder = codecs.getincrementaldecoder(encoding)("replace")
        # Files that were joined have a byte-order mark each, and DOS ends a file with Ctrl-Z.
        text = decoder.decode(block).replace("\ufeff", "").removesuffix("\x1a")
        yield newlines.decode(text)
    yield newlines.decode("", final=True)


@contextmanager
def _opened(path: str | os.PathLike[str], name: str) -> Iterator[io.BufferedReader]:
    try:
        with open(path, "rb") as stream:
            note(path)
            yield stream
    except FileNotFoundError:
        raise InputError(f"{name} does not exist") from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', 0) or error}") from None
