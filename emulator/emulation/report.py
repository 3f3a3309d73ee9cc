"""The outcome of one delivery: what was measured, beside what theory says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..common.text import fraction_text
from ..engine.broadcast import Broadcast
from ..library.demand import Demand
from .placement import Placement


@dataclass(frozen=True)
class Failure:
    """A user whose decoded file differs from the original.

    Attributes:
        demand: The file number that each user asked for.
        user: Who decoded wrongly.
        first_wrong_byte: The offset, from 0, of the first difference.
    """

    demand: Demand
    user: int
    first_wrong_byte: int

    def to_dict(self) -> dict[str, Any]:
        """The failure as it stands in JSON output."""
        return vars(self) | {"demand": list(self.demand)}


@dataclass(frozen=True, repr=False, kw_only=True)
class Report:
    """One delivery. Loads are exact fractions, in files of the mean size.

    Attributes:
        placement: The placement used.
        demand: The file number that each user asked for.
        leaders: The lowest-numbered user who asked for each requested file.
        failures: The users whose file came out wrong.
        cache_bits: Measured: what each user's cache held.
        messages: Measured: the multicasts sent.
        messages_saved: Predicted: the further multicasts that CCS would send.
        payload_bits: Measured: the bits in the multicasts.
        predicted_bits: Predicted: the payload formula on the whole-bit subfile sizes.
        load: Measured: `payload_bits` in files.
        ideal_load: Theory: this demand under the scheme, for large equal files.
        theorem_1_load: Theory: the same with Theorem 1's placement, where the placement is a
            vector, an array or made for a popularity. Otherwise None.
        uncoded_load: Theory: sending the uncached share of each requested file once.
        note: Why `load` and `ideal_load` differ, or None if they are equal.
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
    uncoded_load: Fraction
    note: str | None
    seconds: Mapping[str, float]

    @property
    def verified(self) -> bool:
        """Whether every user rebuilt its file byte for byte."""
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu run --json` prints."""
        placement = self.placement

        def cut(file: int) -> dict[str, Any]:
            symmetric = placement._scheme.symmetric
            return {"subfile_bits": list(placement.subfile_bits(file))} if symmetric else {}

        compared = self.theorem_1_load
        return {
            "scheme": placement.scheme,
            "users": placement.users,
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
            "predicted_bits": self.predicted_bits,
            "load": float(self.load),
            "ideal_load": float(self.ideal_load),
            **({} if compared is None else {"theorem_1_load": float(compared)}),
            "uncoded_load": float(self.uncoded_load),
            "note": self.note,
            **({"remark": remark} if (remark := placement._theory.remark) else {}),
            "cache_bits": list(self.cache_bits),
            "cache_budget_bits": placement.cache_budget_bits,
            "verified": self.verified,
            "failures": [failure.to_dict() for failure in self.failures],
            "seconds": dict(self.seconds),
        }

    def __repr__(self) -> str:
        users = self.placement.users
        return (
            f"<Report: {users - len(self.failures)} of {users} users verified, "
            f"measured load {float(self.load):.6g}>"
        )

    def _repr_html_(self) -> str:
        from .display import report_html

        return report_html(self)


def report(
    broadcast: Broadcast,
    cache_bits: Sequence[int],
    failures: Sequence[Failure],
    seconds: Mapping[str, float],
) -> Report:
    """Set the measurements of one delivery beside theory."""
    placement = broadcast.placement
    design, reference = placement._theory, placement._theory.reference()
    indices = tuple(file - 1 for file in broadcast.demand)
    requested_bits = [8 * placement.files[index].size_bytes for index in set(indices)]
    ideal_load = design.demand_load(broadcast.demand)
    return Report(
        placement=placement,
        demand=broadcast.demand,
        leaders=broadcast.leaders,
        failures=tuple(failures),
        cache_bits=tuple(cache_bits),
        messages=broadcast.messages_sent,
        messages_saved=placement._scheme.messages_saved(indices),
        payload_bits=broadcast.payload_bits,
        predicted_bits=placement._scheme.predicted_bits(indices),
        load=broadcast.load,
        ideal_load=ideal_load,
        theorem_1_load=reference.demand_load(broadcast.demand) if reference else None,
        uncoded_load=placement._in_files((1 - design.share) * sum(requested_bits)),
        note=None if broadcast.load == ideal_load else _note(broadcast),
        seconds=dict(seconds),
    )


def _note(broadcast: Broadcast) -> str:
    sizes = [file.size_bytes for file in broadcast.placement.files]
    if not any(sizes):
        return "the files are empty"
    return broadcast.placement._theory.note(broadcast.demand, sizes, broadcast.load)
