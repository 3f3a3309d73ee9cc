"""`ccemu paper`."""

import json
from typing import Any

import click

import emulator

from . import options
from .sweep import scheduler


@click.command(short_help="Redo the paper's Table I and Fig. 2 on real bits.")
@click.option("--out", required=True, metavar="DIR", help="The folder to write to.")
@click.option("--file-size", metavar="SIZE", default="32KiB", show_default=True, help="In Fig. 2.")
@click.option("--trials", default=5, show_default=True, help="The least for a point of Fig. 2.")
@click.option("--force", is_flag=True, help="Overwrite files from other settings.")
@click.option("-j", "--jobs", type=int, help="Processes.  [default: one a core, up to 4]")
@scheduler
@options.seed
@options.as_json
def paper(as_json: bool, **others: Any) -> int:
    """Redo Deng and Dong's "Optimal Cache Placement for Modified Coded Caching with Arbitrary
    Cache Size" in a few minutes. After Ctrl-C, the same command resumes.

    Table I is written as text, CSV and LaTeX, and Fig. 2 as CSV, PNG, SVG and PDF.
    """
    result = emulator.paper(progress=options.on_terminal(), **others)
    if as_json:
        click.echo(json.dumps(result.to_dict()))
    else:
        from .screen import BAD, Screen
        from .sweep_report import summarise

        screen = Screen()
        click.echo(result.paths[0].read_text(), nl=False)
        screen.heading("Fig. 2. Mean load against K, for N = 10 and M = 2.")
        screen.line("Theory goes to K = 40, and measurements to K = 20. Decentralized loads lie")
        screen.line("above their theory once a file has too few bits for its 2^K random subfiles.")
        summarise(screen, result.figure)
        if result.figure.verified and not result.verified:
            screen.heading("FAILED: a run for Table I decoded wrongly.", BAD)
        screen.line(f"In {others['out']}: {', '.join(path.name for path in result.paths)}")
    return 0 if result.verified else 1
