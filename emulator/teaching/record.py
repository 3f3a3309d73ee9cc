"""The record of one real run, from which every view is drawn."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ..common.facade import inner
from ..emulation.parties import Server, User
from ..emulation.placement import Placed, Placement
from ..emulation.report import Report
from ..emulation.running import check
from ..library.demand import Demand
from ..library.library import Library
from .comparison import ccs_load
from .delivery import Delivery
from .parts import Decoding, Message, Subfile
from .subfiles import catalogue


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record:
    """The workings of a `Trace`, whose attributes these are too."""

    library: Library
    report: Report
    subfiles: tuple[Subfile, ...]
    messages: tuple[Message, ...]
    decoding: tuple[Decoding, ...]
    decoded: tuple[bytes, ...]
    pictures: bool

    @property
    def placed(self) -> Placed:
        return inner(self.report.placement)

    @property
    def ccs_load(self) -> Fraction:
        return ccs_load(self.report, self.placed.scheme.share)

    @cached_property
    def cuts(self) -> dict[int, list[Subfile]]:
        """Each file's subfiles."""
        cuts: dict[int, list[Subfile]] = {file: [] for file in range(1, len(self.library) + 1)}
        for subfile in self.subfiles:
            cuts[subfile.file].append(subfile)
        return cuts

    def some_files(self, most: int) -> list[int]:
        """The requested files, and as many others as make `most`."""
        wanted = set(self.report.demand)
        others = [file for file in self.cuts if file not in wanted]
        return sorted([*wanted, *others[: max(most - len(wanted), 0)]])


def record(library: Library, placement: Placement, demand: Demand, pictures: bool) -> Record:
    """Run the engine, and take down all that it does."""
    server = Server(library, placement)
    caches = [server.fill_cache(user) for user in range(1, placement.users + 1)]
    broadcast = server.deliver(demand)
    decoded = tuple(User(cache).decode(broadcast) for cache in caches)

    found = catalogue(server)
    subfiles = [subfile for level in found.values() for subfile in level.values()]
    if not inner(placement).scheme.random:
        subfiles.sort(key=lambda subfile: (subfile.file, subfile.spans))
    delivery = Delivery(broadcast, found)
    steps = [step for user, data in enumerate(decoded) for step in delivery.decoding(user, data)]
    order = {message: place for place, message in enumerate(delivery.messages())}
    return Record(
        library=library,
        report=check(library, caches, broadcast),
        subfiles=tuple(subfiles),
        messages=tuple(order),
        decoding=tuple(sorted(steps, key=lambda s: (s.user, s.rebuilds, order[s.message]))),
        decoded=decoded,
        pictures=pictures,
    )
