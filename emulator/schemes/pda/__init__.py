"""Placement delivery arrays (Yan, Cheng, Tang and Chen): a person's own, or from a family."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...common.words.text import count_text, labelled_digest
from ...common.work.limits import Limits
from ...errors import InputError
from ...theory.network import Network
from ..kind import SchemeKind, Setting
from ..options import ANTENNAS, Option
from ..scheme import Scheme
from .published import FamilyMember, member_named
from .sources import given_scheme, published_scheme, standard_scheme

if TYPE_CHECKING:
    from ..stored_form import StoredForm
    from .reading.reader import ArrayAsRead


def _read(
    source: Any, limits: Limits, antennas: int = 1, no_server: bool = False
) -> "ArrayAsRead | FamilyMember":
    """Read an array, or the name of a published one. A file of that name comes first."""
    is_text = isinstance(source, str) and not os.path.lexists(source)
    member = source if isinstance(source, FamilyMember) else is_text and member_named(source)
    if member:
        return member
    from .reading.reader import read_array  # It loads NumPy.

    return read_array(source, Network(antennas=antennas, server=not no_server), limits)


def _array_title(source: object, reading: "ArrayAsRead | FamilyMember") -> str:
    """What people call an array: its name in a family, or its file's name. A list has neither."""
    if isinstance(reading, FamilyMember):
        return reading.name
    return os.path.basename(source) if isinstance(source, str | os.PathLike) else ""


def _network(options: Mapping[Option, Any]) -> Network:
    return Network(antennas=options.get(ANTENNAS, 1), server=_NO_SERVER not in options)


def _array_label(reading: "ArrayAsRead | FamilyMember") -> str:
    if isinstance(reading, FamilyMember):
        return reading.name
    width = reading.array.users.to_bytes(8, "little")
    return labelled_digest("array", width + reading.array.labels.astype("<i8").tobytes())


def _label(options: Mapping[Option, Any]) -> str:
    """The array and its network, as the `placement` column of a sweep has them."""
    if _ARRAY not in options:
        return "default"
    network, words = _network(options), [_ARRAY.label(options[_ARRAY])]
    words += [f"antennas={network.antennas}"] if network.antennas > 1 else []
    return " ".join(words if network.server else [*words, "no-server"])


def _build(setting: Setting) -> Scheme:
    if not (reading := setting.options.get(_ARRAY)):
        if option := next(iter(setting.options), None):
            raise InputError(f"{option.noun} is for an array of your own; give one with --pda")
        return standard_scheme(setting)
    network = _network(setting.options)
    if isinstance(reading, FamilyMember):
        if network != Network():
            raise InputError(
                f"{reading.name} is an array for one server with one antenna; for another network, "
                "give an array of your own as a file"
            )
        return published_scheme(setting, reading)
    if network != reading.network:  # A sweep reads an array once, for the most antennas.
        _check_valid(reading, network)
    scheme = given_scheme(setting, reading.array, reading.notes)
    if network == Network():
        return scheme
    from .on_network import on_network  # Only a job for another network should wait for it.

    return on_network(scheme, network, setting)


def _check_valid(reading: "ArrayAsRead", network: Network) -> None:
    """Check an array for another network than it was read for. Its labels count from 1."""
    from .rules import network_faults  # It loads NumPy.

    labels = reading.array.labels
    found = network_faults(
        labels,
        network,
        place=lambda cell: f"row {cell.row + 1}, column {cell.column + 1}",
        text=lambda cell: str(labels[cell] + 1),
    )
    if found:
        raise InputError(
            f"the array is not valid for {count_text(network.antennas, 'antenna')}: with its "
            f"labels numbered as they first appear, {found[0]}"
        )


def stored_form() -> "StoredForm[Any]":
    from .stored import ArrayForm  # It loads NumPy.

    return ArrayForm()


_NO_SERVER = Option(
    keyword="no_server",
    help="The array from --pda is for users who send to each other.",
    noun="--no-server",
    read=bool,
    label=str,
    misplaced="--no-server is for an array from --pda, not {name}; a class of your own sets "
    "network = Network(server=False)",
    sets_network=True,
)
_NETWORK_OPTIONS = (ANTENNAS, _NO_SERVER)

_ARRAY = Option(
    keyword="pda",
    metavar="FILE|NAME",
    help="A placement delivery array: a file, or subsets:n,a,b[,c] or vectors:q,m[,z]. "
    "It sets K and M.",
    noun="an array",
    read=_read,
    is_large=True,
    read_with=_NETWORK_OPTIONS,
    label=_array_label,
    title=_array_title,
    misplaced="an array is a scheme of its own; leave out the scheme {name}",
    sets_shape=True,
    implies="pda",
)

KINDS = [
    SchemeKind(
        name="pda",
        title="PDA",
        summary="a placement delivery array: your own with --pda, or the standard one",
        build=_build,
        stored_form=stored_form,
        options=(_ARRAY, *_NETWORK_OPTIONS),
        takes_groups=True,
        label=_label,
    )
]
