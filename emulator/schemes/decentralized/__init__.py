"""The decentralized schemes, in which each user caches its own random part of every file."""

from typing import TYPE_CHECKING

from ..kind import Kind
from .scheme import Random

if TYPE_CHECKING:
    from ..layout import SchemeLayout


def _layout() -> "type[SchemeLayout]":
    from .layout import Decentralized  # It loads NumPy.

    return Decentralized


KINDS = [
    Kind(
        name=f"decentralized-{delivery.lower()}",
        title=f"Decentralized {delivery}",
        summary=f"each user caches random bits, with no coordination; {delivery} delivery",
        build=lambda setting: Random(**setting.basics()),
        layout=_layout,
        in_paper=True,
    )
    for delivery in ("MCCS", "CCS")
]
