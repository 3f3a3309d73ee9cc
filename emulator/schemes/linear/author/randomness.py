"""An author's random choices follow the seed.

`self.rng`, the `random` module and NumPy's global generator are seeded while the author's code
runs. The two global ones are then put back as they were.
"""

import pickle
import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..notation import LinearScheme


class GlobalStates(NamedTuple):
    """The states of the generators behind the `random` module and `numpy.random`."""

    python: Any
    numpy: Any

    @classmethod
    def now(cls) -> "GlobalStates":
        return cls(random.getstate(), np.random.get_state(legacy=False))

    def restore(self) -> None:
        random.setstate(self.python)
        np.random.set_state(self.numpy)


class Randomness:
    """The generators of one instance of a scheme."""

    def __init__(self, seed: int) -> None:
        self.rng = random.Random()
        self._seed = seed

    @contextmanager
    def seeded(self, purpose: object, start: GlobalStates | None = None) -> Iterator[None]:
        """What is drawn inside follows from the seed and the purpose, or else from `start`."""
        outside = GlobalStates.now()
        self.rng.seed(f"{self._seed} {purpose}")
        random.seed(self.rng.getrandbits(128))
        np.random.seed(self.rng.getrandbits(32))
        if start:
            start.restore()
        try:
            yield
        finally:
            outside.restore()

    def offer_rng(self, scheme: LinearScheme) -> None:
        """Give the instance its `rng`, unless its class has its own use for that name."""
        if not hasattr(scheme, "rng"):
            scheme.rng = self.rng

    def position(self) -> object:
        """A value that changes whenever one of the generators is drawn from."""
        return pickle.dumps((self.rng.getstate(), GlobalStates.now()))
