"""`Trace`: a record, and the ways to view it."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ..common.facade import Facade
from ..common.files.guard import Inputs, guarded, note, noted
from ..common.files.output import new_files
from ..common.words.arguments import FilePath
from ..common.words.text import count_text
from ..emulation.reports.run_report import Report
from ..library.library import Library
from .recording import size_limits
from .recording.context import TraceContext
from .recording.notation import chosen_notation
from .recording.parts import Decoding, Message, Subfile
from .recording.problems import problems
from .recording.record import RunRecord
from .views.exercises import sheet
from .views.outputs import check_targets, suffix
from .views.page import embedded, page, page_bytes
from .views.terminal import story
from .views.vectors import vectors, vectors_bytes

# matplotlib itself, and its canvas.
_FIGURE_BYTES = 100 * 2**20


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trace(Facade[RunRecord]):
    """Every subfile, message and decoding step of one run. Make one with `explain`.

    `print` tells it as text, and Jupyter shows the text or, for pictures, the page. On another
    network or over a larger field, only the text tells the steps, and the four lists are empty.

    Attributes:
        library: The server's files.
        report: What `run` reports for the same library and demand.
        subfiles: In the files' order, each with a `name`, its `file`, the `users` who cache it, its
            `bits`, and the `spans` of the file that they come from. Where users share caches, the
            name lists the `caches` that hold it.
        messages: Those sent, then those left out, each with a `name`, its `users`, whether it is
            `sent`, its `bits` and the subfiles that are its `terms`. With groups, it has a `round`.
        cached_xors: The XORs in the caches, each as a message to one user that is not `sent`.
        decoding: User by user, how each `user` gets each `subfile` that it lacks, as the XOR of
            the messages `heard` and the subfiles `cached`.
        decoded: The file that each user decoded, or None if it was idle.
    """

    library: Library
    report: Report
    subfiles: tuple[Subfile, ...]
    messages: tuple[Message, ...]
    cached_xors: tuple[Message, ...]
    decoding: tuple[Decoding, ...]
    decoded: tuple[bytes | None, ...]
    _inner: RunRecord
    _inputs: Inputs = field(default_factory=noted)
    _context: TraceContext

    @property
    def ccs_load(self) -> Fraction:
        """Theory: the load of CCS on Theorem 1's placement, for this demand and these sizes."""
        return self._inner.ccs_load

    def text(self, *, user: int | None = None, notation: str | None = None) -> str:
        """The story as `ccemu explain` prints it.

        Args:
            user: Whose decoding to show. The default is one who rebuilds a message, or the first
                who asks.
            notation: `"textbook"` (A_23) or `"paper"` (W_{1,{2,3}}). A scheme with labels of its
                own keeps those.
        """
        return story(self._inner, user, notation)

    def to_dict(self) -> dict[str, Any]:
        """The object that `ccemu explain --json` prints."""
        self._context.afford("the JSON", vectors_bytes(self._inner))
        return vectors(self._inner)

    @guarded()
    def write(
        self,
        *,
        html: FilePath | None = None,
        figure: FilePath | None = None,
        exercises: FilePath | None = None,
        answers: FilePath | None = None,
        count: int | None = None,
        notation: str | None = None,
        force: bool = False,
    ) -> None:
        """Write these files: all of them, or none if one is refused.

        Args:
            html: The page that steps through the trace. It works offline.
            figure: The placement and the multicasts on one slide: .svg, .pdf or .png.
            exercises: Problems to hand out, as .html or .tex. They have the trace's setting, or
                graded ones if `explain` was given none, and follow from its seed.
            answers: The same problems with their answers, as .html or .tex.
            count: How many problems. The default is 4.
            notation: As for `text`.
            force: Whether files may be overwritten.
        """
        note(self._inputs)
        targets = {"html": html, "figure": figure, "exercises": exercises, "answers": answers}
        check_targets(targets, count, force)
        record, context, contents = self._inner, self._context, {}
        notation = chosen_notation(notation, len(self.library))
        size_limits.check_drawable(self.report.placement)
        if record.labelled:
            notation = "paper"
        for path, has_answers in ((exercises, False), (answers, True)):
            if path is not None:
                runs, is_latex = list(problems(record, context, count)), suffix(path) == ".tex"
                text = sheet(runs, notation, has_answers=has_answers, is_latex=is_latex)
                contents[path] = text.encode()
        if html is not None:
            context.afford("the page", page_bytes(record))
            contents[html] = page(record, notation).encode()
        if figure is not None:
            context.afford("the figure", _FIGURE_BYTES + sum(map(len, contents.values())))
            from .views.slide import slide  # It loads matplotlib.

            contents[figure] = slide(record, notation, suffix(figure)[1:])
        with new_files(self._inputs.files) as new:
            for path, data in contents.items():
                new.write(path, data, force)

    def __str__(self) -> str:
        return self.text()

    def __bool__(self) -> bool:
        return self.report.verified

    def __repr__(self) -> str:
        sent = self.report.messages
        left_out = sum(not message.sent for message in self.messages)
        return (
            f"<Trace: {count_text(sent, 'message')} sent, {left_out:,} left out, "
            f"measured load {float(self.report.load):.6g}>"
        )

    def _repr_html_(self) -> str:
        return embedded(self._inner)


def traced(record: RunRecord, context: TraceContext) -> Trace:
    shared = {key: value for key, value in vars(record).items() if key in Trace.__annotations__}
    return Trace(**shared, _inner=record, _context=context)
