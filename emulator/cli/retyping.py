"""A command line like the one that was typed, ready to paste into a shell."""

import os
import re
import shlex
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import click
from click.core import ParameterSource

from ..common.words.text import printable
from ..common.work.limits import DEFAULT_LIMITS


def retyped(typed: click.Context, command: click.Command, changes: Mapping[str, Any]) -> str:
    """What was typed, with some Python keywords changed. Options that `command` lacks go."""
    values = {
        name: value
        for name, value in typed.params.items()
        if typed.get_parameter_source(name) is ParameterSource.COMMANDLINE
    }
    values |= changes
    if limits := values.pop("limits", None):
        values["max_memory"] = None if limits.memory == DEFAULT_LIMITS.memory else limits.memory
        values["max_seconds"] = None if limits.seconds == DEFAULT_LIMITS.seconds else limits.seconds
    parameters = {parameter.name: parameter for parameter in command.params}
    # The files come first, since `--demand` would take a number that follows it.
    arguments = [it.name for it in command.params if isinstance(it, click.Argument)]
    words = [
        word
        for name in dict.fromkeys([*arguments, *values])
        if name in parameters and name in values
        for word in _words(parameters[name], values[name])
    ]
    quoted = _for_powershell if sys.platform == "win32" else _for_posix
    return " ".join(["ccemu", str(command.name), *map(quoted, words)])


def _words(parameter: click.Parameter, value: object) -> Iterator[str]:
    if isinstance(value, dict):
        value = tuple(f"{key}={item}" for key, item in value.items())
    for item in value if isinstance(value, tuple) else [value]:
        if item is None or item is False:
            continue
        text = str(item).removesuffix(".0") if isinstance(item, float) else str(item)
        if isinstance(parameter, click.Argument):
            yield f"./{text}" if text.startswith("-") and text != "-" else text
        else:
            yield from [parameter.opts[0]] if item is True else [parameter.opts[0], text]


def _for_posix(word: str) -> str:
    """What cannot be shown is spelt in octal for `printf`, as not every shell has `$'...'`."""
    if printable(word) == word:
        return shlex.quote(word)
    body = word.rstrip("\n")
    octal = re.sub(rb"[^\w ./]", lambda byte: rb"\%03o" % ord(byte[0]), os.fsencode(body)).decode()
    # `$(...)` drops line breaks at the end. A shell's IFS is a space, a tab and a line break.
    breaks = "${IFS#??}" * (len(word) - len(body))
    return f"\"$(printf '{octal}'){breaks}\""


def _for_powershell(word: str) -> str:
    """Double quotes, so that cmd.exe too takes every word that needs no escape inside them."""
    if re.fullmatch(r"-[\w-]*|[\w%+=./\\][\w%+=:./\\-]*", word):
        return word
    # PowerShell takes curly quotes for straight ones.
    escaped = re.sub('[`$"\u201c\u201d\u201e]', r"`\g<0>", word)
    return '"' + "".join(it if printable(it) == it else _by_number(it) for it in escaped) + '"'


def _by_number(character: str) -> str:
    units = character.encode("utf-16-be", "surrogatepass").hex(" ", 2).split()
    return "".join(f"$([char]0x{unit})" for unit in units)
