"""The text in a figure: which labels are mathematics, and which fonts have the letters."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.mathtext import MathTextParser

FONTS = ["STIXGeneral", "DejaVu Sans"]


class Label(NamedTuple):
    text: str
    is_math: bool = False

    @property
    def escaped(self) -> str:
        """The text for a legend that would read `$` as the start of mathematics."""
        return self.text if self.is_math else self.text.replace("$", r"\$")


def label_from(text: str) -> Label:
    r"""Read a chart's label. Mathematics stands between two `$`, and `\$` is a plain dollar sign.

    >>> label_from(r"$\alpha=2$").is_math, label_from(r"$\frac{$").is_math, label_from(r"\$1\$")
    (True, False, Label(text='$1$', is_math=False))
    """
    signs = len(re.findall(r"(?<!\\)\$", text))
    if signs and signs % 2 == 0:
        with suppress(ValueError, RecursionError):
            MathTextParser("path").parse(text)
            return Label(text, is_math=True)
    return Label(text.replace(r"\$", "$"))


class FontChoice(NamedTuple):
    families: list[str]
    lacking: list[str]
    """The letters that cannot be drawn."""


def fonts_for(labels: Iterable[Label], first: Sequence[str] = FONTS) -> FontChoice:
    """These families, and after them installed ones for the letters that they lack."""
    labels = list(labels)
    lacking = _lacking({letter for label in labels for letter in label.text}, first)
    # matplotlib takes the letters of a label with mathematics from one font alone.
    in_math = _lacking({it for label in labels if label.is_math for it in label.text}, first[:1])
    families = list(first)
    for family in _installed_families() if lacking else ():
        if (still := _lacking(lacking, [family])) != lacking:
            families.append(family)
        if not (lacking := still):
            break
    return FontChoice(families, sorted(lacking | in_math))


def _lacking(letters: set[str], families: Sequence[str]) -> set[str]:
    letters = {letter for letter in letters if not letter.isascii()}
    for font in map(_font, families if letters else ()):
        letters = {letter for letter in letters if not font.get_char_index(ord(letter))}
    return letters


def _font(family: str) -> FT2Font:
    return font_manager.get_font(
        font_manager.findfont(font_manager.FontProperties(family=[family]))
    )


@lru_cache(maxsize=1)
def _installed_families() -> Sequence[str]:
    """The machine's own. matplotlib's list of them lacks any that came after its first use."""
    manager, paths = font_manager.fontManager, set(font_manager.findSystemFonts())
    for path in sorted(paths - {font.fname for font in manager.ttflist}):
        with suppress(RuntimeError, OSError):  # It cannot draw with a font of bitmaps.
            manager.addfont(path)
    upright: Iterator[str] = (
        font.name
        for font in manager.ttflist
        if font.fname in paths and font.style == "normal" and font.weight in (400, 500, "normal")
    )
    return sorted(set(upright))
