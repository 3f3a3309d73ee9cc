"""Any scheme whose caches and messages are XORs of subfiles, written as a `LinearScheme`."""

from .kinds import OPTIONS, OWN_PREFIX, layout_class, linear_kind
from .notation import LinearScheme, W

__all__ = ["OPTIONS", "OWN_PREFIX", "LinearScheme", "W", "layout_class", "linear_kind"]
