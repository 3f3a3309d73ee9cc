"""`explain`: choose files that show a scheme well, and trace a run on them."""

from fractions import Fraction
from math import ceil, lcm
from typing import Unpack

from ..common.arguments import CacheSize, checked_seed
from ..common.effort import Effort
from ..common.facade import inner
from ..common.guard import guarded
from ..common.limits import DEFAULT_LIMITS, Estimate, Limits, checked_limits
from ..emulation.admission import admit, counted
from ..emulation.job import Job
from ..engine.cost import Usage, estimate
from ..engine.counts import Counts
from ..errors import InputError
from ..library.catalogue import catalogue_of
from ..library.demand import Requests
from ..library.library import Library
from ..schemes.choice import Choices, choose
from ..schemes.scheme import Scheme
from . import bounds
from .pictures import picture_library
from .record import record
from .trace import Trace, traced

# Cut in three, each word gives one letter to a subfile.
_WORDS = ("ANT", "BEE", "CAT")
_STORY_DEMAND = (1, 2, 3)

_LONGEST_FILE_BITS = 2**15
_PICTURE_SIDES = range(108, 241)
# The page lists scattered bits one by one, so those pictures are smaller.
_SCATTERED_SIDES = range(48, 61)


@guarded()
def explain(
    files: int | Library | None = None,
    users: int | None = None,
    cache: CacheSize | None = None,
    *,
    demand: Requests | None = None,
    file_size: int | str | None = None,
    pictures: bool = False,
    seed: int = 0,
    limits: Limits = DEFAULT_LIMITS,
    **choices: Unpack[Choices],
) -> Trace:
    """Run a small case on the real engine, and record every subfile, message and decoding step.

    Args:
        files: A library, or N for made-up files. The default is 3.
        users: K. The default is 3.
        cache: M. The default is 1.
        demand: If None, it is drawn from `seed`, but the default N and K ask for files 1, 2, 3.
        file_size: The size of the made-up files. By default it is one at which the subfiles are
            whole and short.
        pictures: Whether the made-up files are pictures, for the page, in place of random bits.
        seed, limits, **choices: As for `run`.

    >>> trace = explain()
    >>> trace, trace.decoded
    (<Trace: 3 messages sent, 0 left out, measured load 1>, (b'ANT', b'BEE', b'CAT'))
    >>> trace.decoding[0]
    <User 1: W_{1,{2}} = Y_{1,2} xor W_{2,{1}}>
    """
    seed, limits = checked_seed(seed), checked_limits(limits)
    if pictures and (isinstance(files, Library) or file_size is not None):
        raise InputError("pictures take the place of a library, and have a size of their own")
    catalogue = catalogue_of(len(_WORDS) if files is None else files, file_size)
    choice = choose(catalogue, choices)
    story = files is None and users is None and seed == 0 and choice.popularity is None
    if not choice.sets_shape:
        users, cache = 3 if users is None else users, 1 if cache is None else cache

    scheme = choice.scheme(catalogue, users, cache)
    (bounds.PAGE if pictures else bounds.TRACE).check(scheme, library_bytes=0)
    if isinstance(files, Library):
        library = files
    elif pictures:
        library = picture_library(scheme.files, _picture_side(scheme), seed)
    elif file_size is not None:
        library = Library.random(scheme.files, file_size, seed=seed)
    elif (size_bytes := _readable_bytes(scheme)) == len(_WORDS[0]) and files is None:
        library = Library.from_bytes({word.lower(): word.encode() for word in _WORDS})
    else:
        library = Library.random(scheme.files, size_bytes, seed=seed)

    job = Job(library, choice.scheme(catalogue_of(library), users, cache), seed, limits)
    bounds.TRACE.check(job.scheme, sum(inner(library).sizes_bytes))
    if demand is None and story and job.scheme.users == len(_STORY_DEMAND):
        demand = _STORY_DEMAND
    chosen = job.demand(demand)
    counts = counted(job.scheme, job.sizes(chosen), limits)
    admit(job.scheme, counts, Usage(keeps_caches=True), limits, _with_record)
    placement = job.placement()
    bounds.TRACE.check_placed(placement)
    return traced(record(library, placement, chosen, pictures))


def _with_record(counts: Counts, usage: Usage) -> Estimate:
    """A run in which every user decodes twice, and the record's own copy of every bit."""
    library_bytes = sum(group.files * group.size_bytes for group in counts.sizes.library)
    longest_bytes = max(group.size_bytes for group in counts.sizes.requested)
    # For each user: its file, the parts that it decoded, and at most as much in messages.
    kept_bytes = library_bytes + (3 * counts.users + 2) * longest_bytes
    # Each subfile is an object, and each term is followed with symbols.
    sets = 2**counts.users
    subfiles = sum(table.files * min(table.subfiles, sets) for table in counts.tables)
    terms = sum(min(delivery.terms, sets * counts.users**2) for delivery in counts.deliveries)
    noting = Effort(
        30 * subfiles + 2 * terms, kept_bytes, kept_bytes + 1000 * subfiles + 50 * terms
    )
    return estimate(counts._replace(preparing=counts.preparing + noting), usage._replace(demands=2))


def _readable_bytes(scheme: Scheme) -> int:
    """A small size at which the subfiles are whole: the largest has 8 bits or a few more."""
    shares = scheme.whole_shares()
    whole_bits = lcm(8, *(share.denominator for share in shares))
    if scheme.random:
        least_bits = Fraction(4 * 2**scheme.users)
    else:
        least_bits = 8 / max((share for share in shares if share < 1), default=Fraction(1))
    if whole_bits > _LONGEST_FILE_BITS:
        return 8 * scheme.subfiles_per_file
    return whole_bits * ceil(least_bits / whole_bits) // 8


def _picture_side(scheme: Scheme) -> int:
    """A side at which subfiles are whole rows of pixels, or else whole pixels, or whole bits."""
    parts = lcm(*(share.denominator for share in scheme.whole_shares()))
    sides = _SCATTERED_SIDES if scheme.random else _PICTURE_SIDES
    return min(sides, key=lambda n: (8 * n * n % parts > 0, n * n % parts > 0, n % parts > 0))
