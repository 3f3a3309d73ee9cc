"""Check what a command was given as its library, for the slips that a shell makes easy."""

import logging
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..common.words.text import listed, printable
from ..errors import AmbiguousError, InputError, Reading

_log = logging.getLogger(__name__)


def check_one_library(
    paths: tuple[str, ...], files: object, file_size: object, choices: Mapping[str, Any]
) -> None:
    """The library is either LIBRARY, or -N, or a table with --size-column."""
    _check_no_logs(paths, choices.get("requests") or (), has_others=files is not None)
    if choices.get("size_column") is not None:
        if paths or files is not None or file_size is not None:
            raise InputError(
                "with --size-column, the table's rows are the files; leave out LIBRARY, -N and "
                "--file-size"
            )
    elif paths and (files is not None or file_size is not None):
        raise InputError("give either files and folders, or -N with --file-size, not both")
    elif not paths and files is None:
        raise InputError("there is no library: name files or folders, or give -N")
    elif len(paths) == 1 and paths[0].lower().endswith((".csv", ".tsv")):
        _log.warning(
            "Warning: the library is the one file %s. If its rows are the files, give it as "
            "--popularity, and name its column of sizes with --size-column.",
            printable(paths[0]),
        )


def _check_no_logs(paths: tuple[str, ...], logs: tuple[str, ...], has_others: bool) -> None:
    """`--requests access.log*` takes the first match alone, and the others land in LIBRARY."""

    def is_like(path: Path, log: Path) -> bool:
        if _unrotated(path) == _unrotated(log) or ".log" in set(path.suffixes) & set(log.suffixes):
            return True
        # An ending says little if the whole library is loose files in the log's folder.
        is_apart = has_others or any(it.is_dir() or it.parent != log.parent for it in given)
        return is_apart and (path.parent, path.suffix) == (log.parent, log.suffix)

    given = list(map(Path, paths))
    strays = [it for it in paths if any(is_like(Path(it), Path(log)) for log in logs)]
    if strays := list(filter(os.path.isfile, strays)):
        library = {"paths": tuple(path for path in paths if path not in strays)}
        all_logs = tuple(dict.fromkeys([*logs, *strays]))
        readings = [Reading(f"counting {listed(logs)}", library)]
        if all_logs != logs:
            readings.insert(0, Reading("counting all the logs", library | {"requests": all_logs}))
        raise AmbiguousError(
            f"the library would include what looks like a log: {listed(strays)}. Each log needs "
            "its own --requests, and a file that is meant for the library can go in a folder",
            readings,
        )


def _unrotated(path: Path) -> str:
    """A name without what rotation adds to it, as in access.log.2.gz or u_ex250504.log."""
    return re.sub(r"\.gz$|[\W\d_]", "", path.name)
