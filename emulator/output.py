"""Write files so that nothing is overwritten unasked or left half-written."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import InputError


def check_free(path: str | os.PathLike[str], force: bool) -> None:
    """Refuse a path at which no file can be made, or only by overwriting one without `force`."""
    if not os.fspath(path):
        raise InputError("the output's name is empty")
    target = Path(path)
    for parent in target.parents:
        if os.path.lexists(parent) and not os.path.isdir(parent):
            raise InputError(f"cannot write {target}: {parent} is not a folder")
    if os.path.isdir(target):
        raise InputError(f"cannot write {target}: a folder has that name")
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"cannot write {target}: it is a device or a pipe, not a regular file")
    if os.path.lexists(target) and not force:
        raise InputError(f"{target} already exists; choose another name, or overwrite with --force")


@contextmanager
def new_file(path: str | os.PathLike[str], force: bool) -> Iterator[BinaryIO]:
    """Yield a stream whose contents take the name `path` only if the block ends without error."""
    check_free(path, force)
    target = Path(path)
    waiting = target.with_name(f".ccemu-{secrets.token_hex(8)}")
    with folder_made(target.parent), writing(target):
        try:
            with open(waiting, "xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            check_free(target, force)
            waiting.replace(target)
        finally:
            waiting.unlink(missing_ok=True)


@contextmanager
def folder_made(folder: Path) -> Iterator[None]:
    """Make a folder and its parents. Those that are new and still empty go again at the end."""
    new = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for path in new:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an error of the system into one that names the output."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
