"""`ccemu run` and `ccemu demo`."""

import json
from typing import TYPE_CHECKING, Any

import click

import emulator

from . import options

if TYPE_CHECKING:
    from ..library import Library

_DEMO_USERS = 7
_DEMO_DEMAND = "4,3,4,2,3,4,2"

_delivery = options.combined(
    options.demand,
    click.option("--out", metavar="DIR", help="Write the decoded files as DIR/user-<k>/<name>."),
    click.option("--force", is_flag=True, help="Let --out overwrite files."),
    click.option("--threads", type=int, metavar="COUNT", help="The most threads to use."),
)


@click.command(
    cls=options.DemandCommand,
    short_help="Place, encode, decode and verify one demand on real files.",
)
@options.library
@_delivery
@options.setting
def run(setting: options.Setting, **delivery: Any) -> int:
    """Fill the caches, send the multicasts for one demand, and check every user's file.

    LIBRARY is any files and folders.

    \b
    Examples:  ccemu run ~/Pictures -K 7 -M 2
               ccemu run -N 10 --file-size 1MiB -K 4 -M 25% --demand 1,2,2,5
    """
    return _run(setting.library(), setting, **delivery)


@click.command(
    cls=options.DemandCommand, short_help="See the whole thing work on a small sample library."
)
@options.users_and_cache(_DEMO_USERS, "1.5")
@_delivery
@options.setting
def demo(setting: options.Setting, demand: str | None, **delivery: Any) -> int:
    """Do a run on a sample library: a table, a drawing, a sound and a picture.

    With --out, you can open the files that the users decoded.
    """
    if demand is None and (setting.users, setting.seed) == (_DEMO_USERS, 0):
        demand = _DEMO_DEMAND
    return _run(emulator.Library.sample(), setting, demand=demand, **delivery)


def _run(library: "Library", setting: options.Setting, as_json: bool, **delivery: Any) -> int:
    report = emulator.run(
        library,
        setting.users,
        setting.cache,
        seed=setting.seed,
        limits=setting.limits,
        progress=options.on_terminal(),
        **setting.choices,
        **delivery,
    )
    if as_json:
        click.echo(json.dumps(report.to_dict()))
    else:
        from .run_report import show

        show(report, delivery["out"])
    return 0 if report.verified else 1
