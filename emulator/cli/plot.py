"""`ccemu plot`."""

import os
from typing import Any

import click

import emulator

from ..common.words.text import printable
from . import options
from .printing import kept_for_json, print_json

view = options.combined(
    click.option(
        "--x",
        metavar="AXIS",
        help="Plot against users, cache, files, file-size, subfiles, max-subfiles, groups, "
        "active, antennas or popularity.  [default: the setting that varies most]",
    ),
    click.option("--peak", is_flag=True, help="Plot the peak load in place of the mean."),
    click.option("--size", metavar="SIZE", help="column, page, slide, or WxH in inches: 4x3."),
    click.option("--title", metavar="TEXT", help='The title, or "" for none.  [default: N, K, M]'),
    click.option(
        "--no-caption",
        "caption",
        flag_value=False,
        default=True,
        help="Print the caption, and leave it out of the picture.",
    ),
)


@click.command(short_help="Draw the results of sweeps, and curves of your own.")
@click.argument("results")
@click.argument("more", nargs=-1)
@click.option(
    "--out",
    metavar="FILE",
    help="A .png, .svg or .pdf file.  [default: RESULTS, ending in .png]",
)
@view
@click.option("--data", metavar="FILE", help="Also write the curves as a table for pgfplots.")
@click.option("--force", is_flag=True, help="Overwrite the output files.")
@options.as_json
def plot(
    results: str,
    more: tuple[str, ...],
    out: str | None,
    data: str | None,
    as_json: bool,
    **others: Any,
) -> int:
    """Draw the CSV or JSON Lines files of sweeps, also those that a spreadsheet has saved.

    Theory is drawn as lines, and measurements as markers with their 95% intervals. Where the
    load predicted for the real file sizes differs from the theory, it leads. The lower bound is
    shaded. A CSV file of two columns, x and the load, adds a curve of your own.

    \b
    Examples:  ccemu plot m.csv --peak --out peak.pdf
               ccemu plot m.csv mine.csv --size column --title "" --out fig.pdf --data fig.dat
    """
    if out is None:
        out = f"{os.path.splitext(results)[0]}.png"
    with kept_for_json(as_json):
        emulator.plot([results, *more], out, data=data, **others)
    if as_json:
        print_json({"plot": out} | ({"data": data} if data else {}))
    else:
        also = f", and wrote its numbers to {data}" if data else ""
        click.echo(printable(f"Drew {out}{also}."))
    return 0
