"""The sentences that the terminal and the page share.

They use the paper's notation, which each view sets in its own way, and never a file's own name.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import comb, floor

from ..common.text import bytes_text, count_text, gap_text, number_text
from ..schemes.centralized.popular.scheme import Popular
from ..schemes.centralized.symmetric import Optimal
from .notation import file_name
from .parts import Decoding, Message
from .subfiles import scatters
from .trace import Trace

_MOST_LISTED = 8


def listed(items: Iterable[object]) -> str:
    """A list in words, cut short if it is long.

    >>> listed([1]), listed([1, 2, 3]), listed(range(30))
    ('1', '1, 2 and 3', '0, 1, 2, 3, 4, 5, 6 and 23 more')
    """
    words = [str(item) for item in items]
    if len(words) > _MOST_LISTED:
        words[_MOST_LISTED - 1 :] = [f"{len(words) - _MOST_LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def users_text(users: Sequence[int]) -> str:
    return f"user{'s' * (len(users) > 1)} {listed(users)}" if users else "no user"


def amount_text(value: Fraction) -> str:
    """A load or a share: exact if that is short, else to four digits."""
    if value.denominator > 100:
        return f"{float(value):.4g}"
    return number_text(value) if value > 1 else str(value)


def files_text(value: Fraction) -> str:
    return f"{amount_text(value)} {'of a file' if 0 < value < 1 else 'file' + 's' * (value != 1)}"


def problem(trace: Trace) -> str:
    placement = trace.report.placement
    hear = "its user hears" if placement.users == 1 else f"all {placement.users} users hear"
    return (
        f"A server has {count_text(len(placement.files), 'file')}, and one link that {hear}. "
        f"Each user can cache as much as {files_text(placement.cache)}, and must do so "
        "before it knows which file it will want."
    )


def cutting(trace: Trace) -> str:
    """How the files are cut, and why."""
    placement = trace.report.placement
    design, users = placement._theory, placement.users
    if scatters(design.name):
        return (
            f"Each user caches its own random {amount_text(design.share)} of every file's bits. "
            "The bits that the same users happen to hold make a subfile, so sizes vary."
        )
    if design.name == "pda":
        twins = any("#" in subfile.name for subfile in trace.subfiles)
        return (
            "The array has a row for each subfile, and its stars say which users cache it."
            + " Subfiles that the same users cache are numbered." * twins
        )
    if design.name == "uncoded":
        return f"All users cache the same {amount_text(design.share)} of every file."
    if isinstance(design, Popular):
        return (
            "The cut is chosen for the popularity. The bits of a more popular file go to at least "
            "as many caches, and a rare file may not be cached at all."
        )
    if not isinstance(design, Optimal):
        parts = (
            f"{amount_text(size * comb(users, level))} to sets of {count_text(level, 'user')}"
            for level, size in design.placement.items()
        )
        return f"The placement vector shares out each file: {listed(parts)}."

    t = design.share * users
    low = floor(t)
    if t != low:
        why = (
            f"The caches have room for t = KM/N = {number_text(t)} copies of each bit, but copies "
            f"are whole. So {amount_text(low + 1 - t)} of a file goes to sets of "
            f"{count_text(low, 'user')} and {amount_text(t - low)} to sets of {low + 1}, each "
            "part with its own subfile size."
        )
    elif 0 < t < users:
        why = (
            f"Together the caches have room for t = KM/N = {t} {'copy' if t == 1 else 'copies'} "
            f"of each bit. So each file is cut into one subfile for each "
            f"{'user' if t == 1 else f'set of {t} users'}."
        )
    else:
        why = f"The caches hold {'everything' if t else 'nothing'}, so there is no need to cut."
    if any(len(subfile.users) not in design.placement for subfile in trace.subfiles):
        why += " Bits that do not share out evenly make a few more subfiles."
    return why


def caching(trace: Trace) -> str:
    report = trace.report
    fullest = max(report.cache_bits)
    return (
        "A subfile's name lists the users who cache it. Each cache now holds "
        f"{'up to ' * (min(report.cache_bits) < fullest)}{size_text(fullest)}, as much as "
        f"{files_text(report.placement._in_files(fullest))}, but the requests are still to come."
    )


def size_text(bits: int) -> str:
    return count_text(bits, "bit") if bits < 10**5 else bytes_text(Fraction(bits, 8))


def asking(trace: Trace) -> str:
    """Who leads, and what that means."""
    report = trace.report
    repeated = [file for file, count in Counter(report.demand).items() if count > 1]
    if not repeated:
        return (
            f"Uncoded delivery would now cost {files_text(report.uncoded_load)}. Can the server do "
            "better? No file is wanted twice, so each user is the leader for its own."
        )
    text = (
        f"{listed(map(file_name, repeated))} {'is' if len(repeated) == 1 else 'are'} wanted more "
        f"than once. The first to ask for a file is its leader: {users_text(report.leaders)}."
    )
    if not all(message.sent for message in trace.messages):
        return f"{text} Only messages for a leader are sent."
    if report.placement.scheme in ("ccs", "decentralized-ccs", "pda"):
        return f"{text} This scheme makes no use of that."
    return f"{text} Every message here serves a leader, so none is left out."


def sending(message: Message) -> str:
    """Why a message is of use."""
    if len(message.terms) == 1:
        return f"There is nothing to XOR {message.terms[0].name} with, so it goes as it is."
    rest = "the other" if len(message.terms) == 2 else "the others"
    text = f"{users_text(message.users).capitalize()} each want one subfile here and cache {rest}."
    if len(message.terms) < len(message.users):
        text = f"Each subfile here is wanted by one user, who caches {rest}."
    lengths = {len(term.bits) for term in message.terms}
    if max(lengths) > len(message.bits):
        return f"{text} The message stops with the longest subfile that a leader wants."
    if len(lengths) > 1:
        return f"{text} Shorter ones are padded with zeros."
    return f"{text} The XOR is only as long as one subfile."


def rebuilding(step: Decoding) -> str:
    """How a user comes by a message, or the end of one, that was not sent."""
    name = step.message.name
    if step.message.sent:
        missing = f"{name} stops after {count_text(len(step.message.bits), 'bit')}. The rest"
    else:
        missing = f"{name} has no leader among its users, so it is not sent. It"
    if len(step.heard) == 1:
        return f"{missing} is the same as in {step.heard[0].name}, which everyone heard."
    return (
        f"{missing} is the XOR of {listed(message.name for message in step.heard)}, which "
        "everyone heard: all their other terms come twice, and cancel."
    )


def loads(trace: Trace) -> list[tuple[str, Fraction]]:
    """The measured load, then the theory that it is compared with."""
    report = trace.report
    ccs = "central CCS" if scatters(report.placement.scheme) else "CCS"
    return [
        (f"{report.placement.scheme} (measured)", report.load),
        (f"{ccs} (theory)", trace.ccs_load),
        ("uncoded (theory)", report.uncoded_load),
    ]


def verdict(trace: Trace) -> str:
    report = trace.report
    if report.failures:
        wrong = [failure.user for failure in report.failures]
        return f"FAILED: {users_text(wrong)} decoded a wrong file."
    return "Every user decoded its file, byte for byte."


def saving(trace: Trace) -> str:
    report = trace.report
    text = f"The server sent {size_text(report.payload_bits)}, or {files_text(report.load)}."
    if not report.uncoded_load:
        return text
    return (
        f"{text} That is {gap_text(report.load, report.uncoded_load)} uncoded delivery, which "
        "sends the uncached part of each wanted file by itself."
    )
