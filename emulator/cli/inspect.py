"""`ccemu inspect`."""

import click

import emulator

from . import stored


@click.command(short_help="Check a placement, a cache or a broadcast, and say what it holds.")
@click.argument("file", metavar="FILE|DIR|-")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def inspect(file: str, as_json: bool) -> int:
    """Check a stored file against its digests, and describe it.

    For the folder that place wrote, check that it holds one whole placement.
    """
    found = emulator.inspect_file(stored.source(file))
    return stored.report(found, as_json, "Intact: every digest matches.", list_files=True)
