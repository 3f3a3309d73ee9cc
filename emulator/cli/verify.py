"""`ccemu verify`."""

import json
import os
import shlex
from typing import TYPE_CHECKING, Any

import click

import emulator

from ..common.arguments import is_whole_number
from ..common.limits import DEFAULT_LIMITS
from ..common.text import count_text, printable
from . import options

if TYPE_CHECKING:
    from ..emulation.report import Failure
    from ..emulation.verification import Verification

_MOST_FAILURES_SHOWN = 10


@click.command(short_help="Check decoding over many demands on one placement.")
@options.library
@click.option(
    "--demands",
    default="types",
    show_default=True,
    metavar="all|types|COUNT",
    help="All N^K demands, one of each pattern of repeats, or a seeded sample.",
)
@options.setting
def verify(setting: options.Setting, demands: str, as_json: bool) -> int:
    """Fill the caches once, then deliver, decode and compare for many demands.

    \b
    Examples:  ccemu verify -N 4 --file-size 1KiB -K 5 -M 1.5 --demands all
               ccemu verify ~/Pictures -K 7 -M 2 --demands 20
    """
    chosen: Any = int(demands) if is_whole_number(demands) else demands.lower()
    result = emulator.verify(
        setting.library(),
        setting.users,
        setting.cache,
        demands=chosen,
        seed=setting.seed,
        limits=setting.limits,
        progress=options.on_terminal(),
        **setting.choices,
    )
    if as_json:
        failures = [f.to_dict() | {"command": _command(setting, f)} for f in result.failures]
        click.echo(json.dumps(result.to_dict() | {"failures": failures}))
    else:
        _show(result, setting, chosen)
    return 0 if result.verified else 1


def _show(result: "Verification", setting: options.Setting, chosen: str | int) -> None:
    from .screen import BAD, GOOD, Screen

    screen, placement = Screen(), result.placement
    screen.placed(placement)
    design = placement._theory
    if design.remark:
        screen.line(design.remark)
    which, weighted = {
        "all": ("all there are", ", each demand weighted by its chance" * bool(design.popularity)),
        "types": ("one of each type", ", each type weighted by its chance"),
    }.get(str(chosen), (f"drawn from seed {setting.seed}", ""))
    interval = "" if result.ci95 is None else f" +/- {result.ci95:.6f} (95% interval)"
    screen.line(f"Delivered {count_text(result.demands, 'demand')}, {which}.")
    screen.line(f"Measured mean load{weighted}: {float(result.mean_load):.6f} files{interval}.")
    if chosen == "types" and result.mean_load_is_estimate:
        screen.line(
            "  That is a rough estimate: demands of one type differ in load here. "
            "--demands COUNT gives an interval."
        )

    for failure in result.failures[:_MOST_FAILURES_SHOWN]:
        screen.heading(
            f"Demand {_listed(failure)}: user {failure.user}'s file is wrong "
            f"from byte {failure.first_wrong_byte}. To repeat it:"
        )
        screen.line(f"  {_command(setting, failure)}")
    if len(result.failures) > _MOST_FAILURES_SHOWN:
        screen.heading("--json lists the other failures.")
    decodes = result.demands * placement.users
    total = count_text(decodes, "decoded file")
    if result.verified:
        screen.heading(f"Verified: {decodes:,} of {total} matched byte for byte.", GOOD)
    else:
        screen.heading(f"FAILED: {len(result.failures):,} of {total} came out wrong.", BAD)


def _listed(failure: "Failure") -> str:
    return ",".join(map(str, failure.demand))


def _command(setting: options.Setting, failure: "Failure") -> str:
    """The `run` that repeats a failure."""
    words = [f"./{path}" if path.startswith("-") else path for path in setting.paths]
    given = {
        "-N": setting.files,
        "--file-size": setting.file_size,
        "--seed": setting.seed or None,
        "-K": setting.users,
        "-M": setting.cache,
        **{f"--{key.replace('_', '-')}": value for key, value in setting.choices.items()},
        "--demand": _listed(failure),
    }
    for option, value in given.items():
        if value is not None and value is not False:
            words += [option] if value is True else [option, str(value)]
    if setting.limits != DEFAULT_LIMITS:
        words += ["--max-memory", setting.max_memory, "--max-seconds", str(setting.max_seconds)]
    return " ".join(["ccemu run", *map(_quoted, words)])


def _quoted(word: str) -> str:
    if printable(word) == word:
        return shlex.quote(word)
    return "$'" + "".join(f"\\x{byte:02x}" for byte in os.fsencode(word)) + "'"
