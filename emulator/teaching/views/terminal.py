"""A trace as text: ASCII in 80 columns. Only headings start at the margin."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TypeVar

from bitarray import bitarray

from ...common.facade import inner
from ...common.words.arguments import whole_number
from ...common.words.text import count_text, listed, number_text, printable, tail_text
from ...emulation.heading import remark_on
from ...emulation.parties.server_and_user import check_active
from ..recording.notation import chosen_notation, file_name, in_letters
from ..recording.parts import Decoding, Message, Subfile, window, xor
from ..recording.record import RunRecord
from . import narration
from .equation_story import equation_sections
from .narration import size_text, users_text
from .text_columns import bits_text, columns, more, paragraph

_BAR, _NAME_WIDTH = 30, 24
# Longer lists are cut short.
_MOST_FILES = 6
_MOST_SUBFILES = 12
_MOST_USERS = 10
_MOST_SUMS = 10
_MOST_OPERANDS = 8

_Part = TypeVar("_Part", Subfile, Message)


def story(trace: RunRecord, user: int | None, notation: str | None) -> str:
    """Tell the trace from the cut to the load, with one user's decoding."""
    placement = trace.report.placement
    if user is None:
        rebuilders = [step for step in trace.decoding if step.rebuilds]
        user = (
            max(rebuilders, key=lambda step: len(step.heard)).user
            if rebuilders
            else min(trace.requests)
        )
        user = next((failure.user for failure in trace.report.failures), user)
    user = whole_number(user, "the user number", 1, placement.users)
    check_active(trace.report.demand, user - 1)
    story_of = _StorySections(trace, chosen_notation(notation, len(placement.files)))
    title = (
        f"Coded caching with N = {len(placement.files):,}, K = {placement.users}, "
        f"M = {number_text(placement.cache)} ({placement.scheme})"
    )
    if trace.equations:
        steps = equation_sections(trace, trace.equations, user)
    else:
        steps = {
            "1. Cut the files": story_of.cut(),
            "2. Fill the caches": story_of.caches(),
            "3. The users ask": story_of.demand(),
            "4. The server multicasts": story_of.multicasts(),
            f"5. User {user} decodes": story_of.decoding(user),
            "6. The load, in files": story_of.load(),
        }
    sections = {title: story_of.library(), **steps}
    return "\n\n".join(
        "\n".join([heading, *(f"  {line}".rstrip() for line in lines)])
        for heading, lines in sections.items()
    )


class _StorySections:
    """Each section's lines, without their margin."""

    def __init__(self, trace: RunRecord, notation: str) -> None:
        self._trace = trace
        self._report = trace.report
        self._lettered = notation == "textbook" and not trace.labelled
        self._files = trace.some_files(_MOST_FILES)[:_MOST_USERS]

    def library(self) -> Iterator[str]:
        library = self._trace.library
        yield from self._say(narration.problem(self._trace))
        if remark := remark_on(self._trace.placed.scheme):
            yield from self._say(remark)
        yield ""
        yield from columns(
            [
                self._named(file_name(file)),
                tail_text(printable(library.files[file - 1].name), _NAME_WIDTH),
                size_text(8 * library.files[file - 1].size_bytes),
                bits_text(inner(library).source(file - 1)[:4].tobytes()),
            ]
            for file in self._files
        )
        yield from more(len(library) - len(self._files), "file")

    def cut(self) -> Iterator[str]:
        file = self._trace.first_file
        subfiles = self._trace.cuts[file]
        yield from self._say(narration.cutting(self._trace))
        yield ""
        if self._trace.placed.scheme.by_level:
            cuts = {file: _cut_text(self._trace.cuts[file]) for file in self._files}
            if len(set(cuts.values())) > 1:
                for number, cut in cuts.items():
                    yield from self._say(f"{file_name(number)}: {cut}", hanging=3)
                yield ""
        yield from self._say(f"File {file_name(file)} has {count_text(len(subfiles), 'subfile')}:")
        shown, mixed = _spread(subfiles), {t for z in self._trace.cached_xors for t in z.terms}
        yield from columns(
            [
                f"  {self._named(subfile.name)}",
                size_text(len(subfile.bits)),
                bits_text(subfile.bits),
                _where_cached(subfile, subfile in mixed, self._trace.placed.shares_caches),
            ]
            for subfile in shown
        )
        yield from more(len(subfiles) - len(shown), "subfile", "  ")
        if self._lettered and shown and "#" not in shown[-1].name:
            name = shown[-1].name
            yield from paragraph(
                f"Deng and Dong's paper (arXiv:1812.09459) writes {self._named(name)} as {name}."
            )

    def caches(self) -> Iterator[str]:
        yield from self._say(narration.caching(self._trace))
        yield ""
        placed = self._trace.placed
        for cache in range(1, min(placed.layout.cache_count, _MOST_USERS) + 1):
            held = [part.name for part in self._trace.held(cache)]
            rest = f" and {len(held) - _MOST_SUBFILES:,} more" if len(held) > _MOST_SUBFILES else ""
            names = " ".join(held[:_MOST_SUBFILES]) or "nothing"
            holder = narration.cache_title(self._trace, cache)
            yield from self._say(f"{holder}: {names}{rest}", hanging=8)
        yield from more(placed.layout.cache_count - _MOST_USERS, placed.holder_noun)
        xors = self._trace.cached_xors
        for item in xors[:_MOST_SUMS]:
            yield ""
            total = (item.name, item.bits, f"cached by {users_text(item.users)}")
            yield from self._sum([(term.name, term.bits, "") for term in item.terms], total)
        yield from more(len(xors) - _MOST_SUMS, "cached XOR")

    def demand(self) -> Iterator[str]:
        report = self._report
        yield from self._say(narration.asking(self._trace))
        yield ""
        for user, file in enumerate(report.demand[:_MOST_USERS], start=1):
            request = "is idle" if file is None else f"wants {file_name(file)}"
            if user in self._trace.rounds:
                request += f" (round {self._trace.rounds[user]})"
            elif user in narration.leaders(self._trace):
                request += " (leader)"
            yield self._named(f"user {user} {request}")
        yield from more(len(report.demand) - _MOST_USERS, "user")

    def multicasts(self) -> Iterator[str]:
        messages = [one for one in self._trace.messages if one not in self._trace.leftovers]
        sent = [message for message in messages if message.sent]
        unsent = [message for message in messages if not message.sent]
        if not self._trace.messages:
            yield "Every user who asks has its whole file already, so nothing is sent."
        shown, told = _spread(sent, _MOST_SUMS), set[int]()
        for message in shown:
            if told:
                yield ""
            if len(message.users) not in told or self._trace.labelled:
                told.add(len(message.users))
                yield from self._say(narration.sending(self._trace, message))
                yield ""
            operands = [
                (term.name, term.bits, narration.wanted_by(self._trace, term, message))
                for term in message.terms
            ]
            to = "" if self._trace.labelled else f" to {users_text(self._trace.served(message))}"
            when = f" in round {message.round}" if message.round else ""
            total = (message.name, message.bits, f"sent{when}{to}")
            yield from self._sum(operands, total)
        if len(shown) < len(sent):
            yield ""
            yield from more(len(sent) - len(shown), "multicast")
        if unsent:
            yield ""
            yield f"Left out, as no leader needs {'it' if len(unsent) == 1 else 'them'}:"
            for message in unsent[:_MOST_SUMS]:
                yield from self._say(f"  {narration.written_out(message)}", hanging=6)
            yield from more(len(unsent) - _MOST_SUMS, "message", "  ")
        if len(messages) < len(self._trace.messages):
            yield ""
            yield from self._say(narration.leftover(self._trace))

    def decoding(self, user: int) -> Iterator[str]:
        file = self._trace.requests[user]
        steps = [step for step in self._trace.decoding if step.user == user]
        held = [subfile.name for subfile in self._trace.cuts[file] if user in subfile.users]
        opening = f"It wants {file_name(file)}, and caches {listed(held) or 'no subfile of it'}."
        if not held and self._trace.cached_xors:
            opening = f"It wants {file_name(file)}, and caches no subfile of it outside an XOR."
        if any(step.cached for step in steps) and not self._trace.labelled:
            opening += " XORing a cached term out of a message leaves the term that it lacks."
        yield from self._say(opening)
        main = [step for step in steps if step.message not in self._trace.leftovers]
        rebuilt = [step for step in main if step.rebuilds][: _MOST_SUMS // 3]
        shown = [step for step in main if not step.rebuilds][: _MOST_SUMS - 2 * len(rebuilt)]
        for step in shown + rebuilt:
            yield from self._step(step)
        yield ""
        yield from more(len(steps) - len(shown + rebuilt), "step")
        decoded = self._trace.decoded[user - 1] or b""
        wrong = any(failure.user == user for failure in self._report.failures)
        if missing := next((f.missing for f in self._report.failures if f.user == user), ()):
            yield from self._say(f"No XOR of its cache and the messages gives {listed(missing)}.")
            return
        yield from self._say(
            f"Put together, the subfiles give {bits_text(decoded) or 'no bits'}"
            f"{_as_word(decoded)}, which is {'NOT ' if wrong else ''}{file_name(file)}."
        )

    def load(self) -> Iterator[str]:
        loads = narration.loads(self._trace)
        longest = max(load for _, load in loads) or 1
        yield from columns(
            [label, f"{float(load):.3f}", "#" * round(_BAR * load / longest)]
            for label, load in loads
        )
        yield ""
        yield "CCS is the original coded caching scheme, of Maddah-Ali and Niesen."
        if self._trace.placed.shares_caches:
            yield "The theory is for users who each have one cache of their own."
        yield from self._say(f"{narration.verdict(self._trace)} {narration.saving(self._trace)}")

    def _step(self, step: Decoding) -> Iterator[str]:
        span = step.start_bit, step.stop_bit
        whole = span == (0, len(step.subfile.bits))
        heard = xor([message.bits for message in step.heard], *span)
        operands = [(part.name, window(part.bits, *span), "heard") for part in step.heard]
        yield ""
        if step.rebuilds:
            yield from self._say(narration.rebuilding(step))
            yield from self._sum(operands, (step.message.name, heard, "rebuilt"))
            yield ""
            operands = [(step.message.name, heard, "rebuilt")]
        yield from self._sum(
            [
                *operands,
                *((part.name, window(part.bits, *span), "cached") for part in step.cached),
            ],
            (
                step.subfile.name,
                step.bits,
                "decoded" if whole else f"bits {span[0] + 1:,} to {span[1]:,} decoded",
            ),
        )

    def _sum(
        self, operands: Sequence[tuple[str, bitarray, str]], total: tuple[str, bitarray, str]
    ) -> Iterator[str]:
        """An XOR, set out like a sum at school. Each line has a name, bits and a remark."""
        lines = [*operands[:_MOST_OPERANDS], total]
        signs = ["", *["xor"] * (len(lines) - 2), "="]
        *above, last = columns(
            [sign.rjust(3), self._named(name), bits_text(bits), remark]
            for sign, (name, bits, remark) in zip(signs, lines, strict=True)
        )
        yield from above
        yield from more(len(operands) - _MOST_OPERANDS, "term", "     ")
        yield last

    def _named(self, text: str) -> str:
        return in_letters(text, self._report.placement.users) if self._lettered else text

    def _say(self, text: str, hanging: int = 0) -> list[str]:
        return paragraph(self._named(printable(text)), hanging)


def _where_cached(subfile: Subfile, in_xor: bool, caches_are_shared: bool) -> str:
    if in_xor and not subfile.caches:
        return "cached in an XOR"
    if caches_are_shared and subfile.caches:
        return f"in {'caches' if len(subfile.caches) > 1 else 'cache'} {listed(subfile.caches)}"
    return f"cached by {users_text(subfile.users)}"


def _cut_text(subfiles: list[Subfile]) -> str:
    kinds = Counter((len(subfile.caches), len(subfile.bits)) for subfile in subfiles)
    return (
        ", ".join(
            f"{count} x {size_text(bits)} in {count_text(level, 'cache')}"
            for (level, bits), count in kinds.items()
        )
        or "empty"
    )


def _spread(parts: Sequence[_Part], most: int = _MOST_SUBFILES) -> list[_Part]:
    """All the parts if they are few, and otherwise the first few for each number of users."""
    if len(parts) <= most:
        return list(parts)
    each, seen, shown = max(most // 2 // len({len(p.users) for p in parts}), 1), Counter[int](), []
    for part in parts:
        seen[len(part.users)] += 1
        if seen[len(part.users)] <= each:
            shown.append(part)
    return shown[:most]


def _as_word(data: bytes) -> str:
    return f' ("{data.decode()}")' if data.isalpha() and len(data) <= 8 else ""
