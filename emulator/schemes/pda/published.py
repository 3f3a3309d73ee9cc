"""Two published families of arrays, by their formulas alone. `published_cells.py` builds them.

An array has K columns, F rows, Z stars in each column and S labels. So a cache holds the share Z/F
of the library, and the load is at most S/F. In both families all labels serve equally many columns.
"""

import re
from abc import ABC, abstractmethod
from dataclasses import astuple, dataclass, fields
from fractions import Fraction
from math import comb
from typing import ClassVar

from ...errors import InputError, TooLargeError

# A member may have more columns than there can be users, since the other columns are left out.
MOST_COLUMNS = 100_000
# No member with a larger parameter keeps within that, or has a number of rows that can be printed.
LARGEST_PARAMETER = MOST_COLUMNS
_MOST_ROW_BITS = 10_000


@dataclass(frozen=True)
class FamilyMember(ABC):
    """One array of a family, known by its parameters. Making one checks nothing."""

    family: ClassVar[str]
    usage: ClassVar[str]
    last_if_left_out: ClassVar[int]

    @classmethod
    def parameter_names(cls) -> list[str]:
        return [field.name for field in fields(cls)]

    @abstractmethod
    def broken_rule(self) -> str | None:
        """The rule of the family that these parameters break, if there is one."""

    @property
    @abstractmethod
    def columns(self) -> int: ...

    @property
    @abstractmethod
    def rows(self) -> int: ...

    @property
    @abstractmethod
    def stars(self) -> int:
        """How many stars each column has."""

    @property
    @abstractmethod
    def labels(self) -> int: ...

    @property
    def share(self) -> Fraction:
        return Fraction(self.stars, self.rows)

    @property
    def gain(self) -> int:
        """How many columns each label stands in."""
        return self.columns * (self.rows - self.stars) // self.labels

    @property
    def name(self) -> str:
        """What `--pda` calls it."""
        *first, last = astuple(self)
        parameters = first if last == self.last_if_left_out else [*first, last]
        return f"{self.family}:{','.join(map(str, parameters))}"


@dataclass(frozen=True)
class Subsets(FamilyMember):
    """Rows are the sets A of a out of n points, and columns are the sets B of b points.

    A cell is a star unless A and B share exactly c points. With D the points that are in just one
    of them, its label is D with the shared points, or D with A - B, whichever makes fewer labels.
    c = 0 is from Shangguan, Zhang and Ge, and any c from Yan, Tang, Chen and Cheng.

    >>> array = Subsets(21, 3, 2, 0)
    >>> array.name, array.columns, array.rows, array.stars, array.labels
    ('subsets:21,3,2', 210, 1330, 361, 20349)
    """

    n: int
    a: int
    b: int
    c: int

    family, usage, last_if_left_out = "subsets", "n,a,b[,c]", 0

    def broken_rule(self) -> str | None:
        if not (1 <= self.a <= self.n and 1 <= self.b <= self.n):
            return "a and b must be from 1 to n, as they are the sizes of sets of n points"
        if self.c > min(self.a, self.b):
            return "c must be at most a and at most b, as it is how many points the two sets share"
        if self.a + self.b - self.c > self.n:
            return "a + b - c must be at most n, or no two sets share just c points"
        if not self.differing:
            return "a + b - 2c must be above 0, so that the two sets differ"
        return None

    @property
    def differing(self) -> int:
        """d, the number of points in D."""
        return self.a + self.b - 2 * self.c

    @property
    def labels_name_shared_points(self) -> bool:
        """Whether a label is D with the shared points. That is so in a tie too."""
        return comb(self.n - self.differing, self.c) <= comb(self.differing, self.a - self.c)

    @property
    def columns(self) -> int:
        return comb(self.n, self.b)

    @property
    def rows(self) -> int:
        return comb(self.n, self.a)

    @property
    def stars(self) -> int:
        return self.rows - comb(self.b, self.c) * comb(self.n - self.b, self.a - self.c)

    @property
    def labels(self) -> int:
        n, d = self.n, self.differing
        return comb(n, d) * min(comb(n - d, self.c), comb(d, self.a - self.c))


@dataclass(frozen=True)
class Vectors(FamilyMember):
    """Rows are the vectors of m numbers modulo q, each in h copies. A cache holds the share z/q.

    It is from Cheng, Jiang, Yan and Tang. docs/reference/formats.md gives its cells.

    >>> array = Vectors(5, 1, 3)
    >>> array.name, array.columns, array.rows, array.stars, array.labels
    ('vectors:5,1,3', 10, 10, 6, 10)
    """

    q: int
    m: int
    z: int

    family, usage, last_if_left_out = "vectors", "q,m[,z]", 1

    def broken_rule(self) -> str | None:
        if not 0 < self.z < self.q:
            return "z must be from 1 to q - 1, as a cache holds the share z/q"
        return None if self.m else "m must be at least 1, as it is the length of a row's vector"

    @property
    def copies(self) -> int:
        """h, the number of rows for each vector."""
        return (self.q - 1) // (self.q - self.z)

    @property
    def columns(self) -> int:
        return self.q * (self.m + 1)

    @property
    def rows(self) -> int:
        return int(self.copies * self.q**self.m)

    @property
    def stars(self) -> int:
        return self.rows // self.q * self.z

    @property
    def labels(self) -> int:
        return int((self.q - self.z) * self.q**self.m)


# A stored file knows a family by its place here, from 1.
FAMILIES: tuple[type[FamilyMember], ...] = (Subsets, Vectors)


def member_named(text: str) -> FamilyMember | None:
    """Read a name such as `subsets:21,3,2`. It is None if the text does not start as one does."""
    start, colon, rest = text.strip().partition(":")
    family = next((it for it in FAMILIES if it.family == start.strip().lower()), None)
    if family is None or not colon:
        return None
    words, needed = [word.strip() for word in rest.split(",")], len(family.parameter_names())
    if len(words) == needed - 1:
        words.append(str(family.last_if_left_out))
    if len(words) != needed or not all(re.fullmatch("[0-9]{1,18}", word) for word in words):
        raise InputError(
            f"'{text[:60]}' names no array: write {family.family}:{family.usage} in whole numbers"
        )
    return checked(family(*map(int, words)))


def checked(member: FamilyMember) -> FamilyMember:
    """Return the member if it exists and is not absurdly large, and otherwise say why not."""
    if rule := member.broken_rule():
        raise InputError(
            f"there is no array {member.name}: in {member.family}:{member.usage}, {rule}"
        )
    if max(astuple(member)) > LARGEST_PARAMETER or member.columns > MOST_COLUMNS:
        raise TooLargeError(
            f"the array {member.name} is over the limit of {MOST_COLUMNS:,} columns"
        )
    if member.rows.bit_length() > _MOST_ROW_BITS:
        raise TooLargeError(f"the array {member.name} has over 2^{_MOST_ROW_BITS} rows")
    return member
