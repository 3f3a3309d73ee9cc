"""What a figure shows, as numbers and words. The picture and the table are both made from it."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from ...common.words.text import printable
from ..labels import LONGEST_LABEL

# A load that is reached with some number of subfiles is reached under any higher limit too. So
# along these axes, points are joined by steps.
SUBFILE_AXES = ("subfiles", "max_subfiles")

LoadSeries: TypeAlias = Sequence[tuple[float, float]]
"""Pairs of x and load, in order along the axis."""


class Measurement(NamedTuple):
    x: float
    load: float
    ci95: float | None


class Curve(NamedTuple):
    label: str
    """It may hold mathematics between two `$`. Text that must not has been through `as_plain`."""
    theory: LoadSeries = ()
    measured: Sequence[Measurement] = ()
    predicted: LoadSeries = ()
    given: LoadSeries = ()
    """The user's own points, of which it is not known how they came about."""
    theory_is_line: bool = False
    """Whether the theory is known between its points too, so that a line may join them."""
    lacks_corners: bool = False
    """Whether it is a search whose choices between its points are not known."""

    def points(self) -> LoadSeries:
        """All that is drawn of it, in no order."""
        measured = [(x, load) for x, load, _ in self.measured]
        return [*self.theory, *measured, *self.predicted, *self.given]


class BoundCurve(NamedTuple):
    setting: str
    """What tells it from the panel's other bounds."""
    curve: str
    """The label of the first curve that it is for."""
    points: LoadSeries


class Panel(NamedTuple):
    title: str
    curves: Sequence[Curve]
    bounds: Sequence[BoundCurve] = ()
    uncoded_bounds: Sequence[BoundCurve] = ()
    """Those for uncoded placement under a popularity. They are known only at their points."""


class Chart(NamedTuple):
    panels: Sequence[Panel]
    axis: str
    peak: bool
    bound_label: str
    assumes_equal_files: bool
    """Whether the theory takes a real library's files as equal."""
    predictions_lead: bool
    """Whether the loads predicted for the real sizes are drawn. The theory is then drawn thin."""
    note: str = ""
    """The end of the caption, such as that the theory is from samples of demands."""
    mixes_settings: bool = False
    """Whether the points of one curve differ in a setting that the axis does not show."""

    def joins_predictions(self, curve: Curve) -> bool:
        """Along M they have corners that no row tells of, which a line would cut."""
        return self.axis != "cache" and not self.mixes_settings and not curve.lacks_corners


def label_text(text: str) -> str:
    """Text from a file, fit for a label."""
    text = printable(text)
    return text if len(text) <= LONGEST_LABEL else f"{text[: LONGEST_LABEL - 1]}…"


def as_plain(text: str) -> str:
    """A name, fit for a label, in which a dollar sign starts no mathematics."""
    return label_text(text).replace("$", r"\$")
