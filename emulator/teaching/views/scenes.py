"""The page's script: what each scene says, and which parts of the trace it shows."""

from collections.abc import Iterator
from itertools import groupby, zip_longest
from typing import Any, NamedTuple

from ...common.words.text import count_text, listed
from ..recording.parts import Decoding, Message
from ..recording.record import RunRecord
from . import narration
from .narration import users_text

_MOST_NAMED = 3


class Scene(NamedTuple):
    """One step of the page.

    Attributes:
        kind: library, cut, cache, demand, send, skip, decode, leftover or result.
        message: The name of the message on the link, or of a cached XOR.
        steps: The decoding that the scene is about, as places in `RunRecord.decoding`.
    """

    kind: str
    title: str
    text: str
    message: str | None = None
    steps: tuple[int, ...] = ()


def scenes(trace: RunRecord) -> list[dict[str, Any]]:
    """Every scene in order, as JSON."""
    return [scene._asdict() for scene in _scenes(trace)]


def _scenes(trace: RunRecord) -> Iterator[Scene]:
    yield Scene("library", "How little can the server send?", narration.problem(trace))
    yield Scene("cut", "Cut the files into subfiles", narration.cutting(trace))
    yield Scene("cache", "Fill the caches", narration.caching(trace))
    for xor in (next(xors) for _, xors in groupby(trace.cached_xors, lambda xor: xor.users)):
        text = f"It keeps {narration.written_out(xor)}, in the room of one subfile."
        yield Scene("cache", f"User {xor.users[0]} caches an XOR", text, xor.name)
    yield Scene("demand", "Now the users ask", narration.asking(trace))

    # Users rebuild only once all is sent, as they may need any of it.
    leftovers, odd_steps = trace.leftovers, []
    groups: dict[tuple[Message, int | None], list[int]] = {
        (message, None): []
        for message in (*trace.cached_xors, *trace.messages)
        if (message.sent or trace.labelled) and message not in leftovers
    }
    for place, step in sorted(enumerate(trace.decoding), key=lambda pair: pair[1].message.users):
        if step.message in leftovers:
            odd_steps.append(place)
        else:
            rebuilt_from = step.start_bit if step.rebuilds else None
            groups.setdefault((step.message, rebuilt_from), []).append(place)
    for (message, rebuilt_from), places in groups.items():
        steps = [trace.decoding[place] for place in places]
        if trace.labelled:
            yield from _solving(trace, message, places)
            continue
        if rebuilt_from is None:
            kind, title, text = "send", _sending(trace, message), narration.sending(trace, message)
        else:
            part = "The end of one message" if message.sent else "One message"
            kind, title, text = "skip", f"{part} is left out", narration.rebuilding(steps[0])
        yield Scene(kind, title, text, message.name, tuple(places))
        if steps:
            yield Scene("decode", *_decoding(steps), message.name, tuple(places))
    if odd_steps:
        text = narration.leftover(trace)
        yield Scene("leftover", "The left-over bits", text, steps=tuple(odd_steps))
    verdict, saving = narration.verdict(trace), narration.saving(trace)
    if trace.labelled and not trace.report.verified:  # A title has no room for subfiles.
        verdict, saving = "The scheme fails", f"{verdict} {saving}"
    yield Scene("result", verdict.removesuffix("."), saving)


def _solving(trace: RunRecord, xor: Message, places: list[int]) -> Iterator[Scene]:
    """A message is sent, and then come the steps that waited for it: one a user in each scene."""
    if xor.sent:
        yield Scene("send", "The server sends a message", narration.sending(trace, xor), xor.name)
    by_user = (list(own) for _, own in groupby(places, lambda place: trace.decoding[place].user))
    for turn in zip_longest(*by_user):
        now = tuple(place for place in turn if place is not None)
        steps = [trace.decoding[place] for place in now]
        yield Scene("decode", *_decoding(steps, alike=False), xor.name, now)


def _sending(trace: RunRecord, message: Message) -> str:
    if len(message.terms) == 1:
        return f"A plain message serves {users_text(trace.served(message))}"
    return f"One XOR serves {count_text(len(message.terms), 'user')} at once"


def _decoding(steps: list[Decoding], alike: bool = True) -> tuple[str, str]:
    users, first = sorted({step.user for step in steps}), steps[0]
    title = f"{users_text(users).capitalize()} {'decodes' if len(users) == 1 else 'decode'}"
    heard = [first.message] if first.rebuilds else first.heard
    if len(heard) == 1 and not first.cached:
        text = f"User {first.user} reads {first.subfile.name} straight from {first.message.name}."
    else:
        names = [part.name for part in first.cached]
        terms = listed(names) if len(names) <= _MOST_NAMED else f"{len(names)} terms"
        cached = f"{terms} from its cache" if names else ""
        operands = " with ".join(filter(None, [listed(part.name for part in heard), cached]))
        text = (
            f"User {first.user} XORs {operands}. "
            f"What comes twice cancels, and {first.subfile.name} is left."
        )
    if len(steps) > 1:
        others = users_text([user for user in users if user != first.user])
        text += f" The same goes for {others}." if alike else f" See the sums of {others} too."
    return title, text
