"""A sheet of problems to work by hand. Each is a real run, and its answers are read off that."""

from collections.abc import Iterator
from importlib.resources import files
from itertools import cycle, islice
from string import Template

from ..common.arguments import whole_number
from ..common.seeds import Purpose, Stream
from ..emulation.job import Job
from ..errors import InputError
from ..library.catalogue import Catalogue, catalogue_of
from ..library.demand import Demand
from ..library.library import Library
from . import bounds
from .notation import in_scripts
from .origin import Origin
from .questions import given, html_name, key, tasks
from .record import Record, record
from .sizes import readable_bytes

DEFAULT_COUNT = 4

_MOST_PROBLEMS = 50
_DEMANDS_DRAWN = 200
# N, K and M for a sheet whose setting is left open. Each brings one more idea than the last.
_GRADED = [(2, 2, "1"), (3, 3, "1"), (3, 3, "2"), (2, 4, "1/2"), (3, 3, "3/2"), (4, 4, "2")]


def sheet(trace: Record, origin: Origin, count: int | None, notation: str) -> str:
    """The HTML of the problems, and of the answers, which print on a page of their own."""
    problems, answers = [], []
    for number, run in enumerate(runs(trace, origin, count), start=1):
        questions, solutions = zip(*tasks(run, number), strict=True)
        problems.append(_section(f"Problem {number}", given(run), questions))
        answers.append(_section(f"Problem {number}", "", solutions))
    source = (files(__package__) / "web" / "exercises.html").read_text(encoding="utf-8")
    parts = {"key": key(trace), "problems": "\n".join(problems), "answers": "\n".join(answers)}
    parts = {name: in_scripts(text, notation, html_name) for name, text in parts.items()}
    return Template(source).substitute(parts, seed=origin.seed)


def runs(trace: Record, origin: Origin, count: int | None) -> Iterator[Record]:
    """The trace's setting, or else graded ones, each time with new bits and a new demand."""
    count = whole_number(DEFAULT_COUNT if count is None else count, "--count", 1, _MOST_PROBLEMS)
    placement, choice, seed = trace.report.placement, origin.choice, origin.seed
    own = len(placement.files), placement.users, str(placement.cache)
    settings = islice(cycle([own] if origin.has_setting else _GRADED), count)
    pending: dict[tuple[int, int, str], Iterator[Demand]] = {}
    for number, setting in enumerate(settings):
        size = setting[0]
        users, cache = (None, None) if choice.sets_shape else setting[1:]
        scheme = choice.scheme(Catalogue(size), users, cache)
        file_bytes = readable_bytes(scheme, subfile_bits=4)
        bounds.EXERCISES.check(scheme, size * file_bytes)
        stream = Stream(seed, Purpose.FILE, number)
        library = Library.from_bytes([stream.bytes(file_bytes).tobytes() for _ in range(size)])
        job = Job(library, choice.scheme(catalogue_of(library), users, cache), seed, origin.limits)
        if setting not in pending:
            drawn = job.scheme.demands(*stream.below(2**32, 1))
            pending[setting] = _in_turn(drawn, trace.report.demand if origin.has_demand else None)
        run = record(library, job.placement(), next(pending[setting]), None)
        if not run.report.verified:
            demand = ",".join(map(str, run.report.demand))
            raise InputError(
                f"no exercises can be set, as {scheme.name} fails for the demand {demand}; "
                f"explain --demand {demand} shows where"
            )
        yield run


def _in_turn(demands: Iterator[Demand], first: Demand | None) -> Iterator[Demand]:
    """None comes twice before all have come. One for many files leads, and those for one trail."""
    drawn = list(islice(demands, _DEMANDS_DRAWN))
    first = first or max(drawn, key=lambda demand: len(set(demand)))
    return cycle(dict.fromkeys([first, *sorted(drawn, key=lambda demand: len(set(demand)) == 1)]))


def _section(title: str, preamble: str, items: tuple[str, ...]) -> str:
    listing = "".join(f"<li>{item}</li>" for item in items)
    return f'<section><h2>{title}</h2>{preamble}<ol type="a">{listing}</ol></section>'
