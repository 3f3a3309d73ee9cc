"""`ccemu sweep`."""

from typing import Any

import click

import emulator

from ..common.words.document import Line
from ..common.work.limits import Limits
from ..schemes.choice import ALL_OPTIONS, SCHEME
from ..schemes.options import HelpSection
from . import options
from .help_page import SectionedCommand
from .library_paths import check_one_library
from .plot import view
from .printing import kept_for_json, print_json, show

scheduler = options.in_section(
    HelpSection.LIMITS,
    "--scheduler",
    metavar="ADDRESS",
    help="Run on Dask distributed, at tcp://HOST:8786.",
)


@click.command(
    cls=SectionedCommand,
    short_help="Measure the load over ranges of K, M, N, file size and scheme.",
)
@click.argument("paths", nargs=-1, metavar="[LIBRARY]...")
@click.option("-N", "--files", metavar="RANGE", help="Random files, in place of LIBRARY.")
@click.option("--file-size", metavar="RANGE", help="Their size: 64KiB, 1KiB..1MiB:x4.")
@click.option("-K", "--users", metavar="RANGE", help="Users: 1..20, 4,8,16.")
@click.option("-M", "--cache", metavar="RANGE", help="Each user's cache: 0..10:0.5, 25%, 64MiB.")
@options.in_section(
    SCHEME.section, SCHEME.flag, metavar="LIST", multiple=True, help=f"all, or any of {SCHEME.help}"
)
@options.flags((option for option in ALL_OPTIONS if option is not SCHEME), ranges=True)
@click.option(
    "--trials",
    default=20,
    show_default=True,
    help="Demands for each point. An exact mean takes at least min(N, K).",
)
@click.option(
    "--label",
    metavar="TEXT",
    help="What tables and legends call your scheme or array.  [default: an array's file name]",
)
@click.option("--theory-only", is_flag=True, help="Measure nothing.")
@click.option("--csv", metavar="FILE", help="Store rows as they come, and resume from them.")
@click.option("--jsonl", metavar="FILE", help="The same, with a JSON object on each line.")
@click.option("--plot", metavar="FILE", multiple=True, help="Draw a .png, .svg or .pdf file.")
@view
@click.option("--force", is_flag=True, help="Overwrite files that are not this sweep's own.")
@options.in_section(
    HelpSection.LIMITS,
    "-j",
    "--jobs",
    default=1,
    show_default=True,
    help="Processes on this machine.",
)
@scheduler
@options.shrink
@options.general
def sweep(
    paths: tuple[str, ...],
    files: str | None,
    scheme: tuple[str, ...],
    max_memory: str,
    max_seconds: float,
    as_json: bool,
    **others: Any,
) -> int:
    """Measure the mean load at every combination of the values given, beside the theory.

    Every user decodes in every trial. A RANGE is a list of values and of FIRST..LAST[:STEP]. A
    point over the limits keeps its theory and is marked as not measured. After Ctrl-C, the same
    command resumes from its --csv or --jsonl file.

    \b
    Examples:  ccemu sweep -N 10 -K 1..20 -M 2 --scheme mccs,ccs --file-size 64KiB --csv k.csv
               ccemu sweep ~/Pictures -K 6 -M 0..100%:10% --csv m.csv --plot m.pdf --jobs 2
    """
    check_one_library(paths, files, others["file_size"], others)
    from ..library.library import MAX_FILES  # These load NumPy.
    from ..sweeps import ranges
    from ..sweeps.outcome import MOST_ROWS_SHOWN, describe_rows, summarise

    counts = None if files is None else ranges.counts(files, "the number of files N", MAX_FILES)
    with kept_for_json(as_json):
        result = emulator.sweep(
            emulator.Library.from_paths(*paths) if paths else counts,
            scheme=scheme or None,
            limits=Limits(memory=max_memory, seconds=max_seconds),
            progress=options.on_terminal(),
            **others,
        )
    if as_json:
        print_json(result.to_dict())
    else:
        stored = [name for name in (others["csv"], others["jsonl"]) if name]
        if len(result.rows) <= MOST_ROWS_SHOWN or not stored:
            show(describe_rows(result, others["peak"]))
        show(summarise(result))
        if written := [*stored, *others["plot"]]:
            show([Line(f"Results: {', '.join(written)}")])
    return 0 if result.verified else 1
