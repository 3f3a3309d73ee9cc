"""Names in the notation of Deng and Dong's paper, and their translation into the textbook's."""

import re
from collections.abc import Callable, Iterable
from string import ascii_uppercase

from ...errors import InputError
from ...theory.activity import Demand

# Y stands for a message, so the letters for files stop before it.
LETTERS = ascii_uppercase[: ascii_uppercase.index("Y")]

_NAME = re.compile(r"W_\{(?P<file>\d+)(?:,\{(?P<holders>[\d,]*)\})?\}|Y_\{(?P<audience>[\d,]+)\}")
_SPELT = re.compile(r"(?P<name>[WY]_\{(?:[\d,]|\{[\d,]*\})+\})(?:#(?P<twin>\d+))?")


def file_name(file: int) -> str:
    return f"W_{{{file}}}"


def demand_names(demand: Demand) -> str:
    """
    >>> demand_names((2, None))
    'W_{2}, -'
    """
    return ", ".join("-" if file is None else file_name(file) for file in demand)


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
        raise InputError(f"A to X cannot name {files:,} files; choose the notation 'paper'")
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


def in_scripts(text: str, notation: str, script: Callable[[str, str, str], str]) -> str:
    """Typeset every name in the text, for up to nine users.

    `script` sets a letter with its subscript and its superscript, which may be empty.

    >>> in_scripts("W_{2,{1,3}}#2 of W_{2}", "textbook", "{}[{}|{}]".format)
    'B[13|(2)] of B[|]'
    """

    def typeset(found: re.Match[str]) -> str:
        letter, _, below = found["name"].partition("_")
        if notation == "textbook":
            letter, _, below = in_letters(found["name"], users=9).partition("_")
            below = "{}" if below == "0" else below
        elif letter == "W":
            below = below[1:-1]
        above = f"({found['twin']})" if found["twin"] else ""
        return script(letter, below.replace("{}", "\N{EMPTY SET}"), above)

    return _SPELT.sub(typeset, text)


def _set(users: Iterable[int]) -> str:
    return "{" + ",".join(map(str, users)) + "}"
