"""A sheet of problems to work by hand. Each is a real run, and its answers are read off that."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from html import escape
from importlib.resources import files
from itertools import cycle, islice
from string import Template
from typing import TypeAlias

from bitarray import bitarray

from ..common.arguments import whole_number
from ..common.seeds import Purpose, Stream
from ..common.text import amount_text, count_text, number_text
from ..emulation.job import Job
from ..library.catalogue import Catalogue, catalogue_of
from ..library.demand import Demand
from ..library.library import Library
from ..schemes.registry import title_of
from ..schemes.scheme import Scheme
from ..theory.theorem import optimal_placement
from . import bounds, narration
from .narration import files_text
from .notation import file_name, in_scripts
from .origin import Origin
from .parts import Message, Subfile, window
from .record import Record, record
from .sizes import readable_bytes

DEFAULT_COUNT = 4

_MOST_PROBLEMS = 50
_DEMANDS_DRAWN = 200
# N, K and M for a sheet whose setting is left open. Each brings one more idea than the last.
_GRADED = [(2, 2, "1"), (3, 3, "1"), (3, 3, "2"), (2, 4, "1/2"), (3, 3, "3/2"), (4, 4, "2")]
_XOR = " \N{CIRCLED PLUS} "

# A question and its answer, as HTML with names in the paper's notation.
_Task: TypeAlias = tuple[str, str]


def sheet(trace: Record, origin: Origin, count: int | None, notation: str) -> str:
    """The HTML of the problems, and of the answers, which print on a page of their own."""
    problems, answers = [], []
    for number, run in enumerate(runs(trace, origin, count), start=1):
        questions, solutions = zip(*_tasks(run, number), strict=True)
        problems.append(_section(f"Problem {number}", _given(run), questions))
        answers.append(_section(f"Problem {number}", "", solutions))
    source = (files(__package__) / "web" / "exercises.html").read_text(encoding="utf-8")
    parts = {"key": _key(trace), "problems": "\n".join(problems), "answers": "\n".join(answers)}
    parts = {name: in_scripts(text, notation, _html_name) for name, text in parts.items()}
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
        yield record(library, job.placement(), next(pending[setting]), None)


def _in_turn(demands: Iterator[Demand], first: Demand | None) -> Iterator[Demand]:
    """None comes twice before all have come. One for many files leads, and those for one trail."""
    drawn = list(islice(demands, _DEMANDS_DRAWN))
    first = first or max(drawn, key=lambda demand: len(set(demand)))
    return cycle(dict.fromkeys([first, *sorted(drawn, key=lambda demand: len(set(demand)) == 1)]))


def _key(trace: Record) -> str:
    return (
        "A server has <i>N</i> files of one size, and one link that all <i>K</i> users hear. Each "
        "user caches as much as <i>M</i> files "
        "before the requests are known. W_{1,{2,3}} is the part of file W_{1} "
        "that exactly users 2 and 3 cache, and Y_{1,2} is the message for users 1 and 2. The load "
        "is the size of all that is sent, in files."
        + " MCCS sends only the messages that serve a leader: the first user to ask for each file."
        * trace.placed.scheme.uses_leaders
    )


def _given(run: Record) -> str:
    placement = run.report.placement
    wants = ", ".join(map(file_name, run.report.demand))
    text = (
        f"<p>{escape(title_of(placement.scheme))} with <i>N</i> = {len(placement.files)}, "
        f"<i>K</i> = {placement.users} and <i>M</i> = {number_text(placement.cache)}. A file has "
        f"{count_text(8 * placement.files[0].size_bytes, 'bit')}. "
        f"{narration.users_text(range(1, placement.users + 1)).capitalize()} "
        f"{'asks for' if placement.users == 1 else 'ask in turn for'} {wants}.</p>"
    )
    if _as_in_theorem_1(run.placed.scheme):
        return text
    subfiles = (f"{part.name} ({count_text(len(part.bits), 'bit')})" for part in run.subfiles)
    return f"{text}<p>The subfiles are {', '.join(subfiles)}.</p>"


def _as_in_theorem_1(scheme: Scheme) -> bool:
    """Whether a student can work out the cut from N, K and M."""
    theorem = optimal_placement(scheme.users, scheme.share)
    return scheme.by_level and not scheme.popularity and scheme.placement == theorem


def _tasks(run: Record, number: int) -> Iterator[_Task]:
    report, file = run.report, run.report.demand[0]
    if _as_in_theorem_1(run.placed.scheme):
        size_bits = 8 * report.placement.files[file - 1].size_bytes
        shares = (
            f"{part.name} ({amount_text(Fraction(len(part.bits), size_bits))})"
            for part in run.cuts[file]
        )
        yield (
            f"List the subfiles of {file_name(file)}, each with its share of the file.",
            ", ".join(shares),
        )
    user = (number - 1) % report.placement.users + 1
    held = ", ".join(part.name for part in run.subfiles if user in part.users)
    yield f"What does user {user} cache?", held or "Nothing."
    yield (
        "Which messages does the server send? Write each as an XOR of subfiles.",
        "; ".join(_equation(one) for one in run.messages if one.sent) or "None.",
    )
    yield from _decoding(run, number)
    yield (
        "What is the load? What would it be without coding, with each wanted file's uncached "
        "part sent once?",
        f"{count_text(report.payload_bits, 'bit')} in all, so {files_text(report.load)}. "
        f"Without coding, {files_text(report.uncoded_load)}.",
    )


def _decoding(run: Record, number: int) -> Iterator[_Task]:
    """One user's step on real bits: one that needs a message rebuilt, if there is any."""
    steps = [step for step in run.decoding if len(step.bits) == len(step.subfile.bits)]
    if not steps:
        return
    hardest = max((len(step.heard), len(step.cached)) for step in steps)
    steps = [step for step in steps if (len(step.heard), len(step.cached)) == hardest]
    step = steps[number % len(steps)]
    operands: list[Message | Subfile] = [*step.heard, *step.cached]
    heard = _values(
        [one for one in run.messages if one.sent and _offered(one, step.heard, step.user)]
    )
    cached = f" Its cache has {_values(step.cached)}." * bool(step.cached)
    if any(len(part.bits) != len(step.bits) for part in operands):
        cached += " Strings line up at their first bit, and end in zeros where they are too short."
    bits = _XOR.join(_code(window(part.bits, 0, len(step.bits))) for part in operands)
    yield (
        f"User {step.user} hears {heard}.{cached} Work out the bits of {step.subfile.name}.",
        f"{narration.rebuilding(step)} " * step.rebuilds
        + f"{step.subfile.name} = {_XOR.join(part.name for part in operands)} = "
        + f"{bits} = " * (len(operands) > 1)
        + _code(step.bits),
    )


def _offered(message: Message, needed: tuple[Message, ...], user: int) -> bool:
    """Those that are needed come among others, so that the student has to choose."""
    return message in needed or user in message.users


def _values(parts: Iterable[Message | Subfile]) -> str:
    return ", ".join(f"<span>{part.name} = {_code(part.bits)}</span>" for part in parts)


def _equation(message: Message) -> str:
    return f"<span>{message.name} = {_XOR.join(term.name for term in message.terms)}</span>"


def _code(bits: bitarray) -> str:
    return f"<code>{bits.to01()}</code>"


def _section(title: str, given: str, items: tuple[str, ...]) -> str:
    listing = "".join(f"<li>{item}</li>" for item in items)
    return f'<section><h2>{title}</h2>{given}<ol type="a">{listing}</ol></section>'


def _html_name(letter: str, below: str, above: str) -> str:
    scripts = f"<sub>{escape(below)}</sub>" * bool(below) + f"<sup>{above}</sup>" * bool(above)
    return f"<i>{letter}</i>{scripts}"
