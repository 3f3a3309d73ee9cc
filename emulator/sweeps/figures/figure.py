"""The figure that `plot` returns. Its legend gives way to one that the caller draws."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import Container
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from ...common.files.saved_figures import TRUETYPE_FONTS, figure_bytes
from .lettering import FONTS, Label

STYLE: dict[Any, Any] = {
    "font.family": FONTS,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "figure.titlesize": "medium",
    "grid.color": "0.9",
    "mathtext.fontset": "stix",
    "savefig.dpi": 300,
}


class NotebookFigure(Figure):
    own_legend: Legend | None = None
    caption_share = 0.0
    """The part of the height, at the bottom, that the caption takes."""
    lettering: Mapping[Any, Any] = {}
    """The fonts and the text size, which a later legend has too."""

    def legend(self, *arguments: Any, **keywords: Any) -> Legend:
        self.drop_own_legend()
        with matplotlib.rc_context(dict(self.lettering)):
            return super().legend(*arguments, **keywords)

    def drop_own_legend(self) -> None:
        if self.own_legend in self.legends:
            self.legends.remove(self.own_legend)

    def keep_free(self, share: float) -> None:
        """Keep the axes out of this part of the height, at the bottom."""
        self.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        """Embed TrueType fonts, also in a figure that the user has adjusted and saves."""
        with matplotlib.rc_context(TRUETYPE_FONTS):
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """A notebook shows a plain figure only once pyplot is in use."""
        return rendered(self, "png"), {"width": round(100 * self.get_figwidth())}


class PanelAxes(Axes):
    def legend(self, *arguments: Any, **keywords: Any) -> Legend:
        figure = cast(NotebookFigure, self.figure)
        if figure.own_legend in figure.legends:
            figure.drop_own_legend()
            figure.keep_free(figure.caption_share)
        with matplotlib.rc_context(dict(figure.lettering)):
            return super().legend(*arguments, **keywords)


def offer_samples(axes: Axes, samples: Sequence[Artist], labels: Sequence[Label]) -> None:
    """Have a later call of `legend` find one entry for each curve, however many lines it has."""
    for sample, label in zip(samples, labels, strict=True):
        # matplotlib drops a label that starts with an underscore.
        text = f" {label.escaped}" if label.text.startswith("_") else label.escaped
        axes.add_container(Container([sample], label=text))


def rendered(figure: Figure, kind: str) -> bytes:
    """The figure as a PNG, SVG or PDF file."""
    return figure_bytes(figure, kind, STYLE)
