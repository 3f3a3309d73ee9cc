"""The types of the keywords that choose a scheme, for a caller's type checker.

Each keyword is declared, with its help, as a `Keyword` or an `Option`. `signatures` joins the two.
None stands for a keyword that is left out.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypedDict

from ..common.words.arguments import CacheSize, FilePath
from .linear import LinearScheme

SchemeName: TypeAlias = FilePath | type[LinearScheme]
PopularitySource: TypeAlias = FilePath | Sequence[float] | Sequence[str] | Mapping[str, float]


class _PopularityKeywords(TypedDict, total=False):
    popularity: PopularitySource | None
    size_column: str | int | None
    requests: FilePath | Iterable[FilePath] | None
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
    pda: FilePath | Iterable[Any] | None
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
