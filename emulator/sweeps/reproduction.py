"""`paper`: Table I and Fig. 2 of Deng and Dong's paper, on real bits."""

import os
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..common import progress as bars
from ..common.arguments import checked_seed, size_in_bytes
from ..common.document import Document, Heading, Line, as_html
from ..common.guard import guarded
from ..common.limits import DEFAULT_LIMITS
from ..common.output import check_free
from ..common.threads import thread_count
from ..errors import InputError
from ..library.catalogue import Catalogue
from ..schemes.choice import Choice
from ..schemes.kind import Kind
from ..schemes.registry import KINDS
from . import table_one
from .collecting import Outputs, checked_trials, collect, workers_for
from .figures.plotting import holds, write_once
from .figures.view import View
from .grid import Point, grid
from .outcome import Sweep, summarise

_FILES, _CACHE = 10, 2
_FEW_USERS, _MEASURED_USERS, _THEORY_USERS = 8, 20, 40
_TABLES = {"txt": table_one.as_text, "csv": table_one.as_csv, "tex": table_one.as_latex}


@dataclass(frozen=True, repr=False, kw_only=True)
class Paper:
    """The outcome of `paper`.

    Attributes:
        table: Measured: Table I. `table[M][l]` is a[l], as a share of a file.
        slips: For each M whose printed row is not the measured one, how it differs.
        figure: The points of Fig. 2.
        verified: Whether every user of every run rebuilt its file.
        paths: The files written.
    """

    table: tuple[tuple[Fraction, ...], ...]
    slips: dict[int, str]
    figure: Sweep
    verified: bool
    paths: tuple[Path, ...]

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu paper --json` prints."""
        return {
            "table": [list(map(str, row)) for row in self.table],
            "slips": [{"cache": cache, "note": note} for cache, note in self.slips.items()],
            "figure": self.figure.to_dict()["rows"],
            "verified": self.verified,
            "paths": list(map(str, self.paths)),
        }

    def __repr__(self) -> str:
        return f"<Paper in {self.paths[0].parent}: {'verified' if self.verified else 'FAILED'}>"

    def _repr_html_(self) -> str:
        return as_html(describe_paper(self))


def describe_paper(result: Paper) -> Document:
    """Fig. 2 in words, the verdict, and the files."""
    yield Heading(f"Fig. 2. Mean load against K, for N = {_FILES} and M = {_CACHE}.")
    yield Line("Theory goes to K = 40, and measurements to K = 20. Decentralized loads lie")
    yield Line("above their theory once a file has too few bits for its 2^K random subfiles.")
    yield from summarise(result.figure)
    if result.figure.verified and not result.verified:
        yield Heading("FAILED: a run for Table I decoded wrongly.", "bad")
    yield Line(f"In {result.paths[0].parent}: {', '.join(path.name for path in result.paths)}")


@guarded()
def paper(
    out: str | os.PathLike[str],
    *,
    file_size: int | str = "32KiB",
    trials: int = 5,
    seed: int = 0,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Paper:
    """Redo Table I and Fig. 2 in the folder `out`. An interrupted run resumes.

    `file_size` and `trials`, the least for a point, are for the figure. If `jobs` is None, a few
    cores are used. The other arguments are those of `sweep`.
    """
    if not os.fspath(out):
        raise InputError("the output folder's name is empty")
    folder, seed = Path(out), checked_seed(seed)
    points = _figure_points(size_in_bytes(file_size, "the file size"), checked_trials(trials), seed)
    if jobs is None:
        jobs = thread_count(None) if scheduler is None else 1
    workers = workers_for(jobs, scheduler)

    entries = table_one.measure(seed)
    tables = {folder / f"table1.{kind}": text(entries).encode() for kind, text in _TABLES.items()}
    for path, data in tables.items():
        check_free(path, force or holds(path, data))
    results, *plots = (folder / f"figure2.{kind}" for kind in ("csv", "png", "svg", "pdf"))
    with bars.shown(progress):
        outputs = Outputs(results, None, plots, View("users"), force)
        figure = collect(points, outputs, workers, DEFAULT_LIMITS)
    for path, data in tables.items():
        write_once(path, data, force)
    return Paper(
        table=tuple(entry.shares for entry in entries),
        slips={entry.cache: entry.note for entry in entries if entry.note},
        figure=figure,
        verified=figure.verified and all(entry.verified for entry in entries),
        paths=(*tables, results, *plots),
    )


def _figure_points(size_bytes: int, trials: int, seed: int) -> list[Point]:
    def asked(kind: Kind, users: int) -> int:
        if users > _MEASURED_USERS:
            return 0
        # With few users this load varies most from demand to demand, and trials cost least.
        scheme = Choice(kind, {}).scheme(Catalogue(_FILES), users, _CACHE)
        varies = scheme.random and scheme.uses_leaders
        return 4 * trials if varies and users <= _FEW_USERS else trials

    return [
        point
        for kind in KINDS.values()
        if kind.in_paper
        for k in range(1, _THEORY_USERS + 1)
        for point in grid(
            _FILES, k, _CACHE, size_bytes, kind.name, {}, trials=asked(kind, k), seed=seed
        )
    ]
