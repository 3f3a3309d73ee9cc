"""`write_broadcast`: the library, placement.json and a demand become a broadcast."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..common import progress as bars
from ..common.limits import DEFAULT_LIMITS, Limits
from ..common.output import check_free, check_room
from ..common.seeds import checked_seed
from ..engine.sender import Server
from ..engine.wire import scheduled_bits
from ..errors import InputError
from ..library.demand import Demand, Requests, random_demands, read_demand
from ..library.library import Library, checked_library
from ..library.popularity import read_popularity
from . import placement_file
from .admission import admit_party
from .container import Kind, framed_bytes, write_frame
from .description import Description
from .guards import check_apart, check_outside, check_unchanged
from .headers import BroadcastHeader
from .results import BroadcastFile
from .streams import FilePath, Place, as_path, created, file_path, opened


def write_broadcast(
    library: Library,
    placement: FilePath,
    demand: Requests | None = None,
    *,
    out: Place,
    seed: int = 0,
    popularity: FilePath | Sequence[float] | Mapping[str, float] | None = None,
    force: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    progress: bool = False,
) -> BroadcastFile:
    """Encode the multicasts for one demand, and write them as they are made.

    Args:
        library: The files that were placed. They are checked against their digests.
        placement: The placement.json that `write_caches` wrote, or its folder.
        demand: One file number or name for each user. If None, it is drawn from `seed`.
        out: A path, or a binary stream, which is flushed and left open.
        seed: For the demand.
        popularity: Weights for drawing the demand, as in `run`. The placement keeps none.
        force: Whether a file at `out` may be overwritten.
        limits: The largest job to accept.
        progress: Whether long work shows bars on stderr.
    """
    library, seed = checked_library(library), checked_seed(seed)
    if os.path.isdir(placement := as_path(placement, "the placement")):
        placement = os.path.join(placement, placement_file.NAME)
    with opened(placement, "the placement") as source:
        description = placement_file.read_placement(source)
    chosen = _chosen(description, demand, seed, popularity)
    if path := file_path(out, "the broadcast"):
        check_outside([path], library)
        check_apart([path], [placement, popularity])
        check_free(path, force)
    admit_party(description, chosen, limits)

    with bars.shown(progress):
        check_unchanged(library, description)
        restored = replace(description.placement(), files=library.files)
        schedule = restored._schedule(chosen)
        header, bits = (
            BroadcastHeader(description.digest, chosen).encode(),
            scheduled_bits(schedule),
        )
        if path:
            check_room(path, framed_bytes(len(header), bits))
        body = Server._streaming(library, restored)._stream(schedule)
        with created(out, "the broadcast", force) as write:
            payload_bits, wire_bytes = write_frame(write, Kind.BROADCAST, header, bits, body)
    return BroadcastFile(
        placement_digest=description.digest.hex(),
        demand=chosen,
        payload_bits=payload_bits,
        wire_bytes=wire_bytes,
        load=restored._in_files(payload_bits),
        messages=sum(layer.multicasts for layer in schedule.layers),
    )


def _chosen(
    description: Description, demand: Requests | None, seed: int, popularity: object
) -> Demand:
    files, users = description.files, description.users
    if demand is not None:
        if popularity is not None:
            raise InputError("here a popularity only draws the demand; give one or the other")
        return read_demand(demand, files, users)
    if popularity is None:
        return next(random_demands(len(files), users, seed))
    weights = read_popularity(popularity, len(files), [file.name for file in files])
    return next(weights.demands(users, seed))
