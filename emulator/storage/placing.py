"""`write_caches`: a library becomes placement.json and a file for each cache."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Unpack

from ..common.facade import inner
from ..common.files.guard import guarded
from ..common.files.locks import locked
from ..common.files.output import check_free, check_room, folder_made, new_files
from ..common.words.arguments import CacheSize, FilePath, as_path
from ..common.work import progress as bars
from ..common.work.limits import DEFAULT_LIMITS, Limits
from ..emulation.checking.contract import budget_breach
from ..emulation.jobs.admission import admit
from ..emulation.jobs.entry import admitted
from ..emulation.jobs.job import Job, files_used, placing_leeway
from ..engine.cost import placing_estimate
from ..engine.sender import Sender
from ..errors import SchemeError
from ..library.catalogue import Files
from ..library.data import library_digests
from ..schemes.choice import files_and_choices, read_setting
from ..schemes.keywords import Choices
from ..schemes.kind import Setting
from ..schemes.scheme import Scheme
from ..schemes.signatures import public
from . import placement_file
from .container import FileKind, framed_bytes, write_frame
from .description import ON_DISK, describe
from .folder import cache_names, caches_in
from .headers import CacheHeader
from .results import PlacementFile, cache_file, placement_result


@public
@guarded()
def write_caches(
    library: Files | None = None,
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

    Where users share caches, as with `groups`, the files are `out/cache-<c>.cache`. `force`
    replaces an earlier placement in `out`, with all its caches. The other arguments are those of
    `run`.

    >>> import emulator, os, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     placed = emulator.write_caches(emulator.Library.random(2, 100), 2, 1, out=folder)
    ...     print(sorted(os.listdir(folder)))
    ['placement.json', 'user-1.cache', 'user-2.cache']
    """
    library, choices = files_and_choices(library, choices, seed)
    setting = read_setting(files_used(library), users, cache, choices, seed, limits)
    job = admitted(setting, _admit_writing, placing_leeway(library))
    folder = Path(as_path(out, "the output folder"))
    placement = folder / placement_file.NAME
    check_free(placement, force)
    with folder_made(folder), locked(placement), bars.shown(progress):
        return _write_folder(job, folder, force)


def _admit_writing(setting: Setting, scheme: Scheme) -> Job:
    if scheme.secrecy:
        raise scheme.secrecy.refusal_to_store()
    job = Job(setting, scheme)
    admit(job.counts(needs=placing_estimate), ON_DISK, setting.limits, placing_estimate)
    return job


def _write_folder(job: Job, folder: Path, force: bool) -> PlacementFile:
    library_data, layout = inner(job.library), inner(job.placement()).layout
    targets = [folder / name for name in (placement_file.NAME, *cache_names(layout))]
    dropped = sorted(set(caches_in(folder)).difference(targets))
    for path in targets + dropped:
        check_free(path, force)
    description = describe(job.library.files, layout, library_digests(library_data))
    held_bits = [description.held_bits(cache) for cache in range(layout.cache_count)]
    if breach := budget_breach(layout, held_bits):
        raise SchemeError(f"{description.scheme} is faulty: {breach}")
    total_bytes = sum(framed_bytes(len(description.data), bits) for bits in held_bits)
    check_room(folder, total_bytes)
    sender, caches = Sender(library_data, layout, ON_DISK.kept_bytes), []
    with (
        new_files(library_data.inputs.files) as new,
        bars.bar("writing caches", total_bytes, "B") as advance,
    ):
        for number, bits in enumerate(held_bits, start=1):
            header, body = CacheHeader(number, description), partial(sender.store, number - 1)
            with new.opened(targets[number], force) as stream:
                sizes = write_frame(
                    lambda data: advance(stream.write(data)),
                    FileKind.CACHE,
                    description.version,
                    header.encode(),
                    bits,
                    body,
                )
            caches.append(cache_file(str(targets[number]), header, *sizes))
        # It is added last, so a folder that has it has all its caches, even after a kill.
        new.write(targets[0], placement_file.placement_text(description).encode(), force)
        for path in dropped:
            new.drop(path)
    return placement_result(str(targets[0]), description, caches)
