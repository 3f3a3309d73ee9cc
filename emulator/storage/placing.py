"""`write_caches`: a library becomes placement.json and a cache file for each user."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Unpack

from ..common import progress as bars
from ..common.arguments import CacheSize
from ..common.limits import DEFAULT_LIMITS, Limits
from ..common.output import check_free, check_room, staging, writing
from ..common.seeds import checked_seed
from ..emulation.admission import admit, job_for
from ..emulation.placement import placed
from ..engine.sender import Server
from ..library import Library
from ..library.digests import library_digests
from ..schemes.choice import Choices
from . import placement_file
from .admission import placing_needs
from .container import Kind, framed_bytes, write_frame
from .description import describe
from .folder import cache_name, left_over, swap_in
from .guards import check_apart, check_outside
from .headers import CacheHeader
from .results import CacheFile, PlacementFile
from .streams import FilePath, Write, as_path


def write_caches(
    library: Library,
    users: int | None = None,
    cache: CacheSize | None = None,
    *,
    out: FilePath,
    seed: int = 0,
    force: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    progress: bool = False,
    **choices: Unpack[Choices],
) -> PlacementFile:
    """Place the library, and write `out/placement.json` and each `out/user-<k>.cache`.

    `force` replaces an earlier placement in `out`, and removes its caches for users past K. The
    other arguments are those of `run`.
    """
    job, seed = job_for(library, users, cache, **choices), checked_seed(seed)
    admit(job, limits, needs=placing_needs)
    folder = Path(as_path(out, "the output folder"))
    names = [placement_file.NAME, *map(cache_name, range(1, job.users + 1))]
    targets, dropped = [folder / name for name in names], left_over(folder, job.users)
    check_outside(targets + dropped, library)
    check_apart(targets, choices.values())

    def check_all_free() -> None:
        for path in targets + dropped:
            check_free(path, force)

    check_all_free()
    with bars.shown(progress):
        placement = placed(library.files, job.design, seed)
        description = describe(placement, list(library_digests(library)))
        held_bits = [description.held_bits(user) for user in range(job.users)]
        total_bytes = sum(framed_bytes(len(description.data), bits) for bits in held_bits)
        check_room(folder, total_bytes)
        server, caches = Server._streaming(library, placement), []
        with (
            writing(folder),
            staging(folder) as waiting,
            bars.bar("writing caches", total_bytes, "B") as advance,
        ):
            for user, bits in enumerate(held_bits, start=1):
                header, body = CacheHeader(user, description), server._stream_cache(user - 1)
                with _waiting_file(waiting, targets[user], advance) as write:
                    sizes = write_frame(write, Kind.CACHE, header.encode(), bits, body)
                caches.append(CacheFile._of(str(targets[user]), header, *sizes))
            with _waiting_file(waiting, targets[0], lambda _: None) as write:
                write(placement_file.placement_text(description).encode())
            check_all_free()
            swap_in(waiting, targets, dropped)
    return PlacementFile._of(str(targets[0]), description, tuple(caches))


@contextmanager
def _waiting_file(waiting: Path, target: Path, advance: bars.Advance) -> Iterator[Write]:
    with writing(target), open(waiting / target.name, "xb") as stream:
        yield lambda data: advance(stream.write(data))
        stream.flush()
        os.fsync(stream.fileno())
