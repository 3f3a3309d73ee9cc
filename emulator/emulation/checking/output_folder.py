"""Write the decoded files so that nothing is overwritten unasked or left half-written."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ...common.facade import inner
from ...common.files.output import inside, new_files, writing
from ...common.files.stores import Contents, FileStore, blocks
from ...common.words.arguments import as_path
from ...library.library import File, Library


@dataclass(frozen=True)
class OutputFolder:
    """The decoded files, which wait under hidden names until they are verified.

    Users count from 0.
    """

    waiting: Mapping[int, Path]
    """Where each user's file waits."""
    targets: Mapping[int, Path]
    """The name that each user's file will take."""
    files: Mapping[int, File]
    accepted: list[int] = field(default_factory=list)

    def write_whole(self, user: int, data: Contents) -> None:
        with writing(self.targets[user]), open(self.waiting[user], "wb") as stream:
            stream.writelines(blocks(data))

    @contextmanager
    def opened(self, user: int) -> Iterator[FileStore]:
        """The user's file, which is zeros until parts of it are written."""
        path, target = self.waiting[user], self.targets[user]
        with writing(target), open(path, "r+b" if path.exists() else "x+b") as stream:
            yield FileStore.zeros(stream, str(target), self.files[user].size_bytes)

    def accept(self, user: int) -> None:
        """Mark a user's file as verified. Only such files are given their names."""
        self.accepted.append(user)


@contextmanager
def output_folder(
    folder: str | os.PathLike[str] | None, library: Library, files: Mapping[int, File], force: bool
) -> Iterator[OutputFolder | None]:
    """Write the file that each user asks for as `folder/user-<k>/<name>`.

    The files take their names only if the block ends without error. With no folder, it gives None.
    """
    if folder is None:
        yield None
        return
    root = Path(as_path(folder, "the output folder"))
    targets = {user: root / f"user-{user + 1}" / inside(file.name) for user, file in files.items()}
    with new_files(inner(library).inputs.files, root) as new:
        waiting = {user: new.add(target, force) for user, target in targets.items()}
        yield (out := OutputFolder(waiting, targets, files))
        for user in targets.keys() - out.accepted:
            new.withdraw(targets[user])
