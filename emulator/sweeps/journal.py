"""A results file that grows by a line for each finished point, and that a later run takes up.

Only this sweep's own rows are taken up, and nothing that a user has added is lost unasked. A file
of an older format is replaced, in one step, by the same rows in today's.
"""

import logging
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import get_args

from ..common.files.guard import unnoted
from ..common.files.locks import locked
from ..common.files.output import check_free, folder_made, new_file, writing
from ..common.words.text import printable
from ..errors import InputError
from .reading import MOST_BYTES, StoredRow, read_contents
from .results_formats import ResultsFormat
from .rows import COLUMNS_BY_FORMAT, TRIED_AGAIN, Key, Status, SweepRow, further_settings, key_of

_log = logging.getLogger(__name__)


# With fewer, a rounded M could as well be another M that somebody typed.
_LEAST_DIGITS = 6

_SETTINGS = {
    "seed": "--seed",
    "trials_asked": "--trials or --theory-only",
    "library": "--shrink or the library",
    "popularity": "--popularity",
    "placement": "the scheme's code or options, the vector, the array or --uniform-placement",
}
_IN_EVERY_ROW = ("status", "trials", *_SETTINGS, "format")
_OF_A_MEASURED_ROW = ("measured_load", "theory_load", "theory_peak", "verified")
_FILLED = {
    "exact": (*_OF_A_MEASURED_ROW, "ci95", "measured_peak"),
    "sampled": _OF_A_MEASURED_ROW,
    "theory-only": ("theory_load", "theory_peak"),
}

Numbered = tuple[int, SweepRow]


class Journal:
    """A results file. Nothing in it changes before the first new row, or the sweep's end.

    Attributes:
        rows: What an earlier run of this sweep stored.
    """

    def __init__(
        self, path: Path, results_format: ResultsFormat, blanks: Mapping[Key, SweepRow], force: bool
    ) -> None:
        self._path = path
        self._results_format = results_format
        self._points = len(blanks)
        self._appending = False
        # Opened for writing, so that a file that cannot take the results fails before the work.
        with writing(path), open(path, "a+b") as stream:
            self._size_bytes = stream.seek(0, os.SEEK_END)
            stream.seek(0)
            data = stream.read(MOST_BYTES)
        with unnoted():
            self.rows = _resumable(path, data, results_format, blanks, force)

    def add(self, row: SweepRow) -> None:
        """Store a row where a kill cannot take it."""
        if not self._appending:
            self._rewrite(self.rows)  # The file may end in half a line, or be in another form.
            self._appending = True
            with suppress(OSError):  # A plot's warning is not worth stopping a sweep for.
                _count_path(self._path).unlink(missing_ok=True)
                with open(_count_path(self._path), "x", encoding="ascii") as count:
                    count.write(f"{self._points}\n")
        line = self._results_format.line(row).encode()
        self._check_unchanged()
        # Closing is inside `writing` too, since that is when a full disk shows.
        with writing(self._path), open(self._path, "ab") as stream:
            stream.write(line)
        self._size_bytes += len(line)

    def finish(self, rows: Sequence[SweepRow]) -> None:
        """Leave exactly these rows in this order, however and whenever they came."""
        self._rewrite(rows)
        with suppress(OSError):
            _count_path(self._path).unlink()

    def _rewrite(self, rows: Sequence[SweepRow]) -> None:
        whole = (
            self._results_format.header + "".join(map(self._results_format.line, rows))
        ).encode()
        self._check_unchanged()
        with writing(self._path), open(self._path, "r+b") as stream:
            data = stream.read(len(whole))
            # Where the old bytes can stay, the file needs no second copy on the disk.
            if in_place := whole.startswith(data):
                stream.seek(len(data))
                stream.write(whole[len(data) :])
                if self._size_bytes > len(whole):
                    stream.truncate()
        if not in_place:
            with new_file(self._path.resolve(), force=True) as new:
                new.write(whole)
        self._size_bytes = len(whole)

    def _check_unchanged(self) -> None:
        """A spreadsheet takes no notice of the lock, and what it saved may be the user's work."""
        with writing(self._path):
            size_bytes = self._path.stat().st_size
        if size_bytes != self._size_bytes:
            raise InputError(
                f"another program changed {self._path} during the sweep; close it there, and run "
                "the same command to resume"
            )


def planned_points(path: str | os.PathLike[str]) -> int | None:
    """How many points the sweep has that began this file, unless it has come to its end."""
    with suppress(OSError, ValueError):
        if _count_path(path).is_file():
            with open(_count_path(path), encoding="ascii") as count:
                return int(count.read(20))
    return None


def _count_path(path: str | os.PathLike[str]) -> Path:
    """A hidden file beside the results, since a row does not tell how many others are to come."""
    results = Path(os.path.realpath(path))
    return results.with_name(f".{results.name}.ccemu-unfinished")


def _resumable(
    path: Path,
    data: bytes,
    results_format: ResultsFormat,
    blanks: Mapping[Key, SweepRow],
    force: bool,
) -> list[SweepRow]:
    try:
        for version in reversed(COLUMNS_BY_FORMAT):
            each = replace(results_format, version=version)
            if (untouched := _untouched_rows(data, each, blanks)) is not None:
                return _own_rows(untouched, blanks, path)
        contents = read_contents(path)
        rows = _own_rows((_complete_row(each, path) for each in contents.records), blanks, path)
    except InputError as error:
        if force:
            return []
        raise InputError(f"{error}; choose another name, or overwrite with --force") from None
    if contents.additions and not force:
        raise InputError(
            f"{path} has {contents.additions[0]}, which resuming would lose; keep a copy of the "
            "file, and then take that out, or give --force to resume without it"
        )
    _log.warning(
        "Another program has saved %s. Its rows keep the digits that it left them, and the sweep "
        "writes the file in its own form again%s.",
        path,
        ", without what was added" if contents.additions else "",
    )
    return rows


@contextmanager
def journal(
    name: str | os.PathLike[str],
    results_format: ResultsFormat,
    blanks: Mapping[Key, SweepRow],
    force: bool,
) -> Iterator[Journal]:
    """Open a file for the sweep whose points are `blanks`, and keep other sweeps out of it."""
    check_free(name, force=True)
    path = Path(name)
    with folder_made(path.parent), locked(path, "sweep"):
        new = not os.path.lexists(path)
        try:
            yield Journal(path, results_format, blanks, force)
        finally:
            with suppress(OSError):
                if new and not path.stat().st_size:
                    path.unlink()


def _untouched_rows(
    data: bytes, results_format: ResultsFormat, blanks: Mapping[Key, SweepRow]
) -> list[Numbered] | None:
    """The rows and their lines, if the bytes are just as this sweep, or a kill, has left them."""
    text = data.decode(errors="replace").replace("\r\n", "\n").replace("\r", "\n").rstrip("\0")
    if results_format.opening.startswith(text):
        return []
    if not text.startswith(results_format.opening):
        return None
    *lines, last = text.removeprefix(results_format.header).split("\n")
    if last and not _cut_short(last, results_format, blanks.values()):
        return None
    rows = []
    for number, line in enumerate(lines, start=1 + bool(results_format.header)):
        row = results_format.row(line + "\n")
        # What looks like another setting may be a rounded M, or a cell with spaces around it.
        if row is None or _other_setting(row, blanks.get(key_of(row))):
            return None
        rows.append((number, row))
    return rows


def _cut_short(text: str, results_format: ResultsFormat, blanks: Iterable[SweepRow]) -> bool:
    """Whether a last line without its end is the start of a row, with nothing of a user's."""
    return not results_format.overfull(text) and any(
        _could_start(text, results_format, each) for each in blanks
    )


def _could_start(text: str, results_format: ResultsFormat, blank: SweepRow) -> bool:
    # The columns that name a point are those before `trials`.
    one, other = (results_format.line(replace(blank, trials=trials)) for trials in (0, 1))
    point = next(one[:at] for at in range(len(one)) if one[at] != other[at])
    return point.startswith(text[: len(point)])


def _complete_row(record: StoredRow, path: Path) -> Numbered:
    """The row of a record that has lost none of the values that its status calls for."""
    status = record.fields.get("status", "")
    for column in (*_IN_EVERY_ROW, *_FILLED.get(status, ())):
        if record.fields.get(column) is None:
            raise InputError(f"cannot resume from {path}: line {record.line} has lost its {column}")
    if status not in get_args(Status):
        raise InputError(f"cannot resume from {path}: line {record.line} has an unknown status")
    return record.line, record.row


def _own_rows(
    stored: Iterable[Numbered], blanks: Mapping[Key, SweepRow], path: Path
) -> list[SweepRow]:
    """The last word on each point, if all the rows are of the sweep whose points are `blanks`."""
    caches = defaultdict(list)
    for blank in blanks.values():
        caches[key_of(replace(blank, cache=0))].append(blank.cache)
    at_any_exponent = {_key_without_exponent(blank): blank for blank in blanks.values()}
    kept: dict[Key, Numbered] = {}
    for line, row in stored:
        if key_of(row) not in blanks:
            row = _with_exact_cache(row, caches[key_of(replace(row, cache=0))], line, path)
        # A row that differs only in Zipf's exponent is best explained by naming the popularity.
        nearest = blanks.get(key_of(row)) or at_any_exponent.get(_key_without_exponent(row))
        if other := _other_setting(row, nearest):
            raise InputError(f"{path} has rows from other settings: line {line} {printable(other)}")
        first, earlier = kept.get(key_of(row), (line, row))
        if earlier == row or earlier.status in TRIED_AGAIN:
            kept[key_of(row)] = line, row
        elif row.status not in TRIED_AGAIN:
            raise InputError(
                f"cannot resume from {path}: lines {first} and {line} give different results for "
                "one point"
            )
    return [row for _, row in kept.values()]


def _key_without_exponent(row: SweepRow) -> Key:
    return key_of(replace(row, zipf_exponent=None))


def _with_exact_cache(row: SweepRow, caches: list[float], line: int, path: Path) -> SweepRow:
    """Undo a spreadsheet's rounding of M, where only one of the sweep's values can be meant."""
    shown = Decimal(str(row.cache)).normalize()
    digits = len(shown.as_tuple().digits)
    half = Decimal(5).scaleb(shown.adjusted() - digits)
    meant = [cache for cache in caches if abs(Decimal(cache) - shown) <= half]
    if len(meant) == 1 and digits >= _LEAST_DIGITS:
        return replace(row, cache=meant[0])
    if meant and shown != int(shown):
        raise InputError(
            f"cannot resume from {path}: line {line} has M = {row.cache}, which is from other "
            f"settings, or is this sweep's {meant[0]} with too few digits to tell"
        )
    return row


def _other_setting(row: SweepRow, blank: SweepRow | None) -> str | None:
    if blank is None:
        size = "no file size" if row.file_bytes is None else f"files of {row.file_bytes} bytes"
        crowd = "".join(
            f", {name} = {value}" for name, value in further_settings(row).items() if value
        )
        return (
            f"is for {row.scheme} with N = {row.files}, K = {row.users}, M = {row.cache}{crowd} "
            f"and {size}, which is no point of this sweep"
        )
    for column, cause in _SETTINGS.items():
        if (was := getattr(row, column)) != (now := getattr(blank, column)):
            return f"has {column} = {was}, and this sweep has {now} ({cause} differs)"
    return None
