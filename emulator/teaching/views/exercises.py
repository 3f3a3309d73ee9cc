"""Problems to work by hand, and their answers, which are read off real runs.

All is worded once, in the few tags of HTML that `latex.py` can translate.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from html import escape
from typing import TypeAlias

from ...common.words.text import amount_text, count_text, printable
from ...schemes.registry import title_of
from ...theory.theorem import optimal_placement
from ..recording.notation import demand_names, file_name, in_scripts
from ..recording.parts import Decoding, Message, Subfile
from ..recording.record import RunRecord
from . import narration
from .latex import in_latex
from .narration import files_text, users_text
from .templates import filled

_XOR = " \N{CIRCLED PLUS} "
# The values that a question needs come among a few others, so that the student has to choose.
_DECOYS = 3

_Part: TypeAlias = Message | Subfile
# A question and its answer, or nothing where that question does not suit the run.
_Tasks: TypeAlias = Iterator[tuple[str, str]]


def sheet(runs: Sequence[RunRecord], notation: str, *, has_answers: bool, is_latex: bool) -> str:
    """A whole document. The key repeats each question, and has the answer below it."""
    parts = [f"<p>{_introduction(runs[0])}</p>"]
    for place, run in enumerate(runs):
        user = list(run.requests)[place % len(run.requests)]
        parts += [f"<h2>Problem {place + 1}</h2>", *(f"<p>{fact}</p>" for fact in _given(run))]
        tasks = (task for ask in _QUESTIONS[place % len(_QUESTIONS)] for task in ask(run, user))
        items = (
            f"<li>{question}" + (f"<p><b>Answer.</b> {answer}</p>" if has_answers else "") + "</li>"
            for question, answer in tasks
        )
        parts += ["<ol>", *items, "</ol>"]
    body = in_scripts("\n".join(parts), notation, _typeset)
    title = f"Coded caching: {'answers' if has_answers else 'exercises'}"
    if is_latex:
        return filled("exercises.tex", title=title, body=in_latex(body))
    return filled("exercises.html", title=title, body=body)


def _introduction(run: RunRecord) -> str:
    names = (
        "W_{1,{2,3}} is the part of file W_{1} that is cached by exactly users 2 and 3, and "
        "Y_{1,2} is the message that serves users 1 and 2."
    )
    if run.labelled:
        names = (
            "A subfile's name has its file's number, and then its label. <var>Y</var> stands for a "
            "message, and <var>Z</var> for an XOR in a cache."
        )
    if run.placed.scheme.wording.uses_leaders:
        names += (
            " The first user to ask for a file is its leader, and only the messages that serve a "
            "leader are sent."
        )
    return (
        "A server has <var>N</var> files of one size, and one link that all <var>K</var> users "
        "hear. Each user caches as much as <var>M</var> files before the requests are known. "
        f"{names} The load is the size of all that is sent, in files. In an XOR, strings line up "
        "at their first bit, and short ones are padded with zeros."
    )


def _given(run: RunRecord) -> Iterator[str]:
    """What the student is told: the setting, and whatever no rule would give."""
    placement, users = run.report.placement, range(1, run.report.placement.users + 1)
    yield (
        f"The scheme is {_as_text(title_of(placement.scheme))}, with <var>N</var> = "
        f"{len(placement.files)}, <var>K</var> = {placement.users} and <var>M</var> = "
        f"{narration.cache_sizes(run)}. A file has {8 * placement.files[0].size_bytes:,} bits. "
        f"{users_text(users).capitalize()} {'asks' if placement.users == 1 else 'ask in turn'} "
        f"for {demand_names(run.report.demand)}."
    )
    if None in run.report.demand:
        yield "A dash stands for an idle user, who asks for nothing."
    if not _cut_follows_rule(run):
        sizes = []
        for bits in dict.fromkeys(len(part.bits) for part in run.subfiles):
            alike = [part for part in run.subfiles if len(part.bits) == bits]
            each = " each" if len(alike) > 1 else ""
            sizes.append(f"{_spelt(alike)} ({count_text(bits, 'bit')}{each})")
        yield f"The subfiles are {'; '.join(sizes)}."
    if run.labelled:
        yield " ".join(f"User {user} caches {_spelt(run.held(user))}." for user in users)
    if not _delivery_follows_rule(run):
        yield f"The server sends {_spelt(_sent(run))}."


def _cut_follows_rule(run: RunRecord) -> bool:
    """Whether a student can work out the subfiles from N, K and M, by Theorem 1."""
    scheme = run.placed.scheme
    theorem = optimal_placement(scheme.users, scheme.share)
    return scheme.by_level and not scheme.demands.popularity and scheme.placement == theorem


def _delivery_follows_rule(run: RunRecord) -> bool:
    """Whether there is a message for each set of users, and not an array's or an author's own."""
    return run.placed.scheme.by_level or run.placed.scheme.random_placement is not None


def _cut(run: RunRecord, user: int) -> _Tasks:
    if _cut_follows_rule(run):
        file, file_bits = run.requests[user], 8 * run.library.files[0].size_bytes
        shares = (
            f"{part.name} ({amount_text(Fraction(len(part.bits), file_bits))})"
            for part in run.cuts[file]
        )
        question = f"List the subfiles of {file_name(file)}, each with its share of the file."
        yield question, f"{', '.join(shares)}."


def _cache(run: RunRecord, user: int) -> _Tasks:
    question = "How large is that, in files?"
    size = files_text(run.placed.in_files(run.report.cache_bits[user - 1]))
    if run.labelled:
        yield f"Add up what user {user} caches. {question}", f"That is {size}."
    else:
        held = _spelt(run.held(user))
        yield f"What does user {user} cache? {question}", f"It caches {held}. That is {size}."


def _messages(run: RunRecord, user: int) -> _Tasks:
    if _delivery_follows_rule(run):
        question = "Which messages does the server send? Write each as an XOR of subfiles."
        yield question, f"It sends {_spelt(_sent(run))}."


def _leaders(run: RunRecord, user: int) -> _Tasks:
    if _delivery_follows_rule(run) and run.placed.scheme.wording.uses_leaders:
        unsent = _spelt(message for message in run.messages if not message.sent)
        yield (
            "Who are the leaders? Which messages are left out? Write each as an XOR of subfiles.",
            f"The leaders: {users_text(run.report.leaders)}. Left out: {unsent}.",
        )


def _encoding(run: RunRecord, user: int) -> _Tasks:
    """An XOR that is as long as its longest term. With one term, the question is its answer."""
    xors = (xor for xor in (*_sent(run), *run.cached_xors) if len(xor.terms) > 1)
    uncut = (xor for xor in xors if len(xor.bits) >= max(len(term.bits) for term in xor.terms))
    if message := max(uncut, key=lambda xor: (len(xor.terms), user in xor.users), default=None):
        yield (
            f"Among the subfiles are {_values(message.terms, run.subfiles)}. Work out the bits of "
            f"{_name(message)}.",
            f"{_equation(message, message.terms)} = <code>{message.bits.to01()}</code>.",
        )


def _solving(run: RunRecord, user: int) -> _Tasks:
    if steps := [step for step in run.decoding if step.user == user]:
        yield (
            f"Which subfiles of its file does user {user} lack? Write each as an XOR of what the "
            "user hears and caches.",
            f"{'; '.join(map(_sum, steps))}.",
        )


def _decoding(run: RunRecord, user: int) -> _Tasks:
    """The step with the most messages and terms, and of those one by this user if there is any."""
    whole = (step for step in run.decoding if len(step.bits) == len(step.subfile.bits))
    xors = (step for step in whole if len(step.heard) + len(step.cached) > 1)
    if step := max(xors, key=lambda s: (len(s.heard), len(s.cached), s.user == user), default=None):
        heard, cached = _values(step.heard, _sent(run)), _values(step.cached, run.held(step.user))
        yield (
            f"User {step.user} hears {heard}. It caches {cached}. Work out the bits of "
            f"{_name(step.subfile)}.",
            (f"{narration.rebuilding(step)} " if step.rebuilds else "")
            + f"{_sum(step)} = <code>{step.bits.to01()}</code>.",
        )


def _load(run: RunRecord, user: int) -> _Tasks:
    yield "What is the load?", narration.sent(run)


def _uncoded_load(run: RunRecord, user: int) -> _Tasks:
    yield (
        "What would the load be without coding, if each cache held the same share of every file, "
        "and the rest of each wanted file were sent once?",
        f"It would be {files_text(run.uncoded_load)}.",
    )


# The problems take these in turn. A question that states bits names subfiles, so it is kept apart
# from those that ask for the cut or a cache.
_QUESTIONS: Sequence[Sequence[Callable[[RunRecord, int], _Tasks]]] = (
    (_cut, _cache, _messages, _load),
    (_encoding, _solving, _uncoded_load),
    (_messages, _decoding, _load),
    (_leaders, _decoding, _uncoded_load),
)


def _sent(run: RunRecord) -> list[Message]:
    return [message for message in run.messages if message.sent]


def _sum(step: Decoding) -> str:
    """A step's equation, with the bits that it holds for if those are not all."""
    is_whole = len(step.bits) == len(step.subfile.bits)
    span = "" if is_whole else f" in bits {step.start_bit + 1} to {step.stop_bit}"
    return _equation(step.subfile, [*step.heard, *step.cached]) + span


def _spelt(parts: Iterable[_Part]) -> str:
    """A list in which each XOR is written out."""
    items = (_equation(p, p.terms) if isinstance(p, Message) else _name(p) for p in parts)
    return ", ".join(items) or "nothing"


def _values(needed: Sequence[_Part], among: Sequence[_Part]) -> str:
    decoys = [part for part in among if part not in needed][:_DECOYS]
    shown = (part for part in among if part in needed or part in decoys)
    items = (f"<span>{_name(part)} = <code>{part.bits.to01()}</code></span>" for part in shown)
    return ", ".join(items) or "nothing"


def _equation(total: _Part, terms: Iterable[_Part]) -> str:
    return f"<span>{_name(total)} = {_XOR.join(map(_name, terms))}</span>"


def _name(part: _Part) -> str:
    """A name with a label is set here, since the label is its author's text."""
    letter, bracket, label = part.name.partition("[")
    return _typeset(letter, _as_text(label.removesuffix("]")), "") if bracket else part.name


def _as_text(text: str) -> str:
    """A person's text, which must pass neither for markup nor for a name such as W_{1}."""
    return escape(printable(text)).replace("_", "&#95;")


def _typeset(letter: str, below: str, above: str) -> str:
    subscript = f"<sub>{below}</sub>" if below else ""
    superscript = f"<sup>{above}</sup>" if above else ""
    return f"<var>{letter}{subscript}{superscript}</var>"
