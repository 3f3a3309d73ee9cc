"""Draw a document on a terminal, or as text. All goes through `Text`, so none is markup."""

import io
import shutil
from collections.abc import Iterable

from rich.cells import cell_len
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from .document import Block, Cell, Grid, Heading, Line, Name
from .outline import SHORTEST_NAME, WIDTH, wrapped
from .text import printable, tail_text

_LEAST_WIDTH = 20
_STYLES = {"plain": "", "strong": "bold", "good": "bold green", "bad": "bold red"}


def draw(blocks: Iterable[Block], is_report: bool = False) -> None:
    """Print to standard output, in colour if it is a terminal. A report's sentences are wrapped."""
    # Left to itself, rich would take even COLUMNS=0 for the width.
    console = Console(width=max(shutil.get_terminal_size((WIDTH, 0)).columns, _LEAST_WIDTH))
    _draw_on(console, blocks, is_report)


def as_text(blocks: Iterable[Block]) -> str:
    """A report as `draw` prints it to a file, less the last line break."""
    stream = io.StringIO()
    console = Console(file=stream, width=WIDTH, color_system=None, force_jupyter=False)
    _draw_on(console, blocks, is_report=True)
    return stream.getvalue().removesuffix("\n")


def _draw_on(console: Console, blocks: Iterable[Block], is_report: bool) -> None:
    for block in blocks:
        if isinstance(block, Grid):
            console.print(Padding.indent(_table(block, console.width), 2))
            continue
        if isinstance(block, Heading):
            console.print()
        block = block._replace(text=printable(block.text))
        for text in wrapped(block, min(console.width, WIDTH)) if is_report else [block.text]:
            console.print(Text(text, _STYLES[block.tone]), soft_wrap=True)


def _table(grid: Grid, width: int) -> Table:
    titles = [title.removeprefix("<") for title in grid.columns]
    table = Table(box=None, pad_edge=False, header_style="dim")
    for title, marked in zip(titles, grid.columns, strict=True):
        table.add_column(
            Text(title), justify="right" if title == marked else "left", overflow="fold"
        )
    columns = zip(titles, *grid.rows, strict=True)
    others = sum(2 + max(cell_len(c if isinstance(c, str) else c[0]) for c in cs) for cs in columns)
    for row in grid.rows:
        table.add_row(*(_text(cell, max(width - others, SHORTEST_NAME)) for cell in row))
    return table


def _text(cell: Cell, name_width: int) -> Text:
    if isinstance(cell, Name):
        return Text(cell.prefix + tail_text(printable(cell.name), name_width))
    text, tone = cell if isinstance(cell, Line) else Line(cell)
    return Text(printable(text), _STYLES[tone])
