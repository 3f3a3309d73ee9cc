"""Read counts, sizes and cache sizes exactly, the way people type them."""

import operator
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from ..errors import InputError
from .text import bytes_text

CacheSize: TypeAlias = int | float | Fraction | Decimal | str

MAX_USERS = 10_000
MAX_SIZE_BYTES = 2**60

# Digit counts are bounded so that no input can ask for an enormous power of ten.
_QUANTITY = re.compile(
    r"(?P<number>[+-]?(?:\d{1,99}/\d{1,99}|(?:\d{1,99}(?:\.\d{0,99})?|\.\d{1,99})(?:e[+-]?\d\d?)?))"
    r"\s*(?P<unit>[a-z%]*)",
    re.ASCII,
)
_BYTES_IN = {"b": 1, "byte": 1, "bytes": 1} | {
    prefix + suffix: base**power
    for power, prefix in enumerate("kmgtp", start=1)
    for suffix, base in (("b", 1000), ("ib", 1024), ("", 1024))
}


def is_whole_number(word: str) -> bool:
    """Whether the text is plain digits, with at most a minus sign. `int` accepts far more."""
    return re.fullmatch("-?[0-9]{1,99}", word) is not None


def whole_number(value: Any, what: str, least: int, most: int | None = None) -> int:
    """Return `value` as a plain int, or say what is wrong with it."""
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{what} must be a whole number, not {value!r}") from None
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
    number, unit = _quantity(size)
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

    >>> [str(cache_share(cache, 10, 4096)) for cache in (0.1, "10/7", "25%", "2KiB")]
    ['1/100', '1/7', '1/4', '1/2']
    """
    number, unit = _quantity(cache)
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


def _quantity(value: object) -> tuple[Fraction | None, str]:
    # Going through text reads the float 0.1 as 1/10, which is what its author meant.
    match = _QUANTITY.fullmatch(str(value).strip().lower())
    try:
        return (Fraction(match["number"]), match["unit"]) if match else (None, "")
    except ZeroDivisionError:
        return None, ""
