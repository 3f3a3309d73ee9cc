"""The built-in schemes. Each module named here has `KINDS`, and nothing else refers to it."""

from importlib import import_module

from ..errors import InputError
from .kind import Kind

_HOMES = (
    "centralized",
    "decentralized",
    "uncoded",
    "pda",
)

KINDS: dict[str, Kind] = {
    kind.name: kind for home in _HOMES for kind in import_module(f".{home}", __package__).KINDS
}
DEFAULT = next(iter(KINDS))


def kind_named(name: object) -> Kind:
    """The scheme that a person means, in either spelling of English."""
    tidy = str(name).strip().lower().replace("_", "-").replace("ised", "ized")
    if tidy not in KINDS:
        raise InputError(f"there is no scheme '{name}'; choose from {', '.join(KINDS)}")
    return KINDS[tidy]


def title_of(name: str) -> str:
    """The literature's name for a built-in scheme, and any other name as it is."""
    return KINDS[name].title if name in KINDS else name
