"""Checks on the library, and that an output harms no input."""

import os
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ..common.facade import inner
from ..common.text import count_text
from ..errors import InputError
from ..library.digests import library_digests
from ..library.disk import DiskFile
from ..library.library import Library
from .description import Description


def check_unchanged(library: Library, description: Description) -> None:
    """Refuse any library but the one that was placed, and name a file that differs."""
    if change := next(_changes(library, description), None):
        advice = "restore it, or run place again"
        if inner(library).seed is not None:
            advice = "random files need the -N, --file-size and --seed that place had"
        raise InputError(f"the library has changed since it was placed: {change}; {advice}")


def _changes(library: Library, description: Description) -> Iterator[str]:
    # A copy to another system may turn a name into its other Unicode form.
    now, then = (
        [unicodedata.normalize("NFC", file.name) for file in files]
        for files in (library.files, description.files)
    )
    present, placed = set(now), set(then)
    yield from (f"{name} is missing" for name in then if name not in present)
    yield from (f"{name} is new" for name in now if name not in placed)
    for number, (name, old) in enumerate(zip_longest(now, then, fillvalue="absent"), start=1):
        if name != old or number > min(len(now), len(then)):
            yield f"file {number} was {old} and is now {name}"
    for file, entry in zip(library.files, description.entries, strict=True):
        if file.size_bytes != entry.size_bytes:
            sizes = count_text(entry.size_bytes, "byte"), count_text(file.size_bytes)
            yield "{} had {} and now has {}".format(file.name, *sizes)
    for digest, entry in zip(library_digests(inner(library)), description.entries, strict=True):
        if digest != entry.digest:
            yield f"{entry.name} has other contents"


def check_outside(outputs: list[Path], library: Library) -> None:
    """Refuse outputs, all in one folder, that would change the library."""
    real = Path(os.path.realpath(outputs[0].parent), outputs[0].name)
    for root in inner(library).paths:
        if Path(root) in real.parents and not any(
            part.startswith(".") for part in real.relative_to(root).parts
        ):
            raise InputError(
                f"{outputs[0]} is inside the library, which it would change; write it elsewhere"
            )
    files = map(inner(library).source, range(len(library)))
    check_apart(outputs, (file.path for file in files if isinstance(file, DiskFile)))


def check_apart(outputs: list[Path], inputs: Iterable[object]) -> None:
    """Refuse to replace any of `inputs` that is a path or an open file, even with `force`."""
    existing = {identity: path for path in outputs if (identity := _identity(path))}
    for place in inputs if existing else ():
        if (identity := _identity(place)) in existing:
            raise InputError(
                f"{existing[identity]} is an input of this command; choose another output"
            )


def _identity(place: Any) -> tuple[int, int] | None:
    with suppress(OSError, AttributeError, ValueError):
        status = os.stat(place if isinstance(place, str | os.PathLike) else place.fileno())
        return status.st_dev, status.st_ino
    return None
