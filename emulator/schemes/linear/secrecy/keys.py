"""Keys: random bits that only the server has, until it caches or sends them.

They lie in hidden files that follow the library's, and that nobody can ask for. So a key is
numbered, cut, cached and counted just as a subfile is.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ....errors import InputError
from ..placement import LinearPlacement

if TYPE_CHECKING:
    from ....common.files.stores import Contents
    from ....library.data import LibraryData


def check_one_size(name: str, placement: LinearPlacement, sizes_bytes: Sequence[int]) -> None:
    """Refuse keys or a claim, unless all subfiles of all files are equally long."""
    reason = (
        "a key is as long as a subfile, and the length of a message must give nothing away. "
        f"So {name}, which has keys or makes a claim, needs"
    )
    if (levels := len(placement.level_subfiles)) > 1:
        raise InputError(
            f"{reason} subfiles of one size, and it has {levels:,} sizes; cut them into equal parts"
        )
    if len(set(sizes_bytes)) > 1:
        raise InputError(
            f"{reason} files of one size, and these have from {min(sizes_bytes):,} to "
            f"{max(sizes_bytes):,} bytes; check it on random files"
        )


def with_keys(library_data: "LibraryData", placement: LinearPlacement, seed: int) -> "LibraryData":
    """The library and then the hidden files, whose bits are random also where a file is padded."""
    from ....library.generated import RandomFile  # It loads NumPy.

    files = len(library_data.sizes_bytes)
    # Rounding up adds less than a bit to each slice.
    size_bytes = library_data.sizes_bytes[0] + len(placement.labels) // 8 + 1

    def source(file: int) -> "Contents":
        return library_data.source(file) if file < files else RandomFile(seed, size_bytes, file)

    sizes_bytes = [*library_data.sizes_bytes, *[size_bytes] * placement.key_files]
    return replace(library_data, sizes_bytes=sizes_bytes, source=source)
