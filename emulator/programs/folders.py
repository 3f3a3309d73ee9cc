"""The folder of a call: what is put there, and how the program's outputs are read and kept."""

import json
import os
import shutil
import stat
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from threading import Lock
from typing import BinaryIO

import numpy as np

from ..common.files.output import check_room, new_files
from ..common.files.stores import BLOCK_BYTES, Contents, blocks
from ..common.words.text import count_text


class CallError(Exception):
    """A call has failed. The message says how, in words that can follow a colon."""

    def __init__(self, cause: str, user: int | None = None, byte: int | None = None) -> None:
        super().__init__(cause)
        self.user, self.first_wrong_byte = user, byte


class Vault:
    """Holds caches and broadcasts in a file without a name, where no call can come across them."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._lock = stream, Lock()

    def put(self, path: Path) -> range:
        """Take a copy of the file, and return its place."""
        with self._lock, open(path, "rb") as source:
            start = self._stream.seek(0, os.SEEK_END)
            shutil.copyfileobj(source, self._stream)
            return range(start, self._stream.tell())

    def blocks(self, place: range) -> Iterator[bytes]:
        for start in place[::BLOCK_BYTES]:
            with self._lock:
                self._stream.seek(start)
                block = self._stream.read(min(BLOCK_BYTES, place.stop - start))
            yield block


def write_file(path: Path | str, parts: Iterable[bytes | memoryview]) -> None:
    with open(path, "xb") as stream:
        stream.writelines(parts)


def write_setting(folder: Path, setting: Mapping[str, object]) -> None:
    """Write JSON that has one key a line, so that `fscanf` can read it."""
    lines = ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in setting.items())
    write_file(folder / "setting.json", [f"{{\n{lines}\n}}\n".encode()])


def write_library(folder: Path, files: Sequence[Contents]) -> None:
    (library := folder / "library").mkdir()
    for number, contents in enumerate(files, start=1):
        write_file(f"{library}/{number}", blocks(contents))


def is_real_folder(path: Path) -> bool:
    return os.path.isdir(path) and not os.path.islink(path)


def output_size(folder: Path, name: str, user: int | None = None) -> int:
    """The size of an output, which must be a regular file that no link leads to."""
    path = folder / name
    if not os.path.lexists(path):
        raise CallError(f"the output `{name}` is missing", user)
    status = path.lstat()
    if any(map(os.path.islink, (folder, path.parent, path))):
        raise CallError(f"the output `{name}` is a link, or lies behind one", user)
    if not stat.S_ISREG(status.st_mode):
        kind = "a FIFO, not" if stat.S_ISFIFO(status.st_mode) else "not"
        raise CallError(f"the output `{name}` is {kind} a regular file", user)
    if not os.access(path, os.R_OK):
        raise CallError(f"the output `{name}` cannot be read", user)
    return status.st_size


def copy_server(folder: Path, target: Path) -> None:
    """Copy the `server` in a folder. Links in it stay links, and are never followed."""

    def copy_file(source: str, copy: str) -> None:
        check_room(target, output_size(folder, os.path.relpath(source, folder)))
        shutil.copy2(source, copy)

    if not is_real_folder(folder / "server"):
        raise CallError("`server` is no longer a folder")
    shutil.copytree(folder / "server", target / "server", symlinks=True, copy_function=copy_file)


def check_decoded(folder: Path, original: Contents) -> None:
    """Compare the output `file` with the file that was asked for."""
    size_bytes, right_bytes = output_size(folder, "file"), 0
    with open(folder / "file", "rb") as stream:
        for block in blocks(original):
            decoded = np.frombuffer(stream.read(len(block)), np.uint8)
            differs = decoded != np.frombuffer(block, np.uint8)[: len(decoded)]
            if differs.any():
                right_bytes += int(differs.argmax())
                break
            right_bytes += len(decoded)
    cause = f"the file is wrong from byte {right_bytes}"
    if size_bytes != len(original):
        cause += f", and has {count_text(size_bytes, 'byte')} in place of {len(original):,}"
    if not right_bytes == size_bytes == len(original):
        raise CallError(cause, byte=right_bytes)


def save(folder: Path, target: Path, most_bytes: int, sources: Sequence[str]) -> None:
    """Copy a folder for the user, less links, special files and files over `most_bytes`."""
    subfolders = []
    with new_files(sources, root=target.parent) as files:
        for parent, _, names in os.walk(folder):
            below = Path(parent).relative_to(folder)
            subfolders.append(target / below)
            for name in names:
                with suppress(CallError):
                    if output_size(folder, str(below / name)) <= most_bytes:
                        shutil.copyfile(Path(parent, name), files.add(target / below / name, False))
    for subfolder in subfolders:
        subfolder.mkdir(parents=True, exist_ok=True)


def remove(path: Path) -> None:
    """Remove whatever is there, even folders that the program has closed to writing."""
    if not is_real_folder(path):
        path.unlink(missing_ok=True)
        return
    shutil.rmtree(path, ignore_errors=True)
    if path.exists():
        path.chmod(0o700)
        for entry in path.iterdir():
            remove(entry)
        path.rmdir()
