"""`ccemu decode`."""

import click

import emulator

from ..errors import InputError
from . import options, stored


@click.command(short_help="Rebuild one user's file from its cache and a broadcast.")
@click.argument("user_cache", metavar="CACHE")
@click.argument("broadcast", metavar="BROADCAST|-")
@click.option(
    "--out",
    required=True,
    metavar="FILE|DIR|-",
    help="The decoded file. In a folder it takes its own name. - is stdout.",
)
@stored.force
@options.general
@options.as_setting
def decode(
    setting: options.Setting, user_cache: str, broadcast: str, out: str, force: bool, as_json: bool
) -> int:
    """Decode from one cache file and a broadcast alone, and check the file's digest.

    \b
    Example:  ccemu decode caches/user-3.cache monday.broadcast --out received.jpg
    """
    if user_cache == "-":
        raise InputError(
            "only the broadcast can come from standard input; the arguments may be swapped: "
            "give the cache first, and then -"
        )
    with stored.output(out) as target:
        decoded = emulator.decode_file(
            user_cache,
            stored.source(broadcast),
            out=target,
            force=force,
            limits=setting.limits,
            progress=options.on_terminal(),
        )
        written = f" Wrote {decoded.path}." if decoded.path else ""
        return stored.report(decoded, as_json, f"Verified against its digest.{written}")
