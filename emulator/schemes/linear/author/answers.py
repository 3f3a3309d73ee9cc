"""An author's `deliver` must answer each demand in one way, or no check of it means anything."""

import pickle
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

from ....errors import SchemeError
from ....theory.activity import demand_text, from_indices
from ..placement import Deliver, Messages, Noted

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_MOST_REMEMBERED = 2**16


class Picklable(Generic[_Arguments, _Result]):
    """A function that can be pickled, though no other process could import its scheme."""

    def __init__(self, function: Callable[_Arguments, _Result]) -> None:
        self._function = function

    def __call__(self, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        return self._function(*args, **kwargs)

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle  # Few runs need it.

        return _unpickled, (cloudpickle.dumps(self._function),)


def _unpickled(data: bytes) -> Picklable[..., Any]:
    return Picklable(pickle.loads(data))


class CheckedDelivery:
    """An author's delivery, which keeps its last answer so that it need not be asked twice.

    A class that is not built in is `doubted`. A demand that comes again must then get the same
    messages, and the first demand is asked again after the 1st, 2nd, 4th, 8th, ... answer.
    """

    def __init__(self, name: str, deliver: Deliver, doubted: bool) -> None:
        self._name, self._deliver, self._doubted = name, Picklable(deliver), doubted
        self._last: tuple[tuple[int, ...], Messages] = ((), ())
        self._first: tuple[int, ...] = ()
        self._answers = 0
        self._hashes: dict[int, int] = {}

    def __call__(self, demand: tuple[int, ...]) -> Messages:
        last_demand, messages = self._last
        if demand != last_demand:
            messages = self._compared(demand)
            self._last = demand, messages
            self._first = self._first or demand
            self._answers += 1
            is_power_of_two = self._answers.bit_count() == 1
            if self._doubted and is_power_of_two:
                self._compared(self._first)
        return messages

    def _compared(self, demand: tuple[int, ...]) -> Messages:
        """Ask for a demand's messages, and compare them with any earlier answer to it."""
        messages = self._deliver(demand)
        if self._doubted:
            if isinstance(messages, Noted):
                answer = hash((messages, messages.notes))
            else:
                answer = hash(tuple(sorted(messages)))
            if self._hashes.get(hash(demand), answer) != answer:
                raise two_answers(self._name, demand)
            if len(self._hashes) < _MOST_REMEMBERED:
                self._hashes[hash(demand)] = answer
        return messages


def two_answers(name: str, demand: tuple[int, ...]) -> SchemeError:
    return SchemeError(
        f"{name}.deliver gives other messages for the same demand, "
        f"{demand_text(from_indices(demand))}, when it is asked again. It must keep "
        "nothing from one call to the next, such as a list that is never cleared, and make any "
        "random choice with the self.rng that it is given"
    )
