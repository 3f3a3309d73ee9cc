"""Write a command's files so that they appear together, whole, and over nothing unasked.

Each file waits in a hidden folder until all are on the disk, and only then takes its name.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path, PurePath
from typing import Any, BinaryIO, NamedTuple

from ...errors import InputError
from ..words.arguments import as_path
from ..words.text import bytes_text
from ..work.threads import each
from .filenames import as_on_disk, identity
from .guard import check_output
from .permissions import Readers
from .staging import staging

# A disk serves the syncs that wait at the same time together, and each takes milliseconds.
_SYNCING_THREADS = 16


def check_free(path: str | os.PathLike[str], force: bool) -> None:
    """Refuse a path at which no file can be made, or only over an input, or over another file
    without `force`."""
    target = Path(as_path(path, "the output"))
    for parent in target.parents:
        if os.path.lexists(parent) and not os.path.isdir(parent):
            raise InputError(f"cannot write {target}: {parent} is not a folder")
    if os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"cannot write {os.fspath(path)}: that names a folder; add a file name")
    if os.path.isdir(target):
        raise InputError(f"cannot write {target}: a folder has that name")
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"cannot write {target}: it is a device or a pipe, not a regular file")
    check_output(target)
    if os.path.lexists(target) and not force:
        raise InputError(f"{target} already exists; choose another name, or overwrite with --force")


def check_room(path: Path, size_bytes: int) -> None:
    """Refuse at once what the disk under `path` has no room for."""
    existing = next(place for place in path.absolute().parents if os.path.exists(place))
    with writing(path):
        disk = shutil.disk_usage(path if path.is_dir() else existing)
    if disk.total and size_bytes > disk.free:  # Some network disks report no size at all.
        raise InputError(
            f"cannot write {path}: it needs {bytes_text(size_bytes)} of space, "
            f"and the disk has {bytes_text(disk.free)} left"
        )


def inside(name: str) -> PurePath:
    """A file's name as a path that cannot lead out of the folder that it is joined to."""
    path = PurePath(as_on_disk(name))
    if path.anchor or not path.parts or ".." in path.parts or "\0" in name:
        raise InputError(f"cannot write a file named '{name}' inside the output folder")
    return path


class _Waiting(NamedTuple):
    path: Path
    target: Path
    force: bool


class NewFiles:
    """The files of one `new_files` block."""

    def __init__(self, folders: ExitStack, root: Path | None) -> None:
        self._folders = folders
        self._root = root
        self._hidden: dict[Path, Path] = {}
        self._count = 0
        self._waiting: dict[Path, _Waiting] = {}
        self._dropped: list[Path] = []

    def add(self, path: str | os.PathLike[str], force: bool) -> Path:
        """Return where to write the file that is to be called `path`."""
        check_free(path, force)
        target = Path(path)
        self._waiting[target] = _Waiting(self._hidden_name(target), target, force)
        return self._waiting[target].path

    @contextmanager
    def opened(self, path: str | os.PathLike[str], force: bool) -> Iterator[BinaryIO]:
        """Add a file, and open it."""
        with writing(os.fspath(path)), open(self.add(path, force), "x+b") as stream:
            yield stream

    def write(self, path: str | os.PathLike[str], data: bytes, force: bool) -> None:
        """Add a file with these contents."""
        with self.opened(path, force) as stream:
            stream.write(data)

    def withdraw(self, path: Path) -> None:
        """Undo `add`."""
        del self._waiting[path]

    def drop(self, path: Path) -> None:
        """Have an old file go when the new ones come."""
        self._dropped.append(path)

    def publish(self, readers: Readers) -> None:
        """Put every file on the disk, and then give each its name."""
        files = list(self._waiting.values())
        each(partial(_finish, readers), files, _SYNCING_THREADS)
        for file in files:
            check_free(file.target, file.force)
            self._folders.enter_context(folder_made(file.target.parent))
        if len(files) == 1 and not self._dropped:
            _give_name(files[0])  # In one step, so that not even a kill loses the old file.
            return
        replaced = [file.target for file in reversed(files) if file.force]
        old = filter(os.path.lexists, (*replaced, *self._dropped))
        _swap({path: self._hidden_name(path) for path in old}, files)

    def _hidden_name(self, target: Path) -> Path:
        if (folder := self._root or target.parent) not in self._hidden:
            self._folders.enter_context(folder_made(folder))
            with writing(self._root or target):
                self._hidden[folder] = self._folders.enter_context(staging(folder))
        self._count += 1
        return self._hidden[folder] / str(self._count)


@contextmanager
def new_files(sources: Sequence[str] = (), root: Path | None = None) -> Iterator[NewFiles]:
    """Gather files that take their names only if the block ends without error.

    They hold bits of the files in `sources`, and are no more readable than those. If they all lie
    below one folder, `root`, they wait there, and otherwise each waits beside its name.
    """
    with ExitStack() as folders:
        yield (files := NewFiles(folders, root))
        files.publish(Readers(sources))


@contextmanager
def new_file(
    path: str | os.PathLike[str], force: bool, sources: Sequence[str] = ()
) -> Iterator[BinaryIO]:
    """`new_files`, for one file that is written as a stream."""
    with new_files(sources) as files, files.opened(path, force) as stream:
        yield stream


def _finish(readers: Readers, file: _Waiting) -> None:
    with writing(file.target), open(file.path, "r+b") as stream:
        readers.limit(file.path, file.target)
        os.fsync(stream.fileno())


def _swap(old: dict[Path, Path], new: Sequence[_Waiting]) -> None:
    """Move the old files aside, and name the new ones. An error or Ctrl-C puts all back.

    All the old files leave before a new one comes. So even after a kill, old and new never stand
    side by side, and the file that was added last is there only if the rest are.
    """
    try:
        for path, aside in old.items():
            with writing(path):
                path.replace(aside)
        for file in new:
            _give_name(file)
    except BaseException:
        while True:
            with suppress(KeyboardInterrupt):  # A second Ctrl-C must not cost the old files.
                _swap_back(old, new)
                break
        raise


def _swap_back(old: dict[Path, Path], new: Sequence[_Waiting]) -> None:
    """Undo as much of `_swap` as has happened. This may itself be cut short and begun again."""
    for file in reversed(new):
        with suppress(FileNotFoundError):
            if not file.path.exists():
                file.target.replace(file.path)
            elif identity(file.path) == identity(file.target):
                file.target.unlink()
    for path, aside in reversed(old.items()):
        if os.path.lexists(aside):
            aside.replace(path)


def _give_name(file: _Waiting) -> None:
    """Of two commands that race for a name without `force`, one loses."""
    if not file.force:
        with suppress(OSError):  # The name is taken, or the disk has no hard links.
            os.link(file.path, file.target)
            return
        check_free(file.target, force=False)
    with writing(file.target):
        file.path.replace(file.target)


@contextmanager
def scratch_file() -> Iterator[BinaryIO]:
    """Yield a file without a name in the folder for temporary files."""
    with writing(scratch_folder()), tempfile.TemporaryFile() as stream:
        binary: Any = stream  # On Windows it is a wrapper.
        yield binary


def scratch_folder() -> Path:
    """The folder for temporary files, which the variable TMPDIR sets."""
    return Path(tempfile.gettempdir())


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
def writing(path: Path | str) -> Iterator[None]:
    """Turn an error of the system into one that names the output."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
