"""The outcome of testing a program, and its report."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from ..common.facade import Facade, Verdict, inner
from ..common.words.described import Described
from ..common.words.document import Document, Heading, Line
from ..common.words.outline import Outline
from ..common.words.text import count_text, gap_text
from ..emulation.heading import scheme_headline
from ..emulation.reports.answer import amount_sent
from ..schemes.scheme import Scheme
from ..theory.activity import Demand, demand_text
from ..theory.load import Basis, Load
from .job import simplicity

# A brief report names so many failures besides the first, and then still fits a screen.
_MOST_OTHERS = 3
_LOADS = ("mean_load", "peak_load", "mccs_mean_load", "mccs_peak_load")


@dataclass(frozen=True, kw_only=True)
class ProgramFailure:
    """One way in which a program has failed. What does not apply is None.

    Attributes:
        step: `"place"`, `"deliver"` or `"decode"`.
        cause: What went wrong, in words.
        demand: The file number that each user asked for.
        user: Whose cache or decoded file it is about.
        first_wrong_byte: The offset, from 0, of the first difference in a decoded file.
        exit_status: It is None after a time-out, and minus the number of a fatal signal.
        stderr: The last lines that the call wrote there, with control codes escaped.
    """

    step: str
    cause: str
    demand: Demand | None = None
    user: int | None = None
    first_wrong_byte: int | None = None
    exit_status: int | None = None
    stderr: str = ""

    def to_dict(self) -> dict[str, Any]:
        """The failure as it stands in JSON output."""
        return asdict(self) | {"demand": self.demand and list(self.demand)}

    def __str__(self) -> str:
        demand = f", demand {demand_text(self.demand)}" if self.demand else ""
        user = f", user {self.user}" if self.user else ""
        return f"Step {self.step}{demand}{user}: {self.cause}."


def failure_order(failure: ProgramFailure) -> tuple[object, ...]:
    """A sort key that puts the simplest demand first."""
    return simplicity(failure.demand or ()), failure.user or 0


class ProgramSetting(NamedTuple):
    """What a report says besides the figures."""

    mccs: Scheme
    library_bytes: int


@dataclass(frozen=True, repr=False, kw_only=True)
class ProgramVerification(Facade[ProgramSetting], Verdict, Described):
    """The outcome of `verify_program`. It is true only if `verified`, and `print` gives its report.

    Loads are in files of the mean size, and over the demands that were tried. They are None if no
    demand was tried, or if one of them has no broadcast.

    Attributes:
        failures: Those with the simplest demand come first.
        demands: How many different demands were tried.
        all_demands: Whether those are all N^K.
        cache_bytes: The size of each user's cache, or None if the program did not write them all.
        cache_budget_bytes: M in bytes. A cache may hold `slack_bytes` more.
        mean_load, peak_load: Measured on the program's broadcasts.
        mccs_mean_load, mccs_peak_load: Predicted for our MCCS, on the same files and demands.
        kept: Where the folder of the first failure was saved, if it was.
    """

    failures: tuple[ProgramFailure, ...]
    demands: int
    all_demands: bool
    cache_bytes: tuple[int, ...] | None
    cache_budget_bytes: int
    slack_bytes: int
    mean_load: Fraction | None = None
    peak_load: Fraction | None = None
    mccs_mean_load: Fraction | None = None
    mccs_peak_load: Fraction | None = None
    kept: Path | None = None
    _inner: ProgramSetting = field(compare=False)

    @property
    def verified(self) -> bool:
        """Whether nothing failed."""
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu verify-program --json` prints, less each failure's command."""
        result = {
            "verified": self.verified,
            "failures": [failure.to_dict() for failure in self.failures],
            "demands": self.demands,
            "all_demands": self.all_demands,
            "cache_bytes": self.cache_bytes and list(self.cache_bytes),
            "cache_budget_bytes": self.cache_budget_bytes,
            "slack_bytes": self.slack_bytes,
            "kept": self.kept and str(self.kept),
        }
        if self.mean_load is not None:
            result |= {name: float(getattr(self, name)) for name in _LOADS}
            result["loads_over"] = "all demands" if self.all_demands else "demands tried"
        return {key: value for key, value in result.items() if value is not None}

    def __repr__(self) -> str:
        first = f" {self.failures[0]}" if self.failures else ""
        return f"<ProgramVerification: {_verdict(self)}{first}>"

    def _outline(self, most_rows: int | None) -> Outline:
        return program_report(self, details=most_rows is None)


def program_report(
    result: ProgramVerification,
    details: bool = False,
    command: Callable[[ProgramFailure], str] | None = None,
) -> Document:
    """The verdict, the figures and the failures. `command` gives the one that repeats a failure."""
    yield Line(_verdict(result), "good" if result.verified else "bad")
    yield Heading(*scheme_headline(*inner(result)))
    if result.cache_bytes:
        slack = f", with a slack of {result.slack_bytes:,}" if result.slack_bytes else ""
        yield Line(
            f"The fullest cache holds {count_text(max(result.cache_bytes), 'byte')}. "
            f"The budget is {result.cache_budget_bytes:,}{slack}."
        )
    yield from _loads(result)
    in_full = result.failures if details else result.failures[:1]
    for failure in in_full:
        yield from _failure(failure, command)
    if others := result.failures[len(in_full) :]:
        yield Heading("Other failures")
        yield from (Line(f"  {failure}") for failure in others[:_MOST_OTHERS])
        yield Line(f"--details gives all {len(result.failures):,} in full.")
    if result.kept:
        yield Heading(f"The folder of the first failure is saved as {result.kept}", "plain")


def _verdict(result: ProgramVerification) -> str:
    mccs = inner(result).mccs
    demands = count_text(mccs.demands.total, "demand")
    covered = f"all {demands}" if result.all_demands else f"{result.demands:,} of {demands}"
    if result.verified:
        files = count_text(result.demands * mccs.users, "decoded file")
        return f"Verified: {files} matched byte for byte, on {covered}."
    tried = f"with {covered} tried" if result.demands else "before any demand was decoded"
    return f"FAILED: {count_text(len(result.failures), 'failure')}, {tried}."


def _loads(result: ProgramVerification) -> Document:
    if result.mean_load is None:
        return
    mccs, library_bytes = inner(result)
    file_bytes, demands = Fraction(library_bytes, mccs.files), count_text(result.demands, "demand")
    over = f"over all {demands}" if result.all_demands else f"over the {demands} tried"
    peak = "peak" if result.all_demands else "highest"
    for word, figure in (("mean", "mean_load"), (peak, "peak_load")):
        theirs, ours = getattr(result, figure), getattr(result, f"mccs_{figure}")
        yield Heading(f"The {word} load {over}")
        gap = f", which is {gap_text(theirs, ours)} ours" if ours else ""
        yield Line(f"  Your program: {amount_sent(Load(theirs, Basis.MEASURED), file_bytes)}{gap}")
        yield Line(f"  Our MCCS:     {amount_sent(Load(ours, Basis.PREDICTED), file_bytes)}")


def _failure(failure: ProgramFailure, command: Callable[[ProgramFailure], str] | None) -> Document:
    yield Heading(str(failure))
    if failure.stderr:
        yield Line("The end of its stderr:")
        yield from (Line(f"  | {line}") for line in failure.stderr.split("\n"))
    if command:
        yield Line("To repeat it:")
        yield Line(f"  {command(failure)}")
    elif failure.demand:
        yield Line(f"To repeat it, give demand={list(failure.demand)}.")
