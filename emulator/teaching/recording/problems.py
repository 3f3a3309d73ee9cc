"""The runs that exercises are set on: short random files, and demands other than the lesson's."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import cycle, islice

from ...common.seeds import Purpose, Stream
from ...common.words.arguments import whole_number
from ...emulation.jobs.job import Job
from ...errors import InputError
from ...library.catalogue import Catalogue, catalogue_of
from ...library.library import Library
from ...schemes.building import build_scheme
from ...theory.activity import Demand, demand_text, distinct_count
from ..material.made_up_sizes import readable_bytes
from . import size_limits
from .context import TraceContext
from .record import RunRecord, record

_DEFAULT_COUNT, _MOST_PROBLEMS = 4, 50
_DEMANDS_DRAWN = 200
# N, K and M for a sheet whose setting is left open. Each brings one more idea than the last.
_GRADED = [(2, 2, "1"), (3, 3, "1"), (3, 3, "2"), (2, 4, "1/2"), (3, 3, "3/2"), (4, 4, "2")]


def problems(lesson: RunRecord, context: TraceContext, count: int | None) -> Iterator[RunRecord]:
    """The lesson's setting, or else graded ones, each time with new bits and a new demand."""
    count = whole_number(_DEFAULT_COUNT if count is None else count, "--count", 1, _MOST_PROBLEMS)
    placement, given = lesson.report.placement, context.setting
    own = len(placement.files), placement.users, str(placement.cache)
    shapes = islice(cycle([own] if context.has_setting else _GRADED), count)
    pending: dict[tuple[int, int, str], Iterator[Demand]] = {}
    for number, shape in enumerate(shapes):
        size, users, cache = shape
        setting = replace(given, catalogue=Catalogue(size))
        if not given.sets_shape:
            setting = replace(setting, users=users, share=Fraction(cache) / size)
        scheme = build_scheme(setting)
        file_bytes = readable_bytes(scheme, subfile_bits=4)
        size_limits.EXERCISES.check(scheme, size * file_bytes)
        stream = Stream(given.seed, Purpose.FILE, number)
        library = Library.from_bytes([stream.bytes(file_bytes).tobytes() for _ in range(size)])
        setting = replace(setting, catalogue=catalogue_of(library))
        job = Job(setting, build_scheme(setting))
        if shape not in pending:
            drawn = job.scheme.demands.drawn(*stream.below(2**32, 1))
            pending[shape] = _in_turn(drawn, lesson.report.demand)
        run = record(library, job.placement(), next(pending[shape]), None)
        size_limits.check_drawable(run.report.placement)
        if not run.report.verified:
            demand = demand_text(run.report.demand)
            raise InputError(
                f"no exercises can be set, as {scheme.name} fails for the demand {demand}; "
                f"explain --demand {demand} shows where"
            )
        yield run


def _in_turn(demands: Iterator[Demand], taught: Demand) -> Iterator[Demand]:
    """None comes twice before all have come. One for many files leads, and those for one trail."""
    drawn = [demand for demand in islice(demands, _DEMANDS_DRAWN) if demand != taught]
    if not drawn:
        raise InputError("no exercises can be set, as no demand comes up but the lesson's own")
    trailing = sorted(drawn, key=lambda demand: distinct_count(demand) == 1)
    return cycle(dict.fromkeys([max(drawn, key=distinct_count), *trailing]))
