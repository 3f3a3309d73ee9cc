"""The names of the caches in the folder that `place` fills."""

import os
import re
from contextlib import suppress
from pathlib import Path

from ..engine.layout import Layout
from .container import FileKind, kind_of


def cache_names(layout: Layout) -> list[str]:
    stem = "cache" if layout.shares_caches else "user"
    return [f"{stem}-{number}.cache" for number in range(1, layout.cache_count + 1)]


def caches_in(folder: Path) -> list[Path]:
    """Those of an earlier placement, by their names and their first bytes."""

    def is_cache(path: Path) -> bool:
        if re.fullmatch(r"(user|cache)-[1-9][0-9]*\.cache", path.name) and os.path.isfile(path):
            with suppress(OSError), open(path, "rb") as stream:
                return kind_of(stream.read(len(FileKind.CACHE.value))) is FileKind.CACHE
        return False

    return sorted(filter(is_cache, folder.glob("*.cache"))) if os.path.isdir(folder) else []
