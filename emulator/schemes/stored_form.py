"""How a layout is written to placement.json and to a cache's header, and how it is read back.

formats.md specifies each form. Reading one never solves anything, nor runs an author's code.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from ..common.files.fields import Fields
from .layout import LayoutHeader, SchemeLayout

_Layout = TypeVar("_Layout", bound=SchemeLayout)


class StoredForm(ABC, Generic[_Layout]):
    """The way goes from a layout to JSON keys, from those to bytes, and from bytes to a layout."""

    @abstractmethod
    def json_keys(self, layout: _Layout) -> dict[str, Any]:
        """The layout's keys in placement.json. It raises `InputError` if no file can hold them."""

    @abstractmethod
    def encode(self, keys: Mapping[str, Any]) -> bytes:
        """Turn the keys of placement.json into the bytes that `read` takes."""

    @abstractmethod
    def read(self, header: LayoutHeader, fields: Fields) -> _Layout:
        """Parse and check the bytes, with no more work than their length warrants."""

    def version(self, layout: _Layout) -> int:
        """The oldest version of the format that can hold the layout."""
        return 1

    def remark(self, layout: _Layout) -> str | None:
        """What a report on a stored file should add to the scheme's name."""
        return None
