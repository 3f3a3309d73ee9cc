"""What one run is turned into on an exercise sheet: HTML, with names in the paper's notation.

Where a scheme labels its own subfiles, no rule gives its caches or messages, so they are stated.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from html import escape
from typing import TypeAlias

from bitarray import bitarray

from ..common.text import amount_text, count_text
from ..schemes.registry import title_of
from ..schemes.scheme import Scheme
from ..theory.theorem import optimal_placement
from . import narration
from .narration import files_text
from .notation import file_name
from .parts import Decoding, Message, Subfile, window
from .record import Record

_XOR = " \N{CIRCLED PLUS} "

# A question and its answer.
_Task: TypeAlias = tuple[str, str]


def key(trace: Record) -> str:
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
    return (
        "A server has <i>N</i> files of one size, and one link that all <i>K</i> users hear. Each "
        f"user caches as much as <i>M</i> files before the requests are known. {names} The load "
        "is the size of all that is sent, in files."
        + " MCCS sends only the messages that serve a leader: the first user to ask for each file."
        * trace.placed.scheme.uses_leaders
    )


def given(run: Record) -> str:
    """What the student is told."""
    placement, users = run.report.placement, range(1, run.report.placement.users + 1)
    wants = ", ".join(map(file_name, run.report.demand))
    facts = [
        f"{escape(title_of(placement.scheme))} with <i>N</i> = {len(placement.files)}, "
        f"<i>K</i> = {placement.users} and <i>M</i> = {narration.cache_sizes(run)}. A file has "
        f"{count_text(8 * placement.files[0].size_bytes, 'bit')}. "
        f"{narration.users_text(users).capitalize()} "
        f"{'asks for' if placement.users == 1 else 'ask in turn for'} {wants}."
    ]
    if not _as_in_theorem_1(run.placed.scheme):
        sizes = []
        for bits in dict.fromkeys(len(part.bits) for part in run.subfiles):
            alike = _spelt(part for part in run.subfiles if len(part.bits) == bits)
            sizes.append(f"{alike} ({count_text(bits, 'bit')}{' each' * (', ' in alike)})")
        facts.append(f"The subfiles are {'; '.join(sizes)}.")
    if run.labelled:
        caches = (f"User {user} caches {_spelt(run.held(user))}." for user in users)
        facts += [" ".join(caches), f"The server sends {_spelt(run.messages)}."]
    return "".join(f"<p>{fact}</p>" for fact in facts)


def _as_in_theorem_1(scheme: Scheme) -> bool:
    """Whether a student can work out the cut from N, K and M."""
    theorem = optimal_placement(scheme.users, scheme.share)
    return scheme.by_level and not scheme.popularity and scheme.placement == theorem


def tasks(run: Record, number: int) -> Iterator[_Task]:
    """The questions of the problem with this number, each with its answer."""
    report = run.report
    user = (number - 1) % report.placement.users + 1
    yield from _solving(run, user) if run.labelled else _building(run, user)
    yield from _decoding(run, number)
    yield (
        "What is the load? What would it be without coding, with each wanted file's uncached "
        "part sent once?",
        f"{count_text(report.payload_bits, 'bit')} in all, so {files_text(report.load)}. "
        f"Without coding, {files_text(report.uncoded_load)}.",
    )


def _building(run: Record, user: int) -> Iterator[_Task]:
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
    yield f"What does user {user} cache?", _spelt(run.held(user))
    yield (
        "Which messages does the server send? Write each as an XOR of subfiles.",
        _spelt(message for message in run.messages if message.sent),
    )


def _solving(run: Record, user: int) -> Iterator[_Task]:
    bits = run.report.cache_bits[user - 1]
    yield (
        f"Check that the cache of user {user} is within its size.",
        f"It holds {count_text(bits, 'bit')}, or {files_text(run.placed.in_files(bits))}.",
    )
    yield (
        f"How does user {user} get each subfile of its file that it does not cache as it is?",
        "; ".join(_sum(step) for step in run.decoding if step.user == user) or "It lacks none.",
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
    # Those that are needed come among others, so that the student has to choose.
    offered = [one for one in run.messages if one in step.heard or step.user in one.users]
    heard = _values(one for one in (run.messages if run.labelled else offered) if one.sent)
    cached = f" Its cache has {_values(step.cached)}." * bool(step.cached)
    if any(len(part.bits) != len(step.bits) for part in operands):
        cached += " Strings line up at their first bit, and end in zeros where they are too short."
    bits = _XOR.join(_code(window(part.bits, 0, len(step.bits))) for part in operands)
    yield (
        f"User {step.user} hears {heard}.{cached} Work out the bits of {_name(step.subfile)}.",
        (f"{narration.rebuilding(step)} " if step.rebuilds else "")
        + f"{_sum(step)} = "
        + f"{bits} = " * (len(operands) > 1)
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
    return html_name(escape(letter), label.removesuffix("]"), "") if bracket else escape(part.name)


def _code(bits: bitarray) -> str:
    return f"<code>{bits.to01()}</code>"


def html_name(letter: str, below: str, above: str) -> str:
    scripts = f"<sub>{escape(below)}</sub>" * bool(below) + f"<sup>{above}</sup>" * bool(above)
    return f"<i>{letter}</i>{scripts}"
