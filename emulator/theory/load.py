"""A load, together with what it is about, what it rests on and how well it is known.

Every mean and peak that the package prints or draws travels as a `Load`. Whoever shows one asks it
what it is, and need not know which scheme it came from.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction

from ..common.words.text import count_text, interval_text


class Basis(Enum):
    """What a load rests on, and which files it is about. Each value is the reports' wording."""

    EQUAL_FILES = "theory, large equal files"
    SIZE_RATIOS = "theory, large files, real size ratios"
    PREDICTED = "predicted"
    """For the real sizes, in whole bits."""
    MEASURED = "measured"


class Known(Enum):
    """How a load's figure stands to the true value on its basis."""

    EXACTLY = auto()
    FROM_SAMPLE = auto()
    """It is a mean over demands that were drawn. No peak is ever taken from a sample."""
    ASSUMED = auto()
    """It is from an author's formula, which was checked on a sample and is assumed for the rest."""
    AT_MOST = auto()
    """The true value is no higher."""
    AT_LEAST = auto()
    """The true value is no lower."""


@dataclass(frozen=True)
class Load:
    """An amount that is sent, in files of the library's mean size.

    >>> print(Load(Fraction(26, 27), Basis.EQUAL_FILES))
    0.962963
    >>> print(Load(Fraction(26, 27), Basis.MEASURED, Known.FROM_SAMPLE, ci95=0.0312, sample=20))
    0.963 ± 0.032
    """

    files: Fraction
    basis: Basis
    known: Known = Known.EXACTLY
    ci95: float | None = None
    """Half the width of a sampled mean's 95% interval, if the sample is large enough for one."""
    sample: int | None = None
    """How many demands were drawn, if the figure comes from a sample."""
    listed: int | None = None
    """If it is about only the demands that a scheme lists, and not about all, how many they are."""
    work_out_exactly: Callable[[], Fraction] | None = field(default=None, compare=False, repr=False)
    """Gives the exact fraction, where that is slow. `files` is then good to 12 digits or more."""

    @property
    def is_rounded(self) -> bool:
        """Whether `files` only comes close to the exact fraction, and so cannot stand for it."""
        return self.work_out_exactly is not None

    @property
    def about(self) -> str:
        """What a reader must know of the figure, to stand in brackets after it.

        >>> Load(Fraction(1), Basis.PREDICTED, Known.FROM_SAMPLE, 0.1, sample=20, listed=3).about
        'predicted; over the 3 listed demands; 95% interval from 20 demands'
        """
        words = [self.basis.value]
        if self.listed:
            words.append(f"over the {count_text(self.listed, 'listed demand')}")
        if self.sample:
            words.append(f"95% interval from {count_text(self.sample, 'demand')}")
        if self.known is Known.ASSUMED:
            words.append("by the scheme's own formula")
        return "; ".join(words)

    def __float__(self) -> float:
        return float(self.files)

    def __str__(self) -> str:
        return load_text(float(self), self.ci95)


def load_text(files: float, ci95: float | None) -> str:
    """A load to six decimals or, if it has an interval, to the digits that it has."""
    return interval_text(files, ci95) if ci95 else f"{files:.6f}"


def in_files(bits: int | Fraction, library_bytes: int, files: int) -> Fraction:
    """Turn bits into files of the mean size. A library of empty files has no load."""
    return Fraction(bits * files, 8 * library_bytes) if bits else Fraction(0)
