"""`ccemu plan`."""

import json
from fractions import Fraction
from math import comb
from typing import TYPE_CHECKING

import click

import emulator

from .. import progress
from ..text import count_text, fraction_text, gap_text, number_text, share_text
from . import options

if TYPE_CHECKING:
    from ..planning import Plan

_LONGEST_FRACTION = 30


@click.command(short_help="Work out the optimal placement and its load, in theory.")
@options.library
@options.setting
def plan(setting: options.Setting, as_json: bool) -> int:
    """Work out the optimal placement (Theorem 1) and its load, in exact fractions.

    With --file-size or a LIBRARY, also give the sizes in whole bits. No file is read.

    \b
    Examples:  ccemu plan -N 10 -K 7 -M 2
               ccemu plan ~/Pictures -K 7 -M 25%
    """
    files = setting.library() if setting.paths or setting.files is None else setting.files
    with progress.shown(options.on_terminal()):
        result = emulator.plan(
            files,
            setting.users,
            setting.cache,
            file_size=setting.file_size,
            limits=setting.limits,
            **setting.choices,
        )
    if as_json:
        click.echo(json.dumps(result.to_dict()))
    else:
        _show(result)
    return 0


def _show(result: "Plan") -> None:
    from .screen import Screen

    screen, users, bits = Screen(), result.users, result.subfile_bits
    screen.setting(result.file_count, None, users, result.cache, result.scheme)
    if remark := result._design.remark:
        screen.line(remark)
    subfiles = count_text(result.subfiles_per_file, "subfile")
    screen.heading(f"Placement ({result._design.basis}): {subfiles} a file")
    screen.table(
        ["level", "subfiles", "a[level]", "share of file", *(["whole bits"] if bits else [])],
        (
            [
                str(level),
                count_text(comb(users, level)),
                _exact(size) or number_text(size),
                share_text(size * comb(users, level)),
                *([count_text(bits[level])] if bits else []),
            ]
            for level, size in enumerate(result.placement)
            if size or (bits and bits[level])
        ),
    )
    loads = [
        [label, f"{float(load):.6f}", _exact(load) or ""]
        for label, load in [
            ("expected (theory, large equal files)", result.expected_load),
            ("peak (theory, large equal files)", result.peak_load),
        ]
    ]
    if result.expected_load_whole_bits is not None:
        label = "expected (predicted, real sizes)"
        loads.append([label, f"{result.expected_load_whole_bits:.6f}", ""])
    if (compared := result.theorem_1_load) is not None and (
        reference := result._design.reference()
    ):
        label = f"expected with Theorem 1, {reference.name} (theory)"
        loads.append([label, f"{float(compared):.6f}", _exact(compared) or ""])
    screen.heading("Load")
    screen.table(["<", "files", "<exactly"], loads)
    if compared:
        screen.line(
            f"  The expected load is {gap_text(result.expected_load, compared)} Theorem 1's."
        )
    if not _exact(result.expected_load):
        screen.line("  The exact expected load is too long to show here; --json has it.")


def _exact(value: Fraction) -> str | None:
    text = fraction_text(value)
    return text if len(text) <= _LONGEST_FRACTION else None
