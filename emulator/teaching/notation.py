"""Names in the paper's notation, and their translation into the textbook's."""

import re
from collections.abc import Iterable
from string import ascii_uppercase

from ..errors import InputError

# Y stands for a message, so the letters for files stop before it.
LETTERS = ascii_uppercase[: ascii_uppercase.index("Y")]

_NAME = re.compile(r"W_\{(?P<file>\d+)(?:,\{(?P<holders>[\d,]*)\})?\}|Y_\{(?P<audience>[\d,]+)\}")


def file_name(file: int) -> str:
    return f"W_{{{file}}}"


def subfile_name(file: int, users: Iterable[int], twin: int | None = None) -> str:
    """`twin` tells apart an array's subfiles that the same users cache."""
    return f"W_{{{file},{_set(users)}}}" + (f"#{twin}" if twin else "")


def message_name(users: Iterable[int], twin: int | None = None) -> str:
    return f"Y_{_set(users)}" + (f"#{twin}" if twin else "")


def chosen_notation(notation: str | None, files: int) -> str:
    """Check the notation. Left out, it is the textbook's for as long as there are letters."""
    lettered = files <= len(LETTERS)
    if notation is None:
        return "textbook" if lettered else "paper"
    if notation not in ("textbook", "paper"):
        raise InputError(f"there is no notation '{notation}'; choose textbook or paper")
    if notation == "textbook" and not lettered:
        raise InputError(f"A to X cannot name {files:,} files; use the paper's notation")
    return notation


def in_letters(text: str, users: int) -> str:
    """Turn every name in the text into the textbook's notation.

    >>> in_letters("Y_{1,2,3} has W_{1,{2,3}}, and W_{2,{}} is part of W_{2}", users=3)
    'Y_123 has A_23, and B_0 is part of B'
    """

    def index(members: str) -> str:
        return f"_{{{members}}}" if users > 9 and members else f"_{members.replace(',', '') or 0}"

    def lettered(name: re.Match[str]) -> str:
        if name["audience"]:
            return f"Y{index(name['audience'])}"
        letter = LETTERS[int(name["file"]) - 1]
        return letter if name["holders"] is None else letter + index(name["holders"])

    return _NAME.sub(lettered, text)


def _set(users: Iterable[int]) -> str:
    return "{" + ",".join(map(str, users)) + "}"
