"""`ccemu plan`."""

import json
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby, islice
from math import comb, fsum, isclose
from typing import TYPE_CHECKING

import click

import emulator

from ..common import progress
from ..common.text import count_text, fraction_text, gap_text, number_text, share_text, tail_text
from . import options

if TYPE_CHECKING:
    from ..emulation.planning import Plan
    from .screen import Screen

_LONGEST_FRACTION = 30
_MOST_GROUPS = 12
_MOST_RUNS = 4
_LONGEST_NAME = 20


@click.command(short_help="Work out the optimal placement and its load, in theory.")
@options.library
@options.setting
def plan(setting: options.Setting, as_json: bool) -> int:
    """Work out the optimal placement (Theorem 1) and its load, in exact fractions.

    With --file-size or a LIBRARY, also give the sizes in whole bits. No file is read.
    With --popularity, place each file by how often it is asked for, and compare.

    \b
    Examples:  ccemu plan -N 10 -K 7 -M 2
               ccemu plan ~/Pictures -K 7 -M 25%
               ccemu plan -N 50 -K 10 -M 5 --popularity zipf:1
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
        _show(result, () if isinstance(files, int) else [file.name for file in files.files])
    return 0


def _show(result: "Plan", names: Sequence[str]) -> None:
    from .screen import Screen

    screen = Screen()
    screen.setting(result.file_count, None, result.users, result.cache, result.scheme)
    if remark := result._design.remark:
        screen.line(remark)
    subfiles = count_text(result.subfiles_per_file, "subfile")
    if result.groups and result.groups[1:]:
        subfiles = f"at most {subfiles}"
    screen.heading(f"Placement ({result._design.basis}): {subfiles} a file")
    if result.groups:
        _groups(screen, result, names)
    else:
        _levels(screen, result)
    _loads(screen, result)


def _levels(screen: "Screen", result: "Plan") -> None:
    bits, rows = result.subfile_bits, []
    for level, size in enumerate(result.placement):
        if size or (bits and bits[level]):
            subfiles, share = result._design.subfiles(level), size * comb(result.users, level)
            each = _exact(share / subfiles) or number_text(share / subfiles)
            whole = [count_text(bits[level])] if bits else []
            rows.append([str(level), count_text(subfiles), each, share_text(share), *whole])
    size_title = "size" if result.scheme == "pda" else "a[level]"
    screen.table(
        ["level", "subfiles", size_title, "share of file", *["whole bits"] * bool(bits)], rows
    )


def _groups(screen: "Screen", result: "Plan", names: Sequence[str]) -> None:
    users, groups, rows = result.users, result.groups or (), []
    placements, chances = result.placement_per_file or (), result.popularity or ()
    for group in groups[:_MOST_GROUPS]:
        sizes = placements[group[0] - 1]
        shares = {level: size * comb(users, level) for level, size in enumerate(sizes) if size}
        rows.append(
            [
                _members(group, names),
                share_text(Fraction(round(fsum(chances[n - 1] for n in group), 12))),
                share_text(Fraction(sum(level * share for level, share in shares.items()), users)),
                ", ".join(f"{share_text(share)} at {level}" for level, share in shares.items()),
            ]
        )
    screen.table(["<files", "requests", "cached", "<share of each file at level"], rows)
    if rest := groups[_MOST_GROUPS:]:
        files = count_text(sum(map(len, rest)), "file")
        screen.line(f"  and {files} in {count_text(len(rest), 'more group')}; --json has them all.")


def _members(group: Sequence[int], names: Sequence[str]) -> str:
    if len(group) > _MOST_RUNS:
        return f"{_runs(group)} ({count_text(len(group), 'file')})"
    if len(group) > 1 or not names:
        return _runs(group)
    return f"{group[0]}: {tail_text(names[group[0] - 1], _LONGEST_NAME)}"


def _runs(numbers: Sequence[int]) -> str:
    """File numbers in short.

    >>> _runs([7, 1, 2, 3]), _runs(range(1, 20, 2))
    ('1-3, 7', '1, 3, 5, 7, ...')
    """
    runs = groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0])
    ends = ([number for _, number in run] for _, run in islice(runs, _MOST_RUNS + 1))
    texts = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in ends]
    return ", ".join(texts[:_MOST_RUNS] + ["..."] * len(texts[_MOST_RUNS:]))


def _loads(screen: "Screen", result: "Plan") -> None:
    reference, expected = result._design.reference(), result.expected_load
    files = "large files, real size ratios" if result._weighs_sizes else "large equal files"
    peak = "peak (theory, large equal files)"
    if result.groups and result._weighs_sizes:
        peak = "peak, at most (theory)"
    compared = {
        "Theorem 1's": result.theorem_1_load,
        "that of whole files": result.most_popular_whole_load,
    }
    loads = {
        f"expected (theory, {files})": expected,
        peak: result.peak_load,
        "expected (predicted, real sizes)": result.expected_load_whole_bits,
        f"expected with Theorem 1, {reference and reference.name} (theory)": result.theorem_1_load,
        "expected with the most popular files whole (theory)": result.most_popular_whole_load,
    }
    # Under a popularity the fractions come from floats, so none is shown as exact.
    exact = not result.popularity
    rows = [
        [label, f"{float(load):.6f}", _exact(load) or "" if isinstance(load, Fraction) else ""]
        for label, load in loads.items()
        if load is not None
    ]
    width = 3 if exact else 2
    screen.heading("Load")
    screen.table(["<", "files", "<exactly"][:width], (row[:width] for row in rows))

    def gap(load: Fraction) -> str:
        return gap_text(load if not exact and isclose(expected, load) else expected, load)

    if gaps := [f"{gap(load)} {name}" for name, load in compared.items() if load]:
        screen.line(f"  The expected load is {', and '.join(gaps)}.")
    if exact and not _exact(expected):
        screen.line("  The exact expected load is too long to show here; --json has it.")


def _exact(value: Fraction) -> str | None:
    text = fraction_text(value)
    return text if len(text) <= _LONGEST_FRACTION else None
