"""Any scheme whose caches and messages are XORs of subfiles, written as a `LinearScheme`."""

from .notation import Key, LinearScheme, Note, W
from .placement import OWN_PREFIX
from .registration import OPTIONS, linear_kind, stored_form

__all__ = [
    "OPTIONS",
    "OWN_PREFIX",
    "Key",
    "LinearScheme",
    "Note",
    "W",
    "linear_kind",
    "stored_form",
]
