"""Which claims can be decided, and on which demands and secret draws they are checked."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from ....common.words.text import count_text, listed
from ....common.work import progress
from ....common.work.index_work import IndexWork
from ....common.work.limits import Estimate, Limits, fits
from ....engine.cost import priced
from ....errors import InputError, LimitError, SchemeError
from ....library.demand_law import DemandLaw
from ....theory.activity import IDLE, Demand
from ....theory.network import NetworkRules
from ...abilities import ClaimCheck
from ..bits.counts import likely_terms
from ..placement import Deliver, Messages, notes_of
from .findings import CLAIM_WORDS, DrawnScheme, RankFindings
from .keys import with_keys

if TYPE_CHECKING:
    from ....library.data import LibraryData

# Without a claim of privacy, the other secret draws are left out if they would take longer.
_SECONDS_FOR_DRAWS = 30
# Rough weights for the estimate, where a call is one step in Python.
_CALLS_A_DRAW, _CALLS_A_DELIVERY, _BYTES_A_VIEW = 300, 300, 500
# A class is asked again at most so often, and for about so many terms, to see that it repeats.
_MOST_REPEATS, _REPEATED_TERMS = 16, 2**14


def check_network(name: str, network: NetworkRules, demands: DemandLaw) -> None:
    """Refuse a claim on a network for which no test has been worked out."""
    if network.claims and network.antennas > 1:
        reason = "with several antennas, since what is overheard then depends on the channel"
    elif "private" in network.claims and not network.has_server:
        reason = "without a server, since the users who send would have to know the demand"
    elif "private" in network.claims and demands.leaves_demands_out:
        reason = "on listed demands, since privacy is about all that the others may ask for"
    else:
        return
    raise InputError(f"{name}'s claim cannot be decided {reason}")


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
    own: DrawnScheme
    """The instance that runs on real bits, whose secrets follow the seed."""
    redrawn: Callable[[Sequence[int]], DrawnScheme]
    """Asks the class again, with these picks fixed."""

    @property
    def remark(self) -> str:
        """A sentence that every report on the scheme has."""
        if self._claims:
            return f"It claims {self._subject}, so rivals and bounds that ignore that are left out."
        return "It has keys, notes or secrets but no claim, so run and verify check only decoding."

    @property
    def caution(self) -> str:
        if self._claims:
            return f"only verify can prove its claim of {self._subject}"
        return "it has keys, notes or secrets but no claim, so trials check only decoding"

    def with_keys(self, library_data: "LibraryData") -> "LibraryData":
        return with_keys(library_data, self.own.placement, self.seed)

    def refusal_to_store(self) -> InputError:
        return InputError(
            f"{self.name} has keys, notes, secrets or a claim, and a stored file holds the demand "
            "and each file's digest in the clear; check it with verify or run"
        )

    def check_delivery(self, demand: Demand) -> ClaimCheck:
        findings = RankFindings([it for it in self._claims if it != "private"], False)
        if findings.claims:
            findings.look_at(self.own, demand)
        found = findings.concluded(*self._scope(1, 1, self.own.secret.one_in == 1))
        if "private" not in self._claims:
            return found
        unchecked = "Privacy of requests was not checked: it takes all demands, so use verify."
        return found._replace(covers_all=False, sentences=(*found.sentences, unchecked))

    def admit(self, limits: Limits, draws: int = 1) -> None:
        """If the options of one secret depend on another's, `draws` may turn out to be more."""
        if "private" not in self._claims:
            return
        draws = max(draws, self.own.secret.one_in)
        if not fits(self._needs(draws, self.demands.total), limits):
            raise LimitError(
                f"deciding privacy takes all {count_text(self.demands.total, 'demand')} under "
                f"about {count_text(draws, 'secret draw')}, which is past the limits; try fewer "
                "files or users"
            )

    def check(self, demands: Collection[Demand], limits: Limits) -> ClaimCheck:
        if not (self._claims or self.own.secret.picks):
            return ClaimCheck()
        self._check_repeatable()
        if is_private := "private" in self._claims:
            demands = [demand for demand, _ in self.demands.every()]
        else:
            limits = replace(limits, seconds=min(limits.seconds, _SECONDS_FOR_DRAWS))

        def has_room_for(draws: int) -> bool:
            return fits(self._needs(max(draws, self.own.secret.one_in), len(demands)), limits)

        findings = RankFindings(self._claims, is_private or bool(self.own.secret.picks))
        draws, has_all_draws, uses_rng = 0, True, False
        steps = len(demands) * (self.own.secret.one_in if has_room_for(1) else 1)
        with progress.bar("checking claims", steps, "case") as advance:
            for drawn in self._every_draw():
                if draws and not has_room_for(draws + 1):
                    self.admit(limits, draws + 1)
                    has_all_draws = False
                    break
                for demand in demands:
                    findings.look_at(drawn, demand)
                    advance(1)
                draws, uses_rng = draws + 1, uses_rng or drawn.habits.draws
        found = findings.concluded(*self._scope(len(demands), draws, has_all_draws, uses_rng))
        if uses_rng and found.leaks.get("demands"):
            hint = "What self.rng gives is taken as known to all; draw a coin with self.secret."
            return found._replace(sentences=(*found.sentences, hint))
        return found

    @property
    def _claims(self) -> tuple[str, ...]:
        return self.own.placement.network.claims

    @property
    def _subject(self) -> str:
        return listed(CLAIM_WORDS[claim].subject for claim in self._claims)

    def _scope(
        self, demands: int, draws: int, has_all_draws: bool, uses_rng: bool = False
    ) -> tuple[str, bool]:
        """Say what a check has covered, and whether that is all there is."""
        total, has_all = count_text(self.demands.total, "demand"), demands == self.demands.total
        scope = f"all {total}" if has_all else f"{demands:,} of {total}"
        if not has_all_draws:
            scope += f" under only {draws:,} of the secret draws"
        elif draws > 1:
            scope += f" under all {draws:,} secret draws"
        if uses_rng := uses_rng or self.own.habits.draws:
            scope += f", with only the random choices of seed {self.seed}"
        return scope, has_all and has_all_draws and not uses_rng

    def _needs(self, draws: int, demands: int) -> Estimate:
        """The work of a check. It is all in integers and fractions, as it may be vast."""
        placement = self.own.placement
        cached, sent = sum(placement.terms), likely_terms(placement, self.demands.files)
        terms = cached + placement.users * sent
        placing = priced(IndexWork(calls=_CALLS_A_DRAW + cached))
        delivering = priced(IndexWork(calls=_CALLS_A_DELIVERY + terms * (len(self._claims) + 1)))
        views_bytes = int(placement.users * _BYTES_A_VIEW + 40 * terms)
        return Estimate(
            placing.memory_bytes + ("private" in self._claims) * draws * demands * views_bytes,
            draws * (placing.seconds + Fraction(demands) * delivering.seconds),
        )

    def _every_draw(self) -> Iterator[DrawnScheme]:
        """The seed's draw, and then all others."""
        yield self.own
        picks: list[int] | None = [] if self.own.secret.picks else None
        while picks is not None:
            try:
                drawn = self.redrawn(picks)
            except InputError as error:
                error.args = f"under another secret draw, {error.args[0]}", *error.args[1:]
                raise
            if _public_shape(drawn) != _public_shape(self.own):
                raise SchemeError(
                    f"{self.name} has another M, network or number of subfiles under the secret "
                    f"draw {drawn.secret} than under {self.own.secret}, and all know those. If "
                    "its caches differ in size from draw to draw, give -M for the fullest"
                )
            if drawn.secret.picks != self.own.secret.picks:
                yield drawn
            picks = drawn.secret.following()

    def _check_repeatable(self) -> None:
        """Refuse a class whose caches follow from more than its secrets and the seed."""
        repeats = min(_REPEATED_TERMS // (sum(self.own.placement.terms) + 1) + 1, _MOST_REPEATS)
        for _ in range(repeats):
            if _held(self.redrawn(self.own.secret.picks)) != _held(self.own):
                raise SchemeError(
                    f"{self.name} fills the caches in another way when it is asked again, so its "
                    "draws cannot all be checked. Make each random choice with self.secret, and "
                    "give each Note a value that compares equal, such as a tuple"
                )


def _public_shape(drawn: DrawnScheme) -> object:
    placement = drawn.placement
    return drawn.budgets, placement.network, placement.level_subfiles


def _held(drawn: DrawnScheme) -> object:
    return drawn.placement.caches, [(items, notes_of(items)) for items in drawn.holdings]
