"""Write the decoded files so that nothing is overwritten unasked or left half-written."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..common.arguments import as_path
from ..common.output import check_free, give_name, inside, staging, writing
from ..common.stores import Contents, blocks
from .session import Save


@contextmanager
def saved_files(
    folder: str | os.PathLike[str] | None, names: Sequence[str], force: bool
) -> Iterator[Save]:
    """Yield `save(user, data)`, for `folder/user-<k>/<name>`. With no folder it keeps nothing.

    The files wait in a hidden folder, and take their names only if the block ends without error.
    """
    if folder is None:
        yield lambda user, data: None
        return
    root = Path(as_path(folder, "the output folder"))
    targets = [root / f"user-{user}" / inside(name) for user, name in enumerate(names, start=1)]
    for target in targets:
        check_free(target, force)
    with staging(root) as waiting:
        saved: dict[Path, Path] = {}

        def save(user: int, data: Contents) -> None:
            path = waiting / str(user)
            with writing(targets[user - 1]), open(path, "wb") as stream:
                stream.writelines(blocks(data))
            saved[targets[user - 1]] = path

        yield save
        for target in targets:
            check_free(target, force)
        for target in saved:
            with writing(target):
                target.parent.mkdir(parents=True, exist_ok=True)
        for target, path in saved.items():
            with writing(target):
                give_name(path, target, force)
