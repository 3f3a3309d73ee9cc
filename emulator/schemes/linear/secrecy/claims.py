"""Decide a scheme's claims, and say what was found and how far the check went."""

from collections.abc import Collection
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from ....common.words.text import count_text, listed, number_text
from ....common.work import progress
from ....errors import InputError
from ....library.demand_law import DemandLaw
from ....theory.activity import IDLE, Demand, as_indices, demand_text
from ....theory.network import NetworkRules
from ...abilities import ClaimCheck
from ..author.authors_code import Habits
from ..placement import Deliver, LinearPlacement, Messages
from .keys import with_keys
from .leaks import Leak, leak_to

if TYPE_CHECKING:
    from ....library.data import LibraryData

# For each claim, its key among a result's `leaks`, and what it promises.
_CLAIMS = {
    "secure": ("listener", "a listener learns nothing of the files"),
    "secretive": ("other_files", "no user learns anything of a file that it did not ask for"),
}
_SUBJECTS = {
    "secure": "secrecy from a listener",
    "secretive": "secrecy among the users",
}


def check_network(name: str, network: NetworkRules) -> None:
    """Refuse a claim on a network for which no test has been worked out."""
    if network.claims and network.antennas > 1:
        raise InputError(
            f"{name}'s claim cannot be decided with several antennas, since what is overheard then "
            "depends on the channel; use one antenna"
        )


def for_full_demands(name: str, deliver: Deliver, demand: tuple[int, ...]) -> Messages:
    """Deliver with a scheme whose claim is about what its users learn."""
    if IDLE in demand:
        raise InputError(
            f"{name}'s claim about what its users learn is decided only where all of them ask, "
            "since nothing says whether an idle user listens"
        )
    return deliver(demand)


@dataclass(frozen=True)
class XorSecrecy:
    """The `Secrecy` of a linear scheme."""

    name: str
    demands: DemandLaw
    seed: int
    placement: LinearPlacement
    deliver: Deliver
    habits: Habits

    @property
    def _subject(self) -> str:
        return listed(_SUBJECTS[claim] for claim in self.placement.network.claims)

    @property
    def caution(self) -> str:
        if self.placement.network.claims:
            return f"only verify can prove its claim of {self._subject}"
        return "it has keys but makes no claim, so trials check only decoding"

    def remark(self) -> str:
        """A sentence that every report on the scheme has."""
        if self.placement.network.claims:
            return f"It claims {self._subject}, so rivals and bounds that ignore that are left out."
        return "It has keys but makes no claim, so run and verify check only decoding."

    def with_keys(self, library_data: "LibraryData") -> "LibraryData":
        return with_keys(library_data, self.placement, self.seed)

    def refusal_to_store(self) -> InputError:
        return InputError(
            f"{self.name} has keys or makes a claim, and a stored file holds the demand and "
            "each file's digest in the clear; check it with verify or run"
        )

    def check(self, demands: Collection[Demand]) -> ClaimCheck:
        findings = _LeakSearch(self)
        with progress.bar("looking for leaks", len(demands), "demand") as advance:
            for demand in demands if self.placement.network.claims else ():
                findings.look_at(demand)
                advance(1)
        return findings.concluded(len(demands))


@dataclass
class _LeakSearch:
    """The worst leak so far against each claim, with the words for where it was found."""

    scheme: XorSecrecy
    worst: dict[str, tuple[Leak, str]] = field(default_factory=dict)

    def look_at(self, demand: Demand) -> None:
        from ..solver.senders import plan_sending  # It loads NumPy.

        placement, files = self.scheme.placement, as_indices(demand)
        sent = plan_sending(placement, files, self.scheme.deliver(files)).messages
        found = []
        if "secure" in placement.network.claims:
            found.append(("secure", leak_to(placement, sent)))
        if "secretive" in placement.network.claims:
            found += (("secretive", leak_to(placement, sent, *pair)) for pair in enumerate(files))
        for claim, leak in found:
            if leak and (claim not in self.worst or leak.files > self.worst[claim][0].files):
                self.worst[claim] = leak, f"on the demand {demand_text(demand)}"

    def concluded(self, demands: int) -> ClaimCheck:
        scheme = self.scheme
        total = count_text(scheme.demands.total, "demand")
        has_all = demands == scheme.demands.total
        covers_all = has_all and not scheme.habits.draws
        scope = f"all {total}" if has_all else f"{demands:,} of {total}"
        if scheme.habits.draws:
            scope += f", with the random choices of seed {scheme.seed} taken as known to all"
        leaks: dict[str, Fraction | float] = {}
        faults, sentences = [], []
        for claim in scheme.placement.network.claims:
            key, promise = _CLAIMS[claim]
            leaks[key] = Fraction(0)
            if claim in self.worst:
                leak, where = self.worst[claim]
                leaks[key] = leak.files
                faults.append(f"{_who_learns(leak)} {where}")
                sentences.append(f"Leak: {faults[-1]}. One sum that shows it: {leak.equation}")
            elif covers_all:
                sentences.append(f"{claim.capitalize()}: {promise}, by rank on {scope}.")
            else:
                sentences.append(
                    f"No leak was found by rank on {scope}. That does not prove {_SUBJECTS[claim]}."
                )
        return ClaimCheck(leaks, covers_all, tuple(faults), tuple(sentences))


def _who_learns(leak: Leak) -> str:
    amount = f"{number_text(leak.files)} {'files' if leak.files > 1 else 'file'}"
    if leak.files < 1:
        amount = f"{number_text(leak.files)} of a file"
    if leak.user is None:
        return f"a listener learns {amount}"
    return f"user {leak.user + 1} learns {amount} that it did not ask for"
