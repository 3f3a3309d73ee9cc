"""The built-in schemes. Each module named here has `KINDS`, and nothing else refers to it."""

from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from . import linear
from .kind import SchemeKind
from .options import ANTENNAS

if TYPE_CHECKING:
    from .stored_form import StoredForm

_HOMES = (
    "centralized",
    "decentralized",
    "uncoded",
    "pda",
    "coded_placement",
    "unequal_caches",
    "whole_files",
)

KINDS: dict[str, SchemeKind] = {
    kind.name: kind for home in _HOMES for kind in import_module(f".{home}", __package__).KINDS
}
DEFAULT = next(iter(KINDS))
_BUILT_IN_OPTIONS = (option for kind in KINDS.values() for option in kind.options)
# A class of one's own takes the first and the last, whichever schemes are built in.
OPTIONS = tuple(dict.fromkeys([linear.OPTIONS, *_BUILT_IN_OPTIONS, ANTENNAS]))
# Papers often name these two schemes by their authors' initials.
_BY_AUTHORS = {"MAN": "ccs", "MN": "ccs", "YMA": "mccs"}


def kind_named(name: object) -> SchemeKind:
    """The built-in scheme of this name, in either spelling of English. It loads nothing."""
    tidy = str(name).strip().lower().replace("_", "-").replace("ised", "ized")
    if tidy not in KINDS:
        raise InputError(f"there is no scheme '{name}'; choose from {', '.join(KINDS)}")
    return KINDS[tidy]


def kind_chosen(given: object) -> SchemeKind:
    """A built-in scheme, or one's own, whose code it runs. Pass it only what a person named."""
    if isinstance(given, SchemeKind):
        return given
    try:
        return kind_named(given if isinstance(given, str) else "")
    except InputError:
        from .linear.loading.own import installed, own_kind  # Finding entry points is slow to load.

    if (kind := own_kind(given)) is None:
        if ours := _BY_AUTHORS.get(initials := str(given).strip().upper()):
            raise InputError(f"the {initials} scheme is called {ours} here; give --scheme {ours}")
        raise InputError(
            f"there is no scheme '{given}'; choose from {', '.join([*KINDS, *installed()])}, or "
            "give your own as FILE.py:Name, package.module:Name or FILE.json"
        )
    # Its name must not pass for a built-in one, nor for a formula in a spreadsheet.
    plain = kind.name not in KINDS and (kind.name[:1].isalpha() or kind.name[:1] == "_")
    return kind if plain else replace(kind, name=linear.OWN_PREFIX + kind.name)


def stored_form_of(name: str) -> "StoredForm[Any] | None":
    """The form in which this scheme's placements are stored. No name leads to outside code."""
    if name.startswith(linear.OWN_PREFIX) and name.isascii():
        return linear.stored_form()
    return KINDS[name].stored_form() if name in KINDS else None


def sends_all(name: str) -> bool:
    """Schemes and layouts all ask here, since a stored placement has only the scheme's name."""
    return name in KINDS and KINDS[name].sends_all


def title_of(name: str) -> str:
    """The literature's name for a built-in scheme, and any other name as it is."""
    return KINDS[name].title if name in KINDS else name


def searched_kinds() -> list[SchemeKind]:
    """The schemes that `max_subfiles` chooses among. A scheme that sends all never sends least."""
    return [kind for kind in KINDS.values() if kind.takes_groups and not kind.sends_all]
