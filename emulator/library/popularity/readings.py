"""What becomes of a file that has several readings: each is tried, so that its command works."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import isclose
from typing import TypeAlias

from ...errors import AmbiguousError, InputError, Reading
from .options import ReadingOptions
from .weights import Weights

Reader: TypeAlias = Callable[[ReadingOptions], Weights]
Trial: TypeAlias = tuple[Reading, Weights | InputError]


@contextmanager
def naming(path: str) -> Iterator[None]:
    """Put a file's name before the message of any error."""
    try:
        yield
    except InputError as error:
        error.args = (f"{path}: {error.args[0]}",)
        raise


def one_reading(read: Reader, options: ReadingOptions) -> Weights:
    """Read a file. Several readings count as one if they all give the same."""
    try:
        return read(options)
    except AmbiguousError as error:
        trials = tried(error, read, options)
        first = trials[0][1]
        if isinstance(first, Weights) and all(_agree(first, other) for _, other in trials):
            return first
        raise with_whole_readings(error, trials) from None


def tried(error: AmbiguousError, read: Reader, options: ReadingOptions) -> list[Trial]:
    """What each reading gives. One that leaves a further choice is split into several."""
    trials: list[Trial] = []
    for reading in error.readings:
        chosen = options.changed(reading.changes)
        try:
            trials.append((reading, read(chosen)))
        except AmbiguousError as further:
            for (description, changes), result in tried(further, read, chosen):
                both = f"{reading.description}, and {description}"
                trials.append((Reading(both, {**reading.changes, **changes}), result))
        except InputError as fault:
            trials.append((reading, fault))
    # A cut under which the file cannot be read is no reading. A column with a bad cell still is.
    cuts = {it.changes.get("separator") for it, result in trials if isinstance(result, Weights)}
    return [trial for trial in trials if trial[0].changes.get("separator") in cuts] or trials


def with_whole_readings(error: AmbiguousError, trials: list[Trial]) -> InputError:
    """The refusal, with all the options that each reading needs, or the fault if none works."""
    if isinstance(first := trials[0][1], InputError) and not any(
        isinstance(result, Weights) for _, result in trials
    ):
        return first
    readings = [
        it if isinstance(result, Weights) else Reading(f"not {it.description}: {result}", {})
        for it, result in trials
    ]
    return AmbiguousError(error.args[0], readings)


def _agree(first: Weights, other: Weights | InputError) -> bool:
    if isinstance(other, InputError) or len(first.values) != len(other.values):
        return False
    most, other_most = max(first.values), max(other.values)
    pairs = zip(first.values, other.values, strict=True)
    same_shares = all(isclose(one * other_most, two * most) for one, two in pairs)
    return same_shares and bool(most and other_most) and first.sizes_bytes == other.sizes_bytes
