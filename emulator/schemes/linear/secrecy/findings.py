"""Check one delivery after another by rank, and say what was found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from ....common.words.text import listed, number_text
from ....theory.activity import IDLE, Demand, as_indices, demand_text
from ...abilities import ClaimCheck
from ..author.authors_code import Habits
from ..author.secret_draw import SecretDraw
from ..placement import Deliver, LinearPlacement, Noted, notes_of
from ..solver.span import solve
from .leaks import Leak, in_slices, leak_to
from .privacy import RequestLeak, UsersViews


class ClaimWords(NamedTuple):
    leak: str
    """Its key among a result's `leaks`."""
    subject: str
    promise: str


CLAIM_WORDS = {
    "secure": ClaimWords(
        "listener", "secrecy from a listener", "a listener learns nothing of the files"
    ),
    "secretive": ClaimWords(
        "other_files",
        "secrecy among the users",
        "no user learns anything of a file that it did not ask for",
    ),
    "private": ClaimWords(
        "demands", "privacy of requests", "no user learns anything of the others' requests"
    ),
}


class DrawnScheme(NamedTuple):
    """An instance of an author's class, under one draw of its secrets."""

    placement: LinearPlacement
    deliver: Deliver
    budgets: tuple[Fraction, ...]
    habits: Habits
    secret: SecretDraw
    holdings: tuple[Noted, ...]


class _Fault(NamedTuple):
    clause: str
    evidence: str
    leak: Fraction | float = 0


@dataclass
class RankFindings:
    """The worst that the deliveries so far have shown against each of these claims."""

    claims: Sequence[str]
    checks_decoding: bool
    _worst: dict[str, _Fault] = field(default_factory=dict)
    _undecoded: str | None = None
    _views: UsersViews = field(default_factory=UsersViews)

    def look_at(self, drawn: DrawnScheme, demand: Demand) -> None:
        from ..solver.senders import plan_sending  # It loads NumPy.

        placement, files = drawn.placement, as_indices(demand)
        given = drawn.deliver(files)
        sending = plan_sending(placement, files, given)
        sent, where = sending.messages, f"on the demand {demand_text(demand)}"
        if drawn.secret.picks:
            where += f" under the secret draw {drawn.secret}"
        if self.checks_decoding and not self._undecoded:
            unsent = next((f"nobody can send {text}," for text in sending.unsendable), None)
            if fault := unsent or _lacking(placement, files, in_slices(placement, sent)):
                self._undecoded = f"{fault} {where}"
        if "secure" in self.claims:
            self._note("secure", leak_to(placement, sent), where)
        if "secretive" in self.claims:
            for user, file in enumerate(files):
                self._note("secretive", leak_to(placement, sent, user, file), where)
        if "private" in self.claims:
            heard, chance = Noted.of(sent, notes_of(given)), Fraction(1, drawn.secret.one_in)
            self._views.add(placement, drawn.holdings, demand, heard, chance)

    def concluded(self, scope: str, covers_all: bool) -> ClaimCheck:
        """`scope` says which demands and draws were looked at."""
        if request_leak := self._views.worst_leak():
            self._worst["private"] = _told_apart(request_leak)
        faults, sentences = [], []
        if self._undecoded:
            faults.append(self._undecoded)
            sentences.append(f"By rank, {self._undecoded}.")
        elif self._views.needs_more_notes:
            user, demand = self._views.needs_more_notes
            faults.append(f"user {user + 1} cannot decode from its request and the notes alone")
            sentences.append(
                f"User {user + 1} is not told the demand, so one decoder must serve all cases in "
                "which it has the same request, the same notes and as many items. None does, once "
                f"the demand {demand_text(demand)} is among them; tell it more with a Note."
            )
        elif self.checks_decoding:
            sentences.append(f"By rank, every user decodes on {scope}.")
        decodes = not faults
        for claim in self.claims:
            words = CLAIM_WORDS[claim]
            if fault := self._worst.get(claim):
                faults.append(fault.clause)
                sentences.append(f"Leak: {fault.clause}. {fault.evidence}")
            elif covers_all and decodes:
                sentences.append(f"{claim.capitalize()}: {words.promise}, by rank on {scope}.")
            else:
                sentences.append(
                    f"No leak was found by rank on {scope}. That does not prove {words.subject}."
                )
        leaks = {
            CLAIM_WORDS[claim].leak: self._worst[claim].leak if claim in self._worst else Fraction()
            for claim in self.claims
        }
        return ClaimCheck(leaks, covers_all, tuple(faults), tuple(sentences))

    def _note(self, claim: str, leak: Leak | None, where: str) -> None:
        if leak and (claim not in self._worst or leak.files > self._worst[claim].leak):
            evidence = f"One sum that shows it: {leak.equation}"
            self._worst[claim] = _Fault(f"{_who_learns(leak)} {where}", evidence, leak.files)


def _lacking(
    placement: LinearPlacement, demand: Sequence[int], sent: Sequence[tuple[int, ...]]
) -> str | None:
    """Name the first user who cannot work out its file, even if it is told the demand."""
    for user, file in enumerate(demand):
        held, wanted = placement.read_by(user), () if file == IDLE else placement.of_file(file)
        if missing := solve(wanted, frozenset(held.plain), [*held.xors, *sent]).missing:
            firsts = dict.fromkeys(n - n % placement.network.slices for n in missing)
            return f"user {user + 1} cannot work out {listed(placement.text([n]) for n in firsts)}"
    return None


def _who_learns(leak: Leak) -> str:
    unit = "of a file" if leak.files < 1 else "file" if leak.files == 1 else "files"
    if leak.user is None:
        return f"a listener learns {number_text(leak.files)} {unit}"
    return f"user {leak.user + 1} learns {number_text(leak.files)} {unit} that it did not ask for"


def _told_apart(leak: RequestLeak) -> _Fault:
    bits = f"{leak.bits:.3g}"
    first, second = map(demand_text, leak.demands)
    likely, unlikely = map(number_text, leak.chances)
    return _Fault(
        f"user {leak.user + 1} learns {bits} {'bit' if bits == '1' else 'bits'} of the others' "
        "requests",
        f"It can tell the demands {first} and {second} apart: one thing that it may see has the "
        f"chance {likely} under the first, and {unlikely} under the second.",
        leak.bits,
    )
