"""`ccemu inspect`."""

import click

import emulator

from . import options, stored


@click.command(short_help="Check a placement, a cache or a broadcast, and say what it holds.")
@click.argument("file", metavar="FILE|DIR|-")
@options.as_json
def inspect(file: str, as_json: bool) -> int:
    """Check a stored file against its digests, and describe it.

    For the folder that place wrote, check that it holds one whole placement.
    """
    found = emulator.inspect_file(stored.source(file))
    return stored.report(found, as_json, "Intact: every digest matches.", list_files=True)
