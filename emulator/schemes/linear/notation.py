"""What the author of a scheme writes with: `LinearScheme`, `W`, `Key` and `Note`."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from random import Random
from typing import Any, TypeVar

from ...theory.field import GF, FieldElement, has_minus
from ...theory.network import Network

_Option = TypeVar("_Option")


class Origin(Enum):
    """In a term that is a key, this takes the place of the file."""

    KEY = "key"


class Xor:
    """A sum of subfiles. `+` and `-` are `^`, and 0 is the sum of none, so `sum` makes one too.

    A term is a file and a label. If it is scaled or nulled, its coefficient and those users follow.
    `has_minus` notes whether `-` went into the sum, so that a scheme that fails can be told of it.
    """

    __slots__ = ("has_minus", "terms")

    def __init__(self, terms: tuple[tuple[Any, ...], ...], has_minus: bool = False) -> None:
        self.terms = terms
        self.has_minus = has_minus

    def __xor__(self, other: "Xor | int") -> "Xor":
        if isinstance(other, Xor):
            return Xor(self.terms + other.terms, self.has_minus or other.has_minus)
        return self if other == 0 else NotImplemented

    __rxor__ = __add__ = __radd__ = __xor__

    def __neg__(self) -> "Xor":
        return Xor(self.terms, has_minus=True)

    def __sub__(self, other: "Xor | int") -> "Xor":
        return -(self ^ other) if isinstance(other, Xor) or other == 0 else NotImplemented

    __rsub__ = __sub__

    def __mul__(self, factor: FieldElement | int) -> "Xor":
        if not isinstance(factor, FieldElement) and factor not in (0, 1):
            raise TypeError(f"a coefficient is an element of a field; write field({factor!r})")
        signed = self.has_minus or has_minus(factor)
        if factor == 1:
            return -self if signed else self
        scaled = ((n, label, factor * c, nulls) for n, label, c, nulls in map(in_full, self.terms))
        return Xor(tuple(scaled) if factor else (), signed)

    __rmul__ = __mul__

    def __truediv__(self, divisor: FieldElement) -> "Xor":
        return self * divisor**-1

    def nulled_at(self, users: Iterable[int]) -> "Xor":
        """The same item, sent in such a way that these users do not hear it.

        >>> (W[1, "a"] + W[2, "b"]).nulled_at([3])
        W[1,a] (nulled at 3) ^ W[2,b] (nulled at 3)
        """
        if not isinstance(users, Iterable):
            raise TypeError(f"nulled_at takes a list of users, as in nulled_at([{users!r}])")
        more, terms = frozenset(users), map(in_full, self.terms)
        return Xor(
            tuple((n, label, c, nulls | more) for n, label, c, nulls in terms), self.has_minus
        )

    def __eq__(self, other: object) -> bool:
        """Neither the order of the terms counts, nor terms that cancel.

        >>> W[1, "a"] ^ W[2, "b"] == W[2, "b"] ^ W[1, "a"], W[1, 1] ^ W[1, 1] == 0
        (True, True)
        """
        if isinstance(other, Xor):
            return self._uncancelled() == other._uncancelled()
        return not self._uncancelled() if other == 0 else NotImplemented

    def __hash__(self) -> int:
        return hash(self._uncancelled() or 0)

    def _uncancelled(self) -> frozenset[tuple[Any, int]]:
        """The terms whose coefficients do not add up to zero, each with that sum."""
        sums = Counter[Any]()
        for file, label, coefficient, nulls in map(in_full, self.terms):
            sums[file, label, nulls] ^= int(coefficient)
        return frozenset((+sums).items())

    def __repr__(self) -> str:
        return " ^ ".join(
            term_text(file, label_text(label), int(coefficient), nulls)
            for file, label, coefficient, nulls in map(in_full, self.terms)
        )


def in_full(term: tuple[Any, ...]) -> tuple[Any, ...]:
    """A term as its file, its label, its coefficient and the users at whom it is nulled."""
    return (*term, 1, frozenset()) if len(term) == 2 else term


class _Subfiles:
    """`W[file, label]` is a subfile, and `^` makes XORs of them. Files count from 1.

    >>> W[1, "a"] ^ W[2, "b"], sum(W[file, 1] for file in (1, 2, 3))
    (W[1,a] ^ W[2,b], W[1,1] ^ W[2,1] ^ W[3,1])
    """

    __name__ = "W"

    def __getitem__(self, key: tuple[int, Hashable]) -> Xor:
        if type(key) is not tuple or len(key) != 2:
            raise TypeError(f"W takes a file and one label, as in W[1, (2, 3)], not {key!r}")
        return Xor((key,))

    def __repr__(self) -> str:
        return self.__name__


W = _Subfiles()


class _Keys:
    """`Key[label]` is a key: random bits as long as a subfile. A label is anything hashable.

    >>> W[1, "a"] ^ Key[1, 2]
    W[1,a] ^ Key[(1, 2)]
    """

    __name__ = "Key"
    __iter__ = None  # Or Python would list Key[0], Key[1], ... without end.

    def __getitem__(self, label: Hashable) -> Xor:
        return Xor(((Origin.KEY, label),))

    def __repr__(self) -> str:
        return self.__name__


Key = _Keys()


@dataclass(frozen=True)
class Note:
    """Something that a user is told by `place`, or that all hear from `deliver`.

    Its `value` is anything hashable. It counts in neither M nor the load.

    >>> Note((0, 1))
    Note(value=(0, 1))
    """

    value: Hashable

    def __post_init__(self) -> None:
        hash(self.value)


class LinearScheme:
    """A scheme in which all that is cached or sent is an XOR of subfiles. Subclass it.

    Write `subfiles` and `place`, and as a rule `deliver`. Each user's decoder is derived from its
    own cache and the messages. To turn down a setting that the scheme is not made for, raise
    `InputError`. An `__init__` takes no arguments, and can use the attributes.

    Attributes:
        files: N.
        users: K.
        cache: M, in files. If it is None, M is what the fullest cache holds.
        options: What was given as `options=`, or as `--option KEY=VALUE`, whose values are text.
        rng: A `random.Random` that follows the seed, unless the class has an `rng` of its own.
        network: A `Network`. With `antennas=L`, `__init__` finds L in `self.network.antennas`.
        field: A `GF`. Set either of these two on the class or in `__init__`, not as a property.

    >>> from emulator import Library, verify
    >>> class Crossed(LinearScheme):
    ...     def subfiles(self):
    ...         return [1, 2]
    ...     def place(self, user):
    ...         yield W[1, user] ^ W[2, user]
    ...     def deliver(self, demand):
    ...         return [W[demand[1], 2], W[demand[2], 1]]
    >>> verify(Library.random(2, 100), users=2, scheme=Crossed, demands="all")
    <Verification: 4 demands, 0 failures, measured mean load 1>
    """

    files: int
    users: int
    cache: Fraction | None
    options: dict[str, Any]
    rng: Random
    network: Network = Network()
    field: GF = GF(2)

    def subfiles(self) -> Iterable[Hashable] | Mapping[Any, Any]:
        """The labels of one file's subfiles, all of one size, or a dict from label to share."""
        raise NotImplementedError

    def place(self, user: int) -> Iterable[Xor | Note]:
        """The subfiles and the XORs that this user caches. Under `access`, it is a cache."""
        raise NotImplementedError

    def deliver(self, demand: Mapping[int, int]) -> Iterable[Xor | Note]:
        """The messages, which are all sent as given. `demand` maps each user to a file.

        They must follow from the demand, and not from the demands that were asked before it.

        Left out, a delivery is found by clique cover, provided that no XOR is cached.
        """
        raise NotImplementedError

    def secret(self, options: Iterable[_Option]) -> _Option:
        """In `__init__`: one of the options, which the server draws evenly and tells nobody.

        It follows the seed, and `verify` tries every combination.
        """
        raise NotImplementedError("only an instance that the emulator makes can draw a secret")

    def budget(self, user: int) -> Fraction | None:
        """How many files this user's cache may hold. Left out, it is M for everyone."""
        return self.cache

    def load(self, distinct: int) -> Fraction | None:
        """The load, in files, of every demand for this many distinct files.

        It is checked against the messages wherever it is used, and a report says if it fails.
        """
        return None


def label_text(label: object) -> str:
    """A label as its author knows it, and the same in every process.

    >>> label_text("a"), label_text((1, 2)), label_text(("b", frozenset({10, 2})))
    ('a', '(1, 2)', "('b', {2, 10})")
    """
    return label if isinstance(label, str) else _nested(label, str)


def _nested(value: object, plain: Any = repr) -> str:
    """Write a set in a fixed order, and NumPy's integers as plain ones, at any depth."""
    if isinstance(value, set | frozenset):
        return "{" + ", ".join(sorted(map(_nested, value), key=lambda s: (len(s), s))) + "}"
    if type(value) is tuple:
        return "(" + ", ".join(map(_nested, value)) + (",)" if len(value) == 1 else ")")
    return str(value if hasattr(value, "__index__") else plain(value))


def term_text(file: object, label: str, coefficient: int = 1, nulls: Iterable[int] = ()) -> str:
    """One term as reports write it, such as `3*W[1,a] (nulled at 2)`."""
    factor = "" if coefficient == 1 else f"{coefficient}*"
    users = ",".join(map(str, sorted(nulls)))
    name = f"Key[{label}]" if file is Origin.KEY else f"W[{file},{label}]"
    return factor + name + (f" (nulled at {users})" if users else "")
