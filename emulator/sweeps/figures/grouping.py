"""Sort rows into curves and panels, and name them. Nothing is drawn here."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from math import isclose
from typing import TypeAlias

from ...common.words.text import bytes_text, count_text
from ...errors import InputError
from ...schemes.registry import KINDS
from ..rows import (
    PEAK_BOUND,
    PREDICTED_PEAK_BOUND,
    SAMPLED_PREDICTION,
    SAMPLED_THEORY,
    SweepRow,
    assumes_equal_files,
    is_real,
    is_searched,
    peak_in_theory,
)
from .chart import (
    SUBFILE_AXES,
    BoundCurve,
    Chart,
    Curve,
    LoadSeries,
    Measurement,
    Panel,
    as_plain,
)
from .lower_bound import LowerBound
from .naming import with_names
from .options import PlotOptions
from .own_curve import OwnCurve
from .search_line import search_corners
from .theory_line import theory_line

_EASY_CURVES, _MOST_CURVES = 6, 10
_MOST_PANELS = 12
_LARGEST_NUMBER, _MOST_SUBFILES = 1e30, 1e200
# A prediction this near to the theory, as a share, would only be drawn on top of it.
_SAME_LOAD = 0.01

_HIDDEN = {"users": "K varies", "cache": "M varies"}

SettingText: TypeAlias = Callable[[SweepRow], str]


def charted(rows: Sequence[SweepRow], options: PlotOptions, own: Sequence[OwnCurve] = ()) -> Chart:
    """One panel if its curves can be told apart, and otherwise one for each setting.

    >>> rows = [SweepRow(scheme="ccs", files=4, users=k, cache=m) for k in (2, 3) for m in (0, 1)]
    >>> (panel,) = charted(rows, PlotOptions("cache")).panels
    >>> panel.title, [curve.label for curve in panel.curves]
    ('N = 4', ['CCS, K = 2', 'CCS, K = 3'])
    """
    axis = _axis(rows, options, own)
    rows = [replace(row, theory_peak=peak_in_theory(row)) for row in rows]
    rows = with_names(_with_sizes(on_axis(rows, axis)), axis)
    bound = LowerBound(rows, options.peak)
    predicts = options.predictions and _sizes_matter(rows, axis, options.peak)
    hidden = _hidden_setting(rows) if axis == "subfiles" else None
    panels = []
    for title, part, varying in _parts(rows, axis, hidden, options.peak):
        groups = _grouped(part, [_scheme, *varying])
        curves = [_curve(label, its, axis, options.peak, predicts) for label, its in groups.items()]
        # The bounds hold for one antenna, and for one K and M on a curve.
        bounded = [] if hidden or axis == "antennas" else part
        bounded = [row for row in bounded if has_load(row, options.peak)]
        general = _bounds(filter(bound.holds, bounded), varying, partial(bound.points, axis=axis))
        uncoded = _bounds(bounded, varying, partial(bound.uncoded_points, axis=axis))
        panels.append(Panel(title, curves, general, uncoded))
    if own:
        panels = [_with_own(panels, [each.in_files(rows) for each in own], axis)]
    caveat = assumes_equal_files(rows)
    note = _note(rows, options.peak, predicts)
    return Chart(panels, axis, options.peak, bound.label, caveat, predicts, note, bool(hidden))


def on_axis(rows: Sequence[SweepRow], axis: str) -> list[SweepRow]:
    """The rows that have a place on the axis, or tell of a limit from which a search starts.

    The textbook network has one antenna.
    """
    if axis == "antennas":
        rows = [replace(row, antennas=1) if row.bound_applies else row for row in rows]
    return [
        row
        for row in rows
        if getattr(row, axis) is not None
        or (axis == "subfiles" and is_searched(row) and row.status == "no-fit")
    ]


def _hidden_setting(rows: Sequence[SweepRow]) -> str | None:
    """What a curve against subfiles runs along, if not the groups or the limit: K or M, say."""
    schemes = _grouped(rows, [_scheme]).values()
    if any(_varies(its, column) for its in schemes for column in ("groups", "max_subfiles")):
        return None
    varying = (name for name in _HIDDEN if any(_varies(its, name) for its in schemes))
    return next(varying, None)


def _note(rows: Sequence[SweepRow], peak: bool, predicts: bool) -> str:
    """Say which curves are not exact."""
    notes = (
        {PEAK_BOUND: "Theory: upper bounds"} if peak else {SAMPLED_THEORY: "Theory: sampled means"}
    )
    if predicts and peak:
        notes[PREDICTED_PEAK_BOUND] = "Predicted: upper bounds"
    elif predicts:
        notes[SAMPLED_PREDICTION] = "Predicted: sampled means"
    said = []
    for reason, note in notes.items():
        if any(marked := [reason in row.reason for row in rows if has_load(row, peak)]):
            said.append(note if all(marked) else f"{note} at some points")
    return ". ".join(said)


def has_load(row: SweepRow, peak: bool) -> bool:
    """Whether the row has anything to show."""
    peaks = (peak_in_theory(row), row.predicted_peak, row.measured_peak)
    return any(
        load is not None for load in (peaks if peak else (row.theory_load, row.measured_load))
    )


def _axis(rows: Sequence[SweepRow], options: PlotOptions, own: Sequence[OwnCurve]) -> str:
    named = [each for each in own if each.axis]
    if options.x is None and named:
        # A header settles the axis, unless the results vary along another one only.
        wanted, usual = PlotOptions(named[0].axis), options.axis(rows)
        if _varies(rows, wanted.axis(rows)) or not _varies(rows, usual):
            options = wanted
    if options.x is None and not rows:
        raise InputError(f"{own[0].file} does not say what x is; name it with --x")
    axis = options.axis(rows)
    for each in named:
        # F is the size of a file in some papers, and its number of subfiles in others.
        if each.axis != axis and not (each.x_title.lower() == "f" and axis in SUBFILE_AXES):
            raise InputError(
                f"the first column of {each.file} is {each.axis}, but the plot is against {axis}"
            )
    return axis


def _varies(rows: Sequence[SweepRow], column: str) -> bool:
    return len({getattr(row, column) for row in rows}) > 1


def _sizes_matter(rows: Sequence[SweepRow], axis: str, peak: bool) -> bool:
    """Whether the predictions for the real file sizes say anything that the theory does not."""
    if peak:
        return any(row.predicted_peak is not None for row in rows)
    return any(
        axis == "file_bytes"
        or is_real(row)
        or not isclose(row.predicted_load, row.theory_load or 0, rel_tol=_SAME_LOAD)
        for row in rows
        if row.predicted_load is not None
    )


def _with_sizes(rows: list[SweepRow]) -> list[SweepRow]:
    """Theory that was worked out for no file size joins the measurements, if they have just one."""
    sizes = {row.file_bytes for row in rows if not is_real(row)} - {None}
    if len(sizes) != 1:
        return rows
    (size,) = sizes
    return [row if row.file_bytes else replace(row, file_bytes=size) for row in rows]


def _parts(
    rows: list[SweepRow], axis: str, hidden: str | None, peak: bool
) -> list[tuple[str, list[SweepRow], list[SettingText]]]:
    """For each panel its title, its rows, and the settings that vary within it."""
    if not rows:
        return []
    settings = _settings(rows, axis, hidden)
    varying = [setting for setting in settings if len(set(map(setting, rows))) > 1]
    split = _grouped(rows, settings)
    curves = len(_grouped(rows, [_scheme, *varying]))
    crowded = peak or curves > _MOST_CURVES or curves > max(_EASY_CURVES, len(split))
    fits = len(split) <= _MOST_PANELS and all(
        len(set(map(_scheme, part))) <= _MOST_CURVES for part in split.values()
    )
    if crowded and fits:
        return [(title, part, []) for title, part in split.items()]
    if curves > _MOST_CURVES:
        raise InputError(
            f"a plot against {axis} would have {curves:,} curves, too many to tell apart; "
            "vary fewer settings, or choose another axis with --x"
        )
    return [(_label(rows[0], [each for each in settings if each not in varying]), rows, varying)]


def _curve(label: str, rows: list[SweepRow], axis: str, peak: bool, predicts: bool) -> Curve:
    placed = [row for row in rows if getattr(row, axis) is not None]

    def x_of(row: SweepRow) -> float:
        return float(min(getattr(row, axis), sys.float_info.max))

    def points(column: str) -> LoadSeries:
        pairs = {(x_of(row), getattr(row, column)) for row in placed}
        return sorted(pair for pair in pairs if pair[1] is not None)

    kind = "peak" if peak else "load"
    measured = dict.fromkeys(
        Measurement(x_of(row), load, None if peak else row.ci95)
        for row in sorted(placed, key=x_of)
        if (load := getattr(row, f"measured_{kind}")) is not None
        and row.verified is not False
        and row.status != "failed"
    )
    predicted = points(f"predicted_{kind}") if predicts else ()
    curve = _drawable(Curve(label, points(f"theory_{kind}"), list(measured), predicted), axis)
    if axis in SUBFILE_AXES and any(map(is_searched, rows)) and _varies(rows, "max_subfiles"):
        return _through_corners(curve, rows, axis, peak)
    line = theory_line(placed, curve.theory, axis, peak)
    return curve if line is None else curve._replace(theory=line, theory_is_line=True)


def _through_corners(curve: Curve, rows: list[SweepRow], axis: str, peak: bool) -> Curve:
    """A search's curve with all its corners, or as bare points if those cannot be found."""
    corners = search_corners(rows, axis, peak, predicts=bool(curve.predicted))
    if corners is None:
        return curve._replace(lacks_corners=True)
    # Where a row stands at a corner, its own load stays, which a spreadsheet may have rounded.
    theory = sorted((corners.theory | dict(curve.theory)).items())
    predicted = sorted((corners.predicted | dict(curve.predicted)).items())
    return curve._replace(theory=theory, predicted=predicted, theory_is_line=len(theory) > 1)


def _drawable(curve: Curve, axis: str) -> Curve:
    largest_x = _MOST_SUBFILES if axis in SUBFILE_AXES else _LARGEST_NUMBER
    for x, load in (*curve.points(), *((x, ci95 or 0) for x, _, ci95 in curve.measured)):
        if not (x < largest_x and load < _LARGEST_NUMBER):
            raise InputError(f"the curve {curve.label} has a number too large to draw")
        if axis == "file_bytes" and x < 1:
            raise InputError(f"the curve {curve.label} has a file size below 1 byte")
        if axis in SUBFILE_AXES and x < 1:
            raise InputError(f"the curve {curve.label} has a point with less than 1 subfile")
    return curve


def _bounds(
    rows: Iterable[SweepRow],
    varying: list[SettingText],
    points_of: Callable[[list[SweepRow]], LoadSeries],
) -> list[BoundCurve]:
    bounds: list[BoundCurve] = []
    for setting, part in _grouped(rows, varying).items():
        if (points := points_of(part)) and all(points != other.points for other in bounds):
            bounds.append(BoundCurve(setting, _label(part[0], [_scheme, *varying]), points))
    return bounds


def _with_own(panels: list[Panel], own: Sequence[OwnCurve], axis: str) -> Panel:
    if len(panels) > 1:
        raise InputError(
            f"these results need {len(panels)} panels, and {own[0].file} does not say which it "
            "belongs in; plot it with the results of one setting"
        )
    panel = panels[0] if panels else Panel("", [])
    curves = list(panel.curves)
    if len(curves) + len(own) > _MOST_CURVES:
        raise InputError(f"{len(curves) + len(own):,} curves are too many to tell apart")
    for each in own:
        label = each.curve.label
        while label in (curve.label for curve in curves):
            label += f" ({as_plain(each.file)})" if each.is_from_file else " (given)"
        curves.append(_drawable(each.curve._replace(label=label), axis))
    return panel._replace(curves=curves)


def _grouped(rows: Iterable[SweepRow], settings: list[SettingText]) -> dict[str, list[SweepRow]]:
    groups: dict[str, list[SweepRow]] = {}
    for row in rows:
        groups.setdefault(_label(row, settings), []).append(row)
    return groups


def _label(row: SweepRow, settings: list[SettingText]) -> str:
    return ", ".join(filter(None, (setting(row) for setting in settings)))


def _settings(rows: Sequence[SweepRow], axis: str, hidden: str | None) -> list[SettingText]:
    """All that sets rows apart, other than the scheme and the axis, as words."""
    # M may have been given as a share or as a size, and then moves with the axis.
    caches: list[SettingText] = [
        lambda row: f"M = {row.cache:.6g}",
        lambda row: f"M/N = {row.cache / row.files:.6g}",
        lambda row: f"caches of {bytes_text(row.cache * (row.file_bytes or 1))}",
    ]
    caches = caches if axis.startswith("file") else caches[:1]
    curves = _grouped(rows, [_scheme]).values()
    if any(row.scheme not in KINDS for row in rows) or any(_varies(c, "placement") for c in curves):
        caches.append(_cache_set_by_scheme(rows))
    sizes: list[SettingText] = [
        lambda row: _size(row, bytes_text),
        lambda row: _size(row, "{:,} B".format),
    ]
    settings: dict[str, SettingText] = {
        "files": lambda row: f"N = {row.files:,}",
        "users": lambda row: f"K = {row.users:,}",
        "cache": min(caches, key=_variety(rows)),
        "file_bytes": max(sizes, key=_variety(rows)),
        "zipf_exponent": lambda row: _words(row.popularity, "uniform"),
        "active": _active,
        "groups": lambda row: count_text(row.groups, "group") if row.groups else "",
        "max_subfiles": lambda row: (
            f"at most {count_text(row.max_subfiles, 'subfile')}" if row.max_subfiles else ""
        ),
    }
    if axis == "subfiles":  # These two are the ways to move along that axis.
        del settings["max_subfiles"]
        groups = settings["groups"]  # Under a limit, each number of groups is a search of its own.
        settings["groups"] = lambda row: groups(row) if is_searched(row) else ""
    if hidden:
        settings[hidden] = lambda row: _HIDDEN[hidden]
    # A random library's seed changes no load, but two real libraries are two curves.
    if len({row.library for row in rows if is_real(row)}) > 1:
        settings["library"] = lambda row: _words(row.library, "random")
    return [setting for column, setting in settings.items() if column != axis]


def _active(row: SweepRow) -> str:
    if row.active_share is not None:
        return f"{100 * row.active_share:.6g}% active"
    return f"{row.active:,} active" if row.active else ""


def _cache_set_by_scheme(rows: Sequence[SweepRow]) -> SettingText:
    """A scheme of one's own may have another M at each N and K. Several schemes have several."""
    caches = defaultdict(set)
    for row in rows:
        caches[row.files, row.users].add(row.cache)
    ranks = {
        (*shape, cache): rank
        for shape, its in caches.items()
        for rank, cache in enumerate(sorted(its), start=1)
    }
    if len(ranks) == len(caches):
        return lambda row: "M varies"
    return lambda row: f"M varies (no. {ranks[row.files, row.users, row.cache]} by size)"


def _variety(rows: Sequence[SweepRow]) -> Callable[[SettingText], int]:
    return lambda setting: len(set(map(setting, rows)))


def _size(row: SweepRow, text: Callable[[int], str]) -> str:
    if row.file_bytes is None:
        return ""
    return f"{'mean file size' if is_real(row) else 'files of'} {text(row.file_bytes)}"


def _scheme(row: SweepRow) -> str:
    """For a row that has been through `with_names`."""
    return row.label


def _words(text: str, usual: str) -> str:
    return "" if text == usual else as_plain(text)
