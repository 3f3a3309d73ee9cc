"""The record of one real run, from which every view is drawn."""

import os
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from ..common.output import new_file
from ..common.text import count_text
from ..emulation.placement import Placement
from ..emulation.report import Report
from ..emulation.running import check
from ..engine.receiver import User
from ..engine.sender import Server
from ..library import Library
from ..library.demand import Demand
from .comparison import ccs_load
from .delivery import Delivery
from .parts import Decoding, Message, Subfile
from .subfiles import catalogue, scatters


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trace:
    """Every subfile, message and decoding step of one run. Make one with `explain`.

    `print` tells it as text, and Jupyter shows the text or, for pictures, the page.

    Attributes:
        library: The server's files.
        report: What `run` reports for the same library and demand.
        subfiles: In the files' order, each with a `name`, its `file`, the `users` who cache it, its
            `bits`, and the `spans` of the file that they come from.
        messages: Those sent, then those left out, each with a `name`, its `users`, whether it is
            `sent`, its `bits` and the subfiles that are its `terms`.
        decoding: User by user, how each `user` gets each `subfile` that it lacks, as the XOR of
            the messages `heard` and the subfiles `cached`.
        decoded: The file that each user decoded.
    """

    library: Library
    report: Report
    subfiles: tuple[Subfile, ...]
    messages: tuple[Message, ...]
    decoding: tuple[Decoding, ...]
    decoded: tuple[bytes, ...]
    _pictures: bool

    @property
    def ccs_load(self) -> Fraction:
        """Theory: the load of CCS on Theorem 1's placement, for this demand and these sizes."""
        return ccs_load(self.report, self.report.placement._share)

    def text(self, *, user: int | None = None, notation: str | None = None) -> str:
        """The story as `ccemu explain` prints it.

        Args:
            user: Whose decoding to show. The default is one who rebuilds a message, or user 1.
            notation: `"textbook"` (A_23) or `"paper"` (W_{1,{2,3}}).
        """
        from .terminal import story

        return story(self, user, notation)

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu explain --json` prints."""
        from .vectors import vectors

        return vectors(self)

    def write_html(
        self, path: str | os.PathLike[str], *, notation: str | None = None, force: bool = False
    ) -> None:
        """Write the page: one file that works offline. `force` lets it overwrite a file."""
        from .page import page

        text = page(self, notation)
        with new_file(path, force) as stream:
            stream.write(text.encode())

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        sent = self.report.messages
        return (
            f"<Trace: {count_text(sent, 'message')} sent, {len(self.messages) - sent:,} left out, "
            f"measured load {float(self.report.load):.6g}>"
        )

    def _repr_html_(self) -> str:
        from .page import embedded

        return embedded(self)

    @cached_property
    def _cuts(self) -> dict[int, list[Subfile]]:
        """Each file's subfiles."""
        cuts: dict[int, list[Subfile]] = {file: [] for file in range(1, len(self.library) + 1)}
        for subfile in self.subfiles:
            cuts[subfile.file].append(subfile)
        return cuts

    def _some_files(self, most: int) -> list[int]:
        """The requested files, and as many others as make `most`."""
        wanted = set(self.report.demand)
        others = [file for file in self._cuts if file not in wanted]
        return sorted([*wanted, *others[: max(most - len(wanted), 0)]])


def record(library: Library, placement: Placement, demand: Demand, pictures: bool) -> Trace:
    """Run the engine, and take down all that it does."""
    server = Server(library, placement)
    caches = [server.fill_cache(user) for user in range(1, placement.users + 1)]
    broadcast = server.deliver(demand)
    decoded = tuple(User(cache).decode(broadcast) for cache in caches)

    found = catalogue(server)
    subfiles = [subfile for level in found.values() for subfile in level.values()]
    if not scatters(placement.scheme):
        subfiles.sort(key=lambda subfile: (subfile.file, subfile.spans))
    delivery = Delivery(broadcast, found)
    steps = [step for user, data in enumerate(decoded) for step in delivery.decoding(user, data)]
    order = {message: place for place, message in enumerate(delivery.messages())}
    return Trace(
        library=library,
        report=check(library, caches, broadcast),
        subfiles=tuple(subfiles),
        messages=tuple(order),
        decoding=tuple(sorted(steps, key=lambda s: (s.user, s.rebuilds, order[s.message]))),
        decoded=decoded,
        _pictures=pictures,
    )
