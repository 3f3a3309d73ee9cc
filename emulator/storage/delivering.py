"""`write_broadcast`: the library, placement.json and a demand become a broadcast."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

from ..common.facade import inner
from ..common.files.guard import guarded
from ..common.files.output import check_free, check_room
from ..common.words.arguments import FilePath, active_count, as_path, checked_seed, read_active
from ..common.work import progress as bars
from ..common.work.limits import DEFAULT_LIMITS, Limits, checked_limits
from ..emulation.checking.contract import prediction_breach
from ..engine.cost import server_estimate
from ..engine.sender import Sender
from ..engine.wire import scheduled_bits
from ..errors import InputError, SchemeError
from ..library.catalogue import Files
from ..library.demand import (
    Requests,
    check_active_count,
    read_demand,
)
from ..library.demand_law import DemandLaw
from ..library.library import File, checked_library
from ..schemes.choice import (
    DELIVERY_OPTIONS,
    check_keywords,
    files_and_choices,
    popularity_of,
    serving,
)
from ..schemes.keywords import DeliveryChoices
from ..schemes.layout import AuthoredLayout, SchemeLayout
from ..schemes.options import POPULARITY_OPTIONS
from ..schemes.signatures import public
from ..theory.activity import Demand, as_indices
from ..theory.load import in_files
from . import placement_file
from .container import FileKind, framed_bytes, write_frame
from .description import ON_DISK
from .headers import BroadcastHeader, broadcast_version
from .results import BroadcastFile
from .streams import PathOrStream, created, file_path, opened
from .unchanged import as_placed, check_unchanged


@public
@guarded()
def write_broadcast(
    library: Files | None,
    placement: FilePath,
    demand: Requests | None = None,
    *,
    out: PathOrStream,
    seed: int = 0,
    force: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    progress: bool = False,
    **choices: Unpack[DeliveryChoices],
) -> BroadcastFile:
    """Encode the multicasts for one demand, and write them as they are made.

    Args:
        library: The files that were placed. They are checked against their digests.
        placement: The placement.json that `write_caches` wrote, or its folder.
        demand: One file number or name for each user, or None for an idle one. Left out, it is
            drawn from `seed`.
        out: A path, or a binary stream, which is flushed and left open.
        seed: For the demand.
        force: Whether a file at `out` may be overwritten.
        limits: The largest job to accept.
        progress: Whether long work shows bars on stderr.

    `active` and a popularity serve to draw the demand, since the placement keeps neither. `scheme`
    and `options` name a scheme of one's own as it was given for the placement, which holds no
    code. It is refused if it places in another way.

    >>> import emulator, tempfile
    >>> library = emulator.Library.random(2, 100)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     placed = emulator.write_caches(library, users=2, cache=1, out=folder)
    ...     print(emulator.write_broadcast(library, folder, [1, 2], out=f"{folder}/sent").load)
    1/2
    """
    check_keywords(choices, DELIVERY_OPTIONS)
    has_table = choices.get("size_column") is not None
    library, choices = files_and_choices(library, choices, seed)
    if has_table and demand is not None:
        choices["popularity"] = None
    library, seed = checked_library(library), checked_seed(seed)
    if os.path.isdir(placement := as_path(placement, "the placement")):
        placement = os.path.join(placement, placement_file.NAME)
    with opened(placement, "the placement") as source:
        description = placement_file.read_placement(source)
    library = as_placed(library, description)
    layout = serving(description.layout, choices.get("scheme"), choices.get("options"))
    chosen, remark = _demand_and_remark(description.files, layout, demand, seed, choices)
    version = broadcast_version(description, chosen)
    if path := file_path(out, "the broadcast"):
        check_free(path, force)
    description.admit_party(chosen, checked_limits(limits), server_estimate)

    with bars.shown(progress):
        check_unchanged(library, description)
        schedule = layout.schedule(indices := as_indices(chosen))
        announcement = layout.announcement(indices) if isinstance(layout, AuthoredLayout) else b""
        header = BroadcastHeader(description.digest, chosen, announcement).encode()
        bits = scheduled_bits(schedule)
        if breach := prediction_breach(layout, schedule, bits):
            raise SchemeError(f"{description.scheme} is faulty: {breach}")
        if path:
            check_room(path, framed_bytes(len(header), bits))
        body = partial(Sender(inner(library), layout, ON_DISK.kept_bytes).transmit, schedule)
        with created(out, "the broadcast", force, inner(library).inputs.files) as write:
            sizes = write_frame(write, FileKind.BROADCAST, version, header, bits, body)
    payload_bits, wire_bytes = sizes
    return BroadcastFile(
        placement_digest=description.digest.hex(),
        demand=chosen,
        payload_bits=payload_bits,
        wire_bytes=wire_bytes,
        load=in_files(payload_bits, sum(layout.sizes_bytes), len(library)),
        messages=schedule.multicasts,
        version=version,
        remark=remark,
    )


def _demand_and_remark(
    files: Sequence[File],
    layout: SchemeLayout,
    demand: Requests | None,
    seed: int,
    choices: DeliveryChoices,
) -> tuple[Demand, str | None]:
    """Read the demand, or draw it as `run` would. The remark says what was read to draw it."""
    given_active = choices.get("active")
    active = None if given_active is None else active_count(read_active(given_active), layout.users)
    if demand is not None:
        if any(choices.get(option.keyword) is not None for option in POPULARITY_OPTIONS):
            raise InputError("here a popularity only draws the demand; give one or the other")
        given = read_demand(demand, files, layout.users)
        check_active_count(given, active)
        return given, None
    popularity = popularity_of(len(files), [file.name for file in files], choices)
    law = DemandLaw(len(files), layout.users, popularity, active)
    if isinstance(layout, AuthoredLayout):
        law = replace(law, active=active or layout.required_active, offered=layout.listed)
    return next(law.drawn(seed)), (popularity and popularity.reading) or None
