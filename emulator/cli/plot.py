"""`ccemu plot`."""

import json
import os

import click

import emulator

from ..common.text import printable
from . import options

view = options.combined(
    click.option(
        "--x",
        metavar="AXIS",
        help="Plot against users, cache, files or file-size.  [default: what varies most]",
    ),
    click.option("--peak", is_flag=True, help="Plot the peak load, with the cut-set bound."),
)


@click.command(short_help="Draw a sweep's results.")
@click.argument("results")
@click.option(
    "--out",
    metavar="FILE",
    help="A .png, .svg or .pdf file.  [default: RESULTS, ending in .png]",
)
@view
@click.option("--force", is_flag=True, help="Overwrite the file.")
@options.as_json
def plot(
    results: str, out: str | None, x: str | None, peak: bool, force: bool, as_json: bool
) -> int:
    """Draw the CSV or JSON Lines file of a sweep, also one that a spreadsheet has saved.

    Theory is drawn as lines, and measurements as markers with their 95% intervals.

    \b
    Example:  ccemu plot m.csv --peak --out peak.pdf
    """
    if out is None:
        out = f"{os.path.splitext(results)[0]}.png"
    emulator.plot(results, out, x=x, peak=peak, force=force)
    click.echo(json.dumps({"plot": out}) if as_json else f"Drew {printable(out)}.")
    return 0
