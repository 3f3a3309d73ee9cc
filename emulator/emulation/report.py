"""The outcome of one delivery: what was measured, beside what theory says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..demand import Demand
from ..engine.broadcast import Broadcast
from ..placement import Placement
from ..text import fraction_text
from ..theory import loads
from ..theory.theorem import optimal_placement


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
        ideal_load: Theory: this demand under Theorem 1, for large equal files.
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
        return {
            "scheme": placement.scheme,
            "users": placement.users,
            "cache": fraction_text(placement.cache),
            "files": [
                {
                    "name": file.name,
                    "bytes": file.size_bytes,
                    "subfile_bits": list(placement.subfile_bits(number)),
                }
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
            "uncoded_load": float(self.uncoded_load),
            "note": self.note,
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


def report(
    broadcast: Broadcast,
    cache_bits: Sequence[int],
    failures: Sequence[Failure],
    seconds: Mapping[str, float],
) -> Report:
    """Set the measurements of one delivery beside theory."""
    placement = broadcast.placement
    users, share = placement.users, placement._share
    indices = tuple(file - 1 for file in broadcast.demand)
    requested_bits = [8 * placement.files[index].size_bytes for index in set(indices)]
    ideal = optimal_placement(users, share)
    ideal_load = loads.load(users, len(requested_bits), ideal)
    # Between ideal and measured lies the load of the real sizes, cut into fractions of a bit.
    unrounded_load = placement._in_files(loads.divisible_payload(users, requested_bits, ideal))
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
        uncoded_load=placement._in_files((1 - share) * sum(requested_bits)),
        note=_note(placement, broadcast.load, unrounded_load, ideal_load),
        seconds=dict(seconds),
    )


def _note(
    placement: Placement, measured: Fraction, unrounded: Fraction, ideal: Fraction
) -> str | None:
    if measured == ideal:
        return None
    if not placement._mean_file_bits:
        return "the files are empty"
    too_small = "the files are too small for so many subfiles"
    much_rounding = abs(measured - unrounded) > unrounded / 100
    if unrounded == ideal:
        return too_small if much_rounding else "subfile sizes are rounded to whole bits"
    return f"file sizes differ, and {too_small}" if much_rounding else "file sizes differ"
