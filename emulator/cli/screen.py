"""Lines and tables on the terminal. All text goes through `Text`, so none is read as markup."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from ..common.text import bytes_text, count_text, number_text, printable

if TYPE_CHECKING:
    from ..emulation.placement import Placement

GOOD = "bold green"
BAD = "bold red"


class Screen:
    """Standard output, in colour if it is a terminal."""

    def __init__(self) -> None:
        self._console = Console()
        self.width = self._console.width

    def line(self, text: str, style: str = "") -> None:
        self._console.print(Text(printable(text), style), soft_wrap=True)

    def heading(self, text: str, style: str = "bold") -> None:
        self._console.print()
        self.line(text, style)

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> None:
        """A column whose title starts with `<` is set to the left, and the others to the right."""
        table = Table(box=None, pad_edge=False, header_style="dim")
        for title in columns:
            left = title.startswith("<")
            table.add_column(
                Text(title.removeprefix("<")), justify="left" if left else "right", overflow="fold"
            )
        for row in rows:
            table.add_row(*(Text(printable(c)) if isinstance(c, str) else c for c in row))
        self._console.print(Padding.indent(table, 2))

    def setting(
        self, files: int, total_bytes: int | None, users: int, cache: Fraction, scheme: str = "mccs"
    ) -> None:
        """The line that every report starts with."""
        size = "" if total_bytes is None else f" ({bytes_text(total_bytes)})"
        self.line(
            f"N = {count_text(files, 'file')}{size}, K = {count_text(users, 'user')}, "
            f"M = {number_text(cache)}, t = KM/N = {number_text(cache * users / files)}"
            + ("" if scheme == "mccs" else f", scheme {scheme}"),
            "bold",
        )

    def placed(self, placement: "Placement") -> None:
        """`setting`, for a placement."""
        files, total_bytes = len(placement.files), placement._library_bytes
        self.setting(files, total_bytes, placement.users, placement.cache, placement.scheme)
