"""The outcome of one delivery: what was measured, beside what theory says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import compress
from typing import Any

from ...common.facade import Facade, Verdict, inner
from ...common.words.described import Described
from ...common.words.document import Cell, Document, Grid, Heading, Line, Name
from ...common.words.outline import Outline, Section
from ...common.words.text import count_text, fraction_text, share_text, size_text
from ...engine.xor_count import sends_xor
from ...library.demand import leaders
from ...schemes.abilities import ClaimCheck, FormulaCheck
from ...theory.activity import Demand, from_indices, requests_in
from ...theory.load import Basis, Load
from ..checking.contract import breaches_in
from ..checking.failure import (
    Failure,
    hint_keys,
    hints_on,
    sentence,
    unneeded_text,
    unsendable_sentence,
    with_channel,
)
from ..checking.session import DeliveryResult
from ..comparison.comparisons import OneDemand
from ..comparison.delivery_bound import bound_for_demand, holds_plain_subfiles
from ..heading import remark_on, with_part_checked
from ..parties.placement import Placement, PlacementData
from .answer import amount_sent, setting_lines, subfiles_sentence
from .saving import saving_sentence, savings_table

_OK = Line("ok", "good")


@dataclass(frozen=True, repr=False, kw_only=True)
class Report(Facade[ClaimCheck], Verdict, Described):
    """One delivery. Loads are exact fractions, in files of the mean size.

    It is true only if it is `verified`.

    Attributes:
        placement: The placement used.
        demand: The file number that each user asked for, or None if it was idle.
        leaders: The lowest-numbered user who asked for each requested file.
        failures: The users whose file came out wrong.
        unneeded: Under a scheme of one's own, messages that a verified run could all leave out.
        hints: If such a scheme fails, sentences on why it may still be right on paper.
        unsendable: Messages that no user can form, or that need more antennas, each with the
            reason. They were not sent.
        breaches: In words: a cache over its budget, a payload that was not predicted, or a leak.
        sent_bits: Measured: what each user sent, if there is no server. Otherwise None.
        cache_bits: Measured: what each cache held.
        messages: Measured: the multicasts sent.
        messages_saved: Predicted: the further multicasts that CCS would send.
        payload_bits: Measured: the bits in the multicasts.
        predicted_bits: Predicted: the payload formula on the whole-bit subfile sizes.
        load: Measured: `payload_bits` in files.
        ideal_load: Theory: this demand under the scheme, for large files. They are equal, unless
            the placement is made for the real sizes.
        theorem_1_load: Theory: the same with Theorem 1's placement, where the placement is a
            vector, an array or made for a popularity. Otherwise None.
        uncoded_load: Theory: sending the uncached share of each requested file once. It is None,
            and `baseline_bits` is empty, with keys, a claim or another network than the textbook's.
        baseline_bits: Predicted: what this demand takes without coding. `unicast` sends each user
            its file and `multicast` each requested file once. `cached_unicast` and
            `cached_multicast` leave out the share of each file that the caches have room for.
            Under a popularity, `whole_files` caches the most popular files whole instead.
        formula_holds: Whether the messages came to the class's `load`, or None if it has none.
        note: Where the run is not as `ideal_load` assumes, or None if that equals `load`.
        is_coded: Whether an XOR was sent or cached. If none was, coding saved nothing.
        seconds: The time of each stage, summed over threads.
    """

    placement: Placement
    demand: Demand
    leaders: tuple[int, ...]
    failures: tuple[Failure, ...]
    cache_bits: tuple[int, ...]
    messages: int
    messages_saved: int
    payload_bits: int
    predicted_bits: int
    load: Fraction
    ideal_load: Fraction
    theorem_1_load: Fraction | None
    uncoded_load: Fraction | None
    baseline_bits: Mapping[str, int]
    note: str | None
    is_coded: bool
    seconds: Mapping[str, float]
    unneeded: tuple[str, ...] = ()
    formula_holds: bool | None = None
    unsendable: tuple[str, ...] = ()
    sent_bits: tuple[int, ...] | None = None
    hints: tuple[str, ...] = ()
    breaches: tuple[str, ...] = ()
    _inner: ClaimCheck = field(default_factory=ClaimCheck, compare=False)

    @property
    def verified(self) -> bool:
        """Whether every message was sent and every file rebuilt byte for byte, with no breach."""
        return not (self.failures or self.unsendable or self.breaches)

    @property
    def leaks(self) -> dict[str, Fraction | float]:
        """What this delivery leaks, for each of the scheme's claims of secrecy."""
        return dict(self._inner.leaks)

    @cached_property
    def delivery_lower_bound(self) -> Fraction | None:
        """No delivery of this demand sends less, given these caches.

        It is known for an array or a class of one's own that caches no XOR, and otherwise None.
        """
        placed = inner(self.placement)
        bound = bound_for_demand(placed.scheme, placed.layout, self.demand)
        return bound.files if bound else None

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu run --json` prints."""
        placement, scheme = self.placement, inner(self.placement).scheme

        def cut(file: int) -> dict[str, Any]:
            return {"subfile_bits": list(placement.subfile_bits(file))} if scheme.by_level else {}

        compared, bound = self.theorem_1_load, self.delivery_lower_bound
        remark = remark_on(scheme, inner(placement).shrink)
        may_fail_to_send = self.unsendable or not scheme.network.has_common_broadcast
        return {
            "scheme": placement.scheme,
            "users": placement.users,
            **inner(placement).sharing_keys(),
            "cache": fraction_text(placement.cache),
            "files": [
                {"name": file.name, "bytes": file.size_bytes} | cut(number)
                for number, file in enumerate(placement.files, start=1)
            ],
            "demand": list(self.demand),
            "leaders": list(self.leaders),
            "messages": self.messages,
            "messages_saved": self.messages_saved,
            "payload_bits": self.payload_bits,
            **({} if self.sent_bits is None else {"sent_bits": list(self.sent_bits)}),
            "predicted_bits": self.predicted_bits,
            "load": float(self.load),
            "ideal_load": float(self.ideal_load),
            **({} if compared is None else {"theorem_1_load": float(compared)}),
            **({} if self.uncoded_load is None else {"uncoded_load": float(self.uncoded_load)}),
            **({} if bound is None else {"delivery_lower_bound": float(bound)}),
            "baseline_bits": dict(self.baseline_bits),
            **({} if self.formula_holds is None else {"formula_holds": self.formula_holds}),
            "note": self.note,
            "is_coded": self.is_coded,
            **({"remark": remark} if remark else {}),
            "cache_bits": list(self.cache_bits),
            "cache_budget_bits": placement.cache_budget_bits,
            "cache_budgets_bits": list(placement.cache_budgets_bits),
            "verified": self.verified,
            "failures": [failure.to_dict() for failure in self.failures],
            **({"breaches": list(self.breaches)} if self.breaches else {}),
            **hint_keys(scheme, self.hints),
            **self._inner.json_keys(),
            **({"unneeded": list(self.unneeded)} if self.unneeded else {}),
            **({"unsendable": list(self.unsendable)} if may_fail_to_send else {}),
            "seconds": dict(self.seconds),
        }

    def __repr__(self) -> str:
        users = len(requests_in(self.demand))
        unsent = f"{count_text(len(self.unsendable), 'message')} unsendable, "
        return (
            f"<Report: {users - len(self.failures)} of {users} users verified, "
            f"{unsent if self.unsendable else ''}"
            f"{''.join(f'{breach}, ' for breach in self.breaches)}"
            f"measured load {float(self.load):.6g}>"
        )

    def _outline(self, most_rows: int | None) -> Outline:
        return outline_report(self, most_rows)


def report(placement: Placement, outcome: DeliveryResult, seconds: Mapping[str, float]) -> Report:
    """Set the measurements of one delivery beside theory."""
    placed, (indices,) = inner(placement), map(tuple, outcome.schedule.demands.tolist())
    scheme, layout, demand = placed.scheme, placed.layout, from_indices(indices)
    compared = OneDemand(scheme, layout.sizes_bytes, demand)
    load, ideal_load = placed.in_files(outcome.payload_bits), compared.in_theory
    unsendable = tuple(outcome.schedule.unsendable())
    formula = scheme.author.formula_check(demand) if scheme.author else None
    claims = placed.claims_on(demand)
    return Report(
        placement=placement,
        demand=demand,
        leaders=leaders(demand),
        failures=tuple(outcome.failures),
        cache_bits=tuple(outcome.cache_bits),
        messages=outcome.schedule.multicasts,
        messages_saved=layout.prediction.messages_saved(indices),
        payload_bits=outcome.payload_bits,
        predicted_bits=layout.prediction.payload_bits(indices),
        load=load,
        ideal_load=ideal_load,
        theorem_1_load=compared.theorem_1,
        uncoded_load=compared.uncoded_in_theory,
        baseline_bits=compared.rival_bits,
        note=None if load == ideal_load else _note(placed, formula, bool(unsendable)),
        is_coded=sends_xor(outcome.schedule) or not holds_plain_subfiles(layout),
        seconds=dict(seconds),
        unneeded=() if outcome.failures or unsendable else tuple(outcome.schedule.unneeded()),
        formula_holds=formula.holds if formula else None,
        unsendable=unsendable,
        sent_bits=None if outcome.sent_bits is None else tuple(outcome.sent_bits),
        hints=hints_on(scheme, outcome.failures, [demand] if unsendable else []),
        breaches=breaches_in(layout, outcome) + claims.faults,
        _inner=claims,
    )


def _note(placed: PlacementData, formula: FormulaCheck | None, left_unsent: bool) -> str:
    """Name what the theory assumes and the run lacks. It does not guess what matters most."""
    facts = {
        "not all messages could be sent": left_unsent,
        "the files are empty": not placed.library_bytes,
        "its formula does not hold": formula and not formula.holds,
        "file sizes differ": not _theory_fits_sizes(placed),
        "subfile sizes are random, and each message is padded to its longest term": (
            placed.scheme.random_placement
        ),
    }
    holding = [fact for fact, holds in facts.items() if holds]
    return ", and ".join(holding) or "subfiles are cut in whole bits"


def _theory_fits_sizes(placed: PlacementData) -> bool:
    is_for_ratios = placed.scheme.theory_basis is Basis.SIZE_RATIOS
    return is_for_ratios or len(set(placed.layout.sizes_bytes)) == 1


def outline_report(report: Report, most_rows: int | None) -> Outline:
    """The answer, the setting, the tables, whatever has failed, and the verdict."""
    placed = inner(report.placement)
    yield from _answer(report)
    yield from map(Line, inner(report).sentences)
    yield from setting_lines(placed.scheme, placed.library_bytes, placed.shrink)
    if placed.scheme.by_level:
        yield Section("the placement", [*_placement(placed)], rank=4)
    yield Section("the users", [*_users(report, most_rows)], rank=3 if report.verified else 0)
    yield Section("the loads", [*_load(report)], rank=2)
    if report.verified and report.baseline_bits:
        yield Section("the ways without coding", [*_saving(report, most_rows is None)], rank=1)
    yield from _faults(report, most_rows)
    verdict = with_channel(with_part_checked(_verdict(report), placed.shrink), placed.scheme)
    yield Heading(verdict, "good" if report.verified else "bad")


def _answer(report: Report) -> Document:
    placed, sent = inner(report.placement), Load(report.load, Basis.MEASURED)
    file_bytes = placed.mean_file_bits / 8
    if not report.verified:
        yield Line(f"This run failed: {_verdict(report).removeprefix('FAILED: ')}", "bad")
    yield Line(f"This demand took {amount_sent(sent, file_bytes)}.", "strong")
    if report.verified and report.baseline_bits:
        if report.is_coded:
            yield Line(saving_sentence(sent, _rivals(report), file_bytes))
        else:
            yield Line("No XOR was sent, so nothing was coded in this run.")
    yield Line(subfiles_sentence(placed.scheme, placed.most_subfiles))
    if report.verified:
        everyone = "Every active user" if None in report.demand else "Every user"
        verified = f"{everyone} rebuilt its file, and that was verified byte for byte."
        yield Line(with_part_checked(verified, placed.shrink))


def _faults(report: Report, most_rows: int | None) -> Document:
    """What is wrong or wasteful. A long list is cut short, but never left out."""
    scheme = inner(report.placement).scheme
    check = scheme.author.formula_check(report.demand) if scheme.author else None
    if check and not check.holds:
        yield Heading(check.failure_text())
    if report.unneeded:
        yield Heading(f"For this demand, {unneeded_text(report.unneeded)}", "plain")
    lists = {
        "What cannot be sent": [unsendable_sentence(report.demand, m) for m in report.unsendable],
        "What is missing": [sentence(failure) for failure in report.failures if failure.missing],
    }
    for title, sentences in lists.items():
        shown = sentences[: most_rows and most_rows // 2]
        if shown:
            yield Heading(title)
            yield from (Line(f"  {text}") for text in shown)
        if rest := len(sentences) - len(shown):
            yield Line(f"  and {rest:,} more; --details has them all.")
    yield from map(Heading, report.hints)


def _verdict(report: Report) -> str:
    count, wrong = len(requests_in(report.demand)), len(report.failures)
    users = count_text(count, "active user" if None in report.demand else "user")
    if report.unsendable:
        rest = f", and {wrong:,} of {users} cannot decode" if wrong else ""
        return f"FAILED: {count_text(len(report.unsendable), 'message')} cannot be sent{rest}."
    if wrong:
        lacks_subfiles = any(failure.missing for failure in report.failures)
        fault = "cannot decode" if lacks_subfiles else "decoded a wrong file"
        return f"FAILED: {wrong:,} of {users} {fault}."
    if report.breaches:
        return f"FAILED: {'; '.join(report.breaches)}."
    return f"Verified: {count:,} of {users} decoded byte for byte."


def _rivals(report: Report) -> dict[str, Load]:
    in_files = inner(report.placement).in_files
    return {
        name: Load(in_files(bits), Basis.PREDICTED) for name, bits in report.baseline_bits.items()
    }


def _placement(placed: PlacementData) -> Document:
    ideal = placed.scheme.placement
    cuts = [placed.layout.levels(file) for file in range(placed.scheme.files)]
    used = sorted(set().union(*cuts))
    if not used:
        return
    bits = {n: sum(cut[n].subfiles * cut[n].size_bits for cut in cuts if n in cut) for n in used}
    total_bits = sum(bits.values())
    # Levels that only take up a few left-over bits would crowd out the two that matter.
    minor = [level for level in used if level not in ideal and 100 * bits[level] < total_bits]

    rows = []
    for level in used:
        if level not in minor:
            sizes = [cut[level].size_bits if level in cut else 0 for cut in cuts]
            subfiles = next(cut[level].subfiles for cut in cuts if level in cut)
            rows.append(
                [
                    count_text(level, placed.holder_noun),
                    count_text(subfiles),
                    " to ".join(map(count_text, sorted({min(sizes), max(sizes)}))),
                    share_text(Fraction(bits[level], total_bits)),
                    share_text(ideal.get(level, Fraction(0)) * subfiles),
                ]
            )
    if minor:
        share = Fraction(sum(bits[level] for level in minor), total_bits)
        rows.append(["other levels", "", "left-over bits", share_text(share), "0%"])
    yield Heading("Placement")
    yield Grid(
        ["<cached by", "subfiles a file", "bits each", "share", placed.scheme.wording.theory_name],
        rows,
    )


def _users(report: Report, most_rows: int | None) -> Document:
    placement, placed, leading = report.placement, inner(report.placement), set(report.leaders)
    led, budgets = placed.scheme.wording.uses_leaders, placed.layout.budgets_bits
    wrong = {failure.user: _wrong(failure) for failure in report.failures}
    rows: list[list[Cell]] = []
    shared = placed.shares_caches
    active = [(user, file) for user, file in enumerate(report.demand, 1) if file is not None]
    # Where the table is cut short, the users who failed are the first to get a row.
    shown = {user for user, _ in sorted(active, key=lambda pair: pair[0] not in wrong)[:most_rows]}
    for user, number in active:
        if user in shown:
            file, caches = placement.files[number - 1], placed.layout.caches_read_by(user - 1)
            bits, budget = (sum(each[n] for n in caches) for each in (report.cache_bits, budgets))
            rows.append(
                [
                    str(user),
                    wrong.get(user, _OK),
                    *([",".join(str(n + 1) for n in caches)] if shared else []),
                    share_text(Fraction(bits, budget)) if budget else "-",
                    *([f"{report.sent_bits[user - 1]:,}"] if report.sent_bits else []),
                    *(["yes" if user in leading else ""] if led else []),
                    size_text(file.size_bytes),
                    Name(f"{number}: ", file.name),
                ]
            )
    room = (size_text(Fraction(bits, 8)) for bits in sorted({min(budgets), max(budgets)}))
    yield Heading(f"Users (each cache may hold {' to '.join(room)})")
    titles = ["user", "<decoded", *(["reads"] if shared else []), "cache used"]
    titles += ["bits sent"] if report.sent_bits else []
    yield Grid([*titles, *(["<leader"] if led else []), "size", "<file"], rows)
    if rest := len(active) - len(rows):
        failed = len(wrong.keys() - shown)
        outcome = f"{failed:,} of them failed" if failed else "ok"
        yield Line(f"  and {count_text(rest, 'more user')}: {outcome}")
    if idle := placement.users - len(active):
        idle_bits = sum(compress(report.sent_bits or (), (file is None for file in report.demand)))
        sending = f", who sent {count_text(idle_bits, 'bit')}" if idle_bits else ""
        yield Line(f"  and {count_text(idle, 'idle user')}{sending}")


def _wrong(failure: Failure) -> Line:
    if failure.missing:
        return Line(f"LACKS {count_text(len(failure.missing), 'subfile')}", "bad")
    return Line(f"WRONG at byte {failure.first_wrong_byte}", "bad")


def _load(report: Report) -> Document:
    """Theory joins the table only if it is for files in the ratios that these have."""
    placed = inner(report.placement)
    scheme, mean_bytes = placed.scheme, placed.mean_file_bits / 8
    reference, name = scheme.reference(), scheme.wording.theory_name
    in_theory = {"theory" if name == "theory" else f"{name} (theory)": report.ideal_load}
    if reference and report.theorem_1_load is not None:
        in_theory[f"{reference.name} on Theorem 1 (theory)"] = report.theorem_1_load
    loads = {
        "measured": report.load,
        **(in_theory if _theory_fits_sizes(placed) else {}),
        "uncoded delivery (theory)": report.uncoded_load,
        "lower bound for these caches": report.delivery_lower_bound,
    }
    saved = f", {count_text(report.messages_saved)} saved" if scheme.wording.uses_leaders else ""
    yield Heading(f"Load ({count_text(report.messages, 'multicast')} sent{saved})")
    yield Grid(
        ["<", "files", "bytes"],
        [
            [label, f"{float(load):.4f}", f"{round(load * mean_bytes):,}"]
            for label, load in loads.items()
            if load is not None
        ],
    )
    if report.verified and report.load == report.delivery_lower_bound:
        yield Line("  The load meets the bound, so this delivery is optimal for these caches.")
    if not _theory_fits_sizes(placed):
        files = f"{float(report.ideal_load):.4f}"
        yield Line(f"  If the files were large and equal, the load would be {files} (theory).")
    elif report.note:
        yield Line(f"  Measured and theory differ, as {report.note}.")
    yield Line(f"  Bits sent: {report.payload_bits:,}; predicted: {report.predicted_bits:,}.")


def _saving(report: Report, in_full: bool) -> Document:
    file_bytes = inner(report.placement).mean_file_bits / 8
    coded = Load(report.load, Basis.MEASURED) if report.is_coded else None
    yield Heading("This demand without coding")
    yield from savings_table(_rivals(report), coded, file_bytes, in_full)
