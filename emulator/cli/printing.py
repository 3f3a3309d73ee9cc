"""Print a result: as JSON, or as its document."""

import json
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from typing import Any

import click

from ..common.words.document import Block
from ..common.words.outline import BRIEF_ROWS, Outline, in_brief, in_full


def print_json(data: dict[str, Any]) -> None:
    click.echo(json.dumps(data))


def kept_for_json(as_json: bool) -> AbstractContextManager[object]:
    """With `--json`, whatever the block prints goes to standard error."""
    return redirect_stdout(sys.stderr) if as_json else nullcontext()


def show(*documents: Iterable[Block]) -> None:
    from ..common.words.screen import draw  # It loads rich.

    draw(block for document in documents for block in document)


def show_report(outline: Outline, details: bool) -> None:
    """Print all of a report, or as much of it as fits on a screen."""
    from ..common.words.screen import draw  # It loads rich.

    draw(in_full(outline) if details else in_brief(outline), is_report=True)


def most_rows(details: bool) -> int | None:
    """The limit on the rows of a report's long tables."""
    return None if details else BRIEF_ROWS
