"""A sheet of problems to work by hand. Each is a real run, and its answers are read off that.

Where a scheme labels its own subfiles, no rule gives its caches or messages, so they are stated.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from html import escape
from importlib.resources import files
from itertools import cycle, islice
from string import Template
from typing import TypeAlias

from bitarray import bitarray

from ...common.seeds import Purpose, Stream
from ...common.words.arguments import whole_number
from ...common.words.text import amount_text, count_text
from ...emulation.jobs.job import Job
from ...errors import InputError
from ...library.catalogue import Catalogue, catalogue_of
from ...library.library import Library
from ...schemes.building import build_scheme
from ...schemes.registry import title_of
from ...schemes.scheme import Scheme
from ...theory.activity import Demand, demand_text, distinct_count
from ...theory.theorem import optimal_placement
from ..material.made_up_sizes import readable_bytes
from ..recording import size_limits
from ..recording.context import TraceContext
from ..recording.notation import demand_names, file_name, in_scripts
from ..recording.parts import Decoding, Message, Subfile, window
from ..recording.record import RunRecord, record
from . import narration
from .narration import files_text

DEFAULT_COUNT = 4

_MOST_PROBLEMS = 50
_DEMANDS_DRAWN = 200
# N, K and M for a sheet whose setting is left open. Each brings one more idea than the last.
_GRADED = [(2, 2, "1"), (3, 3, "1"), (3, 3, "2"), (2, 4, "1/2"), (3, 3, "3/2"), (4, 4, "2")]


_XOR = " \N{CIRCLED PLUS} "

# A question and its answer.
_Task: TypeAlias = tuple[str, str]


def sheet(trace: RunRecord, context: TraceContext, count: int | None, notation: str) -> str:
    """The HTML of the problems, and of the answers, which print on a page of their own."""
    problems, answers = [], []
    for number, run in enumerate(runs(trace, context, count), start=1):
        questions, solutions = zip(*_tasks(run, number), strict=True)
        problems.append(_section(f"Problem {number}", _given(run), questions))
        answers.append(_section(f"Problem {number}", "", solutions))
    source = (files(__package__) / "web" / "exercises.html").read_text(encoding="utf-8")
    parts = {"key": _key(trace), "problems": "\n".join(problems), "answers": "\n".join(answers)}
    parts = {name: in_scripts(text, notation, _html_name) for name, text in parts.items()}
    return Template(source).substitute(parts, seed=context.setting.seed)


def runs(trace: RunRecord, context: TraceContext, count: int | None) -> Iterator[RunRecord]:
    """The trace's setting, or else graded ones, each time with new bits and a new demand."""
    count = whole_number(DEFAULT_COUNT if count is None else count, "--count", 1, _MOST_PROBLEMS)
    placement, given = trace.report.placement, context.setting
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
            pending[shape] = _in_turn(drawn, trace.report.demand if context.has_demand else None)
        run = record(library, job.placement(), next(pending[shape]), None)
        size_limits.check_drawable(run.report.placement)
        if not run.report.verified:
            demand = demand_text(run.report.demand)
            raise InputError(
                f"no exercises can be set, as {scheme.name} fails for the demand {demand}; "
                f"explain --demand {demand} shows where"
            )
        yield run


def _in_turn(demands: Iterator[Demand], first: Demand | None) -> Iterator[Demand]:
    """None comes twice before all have come. One for many files leads, and those for one trail."""
    drawn = list(islice(demands, _DEMANDS_DRAWN))
    first = first or max(drawn, key=distinct_count)
    return cycle(
        dict.fromkeys([first, *sorted(drawn, key=lambda demand: distinct_count(demand) == 1)])
    )


def _section(title: str, preamble: str, items: tuple[str, ...]) -> str:
    listing = "".join(f"<li>{item}</li>" for item in items)
    return f'<section><h2>{title}</h2>{preamble}<ol type="a">{listing}</ol></section>'


def _key(trace: RunRecord) -> str:
    """The model and the names."""
    names = (
        "W_{1,{2,3}} is the part of file W_{1} that exactly users 2 and 3 cache, and Y_{1,2} is "
        "the message for users 1 and 2."
    )
    if trace.labelled:
        names = (
            "A subfile's name has its file's number, and then its label. <i>Y</i> stands for a "
            "message, and <i>Z</i> for an XOR in a cache."
        )
    text = (
        "A server has <i>N</i> files of one size, and one link that all <i>K</i> users hear. Each "
        f"user caches as much as <i>M</i> files before the requests are known. {names} The load "
        "is the size of all that is sent, in files."
    )
    if trace.placed.scheme.wording.uses_leaders:
        text += (
            " MCCS sends only the messages that serve a leader: the first user to ask for each "
            "file."
        )
    return text


def _given(run: RunRecord) -> str:
    """What the student is told."""
    placement, users = run.report.placement, range(1, run.report.placement.users + 1)
    wants = demand_names(run.report.demand)
    facts = [
        f"{escape(title_of(placement.scheme))} with <i>N</i> = {len(placement.files)}, "
        f"<i>K</i> = {placement.users} and <i>M</i> = {narration.cache_sizes(run)}. A file has "
        f"{count_text(8 * placement.files[0].size_bytes, 'bit')}. "
        f"{narration.users_text(users).capitalize()} "
        f"{'asks for' if placement.users == 1 else 'ask in turn for'} {wants}."
    ]
    if None in run.report.demand:
        facts.append("A dash stands for an idle user, who asks for nothing.")
    if not _as_in_theorem_1(run.placed.scheme):
        sizes = []
        for bits in dict.fromkeys(len(part.bits) for part in run.subfiles):
            alike = _spelt(part for part in run.subfiles if len(part.bits) == bits)
            sizes.append(f"{alike} ({count_text(bits, 'bit')}{' each' if ', ' in alike else ''})")
        facts.append(f"The subfiles are {'; '.join(sizes)}.")
    if run.labelled:
        caches = (f"User {user} caches {_spelt(run.held(user))}." for user in users)
        facts += [" ".join(caches), f"The server sends {_spelt(run.messages)}."]
    return "".join(f"<p>{fact}</p>" for fact in facts)


def _as_in_theorem_1(scheme: Scheme) -> bool:
    """Whether a student can work out the cut from N, K and M."""
    theorem = optimal_placement(scheme.users, scheme.share)
    return scheme.by_level and not scheme.demands.popularity and scheme.placement == theorem


def _tasks(run: RunRecord, number: int) -> Iterator[_Task]:
    """The questions of the problem with this number, each with its answer."""
    report = run.report
    user = list(run.requests)[(number - 1) % len(run.requests)]
    yield from _solving(run, user) if run.labelled else _building(run, user)
    yield from _decoding(run, number)
    yield (
        "What is the load? What would it be without coding, with each wanted file's uncached "
        "part sent once?",
        f"{count_text(report.payload_bits, 'bit')} in all, so {files_text(report.load)}. "
        f"Without coding, {files_text(run.uncoded_load)}.",
    )


def _building(run: RunRecord, user: int) -> Iterator[_Task]:
    report, file = run.report, run.first_file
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
    yield f"What does user {user} cache?", _spelt(run.held(user))
    yield (
        "Which messages does the server send? Write each as an XOR of subfiles.",
        _spelt(message for message in run.messages if message.sent),
    )


def _solving(run: RunRecord, user: int) -> Iterator[_Task]:
    bits = run.report.cache_bits[user - 1]
    yield (
        f"Check that the cache of user {user} is within its size.",
        f"It holds {count_text(bits, 'bit')}, or {files_text(run.placed.in_files(bits))}.",
    )
    yield (
        f"How does user {user} get each subfile of its file that it does not cache as it is?",
        "; ".join(_sum(step) for step in run.decoding if step.user == user) or "It lacks none.",
    )


def _decoding(run: RunRecord, number: int) -> Iterator[_Task]:
    """One user's step on real bits: one that needs a message rebuilt, if there is any."""
    steps = [step for step in run.decoding if len(step.bits) == len(step.subfile.bits)]
    if not steps:
        return
    hardest = max((len(step.heard), len(step.cached)) for step in steps)
    steps = [step for step in steps if (len(step.heard), len(step.cached)) == hardest]
    step = steps[number % len(steps)]
    operands: list[Message | Subfile] = [*step.heard, *step.cached]
    # Those that are needed come among others, so that the student has to choose.
    offered = [one for one in run.messages if one in step.heard or step.user in one.users]
    heard = _values(one for one in (run.messages if run.labelled else offered) if one.sent)
    cached = f" Its cache has {_values(step.cached)}." if step.cached else ""
    if any(len(part.bits) != len(step.bits) for part in operands):
        cached += " Strings line up at their first bit, and end in zeros where they are too short."
    bits = _XOR.join(_code(window(part.bits, 0, len(step.bits))) for part in operands)
    yield (
        f"User {step.user} hears {heard}.{cached} Work out the bits of {_name(step.subfile)}.",
        (f"{narration.rebuilding(step)} " if step.rebuilds else "")
        + f"{_sum(step)} = "
        + (f"{bits} = " if len(operands) > 1 else "")
        + _code(step.bits),
    )


def _sum(step: Decoding) -> str:
    return _equation(step.subfile, [*step.heard, *step.cached])


def _spelt(parts: Iterable[Message | Subfile]) -> str:
    """A list in which each XOR is written out."""
    items = (_equation(p, p.terms) if isinstance(p, Message) else _name(p) for p in parts)
    return ", ".join(items) or "nothing"


def _values(parts: Iterable[Message | Subfile]) -> str:
    items = (f"<span>{_name(part)} = {_code(part.bits)}</span>" for part in parts)
    return ", ".join(items) or "nothing"


def _equation(total: Message | Subfile, terms: Iterable[Message | Subfile]) -> str:
    return f"<span>{_name(total)} = {_XOR.join(map(_name, terms))}</span>"


def _name(part: Message | Subfile) -> str:
    """A name with a label is set here, since the label is its author's text."""
    letter, bracket, label = part.name.partition("[")
    return _html_name(escape(letter), label.removesuffix("]"), "") if bracket else escape(part.name)


def _code(bits: bitarray) -> str:
    return f"<code>{bits.to01()}</code>"


def _html_name(letter: str, below: str, above: str) -> str:
    subscript = f"<sub>{escape(below)}</sub>" if below else ""
    superscript = f"<sup>{above}</sup>" if above else ""
    return f"<i>{letter}</i>{subscript}{superscript}"
