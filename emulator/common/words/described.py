"""A result that can describe itself: as text for `print`, and as HTML for a notebook."""

from .document import MOST_ROWS, as_html
from .outline import BRIEF_ROWS, Outline, in_brief, in_full


class Described:
    __slots__ = ()

    def report(self, details: bool = False) -> str:
        """What the command prints, with or without `--details`. `print` shows the brief one."""
        from .screen import as_text  # It loads rich.

        if details:
            return as_text(in_full(self._outline(None)))
        return as_text(in_brief(self._outline(BRIEF_ROWS)))

    def __str__(self) -> str:
        return self.report()

    def _repr_html_(self) -> str:
        return as_html(in_full(self._outline(MOST_ROWS)))

    def _outline(self, most_rows: int | None) -> Outline:
        """The report, with its long tables cut to so many rows."""
        raise NotImplementedError
