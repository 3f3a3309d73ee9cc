"""`paper`: Table I and Fig. 2 of Deng and Dong's paper, on real bits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import comb
from pathlib import Path
from textwrap import wrap
from typing import Any, NamedTuple

from ..common.facade import Verdict
from ..common.files.guard import guarded
from ..common.files.output import check_free
from ..common.words.arguments import FilePath, as_path, checked_seed, size_in_bytes
from ..common.words.described import Described
from ..common.words.document import Document, Heading, Line
from ..common.words.outline import Outline
from ..common.words.text import bytes_text
from ..common.work import progress as bars
from ..common.work.limits import DEFAULT_LIMITS, Limits
from ..common.work.machine import available_bytes
from ..common.work.threads import thread_count
from ..errors import InputError
from ..library.catalogue import Catalogue
from ..schemes.kind import Setting
from ..schemes.registry import KINDS
from ..schemes.signatures import public
from . import table_one
from .collecting import SweepOutputs, checked_trials, collect, workers_for
from .figures.options import PlotOptions
from .figures.plot_files import holds
from .grid import Point, grid
from .outcome import Sweep, summarise

_FILES, _CACHE = 10, 2
_FEW_USERS, _THEORY_USERS = 8, 40
_USUAL_SIZE = "32KiB"
_TABLES = {"txt": table_one.as_text, "csv": table_one.as_csv, "tex": table_one.as_latex}


class MeasuredRange(NamedTuple):
    """How far a curve is measured, and on what files."""

    size_bytes: int
    users: Sequence[int]


# At K = 40 a file has 77 million subfiles, and this gives each one bit.
FULL = MeasuredRange(-(-comb(40, 8) // 8), [*range(1, 21), 25, 30, 35, 40])
# Padding adds 2.3% here, and every two more users would need files four times as large.
FULL_AT_RANDOM = MeasuredRange(2**20, range(1, 17))
_FULL_LIMITS = Limits(seconds=3600)
_FULL_WORKER_BYTES = 3 * 2**30


@dataclass(frozen=True, repr=False, kw_only=True)
class Paper(Verdict, Described):
    """The outcome of `paper`.

    Attributes:
        table: Measured: Table I. `table[M][l]` is a[l], as a share of a file.
        slips: For each M whose printed row is not the measured one, how it differs.
        figure: The points of Fig. 2.
        verified: Whether every user of every run rebuilt its file.
        paths: The files written.
        caption: How far Fig. 2 is measured, and why.
    """

    table: tuple[tuple[Fraction, ...], ...]
    slips: dict[int, str]
    figure: Sweep
    verified: bool
    paths: tuple[Path, ...]
    caption: str = ""

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu paper --json` prints."""
        return {
            "table": [list(map(str, row)) for row in self.table],
            "slips": [{"cache": cache, "note": note} for cache, note in self.slips.items()],
            "figure": self.figure.to_dict()["rows"],
            "caption": self.caption,
            "verified": self.verified,
            "paths": list(map(str, self.paths)),
        }

    def __repr__(self) -> str:
        return f"<Paper in {self.paths[0].parent}: {'verified' if self.verified else 'FAILED'}>"

    def _outline(self, most_rows: int | None) -> Outline:
        return describe_paper(self)


def describe_paper(result: Paper) -> Document:
    """Fig. 2 in words, the verdict, and the files."""
    yield Heading(f"Fig. 2. Mean load against K, for N = {_FILES} and M = {_CACHE}.")
    yield from map(Line, wrap(result.caption, 79))
    yield from summarise(result.figure)
    if result.figure.verified and not result.verified:
        yield Heading("FAILED: a run for Table I decoded wrongly.", "bad")
    yield Line(f"In {result.paths[0].parent}: {', '.join(path.name for path in result.paths)}")


@public
@guarded()
def paper(
    out: FilePath,
    *,
    full: bool = False,
    file_size: int | str = _USUAL_SIZE,
    trials: int = 5,
    seed: int = 0,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Paper:
    """Redo Table I and Fig. 2 in the folder `out`. An interrupted run resumes.

    `file_size` and `trials`, the least for a point, are for the figure. `full` measures it up to
    K = 40, on files of its own sizes, and takes many minutes. If `jobs` is None, a few cores are
    used. The other arguments are those of `sweep`.

    >>> import emulator, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     print(emulator.paper(folder, file_size=60, trials=1, jobs=1).verified)
    True
    """
    folder, seed = Path(as_path(out, "the output folder")), checked_seed(seed)
    usual = MeasuredRange(size_in_bytes(file_size, "the file size"), range(1, 21))
    if full and usual.size_bytes != size_in_bytes(_USUAL_SIZE, "the file size"):
        raise InputError("--full chooses its own file sizes; leave out --file-size")
    reaches = (FULL, FULL_AT_RANDOM) if full else (usual, usual)
    points = list(_figure_points(*reaches, checked_trials(trials), seed))
    title = f"N = {_FILES}, M = {_CACHE}. {_stopping(FULL_AT_RANDOM)}" if full else None
    if jobs is None and scheduler is None:
        jobs = _affordable_jobs(full)
    workers = workers_for(1 if jobs is None else jobs, scheduler)

    entries = table_one.measure(seed)
    tables: dict[FilePath, bytes] = {
        folder / f"table1.{kind}": text(entries).encode() for kind, text in _TABLES.items()
    }
    for path, data in tables.items():
        check_free(path, force or holds(path, data))
    results, *plots = (folder / f"figure2.{kind}" for kind in ("csv", "png", "svg", "pdf"))
    with bars.shown(progress):
        # The paper's lines are its theory, which goes on far past the K that these files suit.
        as_in_paper = PlotOptions("users", title=title, predictions=False)
        outputs = SweepOutputs(results, None, plots, as_in_paper, force, tables)
        figure = collect(points, outputs, workers, _FULL_LIMITS if full else DEFAULT_LIMITS)
    return Paper(
        table=tuple(entry.shares for entry in entries),
        slips={entry.cache: entry.note for entry in entries if entry.note},
        figure=figure,
        verified=figure.verified and all(entry.verified for entry in entries),
        paths=(*map(Path, tables), results, *plots),
        caption=_caption(*reaches),
    )


def _affordable_jobs(full: bool) -> int:
    from loky import cpu_count  # It knows of a container's share of the cores.

    cores: int = min(thread_count(None), cpu_count())
    return max(min(cores, available_bytes() // _FULL_WORKER_BYTES), 1) if full else cores


def _figure_points(
    central: MeasuredRange, at_random: MeasuredRange, trials: int, seed: int
) -> Iterator[Point]:
    for kind in (kind for kind in KINDS.values() if kind.in_paper):
        scheme = kind.build(
            Setting(kind=kind, catalogue=Catalogue(_FILES), users=1, share=Fraction(0))
        )
        size_bytes, measured = at_random if scheme.random_placement else central
        for users in range(1, _THEORY_USERS + 1):
            # With few users this load varies most from demand to demand, and trials cost least.
            varies = scheme.random_placement and scheme.wording.uses_leaders and users <= _FEW_USERS
            asked = trials * (4 if varies else 1) if users in measured else 0
            yield from grid(
                _FILES, users, _CACHE, size_bytes, kind.name, {}, trials=asked, seed=seed
            )


def _caption(central: MeasuredRange, at_random: MeasuredRange) -> str:
    measured = f"measurements on {bytes_text(central.size_bytes)} files to K = {max(central.users)}"
    rest = (
        "Decentralized loads lie above their theory once a file has too few bits for its 2^K "
        "random subfiles."
    )
    return (
        f"Theory goes to K = {_THEORY_USERS}, and {measured}. "
        f"{rest if central == at_random else _stopping(at_random)}"
    )


def _stopping(at_random: MeasuredRange) -> str:
    return (
        f"Decentralized markers stop at K = {max(at_random.users)}: past it, a file of "
        f"{bytes_text(at_random.size_bytes)} has too few bits for its 2^K random subfiles."
    )
