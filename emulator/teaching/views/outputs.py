"""The files that a trace is written to, and which suffix suits which option."""

from collections.abc import Mapping
from pathlib import Path

from ...common.files.guard import check_outputs
from ...common.files.output import check_free
from ...common.words.arguments import FilePath
from ...errors import InputError

_SUFFIXES = {
    "html": (".html", ".htm"),
    "figure": (".svg", ".pdf", ".png"),
    "exercises": (".html", ".htm", ".tex"),
    "answers": (".html", ".htm", ".tex"),
}


def suffix(path: FilePath) -> str:
    return Path(path).suffix.lower()


def check_targets(targets: Mapping[str, FilePath | None], count: int | None, force: bool) -> None:
    """Refuse, before any work, what cannot be written. The keys are the options' names."""
    given = {option: path for option, path in targets.items() if path is not None}
    if count is not None and not given.keys() & {"exercises", "answers"}:
        raise InputError("--count has a meaning only beside --exercises or --answers")
    for path in given.values():
        check_free(path, force)
    check_outputs(given.values())
    for option, path in given.items():
        # A name with no suffix, such as a device's, promises no format. A figure needs one.
        if suffix(path) not in _SUFFIXES[option] and (suffix(path) or option == "figure"):
            *others, last = _SUFFIXES[option]
            raise InputError(f"--{option} writes {', '.join(others)} or {last}, not {path}")
