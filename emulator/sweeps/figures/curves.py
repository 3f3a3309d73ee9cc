"""Sort rows into curves and panels, and name them. Nothing is drawn here."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from ...common.text import bytes_text, printable
from ...errors import InputError
from ..rows import SweepRow

_EASY_CURVES, _MOST_CURVES = 6, 10
_MOST_PANELS = 12

# Where two vary as much, the earlier one is the axis.
_AXES = {
    "users": ("k",),
    "file_bytes": ("file_size", "size", "f"),
    "files": ("n",),
    "cache": ("m",),
}
_LONGEST_LABEL = 40

Setting: TypeAlias = Callable[[SweepRow], str]


@dataclass(frozen=True)
class View:
    """What to draw: the mean or the peak load, against `x` or else against what varies most."""

    x: str | None = None
    peak: bool = False

    def axis(self, rows: Sequence[SweepRow]) -> str:
        """The column along the x axis."""
        if self.x is None:
            return max(_AXES, key=lambda column: len({getattr(row, column) for row in rows}))
        word = str(self.x).strip().lower().replace("-", "_")
        column = next((name for name, others in _AXES.items() if word in (name, *others)), None)
        if column is None:
            raise InputError(
                f"cannot plot against '{self.x}'; choose from users, cache, files and file-size"
            )
        if all(getattr(row, column) is None for row in rows):
            raise InputError("cannot plot against the file size: these points have none")
        return column


class Curve(NamedTuple):
    label: str
    rows: list[SweepRow]
    """In order along the axis."""


class Panel(NamedTuple):
    title: str
    curves: list[Curve]


def panels(rows: Sequence[SweepRow], axis: str, peak: bool = False) -> list[Panel]:
    """One panel if its curves can be told apart, and otherwise one for each setting.

    >>> rows = [SweepRow(scheme="ccs", files=4, users=k, cache=m) for k in (2, 3) for m in (0, 1)]
    >>> (panel,) = panels(rows, "cache")
    >>> panel.title, [curve.label for curve in panel.curves]
    ('N = 4', ['ccs, K = 2', 'ccs, K = 3'])
    """
    rows = [row for row in rows if getattr(row, axis) is not None]
    settings = _settings(rows, axis)
    varying = [setting for setting in settings if len(set(map(setting, rows))) > 1]
    whole = _panel(rows, axis, [setting for setting in settings if setting not in varying], varying)
    split = [_panel(part, axis, settings, []) for part in _grouped(rows, settings).values()]
    curves = len(whole.curves)
    # Each setting has a bound of its own, and several in one panel could not be told apart.
    crowded = peak or curves > _MOST_CURVES or curves > max(_EASY_CURVES, len(split))
    fits = len(split) <= _MOST_PANELS and all(len(p.curves) <= _MOST_CURVES for p in split)
    if crowded and fits:
        return split
    if curves > _MOST_CURVES:
        raise InputError(
            f"a plot against {axis} would have {curves:,} curves, too many to tell apart; "
            "vary fewer settings, or choose another axis with --x"
        )
    return [whole]


def _panel(
    rows: Sequence[SweepRow], axis: str, fixed: list[Setting], varying: list[Setting]
) -> Panel:
    curves = [
        Curve(label, sorted(part, key=lambda row: getattr(row, axis)))
        for label, part in _grouped(rows, [_scheme, *varying]).items()
    ]
    return Panel(_label(rows[0], fixed), curves)


def _grouped(rows: Iterable[SweepRow], settings: list[Setting]) -> dict[str, list[SweepRow]]:
    groups: dict[str, list[SweepRow]] = {}
    for row in rows:
        groups.setdefault(_label(row, settings), []).append(row)
    return groups


def _label(row: SweepRow, settings: list[Setting]) -> str:
    return ", ".join(filter(None, (setting(row) for setting in settings)))


def _settings(rows: Sequence[SweepRow], axis: str) -> list[Setting]:
    """All that sets rows apart, other than the scheme and the axis, as words."""
    # M may have been given as a share or as a size, and then moves with the axis.
    caches: list[Setting] = [
        lambda row: f"M = {row.cache:.6g}",
        lambda row: f"M/N = {row.cache / row.files:.6g}",
        lambda row: f"caches of {bytes_text(row.cache * (row.file_bytes or 1))}",
    ]
    sizes: list[Setting] = [
        lambda row: _size(row, bytes_text),
        lambda row: _size(row, "{:,} B".format),
    ]
    settings: dict[str, Setting] = {
        "files": lambda row: f"N = {row.files:,}",
        "users": lambda row: f"K = {row.users:,}",
        "cache": min(caches[: 3 if axis.startswith("file") else 1], key=_variety(rows)),
        "file_bytes": max(sizes, key=_variety(rows)),
        "popularity": lambda row: _words(row.popularity, "uniform"),
    }
    # A random library's seed changes no load, but two real libraries are two curves.
    if len({row.library for row in rows if _is_real(row)}) > 1:
        settings["library"] = lambda row: _words(row.library, "random")
    return [setting for column, setting in settings.items() if column != axis]


def _variety(rows: Sequence[SweepRow]) -> Callable[[Setting], int]:
    return lambda setting: len(set(map(setting, rows)))


def _is_real(row: SweepRow) -> bool:
    return not row.library.startswith("random")


def _size(row: SweepRow, text: Callable[[int], str]) -> str:
    if row.file_bytes is None:
        return ""
    return f"{'mean file size' if _is_real(row) else 'files of'} {text(row.file_bytes)}"


def _scheme(row: SweepRow) -> str:
    name, placement = _words(row.scheme, ""), _words(row.placement, "default")
    if placement == "uniform":
        placement = "uniform placement"
    return f"{name} ({placement})" if placement else name


def _words(text: str, usual: str) -> str:
    text = "" if text == usual else printable(text)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"
