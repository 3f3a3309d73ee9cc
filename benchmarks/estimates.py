"""The up-front estimate against measurement, over seeded shapes of every kind."""

import random
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from fractions import Fraction
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any
from unittest import mock

import emulator
from emulator.common.facade import inner
from emulator.common.words.text import bytes_text
from emulator.common.work.limits import Estimate
from emulator.emulation.jobs import admission
from emulator.emulation.jobs.admission import admit
from emulator.engine.cost import estimate, user_estimate
from emulator.engine.sender import Sender
from emulator.library.data import library_digests
from emulator.schemes.registry import KINDS
from emulator.storage.container import FileKind, write_frame
from emulator.storage.description import describe
from emulator.storage.headers import CacheHeader
from emulator.storage.placement_file import placement_text

from .shapes import MANY_SIZES, Shape
from .trials import Trial, apart, cpu_since

SHAPES = 50
# Smaller jobs would show nothing, and larger ones would take the afternoon.
_LEAST_SECONDS = 0.1
_LIMITS = emulator.Limits(memory="2GiB", seconds=8)
_NO_LIMITS = emulator.Limits(memory="1TiB", seconds=10**6)
_ADMITTERS = ("emulation.jobs.admission", "emulation.jobs.verify", "teaching.lesson")


class ManyShares(emulator.LinearScheme):
    """No two subfiles have the same size, so each makes a level and a layer."""

    def subfiles(self):
        count = self.options["count"]
        return {n: Fraction(2 * n, count * (count + 1)) for n in range(1, count + 1)}

    def place(self, user):
        labels = range(user, self.options["count"] + 1, self.users)
        return [emulator.W[file, n] for file in range(1, self.files + 1) for n in labels]


def _many_shares(count: int, users: int, file_bytes: int, spread: float = 0) -> Shape:
    arguments = {"users": users, "options": {"count": count}, "scheme": ManyShares}
    return Shape("run", users, file_bytes, spread, arguments)


# Work that goes by users x files, pairs of users, levels x layers or rounds, or into a trace,
# and memory that builds up over many demands.
EXTREMES = [
    Shape("run", 20_000, 1024, 0, {"users": 500, "cache": 0}),
    Shape("run", 2, 1, 0, {"users": 10_000, "cache": 1}),
    Shape("run", 2, 1024, 0, {"users": 775, "cache": Fraction(2, 775)}),
    Shape("explain", 3, 32 * 2**20, 0, {"users": 3, "cache": 1}),
    _many_shares(300, 2, 100_000),
    _many_shares(1000, 2, 100_000),
    _many_shares(1000, 2, 64 * 2**20),
    _many_shares(4000, 2, 4 * 2**20),
    _many_shares(300, 6, 2**20, spread=0.5),
    Shape("run", 100, 2**20, 0.5, {"users": 300, "cache": "20%", "max_subfiles": 1000}),
    Shape("run", 50, 2**16, 0, {"users": 5000, "cache": "25%", "groups": 8, "active": "60%"}),
    Shape("verify", 1000, 400_000, 0.01, {"users": 2, "cache": 0, "demands": 1500}),
    Shape(
        "verify",
        25_000,
        131,
        0,
        {"scheme": "decentralized-mccs", "users": 1, "cache": 0, "demands": "all"},
    ),
]


def _decode(files: int, file_bytes: int, spread: float = 0.5, **arguments: Any) -> Shape:
    return Shape("decode", files, file_bytes, spread, arguments, memory="500MiB")


# One user decodes a stored broadcast. The first has 6 MB, in as many layers as there are users.
DECODES = [
    _decode(10_000, 5000, spread=0.9998, users=10_000, cache="88%", scheme="uncoded"),
    _decode(10_000, 5000, spread=0.9998, users=10_000, cache=0),
    _decode(300, 100_000, users=10_000, cache="10%", groups=30),
    _decode(300, 100_000, users=1000, cache="0.1%"),
    _decode(3, 10_000, users=10_000, cache="0.01%")._replace(memory="4GiB"),
    _decode(3, 10_000, users=10_000, cache="99.99%"),
    _decode(300, 10**6, users=30, cache="10%", scheme="pda"),
]


class _AdmittedError(Exception):
    """Stops a job once it has its estimate."""


def estimates() -> Iterator[tuple[str, ...]]:
    """Jobs on one thread: CPU time past the first second, and memory, over their estimates."""
    return _compared([*EXTREMES, *MANY_SIZES, *DECODES, *drawn(SHAPES)])


def size_estimates() -> Iterator[tuple[str, ...]]:
    """The part of `estimates` in which every file has its own size."""
    return _compared([*MANY_SIZES, *DECODES])


def _compared(shapes: Iterable[Shape]) -> Iterator[tuple[str, ...]]:
    yield "job", "estimated", "measured", "ratio", "estimated memory", "peak", "ratio"
    worst = [0.0, 0.0]
    for shape in shapes:
        guess, (seconds, peak) = _measured_apart(shape)
        ratios = max(seconds - 1, 0) / float(guess.seconds), peak / guess.memory_bytes
        worst = list(map(max, worst, ratios))
        times = f"{float(guess.seconds):.2f} s", f"{seconds:.2f} s", f"{ratios[0]:.2f}"
        yield str(shape), *times, bytes_text(guess[0]), bytes_text(peak), f"{ratios[1]:.2f}"
    yield "the worst", "", "", f"{worst[0]:.2f}", "", "", f"{worst[1]:.2f}"
    if worst[0] > 3 or worst[1] > 1:
        raise SystemExit("a job took over three times its estimated time, or over its memory")


def drawn(number: int, seed: int = 0) -> Iterator[Shape]:
    """Shapes that are admitted and not trivial, for each scheme in turn."""
    names = list(KINDS)
    for place in range(number):
        for attempt in count():
            shape = _shape(random.Random(f"{seed} {place} {attempt}"), names[place % len(names)])
            try:
                if measured(shape, stop=True)[0].seconds > _LEAST_SECONDS:
                    break
            except emulator.InputError:
                pass
        yield shape


def _shape(draw: random.Random, scheme: str) -> Shape:
    def up_to(most: int) -> int:
        return round(most ** draw.random())

    users, files = up_to(draw.choice([12, 40, 40, 3000])), up_to(draw.choice([12, 12, 20_000]))
    copies = draw.choice([0, 1, 2, users - 1, users, *(Fraction(users, n) for n in (2, 3, 5))])
    arguments = {
        "scheme": scheme,
        "users": users,
        "cache": min(copies, users) * files / Fraction(users),
    }
    taken = {option.keyword for option in KINDS[scheme].options}
    if "caches" in taken:
        shares = [f"{draw.randrange(101)}%" for _ in range(draw.randrange(2, 8))]
        arguments = {"caches": ",".join(shares)}
    if "packet_size" in taken and draw.random() < 0.5:
        arguments["packet_size"] = up_to(4096)
    if files < 1000 and users < 100 and draw.random() < 0.15:
        arguments["popularity"] = "zipf:1"
    job = draw.choice(["run", "run", "run", "verify", "verify", "explain"])
    if job == "verify":
        arguments["demands"] = draw.choice(["all", "types", up_to(1000)])
    file_bytes = up_to(min(2**27, 2**30 // files))
    spread = 0.5 if 1 < files < 3000 and draw.random() < 0.4 else 0
    return Shape(job, files, file_bytes, spread, arguments)


def measured(shape: Shape, stop: bool = False) -> tuple[Estimate, tuple[float, int]]:
    """The estimate on which a job is admitted, and then its time and peak memory."""
    guesses = []

    def noting(counts, mode, limits, needs=estimate):
        guesses.append(needs(counts, mode._replace(threads=1)))
        if stop and not admission.fits(guesses[0], limits):
            raise emulator.InputError
        if stop:
            raise _AdmittedError
        return admit(counts, mode._replace(threads=1), limits, needs)

    with ExitStack() as stack:
        library = shape.library(Path(stack.enter_context(TemporaryDirectory())))
        for module in _ADMITTERS:
            stack.enter_context(mock.patch(f"emulator.{module}.admit", noting))
        # A refusal would otherwise try smaller jobs, and one of those would pass for this one.
        stack.enter_context(
            mock.patch("emulator.emulation.jobs.advice.Adviser.ways", return_value=[])
        )
        limits, start = _LIMITS if stop else shape.limits, process_time()
        try:
            result = getattr(emulator, shape.job)(library, limits=limits, **shape.arguments)
        except _AdmittedError:
            return guesses[0], (0, 0)
        if not (result.report if shape.job == "explain" else result).verified:
            raise RuntimeError(f"a user decoded a wrong file in {shape}")
        return guesses[0], cpu_since(start)


def _measured_apart(shape: Shape) -> tuple[Estimate, Trial]:
    if shape.job != "decode":
        return apart(measured, shape)
    with TemporaryDirectory() as folder:
        apart(_store_for_last_user, shape, Path(folder))
        return apart(_decoded, shape, Path(folder))


def _store_for_last_user(shape: Shape, folder: Path) -> None:
    """Write a broadcast in which users ask for the files in turn, and the last user's cache.

    `write_caches` would write thousands of caches, each with the whole catalogue.
    """
    (folder / "library").mkdir()
    library = shape.library_on_disk(folder / "library")
    layout = inner(emulator.place(library, limits=_NO_LIMITS, **shape.arguments)).layout
    stored = describe(library.files, layout, library_digests(inner(library)))
    (folder / "placement.json").write_text(placement_text(stored))
    (cache,) = layout.caches_read_by(layout.users - 1)
    header, bits = CacheHeader(cache + 1, stored).encode(), stored.held_bits(cache)
    fill = partial(Sender(inner(library), layout).store, cache)
    with open(folder / "cache", "wb") as stream:
        write_frame(stream.write, FileKind.CACHE, stored.version, header, bits, fill)
    demand = [user % shape.files + 1 for user in range(layout.users)]
    emulator.write_broadcast(library, folder, demand, out=folder / "broadcast", limits=_NO_LIMITS)


def _decoded(shape: Shape, folder: Path) -> tuple[Estimate, Trial]:
    guesses = []

    def noting(counts, mode):
        guesses.append(user_estimate(counts, mode))
        return guesses[0]

    with mock.patch("emulator.storage.decoding.user_estimate", noting):
        start, user = process_time(), shape.arguments["users"]
        paths = folder / "cache", folder / "broadcast"
        emulator.decode_file(*paths, out=folder / "file", user=user, limits=shape.limits)
    return guesses[0], cpu_since(start)
