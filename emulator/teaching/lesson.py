"""`explain`: choose files that show a scheme well, and trace a run on them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Literal, NamedTuple, Unpack

from ..common.facade import inner
from ..common.files.guard import guarded
from ..common.words.arguments import CacheSize
from ..common.words.text import listed
from ..common.work.index_work import IndexWork
from ..common.work.limits import DEFAULT_LIMITS, Estimate, Limits
from ..emulation.jobs.admission import Leeway, admit
from ..emulation.jobs.entry import admitted
from ..emulation.jobs.job import Job
from ..emulation.parties.placement import Placement
from ..engine.cost import RunMode, estimate
from ..engine.counts import JobCounts
from ..errors import InputError, SchemeError
from ..library.catalogue import Catalogue, Files, catalogue_of
from ..library.demand import Requests, read_demand
from ..library.library import Library
from ..schemes.building import build_scheme
from ..schemes.choice import files_and_choices, read_setting
from ..schemes.keywords import Choices, SchemeName
from ..schemes.kind import Setting
from ..schemes.scheme import Scheme
from ..schemes.signatures import public
from ..theory.activity import Demand, requests_in
from .material.made_up_sizes import picture_side, readable_bytes
from .material.pictures import DRAWN_NAMES, Pictures, picture_library
from .material.ready_lessons import lesson_named
from .recording import size_limits
from .recording.comparison import gainful_demand, shows_gain
from .recording.context import TraceContext
from .recording.notation import LETTERS
from .recording.record import record
from .trace import Trace, traced

# Cut in three, each word gives one letter to a subfile.
_WORDS = ("ANT", "BEE", "CAT")
_STORY_DEMAND = (1, 2, 3)


class _Request(NamedTuple):
    """The arguments of `explain` that a lesson or a default fills in where they are None."""

    files: int | Library | None
    users: int | None
    cache: CacheSize | None
    scheme: SchemeName | None
    demand: Requests | None


class _Case(NamedTuple):
    """A run that is ready to be traced, and what that is estimated to take."""

    library: Library
    placement: Placement
    demand: Demand
    needs: Estimate


@public
@guarded()
def explain(
    files: int | Files | None = None,
    users: int | None = None,
    cache: CacheSize | None = None,
    *,
    demand: Requests | None = None,
    file_size: int | str | None = None,
    pictures: bool = False,
    lesson: str | None = None,
    seed: int = 0,
    limits: Limits = DEFAULT_LIMITS,
    **choices: Unpack[Choices],
) -> Trace:
    """Run a small case on the real engine, and record every subfile, message and decoding step.

    Args:
        files: A library, or N for made-up files. The default is 3.
        users: K. The default is 3.
        cache: M. The default is 1, or what a scheme of one's own caches.
        demand: If None, the default N and K ask for files 1, 2, 3. Others draw it from `seed`, and
            where that one shows no gain from coding, take one that does. Files also go by their
            letters, as in `"A,B,A"`. An idle user has `-` or None.
        file_size: The size of the made-up files. By default it is one at which the subfiles are
            whole and short.
        pictures: Whether the files are pixels, which the page and the figure draw: a library's
            own pictures, scaled to one size, or else built-in ones.
        lesson: The name of a ready lesson, such as `"two-users"`. It sets whichever of N, K, M,
            the scheme and the demand are left out, and takes the first N files of a library.
        seed, limits, **choices: As for `run`.

    >>> import emulator
    >>> trace = emulator.explain()
    >>> trace, trace.decoded
    (<Trace: 3 messages sent, 0 left out, measured load 1>, (b'ANT', b'BEE', b'CAT'))
    >>> trace.decoding[0]
    <User 1: W_{1,{2}} = Y_{1,2} xor W_{2,{1}}>
    """
    if pictures and file_size is not None:
        raise InputError("pictures have a size of their own; leave out the file size")
    files, choices = files_and_choices(files, choices, seed)
    asked = _Request(files, users, cache, choices.get("scheme"), demand)
    others = (*asked, lesson, *choices.values())
    has_setting = any(value is not None and value is not False for value in others)
    request, usual_demand = asked, None
    if lesson is not None:
        request, usual_demand = _with_lesson(asked, lesson), lesson_named(lesson).demand
        choices["scheme"] = request.scheme
    catalogue = catalogue_of(len(_WORDS) if request.files is None else request.files, file_size)
    given = read_setting(catalogue, request.users, request.cache, choices, seed, limits)
    setting = _with_defaults(given)
    if (files, users, lesson, setting.popularity, setting.seed) == (None, None, None, None, 0):
        usual_demand = _STORY_DEMAND

    def admission(tried: Setting, scheme: Scheme) -> _Case | Scheme:
        """Pictures are slow to read, so they wait until the scheme has been accepted."""
        if pictures:
            size_limits.PICTURES.check(scheme, library_bytes=0)
            if isinstance(request.files, Library):
                return scheme
        size_limits.TRACE.check(scheme, library_bytes=0)
        size = None if file_size is None else tried.catalogue.sizes_bytes[0]
        its_request = request if tried.users == setting.users else request._replace(demand=None)
        library = _plain_files(request.files, size, scheme, tried.seed)
        return _case(library, tried, its_request, usual_demand)

    smaller_files: Literal["file_size"] | None = None if file_size is None else "file_size"
    leeway = Leeway(smaller_files, has_demand=demand is not None, offers_plan=False)
    with _naming_defaults(request, given, setting):
        case, palette = admitted(setting, admission, leeway), None
        if pictures:
            # Made-up files have one demand in every view, so the exercises avoid the same one.
            if isinstance(case, _Case):
                request, case = request._replace(demand=case.demand), inner(case.placement).scheme
            library, palette = _pictures(request.files, case, setting.seed, setting.limits)
            case = _case(library, setting, request, usual_demand)
        assert isinstance(case, _Case)
        run = record(case.library, case.placement, case.demand, palette)
    # The views make files of their own, so the trace keeps no hold on the caller's library.
    without_library = replace(setting, catalogue=Catalogue(catalogue.files))
    return traced(run, TraceContext(without_library, case.needs, has_setting))


def _case(library: Library, setting: Setting, request: _Request, usual: Demand | None) -> _Case:
    """Place these files and choose the demand, unless that is past a limit."""
    setting = replace(setting, catalogue=catalogue_of(library))
    job = Job(setting, build_scheme(setting))
    size_limits.TRACE.check(job.scheme, sum(inner(library).sizes_bytes))
    return _Case(library, *_placement_and_demand(job, _fixed_demand(job, request, usual)))


def _with_lesson(request: _Request, name: str) -> _Request:
    """A ready lesson fills in what is left out."""
    lesson, files = lesson_named(name), request.files
    if isinstance(files, Library):
        files = _first(files, lesson.files, name)
    elif files is None and lesson.files != len(_WORDS):
        files = lesson.files
    return request._replace(
        files=files,
        users=lesson.users if request.users is None else request.users,
        cache=lesson.cache if request.cache is None else request.cache,
        scheme=request.scheme or lesson.scheme,
    )


def _with_defaults(setting: Setting) -> Setting:
    """K is 3 and M is 1, unless they are given or the scheme sets them."""
    if setting.sets_shape:
        return setting
    if setting.share is None and not setting.kind.finds_cache:
        setting = replace(setting, share=Fraction(1, setting.catalogue.files))
    return replace(setting, users=setting.users or 3)


@contextmanager
def _naming_defaults(request: _Request, given: Setting, taken: Setting) -> Iterator[None]:
    """Have a scheme's fault name those of N, K and M that nobody chose, as they may cause it."""
    defaults = {
        f"N = {taken.catalogue.files}": request.files is None,
        f"K = {taken.users}": given.users != taken.users,
        "M = 1": given.share != taken.share,
    }
    try:
        yield
    except SchemeError as error:
        if values := listed(value for value, is_taken in defaults.items() if is_taken):
            error.args = (f"with the default {values}, {error.args[0]}", *error.args[1:])
        raise


def _plain_files(
    files: int | Library | None, file_size: int | str | None, scheme: Scheme, seed: int
) -> Library:
    """The user's own files, or the three words if they cut cleanly, or else random bytes."""
    if isinstance(files, Library):
        return files
    if file_size is not None:
        return Library.random(scheme.files, file_size, seed=seed)
    size_bytes = readable_bytes(scheme)
    if files is None and size_bytes == len(_WORDS[0]):
        return Library.from_bytes({word.lower(): word.encode() for word in _WORDS})
    return Library.random(scheme.files, size_bytes, seed=seed)


def _fixed_demand(job: Job, request: _Request, usual: Demand | None) -> Demand | None:
    """The demand that was given, or else the lesson's usual one if it suits the scheme."""
    scheme = job.scheme
    if request.demand is not None:
        aliases = _aliases(scheme.files, made_up=not isinstance(request.files, Library))
        return job.demand(read_demand(request.demand, job.library.files, scheme.users, aliases))
    if usual is None or scheme.demands.listed or scheme.demands.has_idle_users:
        return None
    return usual if len(usual) == scheme.users and max(requests_in(usual)) <= scheme.files else None


def _placement_and_demand(job: Job, fixed: Demand | None) -> tuple[Placement, Demand, Estimate]:
    """Place the files. A demand that is left open is the seed's, unless only another one gains."""
    demand = fixed or job.demand(None)
    needs = _admitted(job, demand)
    placement = job.placement()
    size_limits.TRACE.check_placed(placement)
    if fixed is None and not shows_gain(inner(placement), demand):
        demand = gainful_demand(inner(placement), demand) or demand
        needs = _admitted(job, demand)
    return placement, demand, needs


def _admitted(job: Job, demand: Demand) -> Estimate:
    """What the trace will take, if that is within the limits."""
    counts = job.counts(demand)
    admit(counts, RunMode(), job.setting.limits, _with_record)
    return _with_record(counts, RunMode())


def _first(library: Library, files: int, lesson: str) -> Library:
    if len(library) < files:
        raise InputError(
            f"the lesson {lesson} needs {files} files, and the library has {len(library)}"
        )
    library_data = inner(library)
    return Library(
        library_data.sizes_bytes[:files],
        library_data.name,
        library_data.source,
        inputs=library_data.inputs,
    )


def _pictures(files: int | Library | None, scheme: Scheme, seed: int, limits: Limits) -> Pictures:
    if not isinstance(files, Library):
        return picture_library(scheme.files, picture_side(scheme, photos=False), seed)
    from .material.photos import photo_library  # It loads Pillow.

    return photo_library(files, picture_side(scheme, photos=True), limits)


def _aliases(files: int, made_up: bool) -> dict[str, int]:
    """The letters, and every name that made-up files have in one view or another."""
    series: list[Sequence[str]] = [LETTERS, LETTERS.lower()]
    if made_up:
        numbered = [f"file-{number}" for number in range(1, files + 1)]
        series += [[word.lower() for word in _WORDS], DRAWN_NAMES, numbered]
    return {name: number for names in series for number, name in enumerate(names[:files], start=1)}


def _with_record(counts: JobCounts, mode: RunMode) -> Estimate:
    """One run, and the record's own copy of every bit."""
    library_bytes = sum(group.files * group.size_bytes for group in counts.sizes.library)
    longest_bytes = max(group.size_bytes for group in counts.sizes.requested)
    # For each user: its file, the parts that it decoded, and at most as much in messages.
    kept_bytes = library_bytes + (3 * counts.users + 2) * longest_bytes
    # Each subfile is an object, and each term is followed with symbols.
    sets = 2**counts.users
    subfiles = sum(table.files * min(table.subfiles, sets) for table in counts.tables)
    terms = sum(min(delivery.terms, sets * counts.users**2) for delivery in counts.deliveries)
    # Where single bits are cached there is a row for each, with its place and its indices.
    rows = sum(table.files * table.subfiles for table in counts.tables)
    memory_bytes = kept_bytes + 1000 * subfiles + 50 * terms + 64 * rows
    noting = IndexWork(
        30 * subfiles + 2 * terms, kept_bytes + 20 * counts.users * rows, memory_bytes
    )
    return estimate(counts._replace(preparing=counts.preparing + noting), mode)
