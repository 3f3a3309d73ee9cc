"""The decentralized schemes, in which each user caches its own random part of every file."""

from typing import TYPE_CHECKING, Any

from ...common.words.arguments import size_in_bytes
from ...errors import InputError
from ..kind import SchemeKind, Setting
from ..options import Option
from .scheme import DecentralizedScheme

if TYPE_CHECKING:
    from ..stored_form import StoredForm


def _packet_bytes(size: int | str) -> int:
    if not (size_bytes := size_in_bytes(size, "the packet size")):
        raise InputError("the packet size must be at least 1 byte; leave it out for single bits")
    return size_bytes


_PACKET_SIZE = Option(
    keyword="packet_size",
    metavar="BYTES",
    help="Have a decentralized scheme cache packets of this size, not single bits.",
    noun="a packet size",
    read=_packet_bytes,
    label=lambda size_bytes: f"packets:{size_bytes}",
    misplaced="a packet size is for decentralized-mccs and decentralized-ccs, not for {name}",
)


def _build(setting: Setting) -> DecentralizedScheme:
    packet_bytes = setting.options.get(_PACKET_SIZE)
    return DecentralizedScheme(**setting.basics(), packet_bytes=packet_bytes)


def stored_form() -> "StoredForm[Any]":
    from .stored import DecentralizedForm  # It loads NumPy.

    return DecentralizedForm()


KINDS = [
    SchemeKind(
        name=f"decentralized-{delivery.lower()}",
        title=f"Decentralized {delivery}",
        summary=f"each user caches random bits, with no coordination; {delivery} delivery",
        build=_build,
        stored_form=stored_form,
        options=(_PACKET_SIZE,),
        sends_all=sends_all,
        in_paper=True,
    )
    for delivery, sends_all in (("MCCS", False), ("CCS", True))
]
