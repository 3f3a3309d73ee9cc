"""The words that reports and lessons use for a scheme. They change nothing that is sent."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

# For each subfile of a lesson, the number of its file and the numbers of the caches that hold it.
LessonSubfiles: TypeAlias = Sequence[tuple[int, tuple[int, ...]]]


@dataclass(frozen=True, kw_only=True)
class Wording:
    theory_name: str
    """What a report calls the theory, such as "Theorem 1"."""
    cutting: Callable[[LessonSubfiles], str]
    """Tells a class how the files are cut, and why."""
    subfile_shares: Sequence[Fraction]
    """The shares of a file that subfiles have. A lesson picks files that make them whole bits."""
    notes: Sequence[str] = ()
    """Sentences that every report on the scheme should have."""
    share_used: Fraction | None = None
    """The share of the library that a cache holds, if that can be less than it may hold."""
    uses_leaders: bool = False
    """Whether messages that serve no leader are left out."""
    follows_popularity: bool = False
    """Whether a popularity has a say in what is cached."""
    subfiles_by_level: Mapping[int, int] | None = None
    """How many subfiles each level has, where that is not one for each set of caches."""
