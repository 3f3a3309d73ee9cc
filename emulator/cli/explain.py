"""`ccemu explain`."""

import json
import mimetypes
import sys
import webbrowser
from contextlib import suppress
from threading import Thread
from typing import Any

import click

import emulator

from ..common.words.document import Line
from ..common.words.text import printable
from ..errors import InputError
from . import options
from .printing import show


@click.command(cls=options.DemandCommand, short_help="Watch coded delivery happen, step by step.")
@options.library
@options.demand
@click.option(
    "--lesson",
    metavar="NAME",
    help="A ready lesson: two-users, three-users, larger-caches, between-levels, "
    "repeated-request, coded-placement, decentralized or fewer-subfiles.",
)
@click.option("--pictures", is_flag=True, help="Use the pixels of LIBRARY's pictures as the files.")
@click.option("--user", type=int, metavar="NUMBER", help="Whose decoding the text shows.")
@click.option(
    "--notation",
    type=click.Choice(["textbook", "paper"], case_sensitive=False),
    help="A_23, or Deng and Dong's W_{1,{2,3}}.  [default: textbook]",
)
@click.option("--html", metavar="FILE", help="Write a page that steps through it, with pictures.")
@click.option("--figure", metavar="FILE", help="Draw it on one slide: .svg, .pdf or .png.")
@click.option("--exercises", metavar="FILE", help="Write problems to hand out: .html or .tex.")
@click.option("--answers", metavar="FILE", help="Write them with their answers: .html or .tex.")
@click.option("--count", type=int, metavar="N", help="How many problems.  [default: 4]")
@click.option("--force", is_flag=True, help="Let these overwrite files.")
@click.option("--serve", is_flag=True, help="Open the page live, to change the setting there.")
@click.option("--port", type=int, help="For --serve; 0 is any free one.  [default: 8765]")
@click.option("--no-browser", is_flag=True, help="For --serve: only print the address.")
@options.scheme_and_general
def explain(
    shared: options.SharedOptions,
    demand: str | None,
    lesson: str | None,
    pictures: bool,
    user: int | None,
    notation: str | None,
    html: str | None,
    figure: str | None,
    exercises: str | None,
    answers: str | None,
    count: int | None,
    force: bool,
    serve: bool,
    port: int | None,
    no_browser: bool,
    as_json: bool,
) -> int:
    """Follow a small run bit by bit: the cut, the caches, each multicast and the decoding.

    N, K and M are 3, 3 and 1 unless given. Without --file-size, made-up files get a size at
    which the subfiles are whole and short.

    \b
    Examples:  ccemu explain
               ccemu explain -N 2 -K 4 -M 1/2 --demand A,B,A,B
               ccemu explain photos/ --pictures --lesson two-users --html lesson.html
               ccemu explain --exercises sheet.tex --answers key.tex
               ccemu explain --serve
    """
    from ..teaching.views.outputs import check_targets  # It loads NumPy.

    targets = {"html": html, "figure": figure, "exercises": exercises, "answers": answers}
    written = {option: path for option, path in targets.items() if path is not None}
    if serve and (written or as_json):
        other = next(iter(written), "json")
        raise InputError(f"--serve does not go with --{other}; run them one at a time")
    if not serve and (port is not None or no_browser):
        raise InputError("--port and --no-browser have a meaning only beside --serve")
    if user is not None and (serve or written or as_json):
        raise InputError("--user is for the text; the page and the JSON have every user")
    check_targets(targets, count, force)
    drawn = html is not None or figure is not None
    has_sizes = shared.paths or shared.file_size or shared.choices.get("size_column")
    case: dict[str, Any] = {
        "files": shared.library() if shared.paths else shared.files,
        "users": shared.users,
        "cache": shared.cache,
        "demand": demand,
        "lesson": lesson,
        "pictures": pictures or (drawn and not has_sizes),
        "file_size": shared.file_size,
        "seed": shared.seed,
        "limits": shared.limits,
        **shared.choices,
    }
    notes = []
    if shared.paths and not pictures:
        kinds = (mimetypes.guess_type(file.name)[0] or "" for file in case["files"].files)
        if any(kind.startswith("image/") for kind in kinds):
            notes.append("The library has pictures: add --pictures to cut and XOR their pixels.")
    if serve:
        show(map(Line, notes))
        _serve(case | {"notation": notation} | ({} if port is None else {"port": port}), no_browser)
        return 0

    trace = emulator.explain(**case)
    vectors = trace.to_dict() if as_json else None
    if written:
        trace.write(**targets, count=count, notation=notation, force=force)
    for path in written.values():
        click.echo(f"Wrote {printable(path)}.", err=as_json)
    if vectors:
        json.dump(vectors, sys.stdout)  # In one string it would take several times the memory.
        click.echo()
    elif not written:
        lines = trace.text(user=user, notation=notation).split("\n")
        show(Line(line, "plain" if line.startswith(" ") else "strong") for line in lines)
    if shared.paths and len(trace.library) < len(case["files"]):
        notes.append(f"The lesson takes the first {len(trace.library)} files of the library.")
    for note in notes:
        click.echo(note, err=as_json)
    return 0 if trace.report.verified else 1


def _serve(arguments: dict[str, Any], no_browser: bool) -> None:
    def ready(url: str) -> None:
        click.echo(f"The page is at {url} (Ctrl-C stops it).")
        if not no_browser:
            # A text browser would block until it had the page.
            Thread(target=webbrowser.open, args=[url], daemon=True).start()

    with suppress(KeyboardInterrupt):
        emulator.serve(**arguments, ready=ready)
