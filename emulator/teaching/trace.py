"""`Trace`: a record, and the ways to view it."""

import os
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ..common.facade import Facade
from ..common.guard import Inputs, guarded, note, noted
from ..common.output import new_file
from ..common.text import count_text
from ..emulation.report import Report
from ..library.library import Library
from .origin import Origin
from .page import embedded, page, page_bytes
from .parts import Decoding, Message, Subfile
from .record import Record
from .terminal import story
from .vectors import vectors, vectors_bytes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trace(Facade[Record]):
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
    _inner: Record
    _inputs: Inputs = field(default_factory=noted)
    _origin: Origin

    @property
    def ccs_load(self) -> Fraction:
        """Theory: the load of CCS on Theorem 1's placement, for this demand and these sizes."""
        return self._inner.ccs_load

    def text(self, *, user: int | None = None, notation: str | None = None) -> str:
        """The story as `ccemu explain` prints it.

        Args:
            user: Whose decoding to show. The default is one who rebuilds a message, or user 1.
            notation: `"textbook"` (A_23) or `"paper"` (W_{1,{2,3}}).
        """
        return story(self._inner, user, notation)

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu explain --json` prints."""
        self._origin.afford("the JSON", vectors_bytes(self._inner))
        return vectors(self._inner)

    @guarded()
    def write_html(
        self, path: str | os.PathLike[str], *, notation: str | None = None, force: bool = False
    ) -> None:
        """Write the page: one file that works offline. `force` lets it overwrite a file."""
        note(self._inputs)
        self._origin.afford("the page", page_bytes(self._inner))
        text = page(self._inner, notation)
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
        return embedded(self._inner)


def traced(record: Record, origin: Origin) -> Trace:
    shared = {key: value for key, value in vars(record).items() if key in Trace.__annotations__}
    return Trace(**shared, _inner=record, _origin=origin)
