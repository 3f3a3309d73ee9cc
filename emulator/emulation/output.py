"""Write the decoded files so that nothing is overwritten unasked or left half-written."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath
from typing import TypeAlias

from ..arrays import Bytes
from ..errors import InputError

Save: TypeAlias = Callable[[int, Bytes], None]


@contextmanager
def decoded_files(
    folder: str | os.PathLike[str] | None, names: Sequence[str], force: bool
) -> Iterator[Save]:
    """Yield `save(user, data)`, for `folder/user-<k>/<name>`. With no folder it keeps nothing.

    The files wait in a hidden folder, and take their names only if the block ends without error.
    """
    if folder is None:
        yield lambda user, data: None
        return
    if not os.fspath(folder):
        raise InputError("the output folder's name is empty")
    root = Path(folder)
    targets = [root / f"user-{user}" / _inside(name) for user, name in enumerate(names, start=1)]
    _check_free(targets, force)
    new_folders = [path for path in (root, *root.parents) if not os.path.lexists(path)]
    try:
        with _writing(root):
            root.mkdir(parents=True, exist_ok=True)
            waiting = tempfile.TemporaryDirectory(prefix=".ccemu-", dir=root)
        with waiting:
            saved: dict[Path, Path] = {}

            def save(user: int, data: Bytes) -> None:
                path = Path(waiting.name, str(user))
                with _writing(targets[user - 1]):
                    path.write_bytes(data.data)
                saved[targets[user - 1]] = path

            yield save
            _check_free(targets, force)
            for target in saved:
                with _writing(target):
                    target.parent.mkdir(parents=True, exist_ok=True)
            for target, path in saved.items():
                with _writing(target):
                    path.replace(target)
    finally:
        for path in new_folders:
            with suppress(OSError):  # It stays unless it is empty.
                path.rmdir()


def _inside(name: str) -> PurePath:
    path = PurePath(name)
    if path.anchor or not path.parts or ".." in path.parts or "\0" in name:
        raise InputError(f"cannot write a file named '{name}' inside the output folder")
    return path


def _check_free(targets: Sequence[Path], force: bool) -> None:
    for target in targets:
        for parent in target.parents:
            if os.path.lexists(parent) and not os.path.isdir(parent):
                raise InputError(f"cannot write {target}: {parent} is not a folder")
        if os.path.isdir(target):
            raise InputError(f"cannot write {target}: a folder has that name")
        if os.path.lexists(target) and not force:
            raise InputError(
                f"{target} already exists; choose another folder, or overwrite with --force"
            )


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
