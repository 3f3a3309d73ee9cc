"""A chart's numbers as a table that pgfplots reads with no options."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from math import nan

from .chart import Chart, LoadSeries, Panel


def table(chart: Chart) -> str:
    """A header, then a row for each x. Cells stand between spaces, and `nan` is no value."""
    x_name = "popularity" if chart.axis == "zipf_exponent" else _name(chart.axis)
    columns: dict[str, dict[tuple[float, int], float]] = {}
    for panel in chart.panels:
        for label, kind, points in _series(panel):
            if points:
                stem = f"{label} {panel.title}" if len(chart.panels) > 1 else label
                name, number = _name(f"{stem} {kind}"), 1
                while name in columns or name == x_name:
                    number += 1
                    name = _name(f"{stem} {number} {kind}")
                columns[name] = _by_row(points)
    rows = [[x_name, *columns]]
    for row in sorted({row for column in columns.values() for row in column}):
        numbers = (row[0], *(column.get(row, nan) for column in columns.values()))
        rows.append([repr(float(number)).removesuffix(".0") for number in numbers])
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return "".join(" ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def _series(panel: Panel) -> Iterator[tuple[str, str, LoadSeries]]:
    for curve in panel.curves:
        yield curve.label, "", curve.given
        yield curve.label, "theory", curve.theory
        yield curve.label, "predicted", curve.predicted
        yield curve.label, "measured", [(x, load) for x, load, _ in curve.measured]
        if any(point.ci95 for point in curve.measured):
            intervals = [(x, nan if ci95 is None else ci95) for x, _, ci95 in curve.measured]
            yield curve.label, "ci95", intervals
    for bound in panel.bounds:
        yield f"lower bound {bound.setting}", "", bound.points
    for bound in panel.uncoded_bounds:
        yield f"uncoded placement bound {bound.setting}", "", bound.points


def _by_row(points: LoadSeries) -> dict[tuple[float, int], float]:
    """A second value at one x, as from a sweep with another seed, goes into a second row."""
    seen: Counter[float] = Counter()
    column = {}
    for x, value in points:
        column[x, seen[x]] = value
        seen[x] += 1
    return column


def _name(label: str) -> str:
    r"""A word that means nothing to TeX or to a spreadsheet.

    >>> _name("CCS, K = 2, M = 0.5 theory"), _name(r"=2 $\frac{$ Gómez")
    ('ccs-k2-m0.5-theory', 'curve-2-frac-gomez')
    >>> _name("Новый метод 2"), _name("新方案")
    ('новый-метод-2', '新方案')
    """
    text = re.sub(r" = |(?<=\d),(?=\d)", "", unicodedata.normalize("NFKC", label).lower())
    parts = re.findall(r"[^\s.]+(?:\.\d[^\s.]*)*", "".join(map(_in_a_name, text)))
    # pgfplots takes a first row for a header only if it does not read as numbers.
    return "-".join(parts if parts and parts[0][0].isalpha() else ["curve", *parts])


def _in_a_name(character: str) -> str:
    """A Latin letter loses its accent, and a sign other than the point becomes a space."""
    if unicodedata.category(character)[0] not in "LMN":
        return character if character == "." else " "
    base = unicodedata.normalize("NFD", character)[0]
    return base if base.isascii() else character
