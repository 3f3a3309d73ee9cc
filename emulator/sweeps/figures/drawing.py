"""Draw a chart with matplotlib."""

from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from ...common.files.saved_figures import styled
from ...common.words.text import bytes_text
from ...errors import InputError
from .chart import SUBFILE_AXES, Chart, Curve, LoadSeries, Panel
from .curve_styles import CurveStyle, curve_styles
from .figure import STYLE, NotebookFigure, PanelAxes, offer_samples
from .lettering import FONTS, FontChoice, Label, fonts_for, label_from
from .options import PlotOptions
from .page_fitting import LEGEND, POINTS_AN_INCH, FigureLayout, fitted_layout

_AXIS_LABELS = {
    "users": "Users $K$",
    "cache": "Cache size $M$ (files)",
    "files": "Files $N$",
    "file_bytes": "File size",
    "subfiles": "Subfiles a file (subpacketization)",
    "max_subfiles": "Limit on the subfiles a file",
    "groups": "Groups $G$",
    "active": "Active users",
    "antennas": "Antennas $L$",
    "zipf_exponent": r"Zipf exponent $\theta$",
}
_LETTERING: tuple[Any, ...] = ("font.family", "font.size", "mathtext.fontset")
_GREY, _SHADE = "0.35", (0, 0, 0, 0.09)
_THIN, _BAND = 0.4, 0.035
_CROSS_ARMS = 2.4
_MOST_DOTS = 40
_SIZE_TICK_EMS = 5
_LEGEND_GAP_EMS = 0.2
_CAPTION_SPACING = 1.15


def draw(chart: Chart, options: PlotOptions) -> Figure:
    """Theory as lines, measurements as markers with their intervals, and the bound as a shade."""
    heading, titles = _titles(chart, options)
    with styled(STYLE):
        labels = _labels(chart)
        matplotlib.rcParams["font.family"] = _fonts(chart, options, FONTS).families
        caption = caption_of(chart) if options.caption else ""
        fit = fitted_layout(options.size, heading, titles, labels, caption)
        stroke = fit.text_points / 8
        matplotlib.rcParams.update(_scaled(fit.text_points))
        figure = NotebookFigure(figsize=fit.inches, layout="constrained")
        figure.lettering = {key: matplotlib.rcParams[key] for key in _LETTERING}
        for place, title in enumerate(fit.titles):
            axes = figure.add_subplot(*fit.grid, place + 1, axes_class=PanelAxes)
            _panel(axes, chart, chart.panels[place], title, stroke, fit.panel_ems)
            if place % fit.grid[1]:
                axes.set_ylabel("")
        if heading:
            figure.suptitle(fit.heading, parse_math=False)
        offer_samples(figure.axes[0], samples := _samples(chart, stroke), labels)
        _legend(figure, samples, fit)
    return figure


def draw_into(axes: Axes, chart: Chart, options: PlotOptions) -> None:
    """Draw in the caller's own fonts and sizes, with the legend inside the axes."""
    if len(chart.panels) > 1:
        raise InputError(
            f"these results need {len(chart.panels)} panels, and ax is one; give it the results "
            "of one setting"
        )
    points, (_, (title,)) = matplotlib.rcParams["font.size"], _titles(chart, options)
    families = _fonts(chart, options, matplotlib.rcParams["font.family"]).families
    with matplotlib.rc_context({"font.family": families}):
        stroke, ems = points / 10, axes.bbox.width * POINTS_AN_INCH / axes.figure.dpi / points
        if options.title is None:
            title = axes.get_title() or title
        _panel(axes, chart, chart.panels[0], title, stroke, ems)
        axes.title.set_fontfamily(families)
        offer_samples(axes, _samples(chart, stroke), _labels(chart))
        axes.legend(fontsize="small", handlelength=LEGEND["handlelength"])


def lacking_letters(chart: Chart, options: PlotOptions) -> list[str]:
    """The letters of the titles and labels that cannot be drawn with the installed fonts."""
    with styled(STYLE):
        return _fonts(chart, options, FONTS).lacking


def _fonts(chart: Chart, options: PlotOptions, first: Sequence[str]) -> FontChoice:
    heading, titles = _titles(chart, options)
    return fonts_for([*map(Label, [heading, *titles]), *_labels(chart)], first)


def _titles(chart: Chart, options: PlotOptions) -> tuple[str, list[str]]:
    """The one above all the panels, and that of each."""
    if options.title is not None and len(chart.panels) == 1:
        return "", [options.title]
    return options.title or "", [panel.title for panel in chart.panels]


def _curves_by_label(chart: Chart) -> dict[str, list[Curve]]:
    curves = [curve for panel in chart.panels for curve in panel.curves if curve.points()]
    return {curve.label: [it for it in curves if it.label == curve.label] for curve in curves}


def _labels(chart: Chart) -> list[Label]:
    """The entries of the legend."""
    return [*map(label_from, _curves_by_label(chart)), *map(Label, _bound_samples(chart, 1))]


def _samples(chart: Chart, stroke: float) -> list[Artist]:
    """What stands beside each of `_labels`."""
    style, curves = curve_styles(chart, stroke), _curves_by_label(chart)
    lines = [_sample(curves[label], chart, style[label], stroke) for label in curves]
    return [*lines, *_bound_samples(chart, stroke).values()]


def _bound_samples(chart: Chart, stroke: float) -> dict[str, Artist]:
    samples: dict[str, Artist] = {}
    if any(panel.bounds for panel in chart.panels):
        samples[chart.bound_label] = Patch(facecolor=_SHADE, edgecolor=_GREY, lw=_THIN * stroke)
    if any(panel.uncoded_bounds for panel in chart.panels):
        samples["Uncoded-placement bound"] = Line2D([], [], **_uncoded_bound(_GREY, stroke))
    return samples


def _panel(axes: Axes, chart: Chart, panel: Panel, title: str, stroke: float, ems: float) -> None:
    """`ems` is the width of the axes, in text sizes."""
    style = curve_styles(chart, stroke)
    for curve in panel.curves:
        _curve(axes, curve, chart, style[curve.label], stroke)
    _bounds(axes, panel, style, stroke)
    if title != axes.get_title():
        axes.set_title(title, parse_math=False)
    _frame(axes, chart, panel, ems)


def _scaled(points: float) -> dict[Any, Any]:
    rules = ("axes.linewidth", "grid.linewidth", "xtick.major.width", "ytick.major.width")
    gaps = ("xtick.major.size", "ytick.major.size", "xtick.major.pad", "ytick.major.pad")
    pads = ("figure.constrained_layout.h_pad", "figure.constrained_layout.w_pad")
    return {
        "font.size": points,
        "axes.titlepad": points / 2,
        **dict.fromkeys(rules, points / 14),
        **dict.fromkeys((*gaps, "axes.labelpad"), points / 3.5),
        **dict.fromkeys(pads, points / 250),
    }


def _curve(axes: Axes, curve: Curve, chart: Chart, style: CurveStyle, stroke: float) -> None:
    for points, appearance in _lines(curve, chart, style, stroke):
        axes.plot(*zip(*points, strict=True), **appearance)
    if curve.measured:
        x, loads, _ = zip(*curve.measured, strict=True)
        axes.plot(x, loads, linestyle="none", clip_on=False, zorder=3, **style.marker)
    if wide := [point for point in curve.measured if point.ci95]:
        x, loads, spread = zip(*wide, strict=True)
        bars: dict[str, Any] = dict.fromkeys(("lw", "capthick"), 0.6 * stroke)
        axes.errorbar(
            x, loads, spread, fmt="none", color=style.colour, capsize=1.5 * stroke, **bars
        )


def _lines(
    curve: Curve, chart: Chart, style: CurveStyle, stroke: float
) -> list[tuple[LoadSeries, dict[str, Any]]]:
    """All of a curve but its measurements, each part with how it looks. The leading one first."""
    unjoined = {"linestyle": "none", "color": style.colour, "clip_on": False}
    dots = style.marker | {"marker": ".", "markerfacecolor": style.colour}
    bold_dots = dots | {"marker": "o", "markersize": style.line["linewidth"] + stroke}
    given = style.line | (bold_dots if len(curve.given) <= _MOST_DOTS else {})
    predicted = style.line | (dots if len(curve.predicted) <= _MOST_DOTS else {})
    if not chart.joins_predictions(curve):
        predicted = unjoined | style.solid
    theory = style.line
    if not curve.theory_is_line:
        cross = style.solid["markersize"] + _CROSS_ARMS * stroke
        theory = unjoined | style.solid | {"marker": "+", "markersize": cross}
    elif chart.predictions_lead:
        theory = style.line | {"color": style.colour, "linewidth": _THIN * stroke}
    if chart.axis in SUBFILE_AXES:
        steps = {"drawstyle": "steps-post"}
        predicted |= steps
        theory = theory | steps | (dots if curve.theory_is_line else {})
    parts = [(curve.predicted, predicted), (curve.theory, theory), (curve.given, given)]
    return [(points, appearance) for points, appearance in parts if points]


def _bounds(axes: Axes, panel: Panel, style: dict[str, CurveStyle], stroke: float) -> None:
    """Of several bounds, each has its curve's colour, and a shade that ends above the others."""
    several, depth = len(panel.bounds) > 1, _BAND * axes.dataLim.ymax
    for bound in panel.bounds:
        x, loads = zip(*bound.points, strict=True)
        colour = style[bound.curve].colour if several else _GREY
        dash = "_" if len(x) == 1 else ""
        axes.plot(x, loads, color=colour, lw=_THIN * stroke, marker=dash, zorder=1.6)
        floor = [max(load - depth, 0) if several else 0 for load in loads]
        axes.fill_between(x, loads, floor, facecolor=_SHADE, linewidth=0, zorder=1)
    for bound in panel.uncoded_bounds:
        colour = style[bound.curve].colour if len(panel.uncoded_bounds) > 1 else _GREY
        axes.plot(*zip(*bound.points, strict=True), **_uncoded_bound(colour, stroke))


def _uncoded_bound(colour: str, stroke: float) -> dict[str, Any]:
    """The bound is known only at the ticks. The dots between them just lead the eye."""
    ticks = {"marker": "2", "markersize": 5 * stroke, "markeredgewidth": 0.6 * stroke}
    return {"color": colour, "linestyle": ":", "linewidth": 0.7 * stroke, "zorder": 2.1, **ticks}


def _frame(axes: Axes, chart: Chart, panel: Panel, ems: float) -> None:
    axes.set_xlabel(_AXIS_LABELS[chart.axis])
    axes.set_ylabel(f"{'Peak' if chart.peak else 'Mean'} load (files)")
    axes.set_ylim(bottom=0, auto=None)
    if chart.axis == "file_bytes":
        axes.set_xscale("log", base=2)
        sizes = sorted({x for curve in panel.curves for x, _ in curve.points()})
        axes.set_xticks(_spread(sizes, max(ems / _SIZE_TICK_EMS, 1)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda size, _: bytes_text(size)))
        axes.xaxis.set_minor_locator(NullLocator())
    elif chart.axis in SUBFILE_AXES:
        axes.set_xscale("log")
        least, most = axes.get_xlim()
        if most < 100 * least and most < 10**4:  # Powers of ten would give too few labels.
            axes.xaxis.set_major_locator(LogLocator(base=2))
            axes.xaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{count:g}"))
            axes.xaxis.set_minor_locator(NullLocator())
    elif chart.axis not in ("cache", "zipf_exponent"):
        whole = MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        axes.xaxis.set_major_locator(whole)


def _spread(sizes: list[float], most: float) -> list[float]:
    """Those of the sizes whose labels have room on a logarithmic axis."""
    ticks = sizes[:1]
    for size in sizes:
        if size > ticks[-1] * (sizes[-1] / sizes[0]) ** (1 / most):
            ticks.append(size)
    return ticks


def caption_of(chart: Chart) -> str:
    """Say once what each kind of mark in the figure stands for."""
    curves = [curve for panel in chart.panels for curve in panel.curves]
    joined = {chart.joins_predictions(curve) for curve in curves if curve.predicted}
    theory_lines = {curve.theory_is_line for curve in curves if curve.theory}
    measured = [point for curve in curves for point in curve.measured]
    line = "thin lines" if chart.predictions_lead else "lines"
    files = "if files were equal" if chart.assumes_equal_files else "large files"
    interval = ", 95% CI" if any(point.ci95 for point in measured) else ""
    marks_by_meaning = {
        "predicted, real sizes": {"lines": True in joined, "solid markers": False in joined},
        f"theory, {files}": {line: True in theory_lines, "crosses": False in theory_lines},
        f"measured{interval}": {"open markers" if joined else "markers": bool(measured)},
    }
    sentences = [
        f"{marks.capitalize()}: {meaning}."
        for meaning, is_drawn in marks_by_meaning.items()
        if (marks := " and ".join(mark for mark in is_drawn if is_drawn[mark]))
    ]
    return " ".join([*sentences, f"{chart.note}."] if chart.note else sentences)


def _sample(curves: Sequence[Curve], chart: Chart, style: CurveStyle, stroke: float) -> Artist:
    """For the curves that have one label, in any panel."""
    parts = [each for curve in curves for _, each in _lines(curve, chart, style, stroke)]
    line = next((each for each in parts if each["linestyle"] != "none"), {"linestyle": "none"})
    line = line | {"drawstyle": "default"}
    if any(curve.measured for curve in curves):
        return Line2D([], [], **line | style.marker)
    marks = {key: value for key, value in parts[0].items() if key in style.marker}
    return Line2D([], [], **line | marks)


def _legend(figure: NotebookFigure, samples: Sequence[Artist], fit: FigureLayout) -> None:
    """Below the axes, where it hides nothing. The caption comes below the legend."""
    if not samples:
        return
    if fit.caption:
        caption = figure.text(0.5, fit.caption_share / 2, fit.caption, ha="center", va="center")
        caption.set(size=fit.caption_points, color=_GREY, linespacing=_CAPTION_SPACING)
    legend = figure.legend(
        samples,
        [""] * len(samples),
        loc="lower center",
        bbox_to_anchor=(0.5, fit.caption_share),
        ncols=fit.legend_columns,
        frameon=False,
        borderpad=0,
        borderaxespad=0.3,
        **LEGEND,
    )
    # Set afterwards, as matplotlib reads `$` as mathematics and drops a label that starts with `_`.
    for text, label in zip(legend.get_texts(), fit.labels, strict=True):
        text.set(text=label.text, parse_math=label.is_math)
    gap = figure.dpi * _LEGEND_GAP_EMS * fit.text_points / POINTS_AN_INCH
    figure.own_legend, figure.caption_share = legend, fit.caption_share
    figure.keep_free((legend.get_window_extent().y1 + gap) / figure.bbox.height)
