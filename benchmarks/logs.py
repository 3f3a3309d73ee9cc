"""Counting a log of requests, and reading a long table of weights."""

import random
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from emulator.common.words.text import bytes_text
from emulator.library.popularity import read_popularity

from .trials import Trial, apart, cpu_since

_LINES, _FILES = 10**6, 10**4
_MOST_FOR_WEIGHTS = Trial(seconds=5, peak_bytes=300 * 2**20)
# The header, and the line for each request.
_FORMS = {
    "one name a line": ("", "{name}\n"),
    "CSV": ("time,file,client,status\n", "{number},{name},192.0.2.1,200\n"),
    "web server": (
        "",
        '192.0.2.1 - - [03/Mar/2026:10:00:00 +0000] "GET /v/{name} HTTP/1.1" 200 512\n',
    ),
}


def logs() -> Iterator[tuple[str, ...]]:
    """A million requests for 10,000 files, drawn by zipf:1, and the weights of a million files."""
    yield "file", "size", "CPU time", "peak memory"
    names = [f"clip-{number}.mp4" for number in range(_FILES)]
    asked = random.Random(0).choices(names, [1 / (n + 1) for n in range(_FILES)], k=_LINES)
    with TemporaryDirectory() as folder:
        path = Path(folder, "log")
        for form, (header, line) in _FORMS.items():
            with path.open("w") as log:
                log.write(header)
                log.writelines(line.format(number=n, name=name) for n, name in enumerate(asked))
            yield _row(form, path, apart(_counting, path, names))
        with path.open("w") as table:
            table.write("title,year,views\n")
            table.writelines(f"clip-{n}.mp4,2026,{10**7 // (n + 1)}\n" for n in range(_LINES))
        yield _row("weights", path, trial := apart(_reading_weights, path))
    if any(measured > most for measured, most in zip(trial, _MOST_FOR_WEIGHTS, strict=True)):
        raise SystemExit("a million weights took over 5 s or 300 MiB")


def _row(form: str, path: Path, trial: Trial) -> tuple[str, ...]:
    size = bytes_text(path.stat().st_size)
    return form, size, f"{trial.seconds:.1f} s", bytes_text(trial.peak_bytes)


def _counting(log: Path, names: list[str]) -> Trial:
    start = process_time()
    read_popularity(None, len(names), names, requests=log)
    return cpu_since(start)


def _reading_weights(table: Path) -> Trial:
    start = process_time()
    read_popularity(table, _LINES, None)
    return cpu_since(start)
