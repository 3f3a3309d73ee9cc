"""`ccemu run` and `ccemu demo`."""

import json
import os
import re
from typing import TYPE_CHECKING, Any

import click

import emulator

from . import options

if TYPE_CHECKING:
    from ..library import Library

_DEMO_USERS = 7
_DEMO_DEMAND = "4,3,4,2,3,4,2"

_delivery = options.combined(
    click.option(
        "--demand",
        metavar="LIST",
        help="A file number or name for each user, such as 1,2,2,5. Left out, it is drawn "
        "from the seed.",
    ),
    click.option("--out", metavar="DIR", help="Write the decoded files as DIR/user-<k>/<name>."),
    click.option("--force", is_flag=True, help="Let --out overwrite files."),
    click.option("--threads", type=int, metavar="COUNT", help="The most threads to use."),
)


class _DemandCommand(click.Command):
    """Reads `--demand 1 2 2` without quotes. A number that is also a path stays a path."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        joined: list[str] = []
        for word in args:
            follows = joined[-2:-1] == ["--demand"]
            if follows and re.fullmatch("[0-9,]+", word) and not os.path.lexists(word):
                joined[-1] += f" {word}"
            else:
                joined.append(word)
        return super().parse_args(ctx, joined)


@click.command(
    cls=_DemandCommand, short_help="Place, encode, decode and verify one demand on real files."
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


@click.command(cls=_DemandCommand, short_help="See the whole thing work on a small sample library.")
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
        **delivery,
    )
    if as_json:
        click.echo(json.dumps(report.to_dict()))
    else:
        from .run_report import show

        show(report, delivery["out"])
    return 0 if report.verified else 1
