"""The law of a demand in which each user picks file n with chance p[n], whatever the others do."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from math import ceil, sqrt
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...common.arrays import Index
from ...common.seeds import Purpose, Stream
from ...common.work import progress
from ...common.work.index_work import IndexWork
from ...theory.activity import Demand

Floats: TypeAlias = NDArray[np.float64]

_BLOCK_VALUES = 2**15


@dataclass(frozen=True, repr=False)
class Popularity:
    """The chance that a user asks for each file. The weights sum to 1.

    `reading` says what was read, if the weights come from a file.
    """

    weights: tuple[float, ...]
    reading: str = field(default="", compare=False)

    @classmethod
    def uniform(cls, files: int) -> "Popularity":
        return cls((1 / files,) * files)

    @cached_property
    def is_uniform(self) -> bool:
        return len(set(self.weights)) == 1

    @cached_property
    def chances(self) -> Floats:
        """The weights as an array."""
        return np.array(self.weights)

    @cached_property
    def ranking(self) -> Index:
        """The files from most to least popular. Ties go to the earlier file."""
        return np.argsort(-self.chances, kind="stable")

    def demands(self, users: int, seed: int) -> Iterator[Demand]:
        """Demands without end. A file of weight 0 is never drawn."""
        stream, ends = Stream(seed, Purpose.DEMAND), np.cumsum(self.chances)
        while True:
            yield tuple((stream.weighted(ends, users) + 1).tolist())

    def requested(self, users: int) -> Floats:
        """For each file, the chance that somebody asks for it: 1 - (1 - p)^K."""
        with np.errstate(divide="ignore"):
            missed: Floats = users * np.log1p(-self.chances)
        return -np.expm1(missed)

    def work(self, users: int) -> IndexWork:
        """Roughly what one pass over all the files takes, as for `distinct_law`."""
        return pass_work(len(self.weights), users)

    def distinct_law(self, users: int) -> tuple[float, ...]:
        """Entry n is the chance that a demand names exactly n distinct files.

        >>> [round(chance, 9) for chance in Popularity((0.75, 0.25)).distinct_law(2)]
        [0.0, 0.625, 0.375]
        """
        return _distinct_law(self, users)


def pass_work(files: int, users: int) -> IndexWork:
    """Roughly what `prefix_laws` takes for so many files and users."""
    points, most = _points(users), min(files, users)
    values = files * (most + 10) * (points // 2 + 1)
    return IndexWork(80, 6 * values, (most + 1) * (8 * files + 32 * points))


@lru_cache(maxsize=4)
def _distinct_law(popularity: Popularity, users: int) -> tuple[float, ...]:
    law = prefix_laws(popularity.chances, users)[-1]
    law[0] = law[np.count_nonzero(popularity.chances) + 1 :] = 0
    return tuple((law / law.sum()).tolist())


def prefix_laws(chances: Floats, users: int, counted: Floats | None = None) -> Floats:
    """Entry [m, d] is the chance that exactly d of the first m of these files are requested.

    The chances may leave some over for other files. If `counted` is given, a requested file is
    counted only with that chance.

    Give each file a Poisson number of requests with mean K p. The files are then independent, and
    given K requests in all they follow the real law. So the answer is the coefficient of x^K y^d
    in a running product, where x marks a request and y a counted file. Fourier sums on the unit
    circle pick it out. No factor there is over 1 in size, so errors stay near 1e-15 for any K.
    """
    most, points = min(len(chances), users), _points(users)
    x = np.exp(2j * np.pi * np.arange(points // 2 + 1) / points)
    y = np.exp(2j * np.pi * np.arange(most + 1) / (most + 1))
    # The other half of the circle is the conjugate of this one.
    pick = np.where(np.arange(len(x)), 2, 1) / x**users
    pick /= (pick @ np.exp(users * (x - 1))).real

    rates = users * chances
    others = users - np.cumsum(rates)
    laws = np.zeros((len(chances) + 1, most + 1))
    laws[0, 0] = 1
    product = np.ones((len(y), len(x)), complex)
    step = max(_BLOCK_VALUES // product.size, 1)
    with progress.bar("weighing demands", len(chances), "file") as advance:
        for start in range(0, len(chances), step):
            block = slice(start, start + step)
            anyhow = np.exp(np.outer(rates[block], x - 1))
            asked = anyhow - np.exp(-rates[block, None])
            if counted is not None:
                asked *= counted[block, None]
            factors = asked[:, None, :] * (y - 1)[:, None]
            factors += anyhow[:, None, :]
            factors[0] *= product
            product = np.cumprod(factors, axis=0, out=factors)[-1]
            rest = pick * np.exp(np.outer(others[block], x - 1))
            sums = np.einsum("myx,mx->my", factors, rest)
            laws[1:][block] = np.fft.fft(sums, norm="forward").real
            advance(len(sums))
    return np.maximum(laws, 0, out=laws)


def _points(users: int) -> int:
    """An odd number so large that K + points requests have a chance under 1e-17."""
    return 2 * ceil(4.5 * sqrt(users)) + 15
