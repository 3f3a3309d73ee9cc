"""`ccemu run` and `ccemu demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import emulator

from ..common.words.document import Heading
from ..theory.activity import requests_in
from . import options
from .printing import most_rows, print_json, show_report

if TYPE_CHECKING:
    from ..library.library import Library

_DEMO_USERS = 7
_DEMO_DEMAND = "4,3,4,2,3,4,2"

_delivery = options.combined(
    options.demand,
    click.option("--out", metavar="DIR", help="Write the decoded files as DIR/user-<k>/<name>."),
    click.option("--force", is_flag=True, help="Let --out overwrite files."),
    options.shrink,
    options.threads,
    options.details,
)


@click.command(
    cls=options.DemandCommand,
    short_help="Place, encode, decode and verify one demand on real files.",
)
@options.library
@_delivery
@options.scheme_and_general
def run(shared: options.SharedOptions, **delivery: Any) -> int:
    """Fill the caches, send the multicasts for one demand, and check every user's file.

    LIBRARY is any files and folders.

    \b
    Examples:  ccemu run ~/Pictures -K 7 -M 2
               ccemu run -N 10 --file-size 1MiB -K 4 -M 25% --demand 1,2,2,5
    """
    return _run(shared.library(), shared, **delivery)


@click.command(
    cls=options.DemandCommand, short_help="See the whole thing work on a small sample library."
)
@options.users_and_cache(_DEMO_USERS, "1.5")
@_delivery
@options.scheme_and_general
def demo(shared: options.SharedOptions, demand: str | None, **delivery: Any) -> int:
    """Do a run on a sample library: a table, a drawing, a sound and a picture.

    With --out, you can open the files that the users decoded.
    """
    if demand is None and (shared.users, shared.seed) == (_DEMO_USERS, 0):
        demand = _DEMO_DEMAND
    delivery["details"] = True  # Its tables are there to teach.
    return _run(emulator.Library.sample(), shared, demand=demand, **delivery)


def _run(
    library: "Library | None",
    shared: options.SharedOptions,
    details: bool,
    as_json: bool,
    **delivery: Any,
) -> int:
    report = emulator.run(
        library,
        shared.users,
        shared.cache,
        seed=shared.seed,
        limits=shared.limits,
        progress=options.on_terminal(),
        **shared.choices,
        **delivery,
    )
    if as_json:
        print_json(report.to_dict())
    else:
        from ..emulation.reports.run_report import outline_report  # It loads NumPy.

        *outline, verdict = outline_report(report, most_rows(details))
        if delivery["out"] is not None and len(report.failures) < len(requests_in(report.demand)):
            folder = Path(delivery["out"], "user-<k>")
            outline.append(Heading(f"The verified files are in {folder}.", "plain"))
        show_report([*outline, verdict], details)
    return 0 if report.verified else 1
