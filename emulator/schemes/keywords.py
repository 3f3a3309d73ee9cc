"""The types of the keywords that choose a scheme, for a caller's type checker.

Nothing reads these classes at run time. Each keyword is declared, with its help, as a `Keyword` or
an `Option`, and docs/api.md describes them all. None stands for a keyword that is left out.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypedDict

from ..common.words.arguments import CacheSize
from .linear import LinearScheme

SchemeName: TypeAlias = str | os.PathLike[str] | type[LinearScheme]


class _PopularityKeywords(TypedDict, total=False):
    popularity: str | os.PathLike[str] | Sequence[float] | Mapping[str, float] | None
    size_column: str | int | None
    requests: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None
    weight_column: str | int | None
    request_column: str | int | None
    status_column: str | int | None
    queries: str | None
    separator: str | None
    decimal_mark: str | None


class _ClassOptions(TypedDict, total=False):
    options: Mapping[str, Any] | None


class SchemeOptions(_PopularityKeywords, _ClassOptions, total=False):
    """The keywords that have one value throughout a sweep."""

    placement_vector: str | Iterable[Any] | None
    pda: str | os.PathLike[str] | Iterable[Any] | None
    no_server: bool
    caches: str | Iterable[CacheSize] | None
    uniform_placement: bool
    packet_size: int | str | None


class DeliveryChoices(_PopularityKeywords, _ClassOptions, total=False):
    """The keywords that still have a say once a placement is stored."""

    scheme: SchemeName | None
    active: int | str | None


class Choices(SchemeOptions, DeliveryChoices, total=False):
    """All the keywords."""

    antennas: int | None
    groups: int | None
    max_subfiles: int | None
