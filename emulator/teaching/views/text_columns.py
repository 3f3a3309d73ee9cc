"""Set text in 80 columns, two of which go to the margin."""

from collections.abc import Iterable, Iterator, Sequence
from textwrap import wrap

from bitarray import bitarray
from rich.cells import cell_len

from ...common.words.text import count_text

_WIDTH = 77
_SHOWN_BITS = 24


def paragraph(text: str, hanging: int = 0) -> list[str]:
    return wrap(text, _WIDTH, subsequent_indent=" " * hanging, break_on_hyphens=False)


def columns(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Line up the cells. The last column goes if it does not fit, and then the rows wrap."""
    table = list(rows)
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    if sum(widths) + 2 * (len(widths) - 1) > _WIDTH:
        widths.pop()
    for row in table:
        cells = (cell + " " * (n - cell_len(cell)) for cell, n in zip(row, widths, strict=False))
        yield from paragraph("  ".join(cells), hanging=5)


def more(count: int, noun: str, indent: str = "") -> Iterator[str]:
    """The line that ends a list from which `count` items were left out, if any were."""
    if count > 0:
        yield f"{indent}... and {count_text(count, f'more {noun}')}"


def bits_text(bits: bitarray | bytes) -> str:
    """The first bits, in eights.

    >>> bits_text(bitarray("1011")), bits_text(b"ABCD")
    ('1011', '01000001 01000010 01000011...')
    """
    if isinstance(bits, bytes):
        bits = bitarray(buffer=bits, endian="big")
    digits = bits[:_SHOWN_BITS].to01()
    return " ".join(wrap(digits, 8)) + ("..." if len(bits) > _SHOWN_BITS else "")
