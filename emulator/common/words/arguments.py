"""Read counts, sizes, lists and paths exactly, the way people type them or Python holds them."""

import operator
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from math import isfinite
from numbers import Rational, Real
from string import ascii_lowercase, whitespace
from typing import Any, TypeAlias, TypeVar

from ...errors import InputError
from .numerals import exact_number
from .text import bytes_text

FilePath: TypeAlias = str | os.PathLike[str]
CacheSize: TypeAlias = int | float | Fraction | Decimal | str
_Kind = TypeVar("_Kind")

MAX_USERS = 10_000
MAX_SIZE_BYTES = 2**60

_BYTES_IN = {"b": 1, "byte": 1, "bytes": 1} | {
    prefix + suffix: base**power
    for power, prefix in enumerate("kmgtp", start=1)
    for suffix, base in (("b", 1000), ("ib", 1024), ("", 1024))
}


def is_whole_number(word: str) -> bool:
    """Whether the text is plain digits, with at most a minus sign. `int` accepts far more."""
    return re.fullmatch("-?[0-9]{1,99}", word) is not None


def as_whole(value: Any) -> int | None:
    """The plain int that a number of any type is equal to, if there is one.

    >>> [as_whole(value) for value in (3, 3.0, Decimal(3), Fraction(6, 2), 3.5, "3")]
    [3, 3, 3, 3, None, None]
    """
    with suppress(TypeError):
        return int(operator.index(value))
    number = _number_and_unit(value)[0] if isinstance(value, Real | Decimal) else None
    return int(number) if number is not None and number.denominator == 1 else None


def whole_number(value: Any, what: str, least: int, most: int | None = None) -> int:
    """Return `value` as a plain int, or say what is wrong with it."""
    if (number := as_whole(value)) is None:
        raise InputError(f"{what} must be a whole number, not {value!r}")
    if number < least or (most is not None and number > most):
        bounds = f"at least {least}" if most is None else f"from {least} to {most:,}"
        raise InputError(f"{what} must be {bounds}, not {number:,}")
    return number


def user_count(users: int) -> int:
    """Check K."""
    return whole_number(users, "the number of users K", 1, MAX_USERS)


def checked_seed(seed: int) -> int:
    """Return the seed if it can be used."""
    return whole_number(seed, "the seed", 0)


def size_in_bytes(size: int | str, what: str) -> int:
    """Read a size: bytes, or a number with a unit.

    >>> [size_in_bytes(size, "the size") for size in (1000, "64KiB", "1.5 mb")]
    [1000, 65536, 1500000]
    """
    number, unit = _number_and_unit(size)
    if number is None or (unit and unit not in _BYTES_IN):
        raise InputError(f"cannot read {what} {size!r}; write it like 1000, 64KiB or 1.5MB")
    number *= _BYTES_IN[unit or "b"]
    if not 0 <= number <= MAX_SIZE_BYTES:
        raise InputError(f"{what} must be from 0 to {bytes_text(MAX_SIZE_BYTES)}, not {size}")
    if number.denominator != 1:
        raise InputError(f"{what} {size} is not a whole number of bytes; try {round(number)}")
    return int(number)


def cache_share(cache: CacheSize, files: int, library_bytes: int | None) -> Fraction:
    """Read a cache size as mu, the share of the library that one cache holds.

    >>> [str(cache_share(cache, 10, 4096)) for cache in (0.1, 40 / 7, "25%", "2KiB")]
    ['1/100', '4/7', '1/4', '1/2']
    """
    number, unit = _number_and_unit(cache)
    if number is None or (unit not in ("", "%") and unit not in _BYTES_IN):
        raise InputError(
            f"cannot read the cache size M = {cache!r}; give it in files (2, 2.5, 10/7), "
            "as a share (25%) or as a size (64MiB)"
        )
    if not unit:
        whole, most = files, f"N = {files:,}, the number of files"
    elif unit == "%":
        whole, most = 100, "100%"
    elif library_bytes is None:
        raise InputError(f"a cache size of {cache} needs a file size; give one, or give M in files")
    else:
        number *= _BYTES_IN[unit]
        whole, most = library_bytes, f"the library's {library_bytes:,} bytes"
    if not 0 <= number <= whole:
        raise InputError(f"the cache size M = {cache} is out of range: it goes from 0 to {most}")
    return number / whole if whole else Fraction(0)


def is_collection(value: Any) -> bool:
    """Whether a value has items. Text, bytes and NumPy's arrays of no dimension only seem to."""
    is_one = isinstance(value, str | bytes | bytearray) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_one


def as_path(path: object, what: str) -> str:
    """The argument as text, if it is a path."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{what} must be a path, not {type(path).__name__}")
    if not (text := os.fsdecode(path)):
        raise InputError(f"{what}'s name is empty")
    if "\0" in text:
        raise InputError(f"{what}'s name has a null character")
    return text


def instance(value: object, kind: type[_Kind], maker: str) -> _Kind:
    """Return the argument if it is of this class, which the function `maker` gives."""
    if not isinstance(value, kind):
        raise InputError(
            f"expected a {kind.__name__}, not {type(value).__name__}; make one with {maker}"
        )
    return value


def as_meant(value: object) -> str:
    """A quantity as text, which a float's binary digits do not blur.

    >>> [as_meant(value) for value in (0.1, 3 * 0.1, 40 / 7, " 25%")]
    ['0.1', '3/10', '40/7', '25%']
    """
    return str(_rounded_fraction(value) or value).strip()


def _rounded_fraction(value: Any) -> Fraction | None:
    """The simple fraction that a float such as 40 / 7 or 3 * 0.1 misses by rounding alone."""
    if not isinstance(value, Real) or isinstance(value, Rational) or not isfinite(value):
        return None
    single = getattr(value, "itemsize", 8) < 8
    # Denominators stay so small that a float next to never comes this near to one by chance.
    typed_digits, most, tolerance = (5, 200, 2**-22) if single else (12, 10**6, 2**-50)
    if len(Decimal(str(value)).as_tuple().digits) <= typed_digits:
        return None
    exact = Fraction(float(value))
    simple = exact.limit_denominator(most)
    return simple if abs(simple - exact) <= tolerance * abs(exact) else None


def read_active(active: object) -> int | Fraction:
    """A count of users, or their share as a `Fraction`.

    >>> read_active("70"), read_active("35%"), read_active("1/3")
    (70, Fraction(7, 20), Fraction(1, 3))
    """
    number, unit = (None, "") if isinstance(active, bool) else _number_and_unit(active)
    if number == 0 and unit in ("", "%"):
        raise InputError("nobody is active: --active needs at least one user")
    if number is not None and unit == "%" and 0 < number <= 100:
        return number / 100
    if number is not None and not unit and number.denominator == 1 and number > 0:
        return int(number)
    if number is not None and not unit and 0 < number < 1:
        return number
    raise InputError(
        "--active takes a number of users, such as 70, or a share of them, such as 35% or 1/3, "
        f"not {active!r}"
    )


def active_count(active: int | Fraction, users: int) -> int:
    """Of these users. A share is rounded to the nearest count, and a half up."""
    count = active if isinstance(active, int) else int(active * users + Fraction(1, 2))
    if not count:
        raise InputError(f"nobody is active: that share of K = {users:,} is less than half a user")
    if count > users:
        raise InputError(f"--active {count:,} is more than the K = {users:,} users that there are")
    return count


def _number_and_unit(value: object) -> tuple[Fraction | None, str]:
    text = as_meant(value).lower()
    number = text.rstrip(ascii_lowercase + "%")
    return exact_number(number.rstrip(whitespace)), text[len(number) :]
