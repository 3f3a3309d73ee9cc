"""The user's own curves, where they are given as numbers in Python."""

from collections.abc import Mapping
from decimal import Decimal
from math import inf, isnan
from numbers import Real
from typing import Any

from ...common.words.arguments import is_collection
from ...common.words.text import printable
from ...errors import InputError
from .chart import Curve
from .own_curve import OwnCurve


def curves_from(curves: object) -> list[OwnCurve]:
    """Check the keyword `curves`. A point whose load is None or NaN is left out.

    >>> curves_from({"Ours": ([2, 1, 3], [0.5, 1, None])})[0].curve.given
    [(1.0, 1.0), (2.0, 0.5)]
    """
    if not isinstance(curves, Mapping) or not all(isinstance(it, str) and it for it in curves):
        raise InputError('curves must be a dict by label, such as {"Ours": (xs, loads)}')
    return [_curve(printable(label), pair) for label, pair in curves.items()]


def _curve(label: str, pair: Any) -> OwnCurve:
    name = f"the curve '{label}'"
    parts = list(pair) if is_collection(pair) else []
    if len(parts) != 2 or not all(map(is_collection, parts)):
        raise InputError(f"{name} must be a pair: the values of x, and the loads")
    xs, loads = map(list, parts)
    if len(xs) != len(loads):
        raise InputError(f"{name} has {len(xs):,} values of x, but {len(loads):,} of the load")
    points = [
        (_number(x, name), _number(load, name))
        for x, load in zip(xs, loads, strict=True)
        if not (load is None or (isinstance(load, float) and isnan(load)))
    ]
    if not points:
        raise InputError(f"{name} has no points")
    return OwnCurve(name, "", Curve(label, given=sorted(points)), is_from_file=False)


def _number(value: Any, name: str) -> float:
    if not (isinstance(value, Real | Decimal) and 0 <= float(value) < inf):
        raise InputError(f"{name} has {value!r}, which is not a number from 0 up")
    return float(value)
