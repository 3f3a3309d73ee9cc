"""Read a vector, an array or a popularity once, and name it by its contents for the results."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..common.text import fraction_text
from ..errors import InputError
from ..schemes.choice import Choices, choose
from ..schemes.scheme import Design
from .shelves import Shelf
from .sources import labelled_digest


class Named(NamedTuple):
    """Some of the choices, and what a column calls them."""

    choices: Choices
    name: str


class OwnScheme(NamedTuple):
    """A vector or an array. The sweep's other schemes run beside it with their own placements."""

    named: Named
    schemes: tuple[str, ...]
    design: Design


def own_scheme(choices: Choices, schemes: list[str]) -> OwnScheme | None:
    """Check the vector or the array, if there is one."""
    vector, pda = choices.get("placement_vector"), choices.get("pda")
    if vector is None and pda is None:
        return None
    suited = ("mccs", "ccs") if pda is None else ("pda",)
    # Where no scheme suits, `choose` has the words for it.
    scheme = next((name for name in schemes if name in suited), schemes[0])
    if pda is not None:
        from ..schemes.pda.reading.reader import read_array

        reading: Any = read_array(pda)
        design = choose(1, None, None, scheme=scheme, pda=reading, placement_vector=vector)
        cells = np.append(design.users, reading.array.labels).astype("<i8").tobytes()
        return OwnScheme(Named({"pda": reading}, labelled_digest("array", cells)), suited, design)
    design = choose(1, None, None, scheme=scheme, placement_vector=vector)
    sizes = [design.placement.get(level, Fraction(0)) for level in range(design.users + 1)]
    name = labelled_digest("vector", ",".join(map(fraction_text, sizes)).encode())
    return OwnScheme(Named({"placement_vector": sizes}, name), suited, design)


def placing(scheme: str, own: OwnScheme | None, choices: Choices) -> Named:
    """How one of the sweep's schemes places its files."""
    if own and scheme in own.schemes:
        return own.named
    if scheme == "mccs" and choices.get("uniform_placement"):
        return Named({"uniform_placement": True}, "uniform")
    return Named({}, "default")


def drawing(choices: Choices, shelf: Shelf) -> Named:
    """How demands for one of the sweep's libraries are drawn."""
    if (given := choices.get("popularity")) is None:
        if choices.get("uniform_placement"):
            raise InputError("--uniform-placement has a meaning only beside --popularity")
        return Named({}, "uniform")
    from ..library.popularity import read_popularity

    law: Any = read_popularity(given, shelf.number, shelf.names)
    kind, _, exponent = str(given).lower().partition(":") if isinstance(given, str) else ("",) * 3
    if kind.strip() == "zipf":
        return Named({"popularity": law}, f"zipf:{float(Fraction(exponent)):.15g}")
    # Rounding hides the last bits, in which counts and percentages of them may differ.
    weights = ",".join(f"{weight:.12g}" for weight in law.weights)
    return Named({"popularity": law}, labelled_digest("weights", weights.encode()))
