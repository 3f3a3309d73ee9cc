"""The files that a trace is written to, and which suffix suits which option."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

from ...common.files.guard import check_outputs
from ...common.files.output import check_free
from ...errors import InputError

Target: TypeAlias = str | os.PathLike[str]

_PAGES, _FIGURES = ("html", "htm"), ("svg", "pdf", "png")
_OTHER_PICTURES = ("jpg", "jpeg", "gif", "webp", "eps")


def suffix(path: Target) -> str:
    return Path(path).suffix[1:].lower()


def check_targets(targets: Mapping[str, Target | None], count: int | None, force: bool) -> None:
    """Refuse, before any work, what cannot be written. The keys are the options' names."""
    given = {option: path for option, path in targets.items() if path is not None}
    if count is not None and "exercises" not in given:
        raise InputError("--count has a meaning only beside --exercises")
    for option, path in given.items():
        check_free(path, force)
        if option == "figure" and suffix(path) not in _FIGURES:
            advice = "; for a page, use --html" if suffix(path) in _PAGES else ""
            raise InputError(f"--figure writes .svg, .pdf or .png, not {path}{advice}")
        if option != "figure" and suffix(path) in (*_FIGURES, *_OTHER_PICTURES):
            advice = "For an SVG, PDF or PNG picture, use --figure."
            if option == "exercises":
                advice = "A browser prints that page, on paper or to a PDF."
            raise InputError(f"--{option} writes HTML, so end {path} in .html instead. {advice}")
    check_outputs(given.values())
