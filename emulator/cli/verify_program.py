"""`ccemu verify-program`."""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

import emulator

from ..common.words.arguments import is_whole_number
from ..theory.activity import demand_text
from . import options
from .library_paths import check_one_library
from .printing import print_json, show_report
from .retyping import retyped

if TYPE_CHECKING:
    from ..programs import ProgramFailure, ProgramVerification


@click.command(
    "verify-program",
    cls=options.DemandCommand,
    short_help="Test your own encoder and decoder, in any language.",
)
@options.library
@click.option(
    "--program",
    required=True,
    metavar="COMMAND",
    help="It is split into words with no shell, and gets two more: the step and a folder.",
)
@click.option(
    "--demands",
    metavar="all|COUNT",
    help="All N^K demands, or so many. Left out, as many as take about a minute.",
)
@click.option("--demand", metavar="LIST", help="Try only this demand, such as 1,2,2.")
@click.option(
    "--slack",
    metavar="SIZE",
    default="0",
    show_default=True,
    help="What a cache may hold beyond M, and a broadcast beyond --within, for headers.",
)
@click.option(
    "--within",
    metavar="PERCENT",
    help="Also fail if the mean load is more than this, such as 1%, above that of our MCCS.",
)
@click.option("--timeout", metavar="SECONDS", default=60.0, show_default=True, help="For one call.")
@click.option("--keep", metavar="DIR", help="Save the folder of the first failure in DIR.")
@options.threads
@options.details
@options.general
@options.pass_shared_options
def verify_program(
    shared: options.SharedOptions,
    program: str,
    demands: Any,
    details: bool,
    as_json: bool,
    **keywords: Any,
) -> int:
    """Have a program place, deliver and decode, and check its caches and decoded files.

    \b
    It is called as COMMAND STEP FOLDER, and finds setting.json in the folder.
      place    reads library/1..N, and writes caches/1..K and anything in server/
      deliver  reads library/ and server/, and writes broadcast
      decode   reads cache and broadcast, and writes file

    \b
    Example:  ccemu verify-program -N 3 -K 3 -M 1 --program 'python3 mine.py'
    """
    check_one_library(shared.paths, shared.files, shared.file_size, {})
    if demands is not None:
        demands = int(demands) if is_whole_number(demands) else demands.lower()
    result = emulator.verify_program(
        program,
        shared.paths if shared.files is None else shared.files,
        shared.users,
        shared.cache,
        file_size=shared.file_size,
        demands=demands,
        seed=shared.seed,
        limits=shared.limits,
        progress=options.on_terminal(),
        **keywords,
    )
    if as_json:
        failures = [f.to_dict() | {"command": _command(result, f)} for f in result.failures]
        print_json(result.to_dict() | {"failures": failures})
    else:
        from ..programs.report import program_report  # It loads NumPy.

        # The report has already chosen what to say, so it is shown in full.
        show_report(program_report(result, details, partial(_command, result)), details=True)
    return 0 if result.verified else 1


def _command(result: "ProgramVerification", failure: "ProgramFailure") -> str:
    """The command that repeats a failure. For a mean that is too high, it has the same demands."""
    typed = click.get_current_context()
    changes: dict[str, Any] = {"keep": None, "as_json": None, "details": None}
    if failure.demand:
        changes |= {"demand": demand_text(failure.demand), "demands": None, "within": None}
    elif failure.step == "deliver" and typed.params["demand"] is None:
        changes["demands"] = result.demands
    return retyped(typed, typed.command, changes)
