"""The sentences that the terminal and the page share.

They use the paper's notation, which each view sets in its own way, and never a file's own name.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from ...common.words.text import (
    amount_text,
    bytes_text,
    count_text,
    listed,
    number_text,
    share_text,
)
from ..recording.comparison import better_demand
from ..recording.notation import demand_names, file_name
from ..recording.parts import Decoding, Message, Subfile
from ..recording.record import RunRecord
from ..recording.subfiles import users_reading


def users_text(users: Sequence[int]) -> str:
    """
    >>> [users_text(users) for users in ([], [2], [1, 3], [2, 3, 4, 5])]
    ['no user', 'user 2', 'users 1 and 3', 'users 2 to 5']
    """
    if len(users) > 3 and users[-1] - users[0] == len(users) - 1:
        return f"users {users[0]} to {users[-1]}"
    return f"{'users' if len(users) > 1 else 'user'} {listed(users)}" if users else "no user"


def files_text(value: Fraction) -> str:
    amount = amount_text(value)
    return f"{amount} {'file' if amount == '1' else 'of a file' if 0 < value < 1 else 'files'}"


def problem(trace: RunRecord) -> str:
    placement = trace.report.placement
    files, users = count_text(len(placement.files), "file"), count_text(placement.users, "user")
    text = f"A server has {files}, and one shared link to {users}."
    if not trace.placed.scheme.network.is_textbook:
        text = f"The library has {files}, and the network has {users}."
    room = f"has room for {files_text(placement.cache)}"
    if len(set(trace.placed.scheme.shares)) > 1:
        room = "has a size of its own"
    if trace.placed.shares_caches:
        text += f" The users share {count_text(trace.placed.layout.cache_count, 'cache')}."
    whose = "A" if trace.placed.shares_caches else "Each user's"
    return f"{text} {whose} cache {room}, and is filled before anyone asks for a file."


def cache_sizes(trace: RunRecord) -> str:
    """M, or each user's if they differ."""
    sizes = [number_text(share * len(trace.library)) for share in trace.placed.scheme.shares]
    return sizes[0] if len(set(sizes)) == 1 else f"({', '.join(sizes)})"


def cutting(trace: RunRecord) -> str:
    """How the files are cut, and why."""
    text = trace.placed.scheme.wording.cutting(
        [(part.file, part.caches) for part in trace.subfiles]
    )
    if trace.placed.shares_caches and "KM/N" in text:
        return f"{text} K stands here for the number of caches."
    return text


def caching(trace: RunRecord) -> str:
    report = trace.report
    fullest = max(report.cache_bits)
    holders = "caches that hold" if trace.placed.shares_caches else "users who cache"
    naming = "" if trace.labelled else f"A subfile's name lists the {holders} it. "
    if trace.cached_xors:
        naming = "Z stands for an XOR of subfiles in a cache. "
    return (
        f"{naming}Each cache now holds "
        f"{'up to ' if min(report.cache_bits) < fullest else ''}{size_text(fullest)}, as much as "
        f"{files_text(trace.placed.in_files(fullest))}, but the requests are still to come."
    )


def cache_title(trace: RunRecord, cache: int) -> str:
    """Whose the cache with this number is, or who reads it."""
    title = f"{trace.placed.holder_noun} {cache}"
    if not trace.placed.shares_caches:
        return title
    return f"{title}, read by {users_text(users_reading(trace.placed.layout, [cache - 1]))}"


def size_text(bits: int) -> str:
    return count_text(bits, "bit") if bits < 10**5 else bytes_text(Fraction(bits, 8))


def asking(trace: RunRecord) -> str:
    """Who is idle, who leads, and what that means."""
    text = _in_rounds(trace) if trace.rounds else _leading(trace)
    if idle := [user for user, file in enumerate(trace.report.demand, 1) if file is None]:
        verb = "are idle, and ask" if len(idle) > 1 else "is idle, and asks"
        return f"{users_text(idle).capitalize()} {verb} for nothing. {text}"
    return text


def leaders(trace: RunRecord) -> tuple[int, ...]:
    """The users to mark as leaders. None is marked unless `asking` has explained the word."""
    is_repeated = len(trace.report.leaders) < len(trace.requests)
    return trace.report.leaders if is_repeated and not (trace.labelled or trace.rounds) else ()


def _in_rounds(trace: RunRecord) -> str:
    text = (
        f"Delivery takes {count_text(max(trace.rounds.values()), 'round')}. A round serves at most "
        "one request at each cache, and the scheme takes the other caches for idle users. Users "
        "who read one cache and want one file are served together."
    )
    if any(step.rebuilds for step in trace.decoding):
        text += " In each round, the first cache at which a file is wanted is that file's leader."
    return text


def _leading(trace: RunRecord) -> str:
    report = trace.report
    repeated = [file for file, count in Counter(trace.requests.values()).items() if count > 1]
    if trace.labelled or not repeated:
        return f"{_without_coding(trace)}. Can it do better?"
    text = (
        f"{listed(map(file_name, repeated))} {'is' if len(repeated) == 1 else 'are'} wanted more "
        "than once. The first user to ask for a file is called its leader, so here "
        f"{users_text(report.leaders)} {'leads' if len(report.leaders) == 1 else 'lead'}."
    )
    if not all(message.sent for message in trace.messages):
        return f"{text} Only the messages that serve a leader are sent."
    if not trace.placed.scheme.wording.uses_leaders:
        return f"{text} This scheme makes no use of that."
    return f"{text} Every message here serves a leader, so none is left out."


def _without_coding(trace: RunRecord) -> str:
    is_uneven = trace.labelled or trace.placed.scheme.demands.popularity
    placed = ", and with every file cached alike" if is_uneven else ""
    return f"Without coding{placed}, the server would send {files_text(trace.uncoded_load)}"


def written_out(xor: Message) -> str:
    return f"{xor.name} = {' xor '.join(term.name for term in xor.terms)}"


def sending(trace: RunRecord, message: Message) -> str:
    """Why a message is of use."""
    if trace.labelled:
        using = sorted({step.user for step in trace.decoding if message in step.heard})
        verb = "use" if len(using) > 1 else "uses"
        return f"The scheme sends {written_out(message)}, which {users_text(using)} {verb}."
    if len(message.terms) == 1:
        return f"There is nothing to XOR {message.terms[0].name} with, so it goes as it is."
    rest = "the other" if len(message.terms) == 2 else "the others"
    text = f"{users_text(message.users).capitalize()} each want one subfile here and cache {rest}."
    if len(message.terms) < len(message.users):
        text = f"Each subfile here is wanted by one user, who caches {rest}."
    if any(len(trace.wanting(term, message)) > 1 for term in message.terms):
        text = f"Every user who wants one of the subfiles here caches {rest}."
    lengths = {len(term.bits) for term in message.terms}
    if max(lengths) > len(message.bits):
        return f"{text} The message stops with the longest subfile that a leader wants."
    if len(lengths) > 1:
        return f"{text} Shorter ones are padded with zeros."
    return f"{text} The XOR is only as long as one subfile."


def wanted_by(trace: RunRecord, term: Subfile, message: Message) -> str:
    users = trace.wanting(term, message)
    return f"wanted by {users_text(users)}" if users else ""


def rebuilding(step: Decoding) -> str:
    """How a user comes by a message, or the end of one, that was not sent."""
    name = step.message.name
    if step.message.sent:
        missing = f"{name} stops after {count_text(len(step.message.bits), 'bit')}. The rest"
    else:
        missing = f"{name} has no leader among its users, so it is not sent. It"
    if len(step.heard) == 1:
        return f"{missing} is the same as in {step.heard[0].name}, which every user heard."
    return (
        f"{missing} is the XOR of {listed(message.name for message in step.heard)}, which "
        "every user heard. All their other terms come twice, and cancel."
    )


def loads(trace: RunRecord) -> list[tuple[str, Fraction]]:
    """The measured load, then the theory that it is compared with."""
    report = trace.report
    ccs = "central CCS" if trace.placed.scheme.random_placement else "CCS"
    return [
        (f"{report.placement.scheme} (measured)", report.load),
        (f"{ccs} (theory)", trace.ccs_load),
        ("uncoded (theory)", trace.uncoded_load),
    ]


def verdict(trace: RunRecord) -> str:
    report = trace.report
    if report.unsendable:
        return f"FAILED: {count_text(len(report.unsendable), 'message')} cannot be sent."
    if lacking := [failure for failure in report.failures if failure.missing]:
        first, rest = lacking[0], [failure.user for failure in lacking[1:]]
        others = f", and {users_text(rest)} cannot decode either" if rest else ""
        return f"FAILED: user {first.user} cannot work out {listed(first.missing)}{others}."
    if report.failures:
        wrong = [failure.user for failure in report.failures]
        return f"FAILED: {users_text(wrong)} decoded a wrong file."
    user = "active user" if None in report.demand else "user"
    return f"Every {user} decoded its file, byte for byte."


def sent(trace: RunRecord) -> str:
    report = trace.report
    return f"The server sent {size_text(report.payload_bits)}, or {files_text(report.load)}."


def saving(trace: RunRecord) -> str:
    report, text = trace.report, sent(trace)
    if not (report.uncoded_load and report.verified):
        return text
    saved = 1 - report.load / report.uncoded_load
    outcome = f"the scheme saves {share_text(saved)}" if saved > 0 else "nothing is saved"
    text += f" {_without_coding(trace)}, so {outcome}."
    if better := better_demand(report):
        text += f" The demand {demand_names(better)} would show the gain of coding."
    return text + _over_ccs(trace)


def leftover(trace: RunRecord) -> str:
    """What becomes of the bits that do not share out evenly."""
    sent = [message for message in trace.messages if message.sent and message in trace.leftovers]
    return (
        "A few bits of a file do not share out evenly. They take "
        f"{count_text(len(sent), 'more message')}, of "
        f"{size_text(sum(len(message.bits) for message in sent))} in all."
    )


def _over_ccs(trace: RunRecord) -> str:
    """What the messages that were left out would have cost."""
    unsent = [message for message in trace.messages if not message.sent]
    if not unsent or not trace.placed.scheme.wording.uses_leaders:
        return ""
    all_bits = sum(max(len(term.bits) for term in message.terms) for message in trace.messages)
    full = trace.placed.in_files(all_bits)
    saved = full - trace.report.load
    which = unsent[0].name if len(unsent) == 1 else f"the {len(unsent):,} messages left out"
    return (
        f" CCS would also send {which}, for a load of {amount_text(full)}. So MCCS saved "
        f"{files_text(saved)} over CCS, or {share_text(saved / full)}."
    )
