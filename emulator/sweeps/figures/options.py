"""What a person asks of a figure, checked."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...common.files.filenames import as_text
from ...common.words.arguments import is_collection
from ...errors import InputError
from ..rows import SweepRow

# Where two vary as much, the earlier one is the axis.
_AXES = {
    "users": ("k",),
    "file_bytes": ("file_size", "size", "f"),
    "files": ("n",),
    "cache": ("m", "cache_size", "memory"),
    "max_subfiles": (),
    "groups": (),
    "active": (),
    "antennas": ("l",),
    "zipf_exponent": ("popularity", "zipf", "exponent", "theta", "\\theta", "\u03b8"),
    "subfiles": ("subpacketization",),
}
# Why a row may have no value for an axis.
_LACKING = {
    "file_bytes": "the file size: these points have none",
    "max_subfiles": "max-subfiles: this sweep had no --max-subfiles",
    "groups": "groups: this sweep had no --groups",
    "active": "active: this sweep had no --active",
    "antennas": "antennas: this sweep had no --antennas",
    "zipf_exponent": "popularity: this sweep had no Zipf's law as its --popularity",
    "subfiles": "subfiles: these results have none; run the sweep again, into a new file",
}
_LEAST_INCHES, _MOST_INCHES = 1.5, 30
_LONGEST_TITLE = 300
_INCHES = re.compile(r"(\d*\.?\d+)\s*(?:in)?\s*[x\u00d7]\s*(\d*\.?\d+)\s*(?:in)?")


class FigureSize(NamedTuple):
    width_inches: float
    height_inches: float
    text_points: float
    tallest_inches: float = 0
    """A crowded figure may grow to this height, where only its width is prescribed."""


_SIZES = {
    "column": FigureSize(3.5, 2.8, 8, tallest_inches=9),
    "page": FigureSize(7, 4, 10, tallest_inches=9),
    "slide": FigureSize(40 / 3, 7.5, 22),
}


@dataclass(frozen=True)
class PlotOptions:
    """The mean or the peak load, against `x` or else against what varies most."""

    x: str | None = None
    peak: bool = False
    size: FigureSize | None = None
    title: str | None = None
    predictions: bool = True
    """Whether loads predicted for the real file sizes are drawn where they differ from theory."""
    caption: bool = True
    """Whether the caption stands inside the picture. If not, it is printed."""

    def axis(self, rows: Sequence[SweepRow]) -> str:
        """The column along the x axis."""
        if self.x is None:
            settings = (column for column in _AXES if column != "subfiles")
            return max(settings, key=lambda column: _count_values(rows, column))
        if (column := axis_named(str(self.x))) is None:
            raise InputError(
                f"cannot plot against '{self.x}'; choose from users, cache, files, file-size, "
                "subfiles, max-subfiles, groups, active, antennas and popularity"
            )
        if rows and all(getattr(row, column) is None for row in rows):
            raise InputError(f"cannot plot against {_LACKING[column]}")
        return column


def _count_values(rows: Sequence[SweepRow], column: str) -> int:
    """An M or a number of active users that only follows K counts as one value."""
    values = defaultdict(set)
    for row in rows:
        values[row.users if column in ("cache", "active") else None].add(getattr(row, column))
    return max((len(its - {None}) for its in values.values()), default=0)


def checked_plot_options(
    x: str | None, peak: bool, size: object, title: object, caption: bool
) -> PlotOptions:
    """The keywords of `plot` as one value."""
    if title is not None and not isinstance(title, str):
        raise InputError(f"the title must be text, not {type(title).__name__}")
    if title and len(title) > _LONGEST_TITLE:
        raise InputError(f"the title has {len(title):,} characters; the limit is {_LONGEST_TITLE}")
    inches = None if size is None else _size(size)
    return PlotOptions(x, peak, inches, title and as_text(title), caption=bool(caption))


def axis_named(name: str) -> str | None:
    """The column that a word such as K or file-size stands for."""
    word = re.sub(r"[-\s]", "_", name.strip().lower())
    return next((column for column, others in _AXES.items() if word in (column, *others)), None)


def _size(size: Any) -> FigureSize:
    text = "x".join(map(str, size)) if is_collection(size) else str(size)
    if (word := text.strip().lower()) in _SIZES:
        return _SIZES[word]
    if not (inches := _INCHES.fullmatch(word)):
        raise InputError(
            f"the size '{text}' is not {', '.join(_SIZES)}, or a width and a height in inches, "
            "such as 3.5x2.5"
        )
    width, height = map(float, inches.groups())
    if min(width, height) < _LEAST_INCHES or max(width, height) > _MOST_INCHES:
        raise InputError(
            f"the size {text} is in inches, and each side must be from {_LEAST_INCHES} to "
            f"{_MOST_INCHES}"
        )
    # Text keeps the proportion that it has on a slide, but is never smaller than in a column.
    slide = _SIZES["slide"]
    share = min(width / slide.width_inches, height / slide.height_inches)
    return FigureSize(
        width, height, max(round(share * slide.text_points), _SIZES["column"].text_points)
    )
