"""Turn what a person asked for into a design."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypedDict

from ..common.arguments import CacheSize, cache_share, size_in_bytes, user_count, whole_number
from ..errors import InputError
from .centralized.symmetric import Optimal, Uncoded
from .scheme import Design

if TYPE_CHECKING:
    from ..library import Library

SCHEMES = ("mccs", "ccs", "decentralized-mccs", "decentralized-ccs", "uncoded", "pda")

_MAX_FILES = 10**12


class Choices(TypedDict, total=False):
    """The keywords that choose a scheme, wherever one is needed. None stands for left out.

    Attributes:
        scheme: One of `SCHEMES`. The default is `"mccs"`.
        placement_vector: a[0..K], in place of Theorem 1's, under `"mccs"` or `"ccs"`.
        pda: A placement delivery array: a path, nested lists or a NumPy array. It sets the
            scheme, K and M.
        popularity: `"zipf:0.8"`, a path, a weight for each file, or weights by name.
        uniform_placement: Whether to keep Theorem 1's placement despite the popularity.
    """

    scheme: str | None
    placement_vector: str | Iterable[Any] | None
    pda: str | os.PathLike[str] | Iterable[Any] | None
    popularity: str | os.PathLike[str] | Sequence[float] | Mapping[str, float] | None
    uniform_placement: bool


def choose(
    files: "int | Library",
    users: int | None,
    cache: CacheSize | None,
    file_size: int | str | None = None,
    *,
    scheme: str | None = None,
    placement_vector: Any = None,
    pda: Any = None,
    popularity: Any = None,
    uniform_placement: bool = False,
) -> Design:
    """Check N, K, M and the `Choices`, and give the design that they name.

    >>> print(choose(10, 5, 2, scheme="ccs").expected_load())
    2
    """
    count, sizes = library_shape(files, file_size)
    total_bytes = sum(sizes) * (count // len(sizes)) if sizes else None
    users = None if users is None else user_count(users)
    share = None if cache is None else cache_share(cache, count, total_bytes)
    name = scheme_name(("mccs" if pda is None else "pda") if scheme is None else scheme)
    design = _design(name, count, users, share, placement_vector, pda)
    if popularity is None:
        if uniform_placement:
            raise InputError("--uniform-placement has a meaning only beside --popularity")
        return design

    from ..library.popularity import read_popularity

    names = [file.name for file in files.files] if hasattr(files, "files") else None
    design = replace(design, popularity=read_popularity(popularity, count, names))
    if name != "mccs" or placement_vector is not None or uniform_placement:
        return design

    from .centralized.popular.scheme import popular_design

    return popular_design(design, sizes * (count // len(sizes)) if sizes else None)


def scheme_name(name: object) -> str:
    """The name as it stands in `SCHEMES`."""
    tidy = str(name).strip().lower().replace("_", "-").replace("decentralised", "decentralized")
    if tidy not in SCHEMES:
        raise InputError(f"there is no scheme '{name}'; choose from {', '.join(SCHEMES)}")
    return tidy


def library_shape(files: "int | Library", file_size: int | str | None) -> tuple[int, list[int]]:
    """N, and the file sizes: none if they are unknown, one if they are all the same."""
    if isinstance(files, int | float | str) or hasattr(files, "__index__"):
        count = whole_number(files, "the number of files N", 1, _MAX_FILES)
        return count, [] if file_size is None else [size_in_bytes(file_size, "the file size")]
    from ..library.library import checked_library  # It loads NumPy, which plain theory can skip.

    if file_size is not None:
        raise InputError("a library has its own file sizes; leave out the file size")
    sizes = list(checked_library(files)._sizes_bytes)
    return len(sizes), sizes if len(set(sizes)) > 1 else sizes[:1]


def _design(
    name: str, files: int, users: int | None, share: Fraction | None, vector: Any, pda: Any
) -> Design:
    if pda is not None:
        if vector is not None:
            raise InputError("give either an array or a placement vector, not both")
        if name != "pda":
            raise InputError(f"an array is a scheme of its own; leave out the scheme {name}")
        from .pda.sources import array_design

        return array_design(pda, files, users, share)
    if vector is not None:
        if name not in ("mccs", "ccs"):
            raise InputError(f"a placement vector runs under mccs or ccs delivery, not {name}")
        from .centralized.vector import vector_design

        return vector_design(vector, name, files, users, share)
    if users is None:
        raise InputError("the number of users is missing: give -K (--users)")
    if share is None:
        raise InputError("the cache size is missing: give -M (--cache)")
    if name == "pda":
        from .pda.sources import standard_design

        return standard_design(files, users, share)
    if name.startswith("decentralized"):
        from .decentralized.scheme import Random

        return Random(name=name, files=files, users=users, share=share)
    kind = Uncoded if name == "uncoded" else Optimal
    return kind(name=name, files=files, users=users, share=share)
