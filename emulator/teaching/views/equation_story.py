"""The text of a lesson on another network or over a larger field, which is told in equations.

A term may there be scaled, or kept from some users, so XORs of bit strings would not show its work.
"""

import re
from collections.abc import Iterable, Iterator

from ...common.words.text import listed, printable
from ...schemes.linear.bits import equations
from ...schemes.linear.bits.delivery import LinearDelivery
from ..recording.notation import file_name
from ..recording.record import RunRecord
from . import narration
from .narration import size_text
from .text_columns import bits_text, more, paragraph

_MOST_LINES = 12
_JOINER = "\N{NO-BREAK SPACE}"


def equation_sections(
    trace: RunRecord, delivery: LinearDelivery, user: int
) -> dict[str, Iterator[str]]:
    """The lines under each heading, from the cut to the load."""
    sender = "server sends" if delivery.placement.network.has_server else "users send"
    return {
        "1. Cut the files": _cut(trace, delivery),
        "2. Fill the caches": _caches(trace, delivery),
        "3. The users ask": _demand(trace),
        f"4. The {sender}": _messages(trace, delivery),
        f"5. User {user} decodes": _decoding(trace, delivery, user),
        "6. The load, in files": _load(trace),
    }


def _cut(trace: RunRecord, delivery: LinearDelivery) -> Iterator[str]:
    yield from _say(narration.cutting(trace))
    if (order := delivery.placement.network.field_order) > 2:
        yield from _say(f"A number before a * is an element of GF({order}), and + adds there.")


def _caches(trace: RunRecord, delivery: LinearDelivery) -> Iterator[str]:
    placed = trace.placed
    yield from _say(narration.caching(trace))
    yield ""
    for cache in range(min(placed.layout.cache_count, _MOST_LINES)):
        holder = narration.cache_title(trace, cache + 1)
        items = equations.cache_contents(delivery.placement, cache)
        rest = f"; and {len(items) - _MOST_LINES:,} more" if len(items) > _MOST_LINES else ""
        yield from _say(f"{holder}: {'; '.join(items[:_MOST_LINES]) or 'nothing'}{rest}", hanging=8)
    yield from more(placed.layout.cache_count - _MOST_LINES, placed.holder_noun)


def _demand(trace: RunRecord) -> Iterator[str]:
    absent = "is offline" if trace.placed.scheme.network.active else "is idle"
    requests = (absent if n is None else f"wants {file_name(n)}" for n in trace.report.demand)
    return _few((f"user {user} {text}" for user, text in enumerate(requests, 1)), "user")


def _messages(trace: RunRecord, delivery: LinearDelivery) -> Iterator[str]:
    if not trace.report.payload_bits:
        yield "Nothing is sent."
    if delivery.placement.network.antennas > 1:
        yield from _say("A term that is nulled at some users is sent so that it misses them.")
        yield ""
    yield from _few(equations.message_equations(delivery), "message")
    yield from _few((f"Cannot send {text}." for text in trace.report.unsendable), "such message")


def _decoding(trace: RunRecord, delivery: LinearDelivery, user: int) -> Iterator[str]:
    file = file_name(trace.requests[user])
    if delivery.placement.network.antennas > 1:
        yield "Of the messages that it needs, it hears only these sums:"
        yield from _few(equations.hearing_equations(delivery, user - 1), "message", "  ")
        yield ""
    if steps := list(equations.decoding_equations(delivery, user - 1)):
        yield from _say(
            f"It wants {file}, and works out the subfiles that it lacks. It can form each part in "
            "brackets from the caches that it reads."
        )
        yield from _few(steps, "subfile", "  ")
        yield ""
    failure = next((each for each in trace.report.failures if each.user == user), None)
    if failure and failure.missing:
        yield from _say(f"No sum of what it reads and hears gives {listed(failure.missing)}.")
        return
    bits = bits_text(trace.decoded[user - 1] or b"") or "no bits"
    yield from _say(f"On the real bits it gets {bits}, which is {'NOT ' if failure else ''}{file}.")


def _load(trace: RunRecord) -> Iterator[str]:
    report = trace.report
    text = (
        f"{narration.verdict(trace)} The measured load is {narration.files_text(report.load)}, or "
        f"{size_text(report.payload_bits)}."
    )
    if report.uncoded_load is not None:
        text += f" Uncoded delivery needs {narration.files_text(report.uncoded_load)} (theory)."
    yield from _say(text)


def _few(lines: Iterable[str], noun: str, indent: str = "") -> Iterator[str]:
    every = list(lines)
    for line in every[:_MOST_LINES]:
        yield from _say(indent + line, hanging=len(indent) + 4)
    yield from more(len(every) - _MOST_LINES, noun, indent)


def _say(text: str, hanging: int = 0) -> list[str]:
    """No line ends inside the name of a subfile."""
    joined = re.sub(r"W\[[^]]*]", lambda name: name[0].replace(" ", _JOINER), printable(text))
    return [line.replace(_JOINER, " ") for line in paragraph(joined, hanging)]
