"""Turn the text of a number into its value.

There are two notations. `exact_number` reads what people type into a command or a program: 2.5,
1e-3 or 10/7. `local_number` reads what a spreadsheet writes in any country: 1,234.5 or 1.234,5 or
1 234,5 or 12 %.
"""

import re
from fractions import Fraction
from typing import Literal

_ASCII_SIGNS = str.maketrans("\u2212\u2013\u2019\xa0\u202f\u2009\uff05", "--'   %")


def _exact_pattern(fraction_digits: int, decimals: int, exponent_digits: int) -> re.Pattern[str]:
    """Digit counts are bounded, so that no input can ask for an enormous power of ten."""
    fraction = rf"\d{{1,{fraction_digits}}}/(?!0+$)\d{{1,{fraction_digits}}}"
    decimal = rf"\d{{1,99}}(?:\.\d{{0,{decimals}}})?|\.\d{{1,{decimals}}}"
    exponent = rf"e[+-]?\d{{1,{exponent_digits}}}"
    return re.compile(rf"[+-]?(?:{fraction}|(?:{decimal})(?:{exponent})?)", re.ASCII | re.I)


def _local_pattern(decimal_mark: str, group_mark: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<gap>[{group_mark} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{group_mark}]\d\d)+[{group_mark}]\d{{3}}"
    return re.compile(
        rf"[+-]? ?(?=[{decimal_mark}]?\d)(?:\d*|{thousands}|{lakhs})"
        rf"(?:[{decimal_mark}]\d*)?(?:e[+-]?\d{{1,4}})?(?: ?%)?",
        re.ASCII | re.I,
    )


_EXACT, _LONG_EXACT = _exact_pattern(99, 99, 2), _exact_pattern(4000, 999, 3)
_LOCAL = {".": _local_pattern(".", ","), ",": _local_pattern(",", ".")}
_AS_IN_PYTHON = {".": str.maketrans("", "", ", '%"), ",": str.maketrans(",", ".", ". '%")}


def exact_number(text: str, *, long: bool = False) -> Fraction | None:
    """The value of a decimal or a fraction. With `long`, a fraction may have 4,000 digits.

    >>> [str(exact_number(text)) for text in ("0.1", "10/4", "1E-3", "1/0", "1,5")]
    ['1/10', '5/2', '1/1000', 'None', 'None']
    """
    return Fraction(text) if (_LONG_EXACT if long else _EXACT).fullmatch(text) else None


def local_number(text: str, decimal_mark: Literal[".", ","]) -> float | None:
    """The value of a spreadsheet's number, if it can have this decimal mark. 12 % is 12.

    >>> local_number("1.234", "."), local_number("1.234", ","), local_number("0.5", ",")
    (1.234, 1234.0, None)
    """
    if not _LOCAL[decimal_mark].fullmatch(text := _with_ascii_signs(text)):
        return None
    return float(text.translate(_AS_IN_PYTHON[decimal_mark]))


def is_number(text: str) -> bool:
    """Whether `local_number` can read the text with either decimal mark."""
    text = _with_ascii_signs(text)
    return bool(_LOCAL["."].fullmatch(text) or _LOCAL[","].fullmatch(text))


def is_percentage(text: str) -> bool:
    """Whether the text of a number ends in a percent sign."""
    return _with_ascii_signs(text).endswith("%")


def _with_ascii_signs(text: str) -> str:
    return text if text.isascii() else text.translate(_ASCII_SIGNS)
