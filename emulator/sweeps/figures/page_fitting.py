"""Fit the panels, the titles, the legend and the caption into a figure's size.

Lines are broken here, since matplotlib's own wrapping reads a `$` in any text as mathematics.
"""

import re
import textwrap
from collections.abc import Sequence
from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from ...common.words.text import count_text, printable
from ...errors import InputError
from .lettering import Label
from .options import FigureSize

# All lengths are in ems, which is to say in text sizes.
LEGEND = {"handlelength": 2.8, "handletextpad": 0.6, "columnspacing": 1.2, "labelspacing": 0.3}
_SAMPLE = LEGEND["handlelength"] + LEGEND["handletextpad"]
_LINE, _MARGIN, _TICKS_AND_LABEL = 1.3, 1.5, 4
_LEAST_PANEL_WIDTH, _LEAST_PANEL_HEIGHT = 13, 10.5
_LEAST_POINTS, _LEAST_SHARE = 7, 0.55
_CAPTION_SIZE = 0.85
_MEASURED_AT = 10
POINTS_AN_INCH = 72


class FigureLayout(NamedTuple):
    inches: tuple[float, float]
    text_points: float
    grid: tuple[int, int]
    """The panels' rows and columns."""
    panel_ems: float
    heading: str
    titles: list[str]
    labels: list[Label]
    legend_columns: int
    caption: str
    caption_points: float

    @property
    def caption_share(self) -> float:
        """The part of the figure's height that the caption takes."""
        points = _LINE * _lines(self.caption) * self.caption_points
        return points / POINTS_AN_INCH / self.inches[1]


def fitted_layout(
    size: FigureSize | None,
    heading: str,
    titles: Sequence[str],
    labels: Sequence[Label],
    caption: str,
) -> FigureLayout:
    """Where there is too little room, the figure grows if it may, or else its text shrinks."""
    size = size or _usual_size(len(titles))
    points = size.text_points
    while points >= max(_LEAST_POINTS, _LEAST_SHARE * size.text_points):
        fitted = _at(points, size, heading, titles, labels, caption)
        if fitted.inches[1] <= max(size.height_inches, size.tallest_inches):
            return fitted
        points -= 1
    raise InputError(
        f"{size.width_inches:.3g} x {size.height_inches:.3g} inches are too small for "
        f"{count_text(len(titles), 'panel')} and a legend of {len(labels)} with readable text; "
        f"try --size {fitted.inches[0]:.3g}x{fitted.inches[1]:.3g}, or plot fewer settings"
    )


def _usual_size(panels: int) -> FigureSize:
    columns = ceil(panels**0.5)
    if panels == 1:
        return FigureSize(6, 4.3, 10, tallest_inches=30)
    return FigureSize(4 * columns, 2.9 * ceil(panels / columns) + 0.6, 10, tallest_inches=30)


def _at(
    points: float,
    size: FigureSize,
    heading: str,
    titles: Sequence[str],
    labels: Sequence[Label],
    caption: str,
) -> FigureLayout:
    """The layout with text of this size, as tall as it needs to be."""
    width = size.width_inches * POINTS_AN_INCH / points - _MARGIN
    columns = max(min(ceil(len(titles) ** 0.5), int(width / _LEAST_PANEL_WIDTH)), 1)
    rows, panel_width = ceil(len(titles) / columns), width / columns - _TICKS_AND_LABEL
    heading = _wrapped(heading, width)
    titles = [_wrapped(title, panel_width) for title in titles]
    labels = [it if it.is_math else Label(_wrapped(it.text, width - _SAMPLE)) for it in labels]
    legend_columns, legend_lines = _legend(labels, width)
    caption_points = max(_CAPTION_SIZE * points, _LEAST_POINTS)
    caption = _by_sentences(caption, width * points / caption_points)
    lines = _lines(heading) + rows * max(map(_lines, titles)) + legend_lines + _lines(caption)
    height = (_MARGIN + _LINE * lines + rows * _LEAST_PANEL_HEIGHT) * points / POINTS_AN_INCH
    inches = size.width_inches, max(size.height_inches, ceil(10 * height) / 10)
    return FigureLayout(
        inches,
        points,
        (rows, columns),
        panel_width,
        heading,
        titles,
        labels,
        legend_columns,
        caption,
        caption_points,
    )


def _legend(labels: Sequence[Label], width: float) -> tuple[int, int]:
    """The columns and the lines of the lowest legend that fits."""
    shapes = []
    for count in range(1, len(labels) + 1):
        places = np.array_split(np.arange(len(labels)), count)  # As matplotlib does.
        columns = [[labels[place] for place in column] for column in places]
        texts = sum(max(_ems(*label) for label in column) for column in columns)
        if count == 1 or texts + count * _SAMPLE + (count - 1) * LEGEND["columnspacing"] <= width:
            shapes.append((max(sum(_lines(it.text) for it in column) for column in columns), count))
    lines, count = min(shapes, default=(0, 1))
    return count, lines


def _by_sentences(text: str, width: float) -> str:
    """Break lines between sentences, and within one only if it is too long by itself."""
    lines: list[str] = []
    for sentence in re.split(r"(?<=\.) ", text):
        if lines and _ems(f"{lines[-1]} {sentence}") <= width:
            lines[-1] += f" {sentence}"
        else:
            lines.append(sentence)
    return _wrapped("\n".join(lines), width)


def _wrapped(text: str, width: float) -> str:
    lines = []
    for line in map(printable, text.split("\n")):
        characters, parts = len(line), [line]
        while characters > 1 and (widest := max(map(_ems, parts), default=0)) > width:
            characters = max(min(characters - 1, ceil(1.1 * characters * width / widest)), 1)
            parts = textwrap.wrap(line, characters)
        lines += parts
    return "\n".join(lines)


def _lines(text: str) -> int:
    return len(text.splitlines())


@lru_cache(maxsize=1024)
def _ems(text: str, is_math: bool = False) -> float:
    """The width of the longest line, and a little more for letters that snap to pixels."""
    font = FontProperties(size=_MEASURED_AT)
    measure = text_to_path.get_text_width_height_descent
    widths = (measure(line, font, is_math)[0] for line in text.splitlines())
    return 1.02 * max(widths, default=0) / _MEASURED_AT
