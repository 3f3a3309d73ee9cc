"""Read lists and ranges, such as `1,2,5..20:5`, exactly."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import count, islice, takewhile
from typing import Any, TypeAlias

from ..common.words.arguments import (
    CacheSize,
    cache_share,
    is_collection,
    is_whole_number,
    read_active,
    size_in_bytes,
    whole_number,
)
from ..common.words.numerals import exact_number
from ..common.words.text import count_text
from ..errors import InputError

Values: TypeAlias = CacheSize | Iterable[CacheSize]

MAX_POINTS = 100_000

_RANGE = re.compile(r"([^:]*[^:.])\.\.([^:.][^:]*|\.\d+[^:]*)(?::([^:]+))?")
_ZIPF = re.compile(r"\s*zipf ?: ?", re.IGNORECASE)
_LARGEST_EXPONENT = 10**6
_FACTOR = re.compile(r"[x*](.*)|(.*)x")
_NOT_POSITIVE = re.compile(r"-.*|\+?[0.]+(/\d+)?\s*[a-z%]*")


def counts(values: Values, what: str, most: int, usual_step: str = "1") -> list[int]:
    """Whole numbers from 1.

    >>> counts("1..3, 10..20:5, 32..128:x2", "K", 1000)
    [1, 2, 3, 10, 15, 20, 32, 64, 128]
    """

    def read(value: Any) -> int:
        number = int(value) if isinstance(value, str) and is_whole_number(value) else value
        return whole_number(number, what, 1, most)

    return list(map(int, _numbers(values, what, read, usual_step)))


def active_users(values: Values) -> list[int | Fraction]:
    """Counts of users, and shares of them. A range of shares without a step goes up by 10%.

    >>> print(*active_users("2..3, 80%..100%"))
    2 3 4/5 9/10 1
    """

    def share(value: Any) -> Fraction:
        if not isinstance(read := read_active(value), Fraction):
            raise InputError(f"a range of --active has either counts or shares; add % to {value}")
        return read

    what = "--active"
    found: list[int | Fraction] = []
    for item in items(values, what):
        if "%" in str(item):
            found += _numbers(item, what, share, "10%")
        else:
            found += map(int, _numbers(item, what, read_active, "1"))
        check_points(len(found))
    return found


def sizes(values: Values) -> list[int]:
    """File sizes in bytes. A range without a step doubles.

    >>> sizes("1KiB..4KiB")
    [1024, 2048, 4096]
    """
    what = "the file size"
    found = list(map(int, _numbers(values, what, lambda size: size_in_bytes(size, what), "x2")))
    if 0 in found:
        raise InputError("loads are in files, so the file size must be at least 1 byte")
    return found


def shares(values: Values, files: int, library_bytes: int | None) -> list[Fraction]:
    """Cache sizes, as shares of the library. A range without a step goes up by one file.

    >>> print(*shares("0..1:0.5, 75%", 2, None))
    0 1/4 1/2 3/4
    """
    return _numbers(values, "the cache size M", lambda m: cache_share(m, files, library_bytes), "1")


def zipf_laws(popularity: Any) -> list[str]:
    """Each `zipf:THETA` in a list or a range. There is none if the popularity is of another kind.

    >>> zipf_laws("zipf:0..1:0.5, zipf:1.5"), zipf_laws([0.75, 0.25])
    (['zipf:0', 'zipf:0.5', 'zipf:1', 'zipf:1.5'], [])
    """
    texts = popularity if isinstance(popularity, list | tuple) else [popularity]
    if not all(isinstance(it, str) and _ZIPF.match(it) and not os.path.isfile(it) for it in texts):
        return []
    what = "Zipf's exponent"

    def read(text: str) -> Fraction:
        if (number := exact_number(text)) is None or not 0 <= number <= _LARGEST_EXPONENT:
            raise InputError(
                f"{what} must be a number from 0 to {_LARGEST_EXPONENT:,}, not '{text}'"
            )
        return number

    for text in texts:
        if pair := re.fullmatch(r"\D*(\d+),(\d+)\s*", text):
            raise InputError(
                f"{text} has two readings; write zipf:{pair[1]}.{pair[2]} for one exponent, or "
                f"zipf:{pair[1]},zipf:{pair[2]} for two"
            )
    exponents = _numbers([_ZIPF.sub("", it) for it in texts], what, read, "0.25") if texts else []
    return [f"zipf:{float(exponent):.15g}" for exponent in exponents]


def items(values: Any, what: str) -> list[Any]:
    """One value, a collection or comma-separated text, as a list that can be read again."""
    if isinstance(values, Mapping) or not is_collection(values):
        values = [values]
    found = []
    for value in islice(values, MAX_POINTS + 1):
        if not isinstance(value, str):
            found.append(value)
        elif re.search(r"\d,0\d", value):
            raise InputError(f"commas separate the values of {what}; write {value} without them")
        else:
            found.extend(word for part in value.split(",") if (word := part.strip()))
    if not found:
        raise InputError(f"the list for {what} is empty")
    if len(found) > MAX_POINTS:
        raise _too_many(f"{what} has more than {MAX_POINTS:,} values")
    return found


def check_points(least: int) -> None:
    """Refuse a sweep that is known to have at least this many points, if they are too many."""
    if least > MAX_POINTS:
        raise _too_many(f"these ranges make at least {count_text(least, 'point')}")


def _too_many(cause: str) -> InputError:
    return InputError(
        f"{cause}, and a sweep takes at most {MAX_POINTS:,} points; "
        "use shorter ranges or larger steps"
    )


def _numbers(
    values: Values, what: str, read: Callable[[Any], int | Fraction], step: str
) -> list[Fraction]:
    found: dict[Fraction, None] = {}
    for item in items(values, what):
        if isinstance(item, str) and (".." in item or ":" in item):
            found.update(dict.fromkeys(_range(item, what, read, step)))
        else:
            found[Fraction(read(item))] = None
        if len(found) > MAX_POINTS:
            raise _too_many(f"{what} has more than {MAX_POINTS:,} values")
    return list(found)


def _range(
    text: str, what: str, read: Callable[[Any], int | Fraction], usual_step: str
) -> Iterator[Fraction]:
    if not (match := _RANGE.fullmatch(text)) or text.count("..") > 1:
        raise InputError(
            f"cannot read the range '{text}' of {what}; write FIRST..LAST or FIRST..LAST:STEP"
        )
    name = f"the range {text} of {what}"
    first, last = (Fraction(read(end.strip())) for end in match.group(1, 2))
    step = (match[3] or usual_step).strip().lower()
    if first > last:
        raise InputError(f"{name} is reversed; put the smaller value first")
    if geometric := _FACTOR.fullmatch(step):
        factor = (geometric[1] or geometric[2] or "").strip()
        if not is_whole_number(factor) or int(factor) < 2 or not first:
            raise InputError(f"{name} multiplies, so it needs a start over 0 and x2, x3, x4, ...")
        return takewhile(last.__ge__, (first * int(factor) ** power for power in count()))
    if _NOT_POSITIVE.fullmatch(step):
        raise InputError(f"{name} has a step that is zero or negative; give one over 0")
    try:
        stride = read(step)
    except InputError as error:
        raise InputError(f"{name} has a bad step: {error}") from None
    number = (last - first) // stride + 1 if stride else 1
    if number > MAX_POINTS:
        raise _too_many(f"{name} has {count_text(number, 'value')}")
    return (first + place * stride for place in range(number))
