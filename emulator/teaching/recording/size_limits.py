"""How large a case may be, for a trace and for each view of it."""

from typing import NamedTuple

from ...common.facade import inner
from ...common.words.text import bytes_text, count_text
from ...emulation.parties.placement import Placement
from ...errors import InputError, TooLargeError, WayForward
from ...schemes.scheme import Scheme

_MOST_FILES = 2000

# Where a trace was made and only a view of it is refused, its text can still be shown.
_VIEW_OPTIONS = (
    "html",
    "figure",
    "exercises",
    "answers",
    "count",
    "force",
    "as_json",
    "serve",
    "port",
    "no_browser",
)
TEXT_INSTEAD = WayForward(dict.fromkeys(_VIEW_OPTIONS), words="the text in its place")


def is_plain_xors(placement: Placement) -> bool:
    """Whether the network is the textbook one, and all that is cached or sent is plain XORs."""
    scheme = inner(placement).scheme
    return scheme.network.is_textbook and scheme.network.field_order == 2


def is_drawable(placement: Placement) -> bool:
    """Whether it is what the page, the figure and the exercises can show."""
    return is_plain_xors(placement) and not inner(placement).shares_caches


def check_plain_xors(placement: Placement) -> None:
    if not is_plain_xors(placement):
        raise InputError(
            "on another network or over a larger field, a lesson has only its text; leave out "
            "--json, --html, --figure, --exercises, --answers and --serve"
        )


def check_drawable(placement: Placement) -> None:
    check_plain_xors(placement)
    if inner(placement).shares_caches:
        raise InputError(
            "the page, the figure and the exercises show each user with one cache of its own, and "
            "here caches are shared; the text of explain works for this case, and so does --json"
        )


class SizeLimits(NamedTuple):
    """The most that `what` takes."""

    what: str
    users: int
    subfiles_a_file: int
    subfiles: int
    library_bytes: int
    scattered_bytes: int
    too_long: str = "Use smaller files"
    ways: tuple[WayForward, ...] = (TEXT_INSTEAD,)

    def check(self, scheme: Scheme, library_bytes: int, subfiles_a_file: int | None = None) -> None:
        """Refuse a case that is too large. Subfiles are counted in theory, unless given."""
        if scheme.secrecy:
            raise InputError(
                f"there is no lesson on {scheme.name}, since lessons show no keys and check no "
                "claim; use verify or run"
            )
        if scheme.users > self.users:
            self._refuse(f"{self.users} users", f"{scheme.users:,}", "Lower K")
        if scheme.files > _MOST_FILES:
            self._refuse(f"{_MOST_FILES:,} files", f"{scheme.files:,}", "Use fewer files")
        each = scheme.subfiles_per_file if subfiles_a_file is None else subfiles_a_file
        scattered = scheme.random_placement is not None
        if each > self.subfiles_a_file:
            advice = "Lower K" if scattered else "Lower K, or bring M nearer to 0 or to N"
            self._refuse(f"{self.subfiles_a_file:,} subfiles a file", count_text(each), advice)
        if (total := each * scheme.files) > self.subfiles:
            self._refuse(f"{self.subfiles:,} subfiles in all", count_text(total), "Use fewer files")
        # Scattered bits are listed one by one, and looked through once for each set of users.
        most = self.scattered_bytes >> max(scheme.users - 6, 0) if scattered else self.library_bytes
        if library_bytes > most:
            limit = f"{bytes_text(most)} of files" + (f" under {scheme.name}" if scattered else "")
            excess = library_bytes / most if most else None
            self._refuse(limit, bytes_text(library_bytes), self.too_long, excess)

    def check_placed(self, placement: Placement) -> None:
        """`check`, on the subfiles that whole bits really make."""
        placed, each = inner(placement), None
        if not placed.scheme.random_placement:
            cuts = map(placed.layout.levels, range(len(placement.files)))
            each = max(sum(level.subfiles for level in cut.values()) for cut in cuts)
        self.check(placed.scheme, placed.library_bytes, each)

    def check_xors(self, count: int) -> None:
        """For a scheme whose messages and cached XORs do not follow from its subfiles."""
        if count > self.subfiles:
            self._refuse(f"{self.subfiles:,} XORs", f"{count:,}", "Lower N or K")

    def _refuse(self, limit: str, found: str, advice: str, excess: float | None = None) -> None:
        """`excess` is given where smaller files would help."""
        raise TooLargeError(
            f"{self.what} takes at most {limit}, and this case has {found}. {advice}.",
            ways=self.ways,
            excess=excess,
        )


_LESSON = SizeLimits(
    what="explain",
    users=32,
    subfiles_a_file=2048,
    subfiles=20_000,
    library_bytes=2**28,
    scattered_bytes=2**20,
)
TRACE = _LESSON._replace(ways=())
JSON = _LESSON._replace(what="a trace in JSON", library_bytes=2**22, scattered_bytes=2**18)
PAGE = _LESSON._replace(what="the page", users=9, subfiles_a_file=70)
PICTURES = PAGE._replace(ways=())
FIGURE = PAGE._replace(what="a figure", users=6)
EXERCISES = _LESSON._replace(
    what="an exercise",
    users=6,
    subfiles_a_file=20,
    subfiles=120,
    library_bytes=2**9,
    scattered_bytes=2**9,
    too_long="Make KM/N a simpler fraction",
)
