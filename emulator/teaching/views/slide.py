"""A trace as one slide: the placement above, the multicasts below.

Lengths are in inches, and y runs downwards.
"""

import re
from collections.abc import Iterator, Sequence
from math import ceil, isqrt
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path

from ...common.files.saved_figures import figure_bytes, styled
from ...common.words.text import amount_text, count_text, printable, tail_text
from ...errors import InputError
from ...schemes.registry import title_of
from ..recording import size_limits
from ..recording.notation import demand_names, file_name, in_scripts
from ..recording.parts import Message, Subfile
from ..recording.record import RunRecord
from . import narration

_WIDTH, _HEIGHT, _MARGIN = 40 / 3, 7.5, 0.3
_INK, _SOFT, _PANEL, _ACCENT = "#171d2d", "#50586b", "#f3f0e9", "#0b62a4"
_TINTS = ("#f2c262", "#94cff1", "#74cdb0", "#e3b0cc", "#f5ed86", "#efa674", "#b9bfcc")
_STYLE = {"mathtext.default": "regular", "savefig.dpi": 192}
_LARGEST_POINTS, _LEAST_POINTS = 22, 8
_MOST_FILES = 8
# Any other label could be misread as mathematics, and stays in its brackets.
_PLAIN_LABEL = r"([WYZ])\[([A-Za-z0-9,(){}+#]+)\]"
# The longest subfile's height over its width, the gap for a sign, and the room for two lines.
_STRIP, _SIGN, _CAPTION = 0.34, 0.28, 0.5


class _Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def middle(self) -> float:
        return self.left + self.width / 2

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def cells(self, count: int, aspect: float, widest: float, gap: float) -> Iterator["_Box"]:
        """The largest cells with this height over width that fit, in reading order, centred."""

        def width_at(columns: int) -> float:
            across, down = self.width + gap, self.height + gap
            return min(
                across / columns - gap, (down / ceil(count / columns) - gap) / aspect, widest
            )

        if count:
            rows = ceil(count / max(range(count, 0, -1), key=width_at))
            columns = ceil(count / rows)
            width = width_at(columns)
            across, down = width + gap, width * aspect + gap
            left = self.middle - (columns * across - gap) / 2
            top = self.top + (self.height + gap - rows * down) / 2
            for row, column in (divmod(place, columns) for place in range(count)):
                yield _Box(left + column * across, top + row * down, width, width * aspect)


def slide(trace: RunRecord, notation: str, kind: str) -> bytes:
    """The slide as an SVG, PDF or PNG file. The same trace gives the same bytes."""
    size_limits.FIGURE.check_placed(trace.report.placement)
    with styled(_STYLE):
        return figure_bytes(_Slide(trace, notation).drawn(), kind, _STYLE)


class _Slide:
    def __init__(self, trace: RunRecord, notation: str) -> None:
        self._trace, self._report, self._notation = trace, trace.report, notation
        self._files = trace.some_files(_MOST_FILES)
        self._longest_bits = max((len(part.bits) for part in trace.subfiles), default=1)
        self._figure = Figure((_WIDTH, _HEIGHT))
        self._axes = self._figure.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[])
        self._axes.set(xlim=(0, _WIDTH), ylim=(_HEIGHT, 0), autoscale_on=False)

    def drawn(self) -> Figure:
        placement, inside = self._report.placement, _WIDTH - 2 * _MARGIN
        setting = (
            f"N = {len(placement.files):,}, K = {placement.users}, "
            f"M = {narration.cache_sizes(self._trace)}"
        )
        heading: dict[str, Any] = {"ha": "left", "weight": "bold", "color": _ACCENT}
        self._text(_MARGIN, 0.4, "Placement", 22, **heading)
        scheme = tail_text(printable(title_of(placement.scheme)), 24)
        self._text(
            _MARGIN + inside, 0.4, f"{scheme} with {setting}", 18, ha="right", parse_math=False
        )
        server = _Box(_MARGIN, 0.7, 4.6 if placement.users <= 4 else 3.2, 3.1)
        self._server(server)
        each = (inside - server.width) / placement.users
        for place in range(placement.users):
            left = _MARGIN + server.width + place * each + 0.12
            self._user(place + 1, _Box(left, server.top, each - 0.12, server.height))

        self._text(_MARGIN, 4.15, "Delivery", 22, **heading)
        wanted = self._named(demand_names(self._report.demand))
        self._text(_MARGIN + inside, 4.15, f"for the demand {wanted}", 18, ha="right")
        self._multicasts(_Box(_MARGIN, 4.5, inside, 2.35))
        loads = (f"{name} {amount_text(load)}" for name, load in narration.loads(self._trace))
        closing = "Load, in files:   " + ",   ".join(loads)
        if not self._report.verified:
            closing = narration.verdict(self._trace)
        self._text(_WIDTH / 2, 7.15, closing, min(17, 1500 / len(closing)), parse_math=False)
        return self._figure

    def _server(self, box: _Box) -> None:
        hidden = len(self._trace.library) - len(self._files)
        notes = [count_text(hidden, "more file")] if hidden > 0 else []
        if self._trace.leftovers:
            notes.append("a few left-over bits")
        inside = self._panel(box, "Server", f"not drawn: {', '.join(notes)}" if notes else "")
        for file, cell in zip(
            self._files, inside.cells(len(self._files), 1.22, 2, 0.1), strict=True
        ):
            self._file(file, square := cell._replace(height=cell.width))
            label, points = self._named(file_name(file)), min(11 * cell.width + 2, 15)
            name = printable(self._trace.library.files[file - 1].name)
            if len(name) > (room := int(120 * cell.width / points) - 2):
                name = "\N{HORIZONTAL ELLIPSIS}" + name[len(name) - room + 1 :]
            label += " " + name.replace("$", r"\$")
            self._text(cell.middle, (square.bottom + cell.bottom) / 2, label, points)

    def _file(self, file: int, box: _Box) -> None:
        """Each subfile has the share of the height that it has of the bits."""
        trace, top = self._trace, box.top
        cut = [part for part in trace.cuts[file] if part not in trace.leftovers]
        if trace.palette:
            self._pixels(box, trace.library.read(file))
            if trace.placed.scheme.random_placement:
                return
        total_bits = sum(len(part.bits) for part in cut)
        for part in cut:
            band = box._replace(top=top, height=box.height * len(part.bits) / total_bits)
            self._rectangle(band, "none" if trace.palette else self._tint(file), "white")
            if (points := self._points(part, band)) >= _LEAST_POINTS:
                self._label(part, band, points)
            top = band.bottom

    def _user(self, user: int, box: _Box) -> None:
        file = self._trace.requests.get(user)
        note = "will be idle" if file is None else f"will want {self._named(file_name(file))}"
        inside = self._panel(box, f"User {user}", note)
        held = [
            part
            for part in self._trace.held(user)
            if part not in self._trace.leftovers
            and (isinstance(part, Message) or part.file in self._files)
        ]
        if not held:
            self._text(inside.middle, inside.top + inside.height / 2, "empty", 14, color=_SOFT)
        for part, cell in zip(held, inside.cells(len(held), _STRIP, 3.4, 0.07), strict=True):
            self._strip(part, cell)
            self._label(part, cell, self._legible(self._points(part, cell)))

    def _multicasts(self, box: _Box) -> None:
        messages = [one for one in self._trace.messages if one not in self._trace.leftovers]
        if not messages:
            self._text(box.middle, box.top + box.height / 2, "No whole subfile is sent.", 18)
            return
        length = _length(max(len(message.terms) for message in messages))
        cells = box.cells(len(messages), (_STRIP + _CAPTION) / length, 2 * length, 0.0)
        for message, cell in zip(messages, cells, strict=True):
            self._sum(message, cell.middle, cell.top, cell.width / length)

    def _sum(self, message: Message, middle: float, top: float, width: float) -> None:
        """A message after its terms, each `width` wide."""
        parts: Sequence[Subfile | Message] = [*message.terms, message]
        left = middle - width * (_length(len(message.terms)) - 2 * _SIGN) / 2
        for place, part in enumerate(parts):
            box = _Box(left + place * (1 + _SIGN) * width, top, width, _STRIP * width)
            self._strip(part, box)
            points = self._legible(min(15 * width, self._points(part, box._replace(height=1))))
            if place:
                sign = "=" if part is message else "\N{CIRCLED PLUS}"
                self._text(box.left - _SIGN * width / 2, top + box.height / 2, sign, 17 * width)
            self._text(box.middle, box.bottom + 0.14 * width, self._named(part.name), points)
            if isinstance(part, Subfile):
                note = narration.wanted_by(self._trace, part, message)
            else:
                note = "sent" if part.sent else "not sent"
            if (small := min(10 * width, 130 * width / max(len(note), 1), 14)) >= _LEAST_POINTS - 2:
                self._text(box.middle, box.bottom + 0.34 * width, note, small, color=_SOFT)

    def _strip(self, part: Subfile | Message, cell: _Box) -> None:
        height = cell.height * max(len(part.bits) / self._longest_bits, 0.2)
        box = cell._replace(top=cell.top + (cell.height - height) / 2, height=height)
        if isinstance(part, Message) and not (part.sent or self._trace.labelled):
            self._rectangle(box, "none", _INK, linestyle="--")
        elif self._trace.palette:
            self._pixels(box, part.bits.tobytes())
            self._rectangle(box, "none", _SOFT)
        elif isinstance(part, Subfile):
            self._rectangle(box, self._tint(part.file), _SOFT)
        else:
            self._rectangle(box, "white", _SOFT, hatch="///")

    def _pixels(self, box: _Box, data: bytes) -> None:
        side = min(isqrt(self._trace.library.files[0].size_bytes), len(data))
        colours = np.frombuffer(self._trace.palette or b"", np.uint8).reshape(-1, 3)
        image = np.full((ceil(len(data) / side) * side, 3), 255, np.uint8)
        image[: len(data)] = colours[np.frombuffer(data, np.uint8)]
        extent = box.left, box.left + box.width, box.bottom, box.top
        self._axes.imshow(
            image.reshape(-1, side, 3), extent=extent, aspect="auto", interpolation="none", zorder=1
        )

    def _panel(self, box: _Box, title: str, note: str) -> _Box:
        """Draw it, and give the room that is left inside."""
        self._rectangle(box, _PANEL, "none", zorder=0)
        self._text(box.middle, box.top + 0.22, title, 16, weight="bold")
        points = min(14, 120 * box.width / max(len(note), 1))
        self._text(box.middle, box.bottom - 0.2, note, points, color=_SOFT)
        return _Box(box.left + 0.1, box.top + 0.45, box.width - 0.2, box.height - 0.85)

    def _label(self, part: Subfile | Message, box: _Box, points: float) -> None:
        """At the edge, on a patch of white."""
        patch = {"facecolor": "white", "edgecolor": "none", "alpha": 0.92, "pad": 1}
        place = box.left + 0.04, box.top + box.height / 2
        self._text(*place, self._named(self._spelt(part)), min(points, 15), ha="left", bbox=patch)

    def _points(self, part: Subfile | Message, box: _Box) -> float:
        """The size of text at which its name fits in the box."""
        name, font = self._named(self._spelt(part)), FontProperties(size=1)
        ems = text_to_path.get_text_width_height_descent(name, font, name.startswith("$"))[0]
        return min(52 * box.height, 72 * box.width / (float(ems) + 0.6), _LARGEST_POINTS)

    def _spelt(self, part: Subfile | Message) -> str:
        """A cached XOR goes by its terms."""
        if isinstance(part, Message) and part in self._trace.cached_xors:
            return " \N{CIRCLED PLUS} ".join(term.name for term in part.terms)
        return part.name

    def _legible(self, points: float) -> float:
        if points < _LEAST_POINTS:
            raise InputError(
                "this case has too many subfiles or messages, or too long labels, for a slide "
                "that can be read. Lower N or K, or bring KM/N to a whole number; the page of "
                "--html takes more."
            )
        return points

    def _named(self, name: str) -> str:
        if self._trace.labelled and "[" in name:
            if re.fullmatch(f"{_PLAIN_LABEL}( . {_PLAIN_LABEL})*", name):
                return re.sub(_PLAIN_LABEL, lambda m: _mathtext(m[1], m[2], ""), name)
            return name.replace("$", r"\$")
        return in_scripts(name, self._notation, _mathtext)

    def _tint(self, file: int) -> str:
        return _TINTS[self._files.index(file) % len(_TINTS)]

    def _rectangle(self, box: _Box, fill: str, edge: str, **look: Any) -> None:
        usual: dict[str, Any] = {
            "facecolor": fill,
            "edgecolor": edge,
            "linewidth": 0.8,
            "zorder": 2,
        }
        self._axes.add_patch(Rectangle(box[:2], box.width, box.height, **usual | look))

    def _text(self, x: float, y: float, text: str, points: float, **look: Any) -> None:
        usual: dict[str, Any] = {"ha": "center", "va": "center", "color": _INK, "size": points}
        self._axes.text(x, y, text, **usual | look)


def _length(terms: int) -> float:
    """Of a sum and the space around it, in strips."""
    return terms + 1 + _SIGN * (terms + 2)


def _mathtext(letter: str, below: str, above: str) -> str:
    below = re.sub("[{}#]", r"\\\g<0>", below).replace("+", "{+}")
    subscript = f"_{{{below}}}" if below else ""
    superscript = f"^{{{above}}}" if above else ""
    return f"${letter}{subscript}{superscript}$"
